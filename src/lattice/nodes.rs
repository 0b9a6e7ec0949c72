//! The nodes of one patch: their order, their neighbours, and how other patches see them.

use std::ops::Range;
use std::sync::OnceLock;

use super::cells::Cells;
use super::links::{Link, LinkTable, Links};
use super::runs::{Nodes, Run, Runs, sort_into_slabs};
use super::site::{Site, barycentric, part_of, rank};

/// A triangle or tetrahedron with 2^level steps along each edge.
///
/// A *part* is a vertex, an edge, a face or the interior, named by the bits of the corners that
/// span it. Nodes are numbered part by part, so the skin comes first and the interior last.
pub struct Lattice {
    pub dim: usize,
    pub level: usize,
    sites: Vec<Site>,
    parts: Vec<Range<usize>>,
    runs: Runs,
    node_by_rank: Vec<u32>,
    links: LinkTable,
    axis_links: LinkTable,
    /// For each list of up to three corners, by its digits in base 5, the nodes between them.
    ordered_parts: Vec<OnceLock<Vec<u32>>>,
    pub(super) cells: OnceLock<Cells>,
}

impl Lattice {
    pub fn new(dim: usize, level: usize) -> Self {
        let steps = 1 << level;
        let mut by_part = vec![Vec::new(); 2 << dim];
        for x in 0..=steps {
            for y in 0..=x {
                for z in 0..=if dim == 3 { y } else { 0 } {
                    by_part[part_of([x, y, z], steps)].push([x, y, z]);
                }
            }
        }
        let slabs = sort_into_slabs(&mut by_part[(2 << dim) - 1]);
        let mut sites = Vec::new();
        let mut parts = Vec::new();
        for part in by_part {
            parts.push(sites.len()..sites.len() + part.len());
            sites.extend(part);
        }
        let mut node_by_rank = vec![0; sites.len()];
        for (node, &site) in sites.iter().enumerate() {
            node_by_rank[rank(site, dim)] = node as u32;
        }
        let mut lattice = Self {
            dim,
            level,
            runs: Runs::new(&parts, &slabs),
            sites,
            parts,
            node_by_rank,
            links: LinkTable::default(),
            axis_links: LinkTable::default(),
            ordered_parts: vec![OnceLock::new(); 5 * 5 * 5],
            cells: OnceLock::new(),
        };
        lattice.links = lattice.find_links(lattice.directions().len());
        lattice.axis_links = lattice.find_links(dim);
        lattice
    }

    /// The number of nodes on a simplex of this dimension and level, without building it.
    pub fn node_count(dim: usize, level: usize) -> f64 {
        binomial(2f64.powi(level as i32) + dim as f64, dim)
    }

    /// The number of nodes inside such a simplex, off its boundary.
    pub fn inner_node_count(dim: usize, level: usize) -> f64 {
        binomial(2f64.powi(level as i32) - 1.0, dim)
    }

    pub fn steps(&self) -> u32 {
        1 << self.level
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub fn skin_len(&self) -> usize {
        self.part(self.interior_part()).start
    }

    #[inline(always)]
    pub fn interior_part(&self) -> usize {
        self.parts.len() - 1
    }

    #[inline(always)]
    pub fn part(&self, part: usize) -> Range<usize> {
        self.parts[part].clone()
    }

    pub fn part_of(&self, node: usize) -> usize {
        part_of(self.sites[node], self.steps())
    }

    #[inline(always)]
    pub fn count(&self, nodes: Nodes) -> usize {
        self.runs(nodes).iter().map(|run| run.nodes.len()).sum()
    }

    /// These nodes, in runs that are as long as possible.
    #[inline(always)]
    pub fn runs(&self, nodes: Nodes) -> &[Run] {
        self.runs.of(nodes, false)
    }

    /// These nodes, in runs that each lie in one part.
    #[inline(always)]
    pub fn parts(&self, nodes: Nodes) -> &[Run] {
        self.runs.of(nodes, true)
    }

    #[inline(always)]
    pub fn site(&self, node: usize) -> Site {
        self.sites[node]
    }

    pub fn node_at(&self, site: Site) -> Option<usize> {
        let inside = self.steps() >= site[0] && site[0] >= site[1] && site[1] >= site[2];
        inside.then(|| self.node_by_rank[rank(site, self.dim)] as usize)
    }

    /// The node's weights for the patch's corners, which add up to the number of steps.
    pub fn barycentric(&self, node: usize) -> [u32; 4] {
        barycentric(self.sites[node], self.steps())
    }

    /// The steps that lead along an edge of a cell, as bits of axes. The axes come first.
    #[inline(always)]
    pub fn directions(&self) -> &'static [usize] {
        Self::directions_in(self.dim)
    }

