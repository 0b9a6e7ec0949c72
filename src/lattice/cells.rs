//! The triangles or tetrahedra into which a lattice cuts its patch.

use super::{Lattice, Nodes};

/// The nodes of a cell or facet, each ahead of the one before. Places left over hold zero.
pub type Corners = [u32; 4];

/// The cells that are translates of each other.
pub struct CellKind {
    /// The axis of the step from each of a cell's nodes to the next.
    pub path: &'static [usize],
    pub cells: Vec<Corners>,
}

/// The facets on one side of the patch.
#[derive(Default)]
pub struct Side {
    pub facets: Vec<Corners>,
    /// For each facet, the index of the kind of the cell behind it, and that cell.
    pub cells: Vec<(usize, Corners)>,
}

pub(super) struct Cells {
    kinds: Vec<CellKind>,
    sides: Vec<Side>,
    around: [usize; 16],
}

impl Lattice {
    pub fn cell_kinds(&self) -> &[CellKind] {
        &self.cells.get_or_init(|| Cells::new(self)).kinds
    }

    /// The side that lies opposite this corner of the patch.
    pub fn side(&self, corner: usize) -> &Side {
        &self.cells.get_or_init(|| Cells::new(self)).sides[corner]
    }

    pub fn cell_count(&self) -> usize {
        1 << (self.dim * self.level)
    }

    /// How many of the patch's cells meet in each node of a part that has any.
    pub fn cells_around(&self, part: usize) -> usize {
        self.cells.get_or_init(|| Cells::new(self)).around[part]
    }

    /// The nodes of the cell that holds a point, with the point's weights for them.
    ///
    /// The point is given by its weights for the patch's corners.
    pub fn locate(&self, weights: [f64; 4]) -> Vec<(usize, f64)> {
        let steps = f64::from(self.steps());
        let mut site = [0; 3];
        let mut fractions = Vec::new();
        let mut limit = steps;
        for axis in 0..self.dim {
            limit = (weights[axis + 1..].iter().sum::<f64>() * steps).clamp(0.0, limit);
            site[axis] = (limit as u32).min(self.steps() - 1);
            fractions.push((axis, limit - f64::from(site[axis])));
        }
        // The sort is stable, so on a tie the path stays inside the patch.
        fractions.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut nodes = Vec::new();
        let mut remaining = 1.0;
        for (axis, fraction) in fractions {
            nodes.extend(self.node_at(site).map(|node| (node, remaining - fraction)));
            site[axis] += 1;
            remaining = fraction;
        }
        nodes.extend(self.node_at(site).map(|node| (node, remaining)));
        nodes
    }

    /// The cell that starts at `node` and follows `path`, if the patch holds it.
    fn follow(&self, mut node: u32, path: &[usize]) -> Option<Corners> {
        let mut cell = [node, 0, 0, 0];
        for (step, &axis) in path.iter().enumerate() {
            let ahead = self.links_of(node as usize)[axis].ahead() as u32;
            node = (ahead != node).then_some(ahead)?;
            cell[step + 1] = node;
        }
        Some(cell)
    }
}

impl Cells {
    fn new(lattice: &Lattice) -> Self {
        let paths: &[&[usize]] = match lattice.dim {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let kind = |&path: &&'static [usize]| {
            let starts = 0..lattice.len() as u32;
            CellKind { path, cells: starts.filter_map(|node| lattice.follow(node, path)).collect() }
        };
        let kinds: Vec<_> = paths.iter().map(kind).collect();
        let sides = (0..=lattice.dim).map(|corner| Side::new(lattice, &kinds, corner)).collect();
        let mut around = [0; 16];
        let mut of_nodes = vec![0; lattice.len()];
        for cell in kinds.iter().flat_map(|kind| &kind.cells) {
            cell[..=lattice.dim].iter().for_each(|&node| of_nodes[node as usize] += 1);
        }
        for run in lattice.parts(Nodes::ALL) {
            around[run.part] = of_nodes[run.nodes.start];
        }
        Self { kinds, sides, around }
    }
}

impl Side {
    fn new(lattice: &Lattice, kinds: &[CellKind], corner: usize) -> Self {
        let on_side: Vec<_> =
            (0..lattice.len()).map(|node| lattice.barycentric(node)[corner] == 0).collect();
        let is_on_side = |&node: &u32| on_side[node as usize];
        let mut side = Self::default();
        for (index, kind) in kinds.iter().enumerate() {
            // A facet leaves out one node only.
            for cell in kind.cells.iter().filter(|cell| cell[..2].iter().any(is_on_side)) {
                let nodes = cell[..=lattice.dim].iter().copied().filter(is_on_side);
                if nodes.clone().count() == lattice.dim {
                    let mut facet = [0; 4];
                    facet.iter_mut().zip(nodes).for_each(|(place, node)| *place = node);
                    side.facets.push(facet);
                    side.cells.push((index, *cell));
                }
            }
        }
        side
    }
}
