//! The coarse operator P^T A P, patch by patch.

use super::{BatchStencil, Lanes, LanesOf, StencilMut, Transfer, inlined};

impl Transfer {
    /// Adds P^T `fine` P to `coarse`.
    ///
    /// The energy u . A u is a sum of squares. Each is written in the coarse values, which lie in
    /// one coarse cell, and multiplied out into squares of their differences.
    pub fn coarsen(
        &self,
        bias: Option<&[LanesOf<f32>]>,
        fine: BatchStencil,
        coarse: &mut StencilMut,
    ) {
        let bias_at = inlined!(|node: usize| match bias {
            Some(bias) => bias[node].convert(),
            None => Lanes::splat(0.5),
        });
        fine.for_each_row(inlined!(|row| {
            let ([a, b], s) = (self.parents(row.node), bias_at(row.node));
            if coarse.has_row_sums() {
                let (at_a, at_b) = (row.sum() * s, row.sum() * (Lanes::ONE - s));
                coarse.add_row_sum(a, at_a);
                coarse.add_row_sum(b, at_b);
                if a != b {
                    coarse.add_between(a, b, -s * at_b);
                }
            }
            row.edges_ahead(inlined!(|neighbour, weight| {
                let ([c, d], t) = (self.parents(neighbour), bias_at(neighbour));
                // The difference along the edge is s u_a + (1 - s) u_b - t u_c - (1 - t) u_d.
                let (at_b, at_d) = (Lanes::ONE - s, t - 1.0);
                if a == b {
                    coarse.add_between(c, d, weight * at_d * at_d);
                } else if c == d {
                    coarse.add_between(a, b, weight * s * s);
                } else if a == c {
                    add_square(coarse, weight, [(a, s - t), (b, at_b), (d, at_d)]);
                } else if b == d {
                    add_square(coarse, weight, [(a, s), (c, -t), (b, t - s)]);
                } else if b == c {
                    add_square(coarse, weight, [(a, s), (b, at_b - t), (d, at_d)]);
                } else {
                    add_square(coarse, weight, [(a, s), (b, at_b), (c, -t), (d, at_d)]);
                }
            }));
        }));
    }
}

/// Adds weight (sum g_i u_i)^2, whose factors g add up to zero.
#[inline(always)]
fn add_square<const N: usize>(coarse: &mut StencilMut, weight: Lanes, terms: [(usize, Lanes); N]) {
    for i in 0..N {
        for j in i + 1..N {
            coarse.add_between(terms[i].0, terms[j].0, -weight * terms[i].1 * terms[j].1);
        }
    }
}
