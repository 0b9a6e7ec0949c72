//! The loops in which a solve spends its time.

use std::ops::Range;

use super::links::Links;
use super::loops::{Scaling, keep_nodes_apart};
use super::{BatchStencil, LanesOf, Nodes, Real, for_each_node, inlined, vectorised};

/// The way through the nodes of a Gauss-Seidel sweep. Each is the other's transpose.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    Forward,
    Backward,
}

/// Calls the version of a kernel that is compiled for a stencil's directions and storage.
macro_rules! specialised {
    ($kernel:ident($stencil:expr, $($argument:expr),*)) => {
        match ($stencil.directions, $stencil.sample.is_some()) {
            (2, false) => $kernel::<T, 2, false>($stencil, $($argument),*),
            (2, true) => $kernel::<T, 2, true>($stencil, $($argument),*),
            (3, false) => $kernel::<T, 3, false>($stencil, $($argument),*),
            (3, true) => $kernel::<T, 3, true>($stencil, $($argument),*),
            (_, false) => $kernel::<T, 7, false>($stencil, $($argument),*),
            (_, true) => $kernel::<T, 7, true>($stencil, $($argument),*),
        }
    };
}

impl<T: Real> BatchStencil<'_, T> {
    /// Writes A u on these nodes.
    pub fn multiply(&self, nodes: Nodes, u: &[LanesOf<T>], product: &mut [LanesOf<T>]) {
        self.apply(nodes, u, inlined!(move |node, au| product[node] = au));
    }

    /// Writes b - A u on these nodes.
    pub fn defect(
        &self,
        nodes: Nodes,
        b: &[LanesOf<T>],
        u: &[LanesOf<T>],
        defect: &mut [LanesOf<T>],
    ) {
        self.multiply(nodes, u, defect);
        for_each_node(
            self.lattice.range(nodes),
            inlined!(move |node| defect[node] = b[node] - defect[node]),
        );
    }

    /// Hands (A u)_i to `take` for each of these nodes i. Each caller has all kernels compiled
    /// anew, so this is for the passes that take the most time.
    pub fn apply(&self, nodes: Nodes, u: &[LanesOf<T>], mut take: impl FnMut(usize, LanesOf<T>)) {
        self.apply_and_sum(
            nodes,
            u,
            inlined!(move |node, product| {
                take(node, product);
                LanesOf::EMPTY_SUM
            }),
        );
    }

    /// Like [`Self::apply`], and adds up for each patch what `take` returns.
    pub fn apply_and_sum(
        &self,
        nodes: Nodes,
        u: &[LanesOf<T>],
        take: impl FnMut(usize, LanesOf<T>) -> LanesOf<T>,
    ) -> LanesOf<T> {
        specialised!(apply(self, nodes, u, take))
    }

    /// u . A u for each patch, as a sum of squares.
    pub fn energy(&self, u: &[LanesOf<T>]) -> LanesOf<T> {
        specialised!(energy(self, u))
    }

    /// One Gauss-Seidel sweep for A u = b over the interior.
    pub fn relax(
        &self,
        order: Order,
        inverse_diagonal: Scaling<T>,
        b: &[LanesOf<T>],
        u: &mut [LanesOf<T>],
    ) {
        if self.lattice.skin_len() < self.lattice.len() {
            specialised!(relax(self, order, inverse_diagonal, b, u));
        }
    }
}

vectorised! {
    fn apply<T: Real, const K: usize, const UNIFORM: bool>(
        stencil: &BatchStencil<T>,
        nodes: Nodes,
        u: &[LanesOf<T>],
        mut take: impl FnMut(usize, LanesOf<T>) -> LanesOf<T>,
    ) -> LanesOf<T> {
        let mut total = LanesOf::ZERO;
        for part in stencil.lattice.parts(nodes) {
            let (rows, mut sum) = (Rows::<T, K, UNIFORM>::new(stencil, part), LanesOf::EMPTY_SUM);
            let centres = &u[..rows.nodes.end];
            for node in rows.nodes.clone() {
                let (centre, mut product) = (centres[node], LanesOf::EMPTY_SUM);
                for direction in 0..K {
                    let [&ahead, &behind] = rows.links.of(node).along(direction, u);
                    product += rows.ahead(node, direction) * (centre - ahead)
                        + rows.behind(node, direction) * (centre - behind);
                }
                if let Some(&row_sum) = rows.sum(node) {
                    product += row_sum * centre;
                }
                sum += take(node, product);
                keep_nodes_apart();
            }
            total += sum;
        }
        total
    }
}

