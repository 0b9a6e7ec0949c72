//! A solution on its way from one mesh to the bisection of that, across a new partition.

use super::bisected::Origin;
use crate::fem::space::Space;
use crate::fem::space::embedding::{Children, interpolate, nodes_in_order, place, sites};
use crate::lattice::Lattice;
use crate::machine::Question;
use crate::patches::NodeValues;
use crate::simd::{Batched, Values};

/// The values on each of this rank's cells of the old mesh, at the [`sites`] of all its levels.
pub struct Carried {
    records: Vec<f64>,
    record_len: usize,
    /// The number of each of those cells, in rising order.
    cells: Vec<usize>,
    /// On the root, where each cell of the new mesh comes from.
    sources: Vec<CellSource>,
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct CellSource {
    origin: Origin,
    /// The rank that has the old cell.
    rank: usize,
}

impl Carried {
    /// The root has the `origins` of the new mesh's cells in the mesh of the space's problem.
    pub fn new(space: &Space, u: &dyn NodeValues, origins: Vec<Origin>) -> Self {
        let patches = &space.patches;
        let dim = space.dim();
        let depth = space.depth();
        let lattice = patches.finest();
        let children = Children::new(dim);
        let nodes = nodes_in_order(lattice);
        let levels = lattice.level as u32;
        let record_len = Lattice::node_count(dim, (depth + levels) as usize).round() as usize;
        let mut records = Vec::new();
        let mut cells = Vec::new();
        for patch in patches.own_runs().flatten() {
            let cell = cell_of(space, patch);
            if cells.last() != Some(&cell) {
                cells.push(cell);
                records.resize(cells.len() * record_len, 0.0);
            }
            let record = &mut records[(cells.len() - 1) * record_len..];
            let (batch, lane) = patches.place(patch).expect("the patch is this rank's");
            let in_cell = children.embedding(patch, depth);
            let u = u.batch(batch);
            for (site, &node) in sites(dim, levels).zip(&nodes) {
                record[place(dim, in_cell.of(site, levels))] = u[node][lane];
            }
        }
        let owners = patches.collect_owners();
        let source = |origin: Origin| CellSource {
            origin,
            rank: owners[origin.cell << (dim as u32 * depth)] as usize,
        };
        Self { records, record_len, cells, sources: origins.into_iter().map(source).collect() }
    }

    /// Its values on the new space, which has as many levels. `u` keeps its Dirichlet values.
    pub fn interpolate(self, space: &Space, u: &mut Batched<Values>) {
        let patches = &space.patches;
        let dim = space.dim();
        let depth = space.depth();
        let _span = patches.profile.time("carry over", patches.finest().level);
        let mut cells: Vec<_> =
            patches.own_runs().flatten().map(|patch| cell_of(space, patch) as u32).collect();
        cells.dedup();
        let source_of = |&cell: &u32| self.sources[cell as usize];
        let sources = patches
            .communicator
            .ask_root(&cells, &mut |cells| cells.iter().map(source_of).collect());
        let (records, old_cells) = self.fetch(space, &sources);
        let lattice = patches.finest();
        let children = Children::new(dim);
        let nodes = nodes_in_order(lattice);
        let levels = lattice.level as u32;
        patches.team.for_each(u.batches_mut(), |batch, u| {
            for (lane, patch) in space.batch(batch).lanes() {
                let origin = sources
                    [cells.partition_point(|&cell| (cell as usize) < cell_of(space, patch))]
                .origin;
                let index = old_cells.partition_point(|&cell| cell < origin.cell);
                let record = &records[index * self.record_len..][..self.record_len];
                let in_cell = children.embedding(patch, depth);
                let (in_old_cell, finer) = origin.embedding();
                let is_fixed = patches.fixed_nodes(patch);
                for (site, &node) in
                    sites(dim, levels).zip(&nodes).filter(|&(_, &node)| !is_fixed[node])
                {
                    let site = in_old_cell.of(in_cell.of(site, levels), depth + levels);
                    u[node][lane] = interpolate(dim, record, site, finer);
                }
            }
        });
    }

    /// The records of the old cells that these sources name, and the numbers of those cells.
    fn fetch(&self, space: &Space, sources: &[CellSource]) -> (Vec<f64>, Vec<usize>) {
        let len = self.record_len;
        let distinct = sources
            .chunk_by(|one, other| one.origin.cell == other.origin.cell)
            .map(|alike| alike[0]);
        let question =
            |source: CellSource| Question { rank: source.rank, subject: source.origin.cell as u64 };
        let questions: Vec<_> = distinct.clone().map(question).collect();
        let records = space.patches.communicator.ask(&questions, len, &|cell, record| {
            let index = self.cells.partition_point(|&own| own < cell as usize);
            record.copy_from_slice(&self.records[index * len..][..len]);
        });
        (records, distinct.map(|source| source.origin.cell).collect())
    }
}

/// The number of the cell of the whole mesh that a patch lies in.
fn cell_of(space: &Space, patch: usize) -> usize {
    space.patches.numbers.of(patch) >> (space.dim() as u32 * space.depth())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adapt::bisected::Bisected;
    use crate::case::Case;

    fn linear(space: &Space) -> Batched<Values> {
        let lattice = space.patches.finest();
        let mut u = space.patches.zeros(lattice.len());
        for (batch, u) in space.batches().zip(u.batches_mut()) {
            for (lane, patch) in batch.lanes() {
                for (node, u) in u.iter_mut().enumerate() {
                    let [x, y, z] = space.position(lattice, patch, node);
                    u[lane] = x + 3.0 * y - 7.0 * z;
                }
            }
        }
        u
    }

    #[test]
    fn a_linear_function_is_carried_over_exactly() {
        for (name, depths) in [("square", [0, 2]), ("cube", [1, 0]), ("cube", [0, 1])] {
            let (problem, whole) = Case::parse(&format!("mesh.file = 'tests/data/{name}.msh'"))
                .unwrap()
                .on_whole_mesh();
            let old = Bisected::new(whole, 0, None);
            let mut new = old.clone();
            let origins = new.refine((0..old.levels().len()).step_by(3));
            let from = Space::alone(&problem, old.domain(), depths[0], 3);
            let to = Space::alone(&problem, new.domain(), depths[1], 3);
            let mut u = to.patches.zeros(to.patches.finest().len());
            Carried::new(&from, &linear(&from), origins).interpolate(&to, &mut u);
            let expected = linear(&to);
            let errors =
                u.all().iter().zip(expected.all()).flat_map(|(&u, &expected)| (u - expected).0);
            assert!(errors.map(f64::abs).fold(0.0, f64::max) < 1e-13);
        }
    }
}
