//! The graph that METIS cuts.

use std::ops::Range;

use metis::Idx;

use crate::mesh::{Mesh, Topology};

/// On a mesh with fewer cells, each may become a large patch, so METIS gets them one by one.
pub const FEWEST_GROUPED_CELLS: usize = 1 << 16;
/// A larger mesh is cut into this many groups. METIS needs time and memory for each edge of the graph.
const GROUPS_IN_2D: usize = 1 << 15;
/// A group of tetrahedra touches twice as many others.
const GROUPS_IN_3D: usize = GROUPS_IN_2D / 2;
/// With fewer nodes than this in each part, it could not balance them well.
const NODES_PER_PART: usize = 256;

/// Its nodes are groups of consecutive cells, which lie together since cells follow a curve through
/// space. On all but large meshes a group is one cell.
pub struct CellGraph {
    cell_count: usize,
    group_len: usize,
    pub starts: Vec<Idx>,
    pub neighbours: Vec<Idx>,
    /// How much two groups touch, unless that is always one facet.
    pub weights: Option<Vec<Idx>>,
}

impl CellGraph {
    pub fn new(mesh: &Mesh, parts: usize) -> Self {
        let groups = if mesh.dim == 2 { GROUPS_IN_2D } else { GROUPS_IN_3D };
        let group_len = mesh.cells.len() / groups.max(NODES_PER_PART * parts);
        if mesh.cells.len() < FEWEST_GROUPED_CELLS || group_len < 2 {
            Self::across_facets(mesh)
        } else {
            Self::across_vertices(mesh, group_len)
        }
    }

    /// The cells of each node.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = (0..self.cell_count).step_by(self.group_len);
        starts.map(|start| start..self.cell_count.min(start + self.group_len))
    }

    fn across_facets(mesh: &Mesh) -> Self {
        let topology = Topology::new(mesh);
        let mut starts = vec![0];
        let mut neighbours = Vec::new();
        for cell in 0..mesh.cells.len() {
            let across = (0..=mesh.dim).filter_map(|corner| topology.neighbour(cell, corner));
            neighbours.extend(across.map(|other| other as Idx));
            starts.push(neighbours.len() as Idx);
        }
        Self { cell_count: mesh.cells.len(), group_len: 1, starts, neighbours, weights: None }
    }

    /// Each vertex links the groups around it in a chain, so a cut through it costs at least one.
    fn across_vertices(mesh: &Mesh, group_len: usize) -> Self {
        const NONE: Idx = -1;
        let mut last_group = vec![NONE; mesh.points.len()];
        let mut edges = Vec::new();
        let mut earlier = Vec::new();
        for (group, cells) in (0..).zip(mesh.cells.chunks(group_len)) {
            earlier.clear();
            for &vertex in cells.iter().flat_map(|cell| cell.iter()) {
                let last = std::mem::replace(&mut last_group[vertex as usize], group);
                if last != group && last != NONE {
                    earlier.push(last);
                }
            }
            earlier.sort_unstable();
            for links in earlier.chunk_by(Idx::eq) {
                edges.push([group, links[0], links.len() as Idx]);
                edges.push([links[0], group, links.len() as Idx]);
            }
        }
        edges.sort_unstable();
        let groups = 0..=mesh.cells.len().div_ceil(group_len) as Idx;
        Self {
            cell_count: mesh.cells.len(),
            group_len,
            starts: groups
                .map(|group| edges.partition_point(|edge| edge[0] < group) as Idx)
                .collect(),
            neighbours: edges.iter().map(|&[_, other, _]| other).collect(),
            weights: Some(edges.iter().map(|&[_, _, weight]| weight).collect()),
        }
    }
}
