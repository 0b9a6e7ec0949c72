//! The operator on a mesh that is not refined, from the matrices of its cells.

use crate::lattice::{BatchStencil, Lattice, Pattern, Stencil};
use crate::patches::Patches;
use crate::simd::{LANES, Lanes, Scratch};

/// So many cells are computed together: enough to hide the cost of a call, and few enough for the cache.
pub const CELLS_PER_BLOCK: usize = 16 * LANES;

/// Computes the matrices of any cells of a rank's piece.
pub trait CellMatrices: Send + Sync {
    fn pattern(&self) -> Pattern;

    /// Writes the numbers of a stencil for each batch of these cells in turn.
    fn write(&self, cells: &[u32], numbers: &mut [Lanes]);

    /// If not, the matrices of these cells map constants to zero.
    fn may_have_row_sums(&self, cells: &[u32]) -> bool;
}

/// The matrices of some batches of cells.
pub struct CellBlock<'a> {
    lattice: &'a Lattice,
    pattern: Pattern,
    numbers: Scratch,
}

impl<'a> CellBlock<'a> {
    pub fn new(lattice: &'a Lattice, matrices: &dyn CellMatrices, cells: &[u32]) -> Self {
        let pattern = matrices.pattern();
        let mut numbers =
            Scratch::new(cells.len().div_ceil(LANES) * lattice.len() * pattern.numbers_per_node());
        matrices.write(cells, &mut numbers);
        Self { lattice, pattern, numbers }
    }

    #[inline]
    pub fn batches(&self) -> impl Iterator<Item = BatchStencil<'_>> {
        let batches = self.numbers.chunks(self.lattice.len() * self.pattern.numbers_per_node());
        batches.map(|numbers| BatchStencil::by_node(self.lattice, self.pattern, numbers))
    }
}

pub fn stencil(patches: &Patches, matrices: &dyn CellMatrices) -> Stencil {
    let lattice = patches.finest();
    let mut stencil = patches.stencil(lattice, patches.alike(matrices.pattern(), false));
    patches.team.for_each(stencil.rows_mut(), |batch, mut stencil| {
        let block = CellBlock::new(lattice, matrices, patches.batch(batch));
        block.batches().for_each(|cells| stencil.copy_lanes(Lanes::ONE, cells));
    });
    stencil
}
