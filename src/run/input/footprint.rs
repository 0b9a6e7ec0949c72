//! How much memory a run will take, known before any is claimed.

use super::layout::Layout;
use crate::case::{MeshSource, Settings};
use crate::error::{Error, Result};
use crate::fem::problem::{Material, Problem};
use crate::lattice::Lattice;
use crate::machine::Host;
use crate::mesh::Topology;
use crate::simd::LANES;
use crate::solver::{ALGEBRAIC_BYTES, CoarseMethod, Method};
use crate::text::bytes_in_words;

/// An estimate of a run's memory, without the coarse factor, which is checked once it is known.
pub struct Footprint {
    layout: Layout,
    /// The bytes that each rank has, whatever its share of the patches.
    replicated: f64,
    per_patch: f64,
}

impl Footprint {
    /// Without the problem, this is the least that any problem of this size takes.
    pub fn new(layout: Layout, settings: &Settings, problem: Option<&Problem>) -> Self {
        let Layout { dim, lattice_levels: level, .. } = layout;
        let nodes = Lattice::node_count(dim, level);
        let skin = (dim + 1) as f64 * Lattice::node_count(dim - 1, level);
        let on_all_levels = 1.0 / (1.0 - 0.5f64.powi(dim as i32));
        // The load and the three vectors of CG, and then those of the preconditioner.
        let mut numbers = 4.0
            + match settings.solver.method {
                Method::Jacobi => 0.0,
                Method::Bpx => on_all_levels - 1.0,
                Method::Multigrid => 2.0 * (on_all_levels - 1.0),
                Method::Dd => 2.0 * on_all_levels - 1.0,
            };
        if problem.is_some_and(has_varying_operator) {
            let is_box = matches!(settings.mesh.source, MeshSource::Shape(_));
            let weights = if is_box { dim } else { (1 << dim) - 1 };
            numbers += (weights + 1) as f64 * on_all_levels;
        }
        // A node on a skin has a diagonal entry, and buffers and lists for its exchanges.
        let mut per_patch = 8.0 * numbers * nodes + 60.0 * skin.min(nodes);
        let tables = [130.0, 230.0][dim - 2];
        let mut mesh = [120.0, 200.0][dim - 2];
        let options = settings.solver;
        let is_direct = options
            .coarse_method
            .map_or(options.coarse_level.is_some(), |method| method == CoarseMethod::Direct);
        if options.method != Method::Jacobi && !is_direct {
            // A mesh has about two triangles or six tetrahedra for each node.
            let coarse_level = options
                .coarse_level
                .map_or(0, |level| level.saturating_sub(layout.patch_level))
                .min(level);
            let coarse_nodes = 2f64.powi((dim * coarse_level) as i32) / [2.0, 6.0][dim - 2];
            if level == 0 {
                // The patches then hold only the load, the solution and the place of each copy.
                per_patch = 20.0 * nodes;
                mesh =
                    if settings.adapt.is_none() && settings.mesh.split == 0 { 50.0 } else { mesh };
            }
            per_patch += ALGEBRAIC_BYTES[dim - 2] * coarse_nodes;
        }
        Self { layout, replicated: tables * nodes + mesh * layout.patches(), per_patch }
    }

    /// The bytes on the fullest of this many ranks.
    pub fn per_rank(&self, ranks: usize) -> f64 {
        let patches =
            (self.layout.coarse_cells / ranks as f64).ceil() * self.layout.patches_per_cell();
        self.replicated + (patches / LANES as f64).ceil() * LANES as f64 * self.per_patch
    }

    /// Refuses a run that this machine cannot hold its part of.
    pub fn check(&self, ranks: usize, host: &Host) -> Result<()> {
        let busy = (host.ranks as f64).min(self.layout.coarse_cells);
        let needed = busy * self.per_rank(ranks) + (host.ranks as f64 - busy) * self.replicated;
        if let Some(available) = Host::memory().filter(|&available| needed > available as f64) {
            return Err(Error::Input(format!(
                "the finest mesh has {:.3e} cells and needs about {} of memory on this machine, \
                 which has {}; lower mesh.levels or mesh.split, or use more machines",
                self.layout.fine_cells(),
                bytes_in_words(needed),
                bytes_in_words(available as f64)
            )));
        }
        if self.layout.patches() > Topology::MAX_CELLS as f64 {
            return Err(Error::Input(format!(
                "the coarse mesh has {:.3e} cells, and the limit is {}; lower mesh.split and raise mesh.levels",
                self.layout.patches(),
                Topology::MAX_CELLS
            )));
        }
        Ok(())
    }
}

fn has_varying_operator(problem: &Problem) -> bool {
    let mut coefficients = problem.materials.iter().flat_map(Material::coefficients);
    coefficients.any(|field| field.as_constant().is_none())
}
