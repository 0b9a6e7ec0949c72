//! Finds distinct nodes at one position, which mark parts that touch but were meshed apart.

use super::geometry::{distance, dot};
use super::nodes::Nodes;
use super::topology::Topology;
use crate::mesh::Point;

/// Nodes coincide if they are closer than this fraction of the shortest edge at either.
const CLOSENESS: f64 = 1e-6;

/// Nodes are sorted along a direction to which no side of a real geometry is perpendicular.
/// Its components sum to 1, so no two points are further apart along it than their distance.
const SWEEP: Point = [0.471_928_365, 0.316_602_747, 0.211_468_888];

/// Bounds the work on a mesh that has a side perpendicular to the sweep after all.
const MAX_COMPARISONS_PER_NODE: usize = 64;

struct Candidate {
    node: u32,
    along_sweep: f64,
    reach: f64,
}

/// A warning if any of the vertices on the outer boundary coincide.
pub fn warning(outer_vertices: &[u32], topology: &Topology, nodes: &Nodes) -> Option<String> {
    let candidate = |&node| Candidate {
        node,
        along_sweep: dot(nodes.point(node), SWEEP),
        reach: CLOSENESS * shortest_edge(node, topology, nodes),
    };
    let mut sweep: Vec<_> = outer_vertices.iter().map(candidate).collect();
    sweep.sort_by(|a, b| a.along_sweep.total_cmp(&b.along_sweep));

    let mut pairs = sweep.iter().enumerate().filter_map(|(index, a)| {
        let next = sweep[index + 1..].iter().take(MAX_COMPARISONS_PER_NODE);
        next.take_while(|b| b.along_sweep - a.along_sweep <= a.reach)
            .find(|b| distance(nodes.point(a.node), nodes.point(b.node)) <= a.reach.min(b.reach))
            .map(|b| [a.node, b.node])
    });
    let example = pairs.next()?;
    let [first, second] = example.map(|node| nodes.tags[node as usize]);
    Some(format!(
        "nodes {first} and {second} coincide at {:?} (pairs like this: {}), so the cells there \
         are not joined and nothing flows between them; unless a crack is meant, join the parts \
         with Coherence or BooleanFragments",
        nodes.point(example[0]),
        1 + pairs.count()
    ))
}

fn shortest_edge(node: u32, topology: &Topology, nodes: &Nodes) -> f64 {
    let mut shortest = f64::INFINITY;
    for (_, cell) in topology.cells_around(node) {
        for &other in cell.iter().filter(|&&other| other != node) {
            shortest = shortest.min(distance(nodes.point(node), nodes.point(other)));
        }
    }
    shortest
}
