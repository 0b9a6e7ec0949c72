//! From the user's mesh to patches on ranks.

use super::cost::balanced_parts;
use crate::Result;
use crate::case::Settings;
use crate::fem::problem::Problem;
use crate::fem::{Domain, Space};
use crate::parallel::{Communicator, Team};

/// A mesh of fewer patches than this would leave lanes and threads idle.
const ENOUGH_PATCHES: f64 = 256.0;
/// Every rank holds all patches, so they must not become too many.
const TOO_MANY_PATCHES: f64 = 1e6;

/// How the refinements of a case are shared between the mesh of patches and their lattices.
///
/// Counts are floating point, since a case may ask for more than any integer holds.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub dim: usize,
    split: usize,
    /// The cells that are partitioned: those of the user's mesh after `mesh.split`.
    pub coarse_cells: f64,
    /// The level of the case whose cells are the patches.
    pub patch_level: usize,
    /// The levels above that.
    pub lattice_levels: usize,
}

impl Layout {
    /// Cuts coarse cells into smaller patches until a batch of them fits in cache and there are
    /// enough of them. The fine mesh stays the same, but no level below the patches exists.
    pub fn new(dim: usize, cells: usize, settings: &Settings) -> Self {
        // Below the first, most nodes are on the skin. Above the second, batches outgrow the cache.
        let (smallest, largest) = if dim == 2 { (5, 7) } else { (4, 5) };
        let (split, lattice_levels) = (settings.mesh.split, settings.mesh.levels);
        let coarse_cells = cells as f64 * descendants(dim, split);
        let mut layout = Self { dim, split, coarse_cells, patch_level: 0, lattice_levels };
        while layout.patch_level < settings.solver.coarse_level.unwrap_or(usize::MAX)
            && layout.lattice_levels
                > if layout.patches() < ENOUGH_PATCHES { smallest } else { largest }
            && layout.patches() * descendants(dim, 1) < TOO_MANY_PATCHES
        {
            layout.patch_level += 1;
            layout.lattice_levels -= 1;
        }
        layout
    }

    /// The same coarse mesh with as many of the levels as stay within this number of cells.
    pub fn with_at_most(mut self, cells: f64) -> Self {
        while self.fine_cells() > cells && self.levels() > 0 {
            *if self.patch_level > 0 { &mut self.patch_level } else { &mut self.lattice_levels } -=
                1;
        }
        self
    }

    pub fn levels(&self) -> usize {
        self.patch_level + self.lattice_levels
    }

    pub fn patches_per_cell(&self) -> f64 {
        descendants(self.dim, self.patch_level)
    }

    pub fn patches(&self) -> f64 {
        self.coarse_cells * self.patches_per_cell()
    }

    pub fn fine_cells(&self) -> f64 {
        self.patches() * descendants(self.dim, self.lattice_levels)
    }

    pub fn idle_rank_warning(&self, ranks: usize) -> Option<String> {
        (self.coarse_cells < ranks as f64).then(|| {
            format!(
                "{} of {ranks} ranks have no cells, since the coarse mesh has only {}; raise \
                 mesh.split and lower mesh.levels by as much",
                ranks - self.coarse_cells as usize,
                self.coarse_cells
            )
        })
    }

    /// Partitions the coarse mesh on the root. Each patch goes where its coarse cell does.
    pub fn distribute<'a>(
        &self,
        problem: &'a Problem,
        communicator: Communicator,
        team: Team,
    ) -> Result<Space<'a>> {
        let owners = |coarse: &Domain| balanced_parts(problem, coarse, communicator.size());
        self.distribute_by(owners, problem, communicator, team)
    }

    /// Like [`Self::distribute`], with the rank of each coarse cell from `owners`, on the root.
    pub fn distribute_by<'a>(
        &self,
        owners: impl FnOnce(&Domain) -> Result<Vec<u32>>,
        problem: &'a Problem,
        communicator: Communicator,
        team: Team,
    ) -> Result<Space<'a>> {
        let coarse = Domain::new(problem).refined(self.split);
        let owners = communicator.receive_from_root(|| owners(&coarse))?;
        let owners = owners
            .into_iter()
            .flat_map(|owner| std::iter::repeat_n(owner, self.patches_per_cell() as usize));
        let patches = coarse.refined(self.patch_level);
        Ok(Space::new(
            problem,
            patches,
            owners.collect(),
            self.lattice_levels,
            (communicator, team),
        ))
    }
}

/// The cells that one becomes in this many refinements.
fn descendants(dim: usize, refinements: usize) -> f64 {
    2f64.powi((dim * refinements) as i32)
}
