//! Finds distinct nodes at one position, which mark parts that touch but were meshed apart.

use super::geometry::{distance, dot};
use super::nodes::Nodes;

use crate::mesh::{Point, Simplex};
use crate::order::SharedSort;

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
pub fn warning(is_outer: &[bool], cells: &[Simplex], nodes: &Nodes) -> Option<String> {
    let shortest_edges = shortest_edges(is_outer, cells, nodes);
    let candidate = |node| Candidate {
        node,
        along_sweep: dot(nodes.point(node), SWEEP),
        reach: CLOSENESS * shortest_edges[node as usize],
    };
    let outer_vertices = (0..is_outer.len() as u32).filter(|&node| is_outer[node as usize]);
    let mut sweep: Vec<_> = outer_vertices.map(candidate).collect();
    sweep.order_by(|a, b| a.along_sweep.total_cmp(&b.along_sweep));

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

/// The length of the shortest edge at each outer vertex.
fn shortest_edges(is_outer: &[bool], cells: &[Simplex], nodes: &Nodes) -> Vec<f64> {
    let mut shortest = vec![f64::INFINITY; is_outer.len()];
    for cell in cells {
        for &node in cell.iter().filter(|&&node| is_outer[node as usize]) {
            let others = cell.iter().filter(|&&other| other != node);
            let lengths = others.map(|&other| distance(nodes.point(node), nodes.point(other)));
            shortest[node as usize] = lengths.fold(shortest[node as usize], f64::min);
        }
    }
    shortest
}
