//! Interpolation P from one level to the next, and its transpose.
//!
//! The midpoint of the coarse edge from a to b gets t u_a + (1 - t) u_b. The weight t is given for
//! each fine node, in single precision; without weights it is 1/2, which is linear interpolation.

use std::sync::Arc;

use super::links::{Link, LinkTable};
use super::{Colours, Lattice, Nodes, Run};
use crate::simd::Fetcher;
use crate::simd::keep_nodes_apart;
use crate::simd::{LanesOf, Real, inlined, vectorised};

/// How the nodes of a lattice descend from those of the next coarser one.
pub struct Transfer {
    pub fine: Arc<Lattice>,
    pub coarse: Arc<Lattice>,
    /// For each fine node, a behind and b ahead. They are equal where it is a coarse node itself.
    parents: LinkTable,
    skin_parents: LinkTable,
    directions: Vec<u8>,
    /// For each coarse node, the fine node in its place.
    twins: Vec<u32>,
    /// For each coarse node, the links of that twin.
    midpoints: LinkTable,
}

impl Transfer {
    pub fn new(fine: Arc<Lattice>, coarse: Arc<Lattice>) -> Self {
        let find = |lattice: &Lattice, site| {
            lattice.node_at(site).expect("both lattices cover the same patch") as u32
        };
        let parents_of = |node| {
            let site = fine.site(node);
            let [behind, ahead] =
                [site.map(|x| x / 2), site.map(|x| x.div_ceil(2))].map(|site| find(&coarse, site));
            Link::new(ahead as usize, behind as usize)
        };
        let twin_of = |node| find(&fine, coarse.site(node).map(|x| 2 * x));
        let parents = LinkTable::new((0..fine.len()).map(parents_of).collect());
        let skin_parents = LinkTable::new(parents.all()[..fine.skin_len()].to_vec());
        let twins: Vec<_> = (0..coarse.len()).map(twin_of).collect();
        let around_twins = twins.iter().flat_map(|&twin| fine.links_of(twin as usize));
        let midpoints = LinkTable::new(around_twins.copied().collect());
        let direction_of = |node| {
            let [x, y, z] = fine.site(node).map(|steps| steps as usize % 2);
            fine.direction_of((x | y << 1 | z << 2).max(1)) as u8
        };
        let directions = (0..fine.len()).map(direction_of).collect();
        Self { fine, coarse, parents, skin_parents, directions, twins, midpoints }
    }

    #[inline(always)]
    pub fn parents(&self, node: usize) -> [usize; 2] {
        let link = self.parents.all()[node];
        [link.behind(), link.ahead()]
    }

    /// The direction of the coarse edge that a midpoint lies on.
    #[inline(always)]
    pub fn direction(&self, node: usize) -> usize {
        usize::from(self.directions[node])
    }

    /// Hands (P coarse)_i to `take` for each of these fine nodes i.
    pub fn interpolate<T: Real>(
        &self,
        nodes: Nodes,
        weights: Option<&[LanesOf<f32>]>,
        coarse: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>),
    ) {
        interpolate(&self.parents, self.fine.runs(nodes), weights, coarse, take);
    }

    /// Like [`Self::interpolate`] on the skin, for which the coarse skin is enough.
    pub fn interpolate_skin<T: Real>(
        &self,
        weights: Option<&[LanesOf<f32>]>,
        coarse: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>),
    ) {
        interpolate(&self.skin_parents, self.fine.runs(Nodes::Skin), weights, coarse, take);
    }

    /// coarse = P^T fine, for shares on the skin and on these colours. Other nodes are not read.
    pub fn restrict<T: Real>(
        &self,
        colours: Colours,
        weights: Option<&[LanesOf<f32>]>,
        fine: &[LanesOf<T>],
        coarse: &mut [LanesOf<T>],
    ) {
        match (self.fine.dim, colours) {
            (2, Colours::Red) => restrict::<T, 3, true>(self, weights, fine, coarse),
            (_, Colours::Red) => restrict::<T, 7, true>(self, weights, fine, coarse),
            (2, _) => restrict::<T, 3, false>(self, weights, fine, coarse),
            _ => restrict::<T, 7, false>(self, weights, fine, coarse),
        }
    }
}

