//! Sparse Cholesky factors of a matrix that is given by its row sums and edge weights.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use super::dissection::nested_dissection;
use crate::error::{Error, Result};
use crate::machine::Host;
use crate::text::{bytes_in_words, count};

/// What one core does in a second of factorising, roughly.
const FLOPS_PER_SECOND: f64 = 1.5e10;
/// Nested dissection takes as long as this many flops per unknown, so below that it cannot pay.
const FLOPS_WORTH_DISSECTING: f64 = 2e5;
const SECONDS_WORTH_A_WARNING: f64 = 60.0;
const SMALLER_COARSE_LEVEL: &str =
    "lower solver.coarse_level or mesh.split, or use a coarser mesh with more mesh.levels";

/// A symmetric matrix while it is assembled. Terms are added up in the order in which they come.
pub struct Assembly {
    pub diagonal: Vec<f64>,
    /// Terms below the diagonal, as column, row and value.
    below: Vec<(u32, u32, f64)>,
}

impl Assembly {
    pub fn new(size: usize) -> Self {
        Self { diagonal: vec![0.0; size], below: Vec::new() }
    }

    /// Adds to both entries between two different unknowns.
    pub fn couple(&mut self, one: usize, other: usize, value: f64) {
        if value != 0.0 {
            self.below.push((one.min(other) as u32, one.max(other) as u32, value));
        }
    }

    fn lower_triangle(mut self) -> SparseColMat<u32, f64> {
        self.below.sort_by_key(|&(column, row, _)| u64::from(column) << 32 | u64::from(row));
        let mut entries = self.below.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).peekable();
        let mut starts = vec![0];
        let mut rows = Vec::new();
        let mut values = Vec::new();
        for (column, &diagonal) in (0..).zip(&self.diagonal) {
            rows.push(column);
            values.push(diagonal);
            while let Some(terms) = entries.next_if(|terms| terms[0].0 == column) {
                rows.push(terms[0].1);
                values.push(terms.iter().map(|term| term.2).sum());
            }
            starts.push(rows.len() as u32);
        }
        let size = self.diagonal.len();
        SparseColMat::new(SymbolicSparseColMat::new_checked(size, size, starts, None, rows), values)
    }
}

/// A matrix with an order of elimination, whose cost is thus known before it is paid.
pub struct Analysis {
    matrix: SparseColMat<u32, f64>,
    symbolic: SymbolicCholesky<u32>,
}

impl Analysis {
    /// Orders by minimum degree, and by nested dissection too if the factor is costly.
    pub fn new(assembly: Assembly) -> Result<Self> {
        let matrix = assembly.lower_triangle();
        let size = matrix.ncols();
        let analyse = |ordering| {
            factorize_symbolic_cholesky(
                matrix.symbolic(),
                Side::Lower,
                ordering,
                Default::default(),
            )
            .ok()
        };
        let by_degree = analyse(SymmetricOrdering::Amd);
        let is_cheap = |symbolic| flops(symbolic) <= FLOPS_WORTH_DISSECTING * size as f64;
        let dissection = by_degree
            .as_ref()
            .is_none_or(|symbolic| !is_cheap(symbolic))
            .then(|| nested_dissection(matrix.symbolic()))
            .flatten();
        let dissected = dissection
            .as_ref()
            .and_then(|order| analyse(SymmetricOrdering::Custom(order.as_ref())));
        let best =
            by_degree.into_iter().chain(dissected).min_by(|a, b| flops(a).total_cmp(&flops(b)));
        let refusal = |cause: &str| {
            let unknowns = count(size as u64, "unknown");
            Error::Input(format!(
                "the coarse level, with {unknowns}, {cause}; {SMALLER_COARSE_LEVEL}"
            ))
        };
        let symbolic = best.ok_or_else(|| refusal("is too large to factorise"))?;
        let needed = (symbolic.len_val() * size_of::<f64>()) as f64;
        if Host::memory().is_some_and(|available| needed > available as f64) {
            return Err(refusal(&format!(
                "needs {} of memory for its factor",
                bytes_in_words(needed)
            )));
        }
        Ok(Self { matrix, symbolic })
    }

    pub fn warning(&self) -> Option<String> {
        let seconds = flops(&self.symbolic) / FLOPS_PER_SECOND;
        (seconds > SECONDS_WORTH_A_WARNING).then(|| {
            format!(
                "factorising the coarse level, with {}, will take about {}; to avoid that, {SMALLER_COARSE_LEVEL}",
                count(self.matrix.ncols() as u64, "unknown"),
                count((seconds / 60.0).round() as u64, "minute")
            )
        })
    }

    /// It runs on one thread, so that its bits do not depend on how many there are.
    pub fn factorise(self) -> Result<Cholesky> {
        let Self { matrix, symbolic } = self;
        let mut factor = vec![0.0; symbolic.len_val()];
        let mut work = MemBuffer::new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut work),
                Default::default(),
            )
            .map_err(|_| {
                Error::Failure(
                    "rounding makes the coarse matrix singular: the coefficients span too many \
                     orders of magnitude, or cells are too thin; bring the extremes closer"
                        .into(),
                )
            })?;
        let work = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        Ok(Cholesky { symbolic, factor, work })
    }
}

/// The sum of the squared lengths of the factor's columns.
fn flops(symbolic: &SymbolicCholesky<u32>) -> f64 {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(factor) => {
            factor.col_ptr().windows(2).map(|column| f64::from(column[1] - column[0]).powi(2)).sum()
        }
        SymbolicCholeskyRaw::Supernodal(factor) => {
            let of_supernode = |index: usize| {
                let below = factor.supernode(index).pattern().len() as f64;
                let width =
                    f64::from(factor.supernode_end()[index] - factor.supernode_begin()[index]);
                ((below + width).powi(3) - below.powi(3)) / 3.0
            };
            (0..factor.n_supernodes()).map(of_supernode).sum()
        }
    }
}

pub struct Cholesky {
    symbolic: SymbolicCholesky<u32>,
    factor: Vec<f64>,
    work: MemBuffer,
}

impl Cholesky {
    pub fn solve_in_place(&mut self, values: &mut [f64]) {
        let column = MatMut::from_column_major_slice_mut(values, self.symbolic.nrows(), 1);
        let work = MemStack::new(&mut self.work);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            work,
        );
    }
}
