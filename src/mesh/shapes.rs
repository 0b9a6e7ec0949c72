//! Built-in domains: grids of boxes, each box cut into Kuhn simplices.

#[cfg(test)]
mod tests;

use std::array::from_fn;

use super::{Group, GroupedMesh, Mesh, Point, Simplex};

/// A domain that needs no mesh file.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::enum_variant_names, reason = "L-shape is the name of that domain")]
pub enum Shape {
    /// A rectangle or a cuboid. Each list has one entry per axis.
    Box { cells: Vec<usize>, size: Vec<f64>, origin: Vec<f64> },
    /// (-1, 1)^2 without x > 0 > y.
    LShape,
    /// (-1, 1)^3 without x, y, z > 0.
    Fichera,
}

impl Shape {
    pub fn dim(&self) -> usize {
        match self {
            Self::Box { cells, .. } => cells.len(),
            Self::LShape => 2,
            Self::Fichera => 3,
        }
    }

    /// The cells of [`Self::mesh`], without making it.
    pub fn cell_count(&self) -> usize {
        let boxes = match self {
            Self::Box { cells, .. } => cells.iter().product(),
            Self::LShape | Self::Fichera => (1 << self.dim()) - 1,
        };
        boxes * axis_orders(self.dim()).len()
    }

    /// The mesh, with its sides as boundary groups.
    ///
    /// The vertices of each cell follow a path across its box, one step along each axis.
    pub fn mesh(&self) -> GroupedMesh {
        let grid = match self {
            Self::Box { cells, size, origin } => Grid::new(cells, size, origin),
            Self::LShape => Grid::notched(2, [1, 0, 0]),
            Self::Fichera => Grid::notched(3, [1, 1, 1]),
        };
        grid.mesh()
    }
}

/// The boundary groups, numbered from 1 in this order.
const SIDES: [&str; 7] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "reentrant"];
const REENTRANT: usize = 6;

/// The position of a node, or of the box whose lowest corner it is.
type Index = [usize; 3];

struct Grid {
    dim: usize,
    /// The coordinates of the nodes along each axis. In 2D, z has the single value zero.
    ticks: [Vec<f64>; 3],
    /// Each path starts at the corner of its box that is nearest to this node.
    focus: Index,
    /// A box that is left out.
    notch: Option<Index>,
}

impl Grid {
    fn new(cells: &[usize], size: &[f64], origin: &[f64]) -> Self {
        let ticks = from_fn(|axis| match cells.get(axis) {
            // Dividing first makes the last tick exactly origin + size.
            Some(&count) => (0..=count)
                .map(|step| origin[axis] + size[axis] * (step as f64 / count as f64))
                .collect(),
            None => vec![0.0],
        });
        Self { dim: cells.len(), ticks, focus: [0; 3], notch: None }
    }

    /// The unit boxes around the origin, but for one.
    fn notched(dim: usize, notch: Index) -> Self {
        Self {
            focus: [1; 3],
            notch: Some(notch),
            ..Self::new(&[2; 3][..dim], &[2.0; 3], &[-1.0; 3])
        }
    }

    fn mesh(&self) -> GroupedMesh {
        let dim = self.dim;
        let axis_orders = axis_orders(dim);
        let boxes = self.boxes();
        let mut cells = Vec::with_capacity(boxes.len() * axis_orders.len());
        let mut sides = SIDES.map(|_| Vec::new());
        for position in boxes {
            let is_on_surface = self.notch.is_some()
                || (0..dim).any(|axis| {
                    position[axis] == 0 || position[axis] + 2 == self.ticks[axis].len()
                });
            for axes in &axis_orders {
                let cell = self.cell(position, axes);
                cells.push(cell);
                // Only the facets opposite the two ends of the path lie on the box's surface.
                for (end, axis) in
                    [(0, axes[0]), (dim, axes[dim - 1])].into_iter().filter(|_| is_on_surface)
                {
                    let is_far = (end == 0) != self.runs_backwards(position, axis);
                    if let Some(side) =
                        self.side(position, axis, position[axis] + usize::from(is_far))
                    {
                        sides[side].push(cell.facet(end));
                    }
                }
            }
        }
        let mesh = Mesh { dim, points: self.points(), cells };
        let grouped = GroupedMesh {
            mesh,
            regions: Vec::new(),
            boundaries: named_groups(sides),
            warnings: Vec::new(),
        };
        if self.notch.is_some() { grouped.without_unused_points() } else { grouped }
    }

