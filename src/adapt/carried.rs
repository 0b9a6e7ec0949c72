//! A solution on its way from one mesh to the bisection of that, across a new partition.

use super::bisected::Origin;
use crate::fem::space::Space;
use crate::fem::space::embedding::{Children, interpolate, nodes_in_order, place, sites};
use crate::lattice::Lattice;
use crate::machine::Post;
use crate::simd::{Batched, Values};

/// The values on each of this rank's cells of the old mesh, at the [`sites`] of all its levels.
pub struct Carried {
    records: Vec<f64>,
    record_len: usize,
    /// For each old cell, its rank, and its place among that rank's records.
    homes: Vec<(u32, usize)>,
    origins: Vec<Origin>,
}

impl Carried {
    /// `origins` are those of the new mesh's cells in the mesh of the space's problem.
    pub fn new(space: &Space, u: &Batched<Values>, origins: Vec<Origin>) -> Self {
        let patches = &space.patches;
        let dim = space.dim();
        let depth = space.depth();
        let lattice = patches.finest();
        let children = Children::new(dim);
        let nodes = nodes_in_order(lattice);
        let levels = lattice.level as u32;
        let record_len = Lattice::node_count(dim, (depth + levels) as usize).round() as usize;
        let mut records = Vec::new();
        let mut homes = Vec::new();
        for (cell, owners) in patches.owners.chunks(1 << (dim as u32 * depth)).enumerate() {
            let start = records.len();
            homes.push((owners[0], start / record_len));
            for patch in cell * owners.len()..(cell + 1) * owners.len() {
                let Some((batch, lane)) = patches.place(patch) else { continue };
                records.resize(start + record_len, 0.0);
                let in_cell = children.embedding(patch, depth);
                let u = u.batch(batch);
                for (site, &node) in sites(dim, levels).zip(&nodes) {
                    records[start + place(dim, in_cell.of(site, levels))] = u[node][lane];
                }
            }
        }
        Self { records, record_len, homes, origins }
    }

    /// Its values on the new space, which has as many levels. `u` keeps its Dirichlet values.
    pub fn interpolate(self, space: &Space, u: &mut Batched<Values>) {
        let patches = &space.patches;
        let dim = space.dim();
        let depth = space.depth();
        let _span = patches.profile.time("carry over", patches.finest().level);
        let (records, places) = self.fetch(space);
        let lattice = patches.finest();
        let children = Children::new(dim);
        let nodes = nodes_in_order(lattice);
        let levels = lattice.level as u32;
        patches.team.for_each(u.batches_mut(), |batch, u| {
            for (lane, patch) in space.batch(batch).lanes() {
                let origin = self.origins[patch >> (dim as u32 * depth)];
                let record = &records[places[origin.cell] * self.record_len..][..self.record_len];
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

    /// The records that this rank needs now, and the place of each old cell among them.
    fn fetch(&self, space: &Space) -> (Vec<f64>, Vec<usize>) {
        let communicator = space.patches.communicator;
        let len = self.record_len;
        let owners = space.patches.owners.iter().step_by(1 << (space.dim() as u32 * space.depth()));
        let mut needs: Vec<_> =
            self.origins.iter().map(|origin| origin.cell).zip(owners.copied()).collect();
        needs.sort_unstable();
        needs.dedup();
        let mut post = Post::default();
        let mut places = vec![0; self.homes.len()];
        let mut count = 0;
        for (cell, receiver) in needs {
            let (sender, place) = self.homes[cell];
            if sender as usize == communicator.rank() {
                post.send(receiver, &self.records[place * len..][..len]);
            }
            if receiver as usize == communicator.rank() {
                post.expect(sender, count);
                places[cell] = count;
                count += 1;
            }
        }
        let mut records = vec![0.0; count * len];
        post.deliver(communicator, len, &mut records);
        (records, places)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adapt::bisected::Bisected;
    use crate::case::Case;
    use crate::mesh::gmsh;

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
            let mesh =
                gmsh::read(std::fs::read(format!("tests/data/{name}.msh")).unwrap(), "").unwrap();
            let settings = Case::parse("mesh.file = 'any'").unwrap().settings().unwrap();
            let old = Bisected::new(&settings.problem(mesh, &|_| unreachable!()).unwrap(), 0, None);
            let mut new = old.clone();
            let origins = new.refine((0..old.levels().len()).step_by(3));
            let from = Space::alone(old.problem(), depths[0], 3);
            let to = Space::alone(new.problem(), depths[1], 3);
            let mut u = to.patches.zeros(to.patches.finest().len());
            Carried::new(&from, &linear(&from), origins).interpolate(&to, &mut u);
            let expected = linear(&to);
            let errors =
                u.all().iter().zip(expected.all()).flat_map(|(&u, &expected)| (u - expected).0);
            assert!(errors.map(f64::abs).fold(0.0, f64::max) < 1e-13);
        }
    }
}
