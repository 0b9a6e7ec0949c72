//! The matrix A of a discrete problem, which is all that a solver needs to know of it.

mod floating;
mod unrefined;

use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::lattice::{BatchStencil, Lattice, Pattern, Stencil};
use crate::machine::Phase;
use crate::patches::{Numbering, Patches};
use crate::simd::{Batched, Lanes, Shares, Values, inlined, sum_over_nodes};
use crate::sparse::rows::{RowMap, TiledMatrix};
pub use floating::FloatingParts;
pub use unrefined::CellMatrices;

/// A symmetric operator on the finest level, with the rows of the fixed nodes still in it.
#[derive(Clone)]
pub struct Operator {
    pub patches: Arc<Patches>,
    pub pattern: Pattern,
    pub floating: Arc<FloatingParts>,
    /// Whether all cells of a patch have the same coefficients.
    pub is_constant_on_patches: bool,
    storage: Arc<Storage>,
}

enum Storage {
    Stencil(Arc<Stencil>),
    /// On a mesh that is not refined, a stencil takes ten times the memory of the rows. So it is
    /// assembled only if a method asks for it.
    Cells {
        matrices: Box<dyn CellMatrices>,
        stencil: OnceLock<Arc<Stencil>>,
    },
}

impl Operator {
    pub fn new(patches: Arc<Patches>, stencil: Stencil) -> Self {
        let is_constant_on_patches = stencil.shape.is_uniform;
        let pattern = stencil.shape.pattern;
        Self::with(patches, pattern, Storage::Stencil(Arc::new(stencil)), is_constant_on_patches)
    }

    /// The operator on patches that are single cells.
    pub fn unrefined(patches: Arc<Patches>, matrices: impl CellMatrices + 'static) -> Self {
        let pattern = matrices.pattern();
        let storage = Storage::Cells { matrices: Box::new(matrices), stencil: OnceLock::new() };
        Self::with(patches, pattern, storage, true)
    }

    fn with(
        patches: Arc<Patches>,
        pattern: Pattern,
        storage: Storage,
        is_constant_on_patches: bool,
    ) -> Self {
        let storage = Arc::new(storage);
        let mut operator =
            Self { patches, pattern, floating: Arc::default(), is_constant_on_patches, storage };
        let row_sums = pattern.row_sums.then_some(|batch| operator.total_of_row_sums(batch));
        operator.floating = Arc::new(FloatingParts::find(&operator.patches, row_sums));
        operator
    }

    pub fn lattice(&self) -> &Lattice {
        self.patches.finest()
    }

    pub fn stencil(&self) -> &Arc<Stencil> {
        match &*self.storage {
            Storage::Stencil(stencil) => stencil,
            Storage::Cells { matrices, stencil } => {
                stencil.get_or_init(|| Arc::new(unrefined::stencil(&self.patches, &**matrices)))
            }
        }
    }

    /// Hands the operator on one batch to `work`, without storing that of the others.
    pub fn on_batch<Output>(
        &self,
        batch: usize,
        work: impl FnOnce(BatchStencil) -> Output,
    ) -> Output {
        match &*self.storage {
            Storage::Stencil(stencil) => work(stencil.batch(batch)),
            Storage::Cells { matrices, .. } => {
                unrefined::on_cells(self.lattice(), &**matrices, self.patches.batch(batch), work)
            }
        }
    }

    /// The operator on the free nodes, with one row for each.
    pub fn rows(&self) -> Result<(RowMap, TiledMatrix)> {
        let numbering = Numbering::of_unknowns(&self.patches, self.lattice());
        let map = RowMap::new(&self.patches, &numbering)?;
        let matrix = match &*self.storage {
            Storage::Stencil(stencil) => TiledMatrix::from_stencil(&map, stencil),
            Storage::Cells { matrices, .. } => {
                self.patches.clock.enter(Phase::Assemble);
                let matrix = unrefined::rows(&map, &numbering, &**matrices);
                self.patches.clock.enter(Phase::Setup);
                matrix
            }
        };
        Ok((map, matrix))
    }

    /// The energy in the differences of `u`, without that of reactions and Robin terms.
    pub fn energy_of_differences(&self, u: &Batched<Values>) -> f64 {
        let of_batch = |batch| {
            self.on_batch(batch, |stencil| stencil.without_row_sums().energy(u.batch(batch)).abs())
        };
        self.patches.total(&self.patches.map(of_batch))
    }

    /// u . A u / 2 - b . u, which is least for the solution of A u = b.
    pub fn potential(&self, b: &Batched<Shares>, u: &Batched<Values>) -> f64 {
        let of_batch = |batch| {
            let b = b.batch(batch);
            let u = u.batch(batch);
            let work = sum_over_nodes(0..u.len(), inlined!(|node| b[node] * u[node]));
            self.on_batch(batch, |stencil| stencil.energy(u)) * 0.5 - work
        };
        self.patches.total(&self.patches.map(of_batch))
    }

    fn total_of_row_sums(&self, batch: usize) -> Lanes {
        match &*self.storage {
            Storage::Cells { matrices, .. }
                if !matrices.may_have_row_sums(self.patches.batch(batch)) =>
            {
                Lanes::ZERO
            }
            _ => self.on_batch(batch, |stencil| stencil.rows().map(|row| row.sum()).sum()),
        }
    }
}
