//! The mass matrix of one cell or facet.

use crate::lattice::StencilMut;
use crate::simd::Lanes;

/// Adds the consistent mass matrix of a cell or facet whose entries add up to `mass`.
#[inline(always)]
pub fn add_mass(nodes: &[u32], mass: Lanes, stencil: &mut StencilMut) {
    let count = nodes.len() as f64;
    let row_sum = mass * (1.0 / count);
    let coupling = mass * (1.0 / (count * (count + 1.0)));
    for (position, &node) in nodes.iter().enumerate() {
        stencil.add_row_sum(node as usize, row_sum);
        for &other in &nodes[position + 1..] {
            stencil.add_between(node as usize, other as usize, -coupling);
        }
    }
}
