//! Interpolation P from one level to the next, and its transpose.
//!
//! The midpoint of the coarse edge from a to b gets t u_a + (1 - t) u_b. The *bias* t is given for
//! each fine node; without one it is 1/2, which is linear interpolation.

use std::sync::Arc;

use super::{LanesOf, Lattice, Real, vectorised};

/// How the nodes of a lattice descend from those of the next coarser one.
pub struct Transfer {
    pub fine: Arc<Lattice>,
    pub coarse: Arc<Lattice>,
    /// For each fine node, a and b. They are equal where it is a coarse node itself.
    parents: Vec<[u32; 2]>,
    /// For each coarse node, the fine node in its place.
    twins: Vec<u32>,
}

impl Transfer {
    pub fn new(fine: Arc<Lattice>, coarse: Arc<Lattice>) -> Self {
        let find = |lattice: &Lattice, site| {
            lattice.node_at(site).expect("both lattices cover the same patch") as u32
        };
        let parents_of = |node| {
            let site = fine.site(node);
            [site.map(|x| x / 2), site.map(|x| x.div_ceil(2))].map(|site| find(&coarse, site))
        };
        let twin_of = |node| find(&fine, coarse.site(node).map(|x| 2 * x));
        let parents = (0..fine.len()).map(parents_of).collect();
        let twins = (0..coarse.len()).map(twin_of).collect();
        Self { fine, coarse, parents, twins }
    }

    #[inline(always)]
    pub fn parents(&self, node: usize) -> [usize; 2] {
        let [a, b] = self.parents[node];
        [a as usize, b as usize]
    }

    /// Hands (P coarse)_i to `take` for each fine node i.
    pub fn interpolate<T: Real>(
        &self,
        bias: Option<&[LanesOf<T>]>,
        coarse: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>),
    ) {
        interpolate(&self.parents, bias, coarse, take);
    }

    /// coarse = P^T fine, for shares.
    pub fn restrict<T: Real>(
        &self,
        bias: Option<&[LanesOf<T>]>,
        fine: &[LanesOf<T>],
        coarse: &mut [LanesOf<T>],
    ) {
        match self.fine.dim {
            2 => restrict::<T, 3>(self, bias, fine, coarse),
            _ => restrict::<T, 7>(self, bias, fine, coarse),
        }
    }
}

vectorised! {
    fn interpolate<T: Real>(
        parents: &[[u32; 2]],
        bias: Option<&[LanesOf<T>]>,
        coarse: &[LanesOf<T>],
        mut take: impl FnMut(usize, LanesOf<T>),
    ) {
        for (node, &[a, b]) in parents.iter().enumerate() {
            let (a, b) = (coarse[a as usize], coarse[b as usize]);
            // Both forms give the same bits to a patch that sees the edge the other way round.
            let value = match bias {
                None => (a + b) * 0.5,
                Some(bias) => bias[node] * a + (LanesOf::ONE - bias[node]) * b,
            };
            take(node, value);
        }
    }
}

vectorised! {
    fn restrict<T: Real, const K: usize>(
        transfer: &Transfer,
        bias: Option<&[LanesOf<T>]>,
        fine: &[LanesOf<T>],
        coarse: &mut [LanesOf<T>],
    ) {
        let links = transfer.fine.links::<K>();
        for (coarse, &twin) in coarse.iter_mut().zip(&transfer.twins) {
            let mut around = LanesOf::EMPTY_SUM;
            for link in &links[twin as usize] {
                let (ahead, behind) = (link.ahead as usize, link.behind as usize);
                if link.ahead != twin {
                    around += match bias {
                        None => fine[ahead],
                        Some(bias) => bias[ahead] * fine[ahead],
                    };
                }
                if link.behind != twin {
                    around += match bias {
                        None => fine[behind],
                        Some(bias) => (LanesOf::ONE - bias[behind]) * fine[behind],
                    };
                }
            }
            *coarse = fine[twin as usize] + around * if bias.is_none() { 0.5 } else { 1.0 };
        }
    }
}