vectorised! {
    fn interpolate<T: Real>(
        parents: &LinkTable,
        runs: &[Run],
        weights: Option<&[LanesOf<f32>]>,
        coarse: &[LanesOf<T>],
        mut take: impl FnMut(usize, LanesOf<T>),
    ) {
        let mut fetcher = Fetcher::for_loop(runs.iter().map(|run| run.nodes.len()).sum());
        for Run { nodes, .. } in runs {
            let parents = parents.up_to::<1>(nodes.end);
            let weights = weights.map(|weights| &weights[..nodes.end]);
            for node in nodes.clone() {
                let [&b, &a] = parents.of(node).along(0, coarse);
                // Both forms give the same bits to a patch that sees the edge the other way round.
                let value = match weights {
                    None => (a + b) * 0.5,
                    Some(weights) => {
                        let t = weights[node].convert();
                        t * a + (LanesOf::ONE - t) * b
                    }
                };
                take(node, value);
                fetcher.step();
                keep_nodes_apart();
            }
        }
    }
}

vectorised! {
    fn restrict<T: Real, const K: usize, const SKIPS_BLACK: bool>(
        transfer: &Transfer,
        weights: Option<&[LanesOf<f32>]>,
        fine: &[LanesOf<T>],
        coarse: &mut [LanesOf<T>],
    ) {
        let len = transfer.coarse.len();
        let fine_skin_len = transfer.fine.skin_len();
        let directions = Lattice::directions_in(if K == 3 { 2 } else { 3 });
        let midpoints = transfer.midpoints.up_to::<K>(len);
        let twins = &transfer.twins[..len];
        let coarse = &mut coarse[..len];
        let mut fetcher = Fetcher::for_loop(len);
        let mut gather = inlined!(|node: usize, is_inside: bool| {
            let midpoints = midpoints.of(node);
            let twin = twins[node] as usize;
            let mut around = LanesOf::EMPTY_SUM;
            for_each_direction::<K>(inlined!(|direction: usize| {
                // Inside, the twin is black, and so is what lies along two axes from it.
                let skips_inside = SKIPS_BLACK && directions[direction].count_ones() == 2;
                if skips_inside && is_inside {
                    return;
                }
                let [&(mut ahead), &(mut behind)] = midpoints.along(direction, fine);
                if let Some(weights) = weights {
                    let [t_ahead, t_behind] = midpoints.along(direction, weights);
                    ahead = t_ahead.convert() * ahead;
                    behind = (LanesOf::ONE - t_behind.convert()) * behind;
                }
                let counts = inlined!(|midpoint: usize| {
                    is_inside || midpoint != twin && !(skips_inside && midpoint >= fine_skin_len)
                });
                let link = midpoints.link(direction);
                match (counts(link.ahead()), counts(link.behind())) {
                    (true, true) => around += ahead + behind,
                    (true, false) => around += ahead,
                    (false, true) => around += behind,
                    (false, false) => {}
                }
            }));
            let own = if SKIPS_BLACK && is_inside { LanesOf::EMPTY_SUM } else { fine[twin] };
            coarse[node] = own + around * if weights.is_none() { 0.5 } else { 1.0 };
            fetcher.step();
            keep_nodes_apart();
        });
        for node in 0..transfer.coarse.skin_len() {
            gather(node, false);
        }
        for node in transfer.coarse.skin_len()..len {
            gather(node, true);
        }
    }
}

/// A loop over `K` directions that is sure to be unrolled, so that tests on the direction vanish.
#[inline(always)]
fn for_each_direction<const K: usize>(mut visit: impl FnMut(usize)) {
    visit(0);
    visit(1);
    visit(2);
    if K == 7 {
        visit(3);
        visit(4);
        visit(5);
        visit(6);
    }
}
