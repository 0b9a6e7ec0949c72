//! Restores the rule that each point of a mesh belongs to a cell.

use super::GroupedMesh;

impl GroupedMesh {
    /// Removes the points of no cell. The others keep their order, so what was sorted stays so.
    pub(super) fn without_unused_points(mut self) -> Self {
        let mut used = vec![false; self.mesh.points.len()];
        for &vertex in self.mesh.cells.iter().flat_map(|cell| cell.iter()) {
            used[vertex as usize] = true;
        }
        if !used.contains(&false) {
            return self;
        }

        let mut kept = Vec::new();
        let mut new_numbers = Vec::with_capacity(used.len());
        for (&point, used) in self.mesh.points.iter().zip(used) {
            new_numbers.push(kept.len() as u32);
            kept.extend(used.then_some(point));
        }
        self.mesh.points = kept;

        let facets = self.boundaries.iter_mut().flat_map(|group| &mut group.members);
        for simplex in self.mesh.cells.iter_mut().chain(facets) {
            *simplex = simplex.renumbered(|old| new_numbers[old as usize]);
        }
        self
    }
}
