//! From the user's mesh to patches on ranks.

use std::sync::Arc;

use super::cost::balanced_parts;
use crate::case::Settings;
use crate::error::Result;
use crate::fem::problem::Problem;
use crate::fem::{Domain, Space};
use crate::machine::Workers;
use crate::mesh::Mesh;
use crate::patches::{Distribution, Subdomains};
use crate::solver::Options;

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
    pub fn new(dim: usize, cells: usize, settings: &Settings) -> Self {
        Self::with_split(dim, cells, settings.mesh.split, settings)
    }

    /// For a mesh that has `mesh.split` behind it.
    pub fn of_adapted(mesh: &Mesh, settings: &Settings) -> Self {
        Self::with_split(mesh.dim, mesh.cells.len(), 0, settings)
    }

    /// Cuts coarse cells into smaller patches until a batch of them fits in cache and there are
    /// enough of them. The fine mesh stays the same, but no level below the patches exists.
    fn with_split(dim: usize, cells: usize, split: usize, settings: &Settings) -> Self {
        // On smaller patches most nodes are on the skin.
        let smallest = if dim == 2 { 5 } else { 4 };
        // A batch of larger ones outgrows the cache.
        let largest = if dim == 2 { 7 } else { 5 };
        let lattice_levels = settings.mesh.levels;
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

    /// Keeps as many of the levels as stay within this number of cells.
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

    /// Makes the levels in the options count from the patches.
    pub fn on_patches(&self, options: Options) -> Options {
        Options {
            coarse_level: options.coarse_level.map(|level| level - self.patch_level),
            ..options
        }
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
    pub fn distribute(&self, problem: &Arc<Problem>, workers: Workers) -> Result<Space> {
        let ranks = workers.communicator.size();
        let parts = |coarse: &Domain| balanced_parts(problem, coarse, ranks);
        self.distribute_by(Domain::new(problem), parts, None, problem, workers)
    }

    /// Like [`Self::distribute`], for the problem's `domain` and with the part of each coarse cell from `parts`, on the root.
    /// They are the ranks, or else so many `subdomains`.
    pub fn distribute_by(
        &self,
        domain: Domain,
        parts: impl FnOnce(&Domain) -> Result<Vec<u32>>,
        subdomains: Option<usize>,
        problem: &Arc<Problem>,
        workers: Workers,
    ) -> Result<Space> {
        let communicator = workers.communicator;
        let coarse = domain.refined(self.split);
        let parts = communicator.receive_from_root(|| parts(&coarse))?;
        let of_cell = |part| std::iter::repeat_n(part, self.patches_per_cell() as usize);
        let mut owners = if self.patch_level == 0 {
            parts
        } else {
            parts.into_iter().flat_map(of_cell).collect()
        };
        let subdomains = subdomains.map(|count| Subdomains { count, of_patch: owners.clone() });
        if let Some(Subdomains { count, .. }) = subdomains {
            let rank_of = |part| Subdomains::rank_of(part, count, communicator.size());
            owners.iter_mut().for_each(|owner| *owner = rank_of(*owner));
        }
        let patches = coarse.refined(self.patch_level);
        Ok(Space::new(
            problem.clone(),
            patches,
            Distribution { owners, subdomains },
            self.lattice_levels,
            workers,
        ))
    }
}

/// The cells that one becomes in this many refinements.
fn descendants(dim: usize, refinements: usize) -> f64 {
    2f64.powi((dim * refinements) as i32)
}