    #[inline(always)]
    pub(super) fn directions_in(dim: usize) -> &'static [usize] {
        match dim {
            2 => &[0b01, 0b10, 0b11],
            _ => &[0b001, 0b010, 0b100, 0b011, 0b110, 0b111, 0b101],
        }
    }

    /// The index in [`Self::directions`] of the step along these axes.
    #[inline(always)]
    pub fn direction_of(&self, axes: usize) -> usize {
        match self.dim {
            2 => axes - 1,
            _ => [0, 1, 3, 2, 6, 4, 5][axes - 1],
        }
    }

    /// The direction of the patch's edge from one corner to a later one.
    #[inline(always)]
    pub fn direction_between_corners(&self, start: usize, end: usize) -> usize {
        self.direction_of((1 << end) - (1 << start))
    }

    /// The edge between two neighbours: the node that it starts from, and its direction.
    #[inline(always)]
    pub fn edge_between(&self, one: usize, other: usize) -> (usize, usize) {
        let [a, b, c] = self.sites[one];
        let [x, y, z] = self.sites[other];
        let axes = usize::from(a != x) | usize::from(b != y) << 1 | usize::from(c != z) << 2;
        let start = if a + b + c < x + y + z { one } else { other };
        (start, self.direction_of(axes))
    }

    /// A node's neighbours in every direction.
    #[inline(always)]
    pub fn links_of(&self, node: usize) -> &[Link] {
        let count = self.directions().len();
        &self.links.all()[node * count..][..count]
    }

    /// The neighbours of the nodes before `end`, along the `K` axes or in all directions.
    #[inline(always)]
    pub(super) fn links<const K: usize>(&self, end: usize) -> Links<'_, K> {
        assert!(K == self.dim || K == self.directions().len());
        if K == self.dim { &self.axis_links } else { &self.links }.up_to(end)
    }

    /// The nodes of the part that `corners` span, in an order that follows that of the corners.
    ///
    /// Patches that list the corners of a shared edge or face alike thus list its nodes alike.
    pub fn nodes_between(&self, corners: &[usize]) -> &[u32] {
        let like = |model| {
            let mut weights = [0; 4];
            for (&corner, weight) in corners.iter().zip(self.barycentric(model)) {
                weights[corner] = weight;
            }
            let [_, a, b, c] = weights;
            self.node_at([a + b + c, b + c, c]).map(|node| node as u32)
        };
        let code = corners.iter().fold(0, |code, corner| 5 * code + corner + 1);
        self.ordered_parts[code]
            .get_or_init(|| self.part((1 << corners.len()) - 1).filter_map(like).collect())
    }

    fn find_links(&self, direction_count: usize) -> LinkTable {
        let mut links = Vec::with_capacity(self.len() * direction_count);
        for (node, site) in self.sites.iter().enumerate() {
            for axes in &self.directions()[..direction_count] {
                let neighbour = |step: fn(u32, u32) -> u32| {
                    let site = std::array::from_fn(|a| step(site[a], (axes >> a & 1) as u32));
                    self.node_at(site).unwrap_or(node)
                };
                let ahead = neighbour(u32::wrapping_add);
                let behind = neighbour(u32::wrapping_sub);
                links.push(Link::new(ahead, behind));
            }
        }
        LinkTable::new(links)
    }
}

fn binomial(n: f64, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i as f64) / (i + 1) as f64)
}