vectorised! {
    fn energy<T: Real, const K: usize, const UNIFORM: bool>(
        stencil: &BatchStencil<T>,
        u: &[LanesOf<T>],
    ) -> LanesOf<T> {
        let mut total = LanesOf::ZERO;
        for part in stencil.lattice.parts(Nodes::All) {
            let (rows, mut sum) = (Rows::<T, K, UNIFORM>::new(stencil, part), LanesOf::EMPTY_SUM);
            let centres = &u[..rows.nodes.end];
            for node in rows.nodes.clone() {
                let (centre, mut energy) = (centres[node], LanesOf::EMPTY_SUM);
                for direction in 0..K {
                    let difference = centre - *rows.links.of(node).along(direction, u)[0];
                    energy += rows.ahead(node, direction) * difference * difference;
                }
                if let Some(&row_sum) = rows.sum(node) {
                    energy += row_sum * centre * centre;
                }
                sum += energy;
                keep_nodes_apart();
            }
            total += sum;
        }
        total
    }
}

vectorised! {
    fn relax<T: Real, const K: usize, const UNIFORM: bool>(
        stencil: &BatchStencil<T>,
        order: Order,
        inverse_diagonal: Scaling<T>,
        b: &[LanesOf<T>],
        u: &mut [LanesOf<T>],
    ) {
        let rows = Rows::<T, K, UNIFORM>::new(stencil, stencil.lattice.interior_part());
        let (Range { start, end }, factor) = (rows.nodes.clone(), inverse_diagonal.at(rows.nodes.start));
        let (b, u) = (&b[..end], &mut u[..end]);
        let factors = &inverse_diagonal.listed()[..if UNIFORM { 0 } else { end }];
        let mut step = inlined!(|node: usize| {
            let mut inflow = b[node];
            for direction in 0..K {
                let [&ahead, &behind] = rows.links.of(node).along(direction, u);
                let weight = rows.ahead(node, direction);
                inflow += match UNIFORM {
                    true => weight * (ahead + behind),
                    false => weight * ahead + rows.behind(node, direction) * behind,
                };
            }
            u[node] = inflow * if UNIFORM { factor } else { factors[node] };
            keep_nodes_apart();
        });
        for index in 0..end - start {
            step(match order {
                Order::Forward => start + index,
                Order::Backward => end - 1 - index,
            });
        }
    }
}

/// The rows of one part, with neighbours in `K` directions. If they are `UNIFORM`, the row of the
/// part's first node in the sample stands for all, and stays in registers.
struct Rows<'a, T: Real, const K: usize, const UNIFORM: bool> {
    nodes: Range<usize>,
    links: Links<'a, K>,
    weights: &'a [[LanesOf<T>; K]],
    row_sums: &'a [LanesOf<T>],
    first_ahead: [LanesOf<T>; K],
    first_behind: [LanesOf<T>; K],
    first_sum: Option<&'a LanesOf<T>>,
}

impl<'a, T: Real, const K: usize, const UNIFORM: bool> Rows<'a, T, K, UNIFORM> {
    #[inline(always)]
    fn new(stencil: &BatchStencil<'a, T>, part: usize) -> Self {
        let (nodes, weights) = (stencil.lattice.part(part), stencil.weights.as_chunks::<K>().0);
        let mut rows = Self {
            links: stencil.lattice.links(nodes.end),
            nodes,
            weights,
            row_sums: stencil.row_sums,
            first_ahead: [LanesOf::ZERO; K],
            first_behind: [LanesOf::ZERO; K],
            first_sum: None,
        };
        if let Some(sample) = stencil.sample.filter(|_| UNIFORM) {
            let first = sample.part(part).start;
            (rows.first_ahead, rows.first_sum) = (weights[first], rows.row_sums.get(first));
            for (direction, link) in sample.links_of(first)[..K].iter().enumerate() {
                rows.first_behind[direction] = weights[link.behind as usize][direction];
            }
        }
        rows
    }

    #[inline(always)]
    fn ahead(&self, node: usize, direction: usize) -> LanesOf<T> {
        if UNIFORM { self.first_ahead[direction] } else { self.weights[node][direction] }
    }

    #[inline(always)]
    fn behind(&self, node: usize, direction: usize) -> LanesOf<T> {
        match UNIFORM {
            true => self.first_behind[direction],
            false => self.links.of(node).along(direction, self.weights)[1][direction],
        }
    }

    #[inline(always)]
    fn sum(&self, node: usize) -> Option<&LanesOf<T>> {
        if UNIFORM { self.first_sum } else { self.row_sums.get(node) }
    }
}
