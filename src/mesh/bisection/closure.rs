//! One refinement: sweeps of bisections, each of which the sweep before has forced.

use super::{Bisection, Descent, Generation};
use crate::mesh::Simplex;

/// A mesh in the middle of a refinement, while it has hanging nodes.
pub struct Closure<'a> {
    bisection: &'a mut Bisection,
    descent: Descent,
    /// The edges that have been cut, as a chain of midpoints from each edge's lower end. This is
    /// the start of each point's chain.
    first_midpoint: Vec<Option<u32>>,
    /// For each new point, the next in its chain.
    next_midpoint: Vec<Option<u32>>,
    /// For each point, the highest level of a cell at it.
    highest: Vec<Generation>,
}

impl<'a> Closure<'a> {
    pub fn new(bisection: &'a mut Bisection) -> Self {
        Self {
            descent: Descent::unchanged(&bisection.mesh),
            first_midpoint: vec![None; bisection.mesh.points.len()],
            next_midpoint: Vec::new(),
            highest: bisection.mesh.highest_at_points(&bisection.levels, 0),
            bisection,
        }
    }

    /// Bisects each of these cells once, and returns those that must follow.
    pub fn sweep(&mut self, marked: &[usize]) -> Vec<usize> {
        let mut disturbed = vec![false; self.highest.len() + marked.len()];
        for &cell in marked {
            for &vertex in self.bisection.mesh.cells[cell].iter() {
                disturbed[vertex as usize] = true;
            }
            self.bisect(cell);
        }
        let cells = &self.bisection.mesh.cells;
        (0..cells.len())
            .filter(|&cell| cells[cell].iter().any(|&vertex| disturbed[vertex as usize]))
            .filter(|&cell| self.is_too_coarse(cell) || self.has_hanging_node(cell))
            .collect()
    }

    /// Puts the cells in the order of their parents, so that near numbers stay near in space.
    pub fn finish(mut self) -> Descent {
        let mut order: Vec<(u32, u32)> = self.descent.parents.iter().copied().zip(0..).collect();
        order.sort_by_key(|&(parent, _)| parent);
        let Bisection { mesh, levels, .. } = self.bisection;
        mesh.cells = order.iter().map(|&(_, cell)| mesh.cells[cell as usize]).collect();
        *levels = order.iter().map(|&(_, cell)| levels[cell as usize]).collect();
        self.descent.parents = order.iter().map(|&(parent, _)| parent).collect();
        self.descent
    }

    /// One child takes the place of the cell, and the other goes to the end.
    fn bisect(&mut self, cell: usize) {
        let Bisection { mesh, levels, .. } = &*self.bisection;
        let vertices = mesh.cells[cell];
        let level = levels[cell] + 1;
        let (head, tail) = vertices.split_at(mesh.dim - usize::from(level - 1) % mesh.dim + 1);
        let last = head.len() - 1;
        let edge = [head[0], head[last]];
        let midpoint = self.midpoint(edge).unwrap_or_else(|| self.cut(edge));
        let child = |kept: &[u32]| kept.iter().chain(&[midpoint]).chain(tail).copied().collect();

        let Bisection { mesh, levels, .. } = self.bisection;
        mesh.cells[cell] = child(&head[..last]);
        mesh.cells.push(child(&head[1..]));
        levels[cell] = level;
        levels.push(level);
        self.descent.parents.push(self.descent.parents[cell]);
        for &vertex in vertices.iter().chain(&[midpoint]) {
            self.highest[vertex as usize] = level.max(self.highest[vertex as usize]);
        }
    }

    fn midpoint(&self, [a, b]: [u32; 2]) -> Option<u32> {
        let among_new = |point: u32| point as usize - self.descent.old_points;
        let next = |&point: &u32| self.next_midpoint[among_new(point)];
        std::iter::successors(self.first_midpoint[a.min(b) as usize], next)
            .find(|&point| self.descent.means_of[among_new(point)][1] == a.max(b))
    }

    /// Makes the midpoint of an edge.
    fn cut(&mut self, [a, b]: [u32; 2]) -> u32 {
        let edge = Simplex::from_iter([a.min(b), a.max(b)]);
        let midpoint = self.bisection.mesh.add_centroid(edge);
        self.descent.means_of.push(edge);
        self.next_midpoint.push(self.first_midpoint[edge[0] as usize].replace(midpoint));
        self.first_midpoint.push(None);
        self.highest.push(0);
        midpoint
    }

    fn has_hanging_node(&self, cell: usize) -> bool {
        let vertices = &self.bisection.mesh.cells[cell][..];
        (1..vertices.len()).any(|end| {
            vertices[..end].iter().any(|&start| self.midpoint([start, vertices[end]]).is_some())
        })
    }

    fn is_too_coarse(&self, cell: usize) -> bool {
        let Bisection { mesh, levels, alpha } = &*self.bisection;
        let gap = |&vertex: &u32| usize::from(self.highest[vertex as usize] - levels[cell]);
        alpha.is_some_and(|alpha| mesh.cells[cell].iter().any(|vertex| gap(vertex) > alpha))
    }
}