    /// All nodes, with x running fastest.
    fn points(&self) -> Vec<Point> {
        let [xs, ys, zs] = &self.ticks;
        let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
        rows.flat_map(|(y, z)| xs.iter().map(move |&x| [x, y, z])).collect()
    }

    fn number(&self, [i, j, k]: Index) -> u32 {
        (i + self.ticks[0].len() * (j + self.ticks[1].len() * k)) as u32
    }

    /// The boxes, in an order in which any run of them is compact in space.
    fn boxes(&self) -> Vec<Index> {
        let mut boxes = Vec::new();
        let counts = from_fn(|axis| (self.ticks[axis].len() - 1).max(1));
        list_by_halving([0; 3], counts, &mut boxes);
        boxes.retain(|&position| Some(position) != self.notch);
        boxes
    }

    /// The cell whose vertices are met on crossing a box away from the focus, along `axes` in turn.
    #[inline]
    fn cell(&self, position: Index, axes: &[usize]) -> Simplex {
        let strides = [1, self.number([0, 1, 0]), self.number([0, 0, 1])];
        let is_backwards = |axis: usize| self.runs_backwards(position, axis);
        let mut vertex = self.number(from_fn(|axis| {
            position[axis] + usize::from(axis < self.dim && is_backwards(axis))
        }));
        let first = vertex;
        let step = |&axis: &usize| {
            vertex =
                if is_backwards(axis) { vertex - strides[axis] } else { vertex + strides[axis] };
            vertex
        };
        std::iter::once(first).chain(axes.iter().map(step)).collect()
    }

    fn runs_backwards(&self, position: Index, axis: usize) -> bool {
        position[axis] < self.focus[axis]
    }

    /// The side of the domain, if any, that holds the face of a box at `tick` along `axis`.
    fn side(&self, position: Index, axis: usize, tick: usize) -> Option<usize> {
        if tick == 0 {
            return Some(2 * axis);
        }
        if tick == self.ticks[axis].len() - 1 {
            return Some(2 * axis + 1);
        }
        let mut neighbour = position;
        neighbour[axis] = if tick > position[axis] { tick } else { tick - 1 };
        (Some(neighbour) == self.notch).then_some(REENTRANT)
    }
}

/// Lists a block of boxes as its two halves across the axis with the most boxes.
fn list_by_halving(lowest: Index, counts: Index, boxes: &mut Vec<Index>) {
    let axis = (0..3).max_by_key(|&axis| counts[axis]).unwrap_or(0);
    if counts[axis] == 1 {
        return boxes.push(lowest);
    }
    let mut lower_counts = counts;
    let mut upper_counts = counts;
    let mut middle = lowest;
    lower_counts[axis] /= 2;
    upper_counts[axis] -= lower_counts[axis];
    middle[axis] += lower_counts[axis];
    list_by_halving(lowest, lower_counts, boxes);
    list_by_halving(middle, upper_counts, boxes);
}

/// All orders of the axes: one for each simplex of a box.
fn axis_orders(dim: usize) -> Vec<Vec<usize>> {
    let Some(last_axis) = dim.checked_sub(1) else {
        return vec![Vec::new()];
    };
    let mut orders = Vec::new();
    for order in axis_orders(last_axis) {
        for place in (0..dim).rev() {
            orders.push([&order[..place], &[last_axis], &order[place..]].concat());
        }
    }
    orders
}

fn named_groups(sides: [Vec<Simplex>; SIDES.len()]) -> Vec<Group<Simplex>> {
    let mut groups = Vec::new();
    for ((number, name), mut members) in (1..).zip(SIDES).zip(sides) {
        if !members.is_empty() {
            members.sort_unstable();
            groups.push(Group { number, name: Some(name.into()), members });
        }
    }
    groups
}
