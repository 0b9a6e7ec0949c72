//! The peer of `terrace pfem` in 3D: faer's sparse Cholesky factorisation of the same system.
//!
//! The source is (1 + x)(1 + y)(1 + z). The eight blocks are factorised apart, each on one thread,
//! in the order of a geometric nested dissection or of minimum degree. Blocks of one shape share
//! their analysis. It prints one line of JSON for each degree and order, with the fastest run.
//!
//! Usage: `cargo bench --bench cholesky -- THREADS DEGREE...`

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::Perm;
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};
use rayon::prelude::*;

/// Above this, minimum degree is far behind.
const HIGHEST_FOR_MINIMUM_DEGREE: usize = 63;
/// Short runs are repeated for this long.
const SECONDS: f64 = 0.2;

/// The unknowns whose degrees have one parity along each axis.
struct Block {
    shape: [usize; 3],
    lower: SparseColMat<usize, f64>,
    load: Vec<f64>,
}

fn points([x, y, z]: [Range<usize>; 3]) -> impl Iterator<Item = [usize; 3]> {
    let rows = z.flat_map(move |k| y.clone().map(move |j| (j, k)));
    rows.flat_map(move |(j, k)| x.clone().map(move |i| [i, j, k]))
}

fn index(shape: [usize; 3], [i, j, k]: [usize; 3]) -> usize {
    i + shape[0] * (j + shape[1] * k)
}

/// The entries of the stiffness and the mass matrix between two degrees of one parity.
fn entries(one: usize, other: usize) -> [f64; 2] {
    let n = 2.0 * one.min(other) as f64;
    match one == other {
        true => [(n - 3.0) * (n + 1.0) / 2.0, 1.0],
        false => [0.0, -((n - 3.0) * (n + 5.0) / ((n - 1.0) * (n + 3.0))).sqrt() / 2.0],
    }
}

impl Block {
    fn new(degree: usize, parities: [usize; 3]) -> Self {
        let shape = parities.map(|parity| (degree - parity) / 2);
        let (size, mut triplets) = (shape.iter().product(), Vec::new());
        for at in points(shape.map(|count| 0..count)) {
            let around = [0, 1, 2].map(|e| at[e].saturating_sub(1)..shape[e].min(at[e] + 2));
            for other in points(around).filter(|&other| index(shape, other) >= index(shape, at)) {
                let [x, y, z] = [0, 1, 2]
                    .map(|e| entries(2 * at[e] + 2 + parities[e], 2 * other[e] + 2 + parities[e]));
                let value = x[0] * y[1] * z[1] + x[1] * y[0] * z[1] + x[1] * y[1] * z[0];
                if value != 0.0 {
                    triplets.push(Triplet::new(index(shape, other), index(shape, at), value));
                }
            }
        }
        let mut load = vec![0.0; size];
        let of_parity = [-15f64.sqrt() / 3.0, -105f64.sqrt() / 15.0];
        load[0] = parities.iter().map(|&parity| of_parity[parity]).product();
        let lower = SparseColMat::try_new_from_triplets(size, size, &triplets).unwrap();
        Self { shape, lower, load }
    }

    fn analyse(&self, dissects: bool) -> SymbolicCholesky<usize> {
        let order = dissects.then(|| {
            let mut order = Vec::new();
            dissect(self.shape, self.shape.map(|count| 0..count), &mut order);
            let mut places = vec![0; order.len()];
            order.iter().enumerate().for_each(|(place, &unknown)| places[unknown] = place);
            Perm::new_checked(order.into(), places.into(), self.load.len())
        });
        let ordering = match &order {
            Some(order) => SymmetricOrdering::Custom(order.as_ref()),
            None => SymmetricOrdering::Amd,
        };
        factorize_symbolic_cholesky(
            self.lower.symbolic(),
            Side::Lower,
            ordering,
            Default::default(),
        )
        .unwrap()
    }

    /// Returns the load times the solution.
    fn solve(&self, symbolic: &SymbolicCholesky<usize>) -> f64 {
        let (mut values, mut solution) = (vec![0.0; symbolic.len_val()], self.load.clone());
        let to_factorise =
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut work =
            MemBuffer::new(to_factorise.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
        let (stack, matrix) = (MemStack::new(&mut work), self.lower.as_ref());
        let (plain, tuning) = Default::default();
        let factor = symbolic
            .factorize_numeric_llt(&mut values, matrix, Side::Lower, plain, Par::Seq, stack, tuning)
            .unwrap();
        let column = MatMut::from_column_major_slice_mut(&mut solution, self.load.len(), 1);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        self.load[0] * solution[0]
    }
}

/// Lists the two halves of a box, and then the plane between them.
fn dissect(shape: [usize; 3], part: [Range<usize>; 3], order: &mut Vec<usize>) {
    let axis = (0..3).max_by_key(|&axis| part[axis].len()).unwrap();
    let (Range { start, end }, mut piece) = (part[axis].clone(), part.clone());
    if end - start > 2 {
        let middle = (start + end) / 2;
        for half in [start..middle, middle + 1..end] {
            piece[axis] = half;
            dissect(shape, piece.clone(), order);
        }
        piece[axis] = middle..middle + 1;
    }
    order.extend(points(piece).map(|at| index(shape, at)));
}

/// The seconds for analysing, factorising and solving, and the energy.
fn run(blocks: &[Block], dissects: bool) -> (f64, f64) {
    let start = Instant::now();
    let by_shape: BTreeMap<_, _> = blocks.iter().map(|block| (block.shape, block)).collect();
    let analyses: BTreeMap<_, _> =
        by_shape.into_par_iter().map(|(shape, block)| (shape, block.analyse(dissects))).collect();
    let energy = blocks.par_iter().map(|block| block.solve(&analyses[&block.shape])).sum();
    (start.elapsed().as_secs_f64(), energy)
}

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<usize>().ok());
    let threads = numbers.next().unwrap_or(2);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for degree in numbers {
        assert!(degree >= 3, "all eight blocks need unknowns");
        let blocks: Vec<_> =
            points([0..2, 0..2, 0..2]).map(|bits| Block::new(degree, bits)).collect();
        let orders = [("nested dissection", true), ("minimum degree", false)];
        for (order, dissects) in &orders[..1 + usize::from(degree <= HIGHEST_FOR_MINIMUM_DEGREE)] {
            let (start, mut seconds, mut energy) = (Instant::now(), f64::INFINITY, 0.0);
            while start.elapsed().as_secs_f64() < SECONDS {
                let result = pool.install(|| run(&blocks, *dissects));
                (seconds, energy) = (seconds.min(result.0), result.1);
            }
            let line = serde_json::json!({
                "degree": degree, "order": order, "seconds": seconds, "energy": energy
            });
            println!("{line}");
        }
    }
}
