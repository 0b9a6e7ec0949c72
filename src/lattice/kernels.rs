//! The loops in which a solve spends its time.

use super::loops::{Scaling, keep_nodes_apart};
use super::nodes::Link;
use super::{BatchStencil, LanesOf, Lattice, Nodes, Real, inlined, vectorised};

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
    /// Hands (A u)_i to `take` for each of these nodes i.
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
        let nodes = self.lattice.part(self.lattice.interior_part());
        match order {
            _ if nodes.is_empty() => {}
            Order::Forward => specialised!(relax(self, nodes, inverse_diagonal, b, u)),
            Order::Backward => specialised!(relax(self, nodes.rev(), inverse_diagonal, b, u)),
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
        let mut sum = LanesOf::ZERO;
        for part in stencil.lattice.parts(nodes) {
            let rows = Rows::<T, K, UNIFORM>::new(stencil, part);
            for node in stencil.lattice.part(part) {
                let (centre, mut product) = (u[node], LanesOf::EMPTY_SUM);
                for (direction, &link) in rows.links[node].iter().enumerate() {
                    product += rows.ahead(node, direction) * (centre - u[link.ahead as usize])
                        + rows.behind(link, direction) * (centre - u[link.behind as usize]);
                }
                if let Some(&row_sum) = rows.sum(node) {
                    product += row_sum * centre;
                }
                sum += take(node, product);
                keep_nodes_apart();
            }
        }
        sum
    }
}

vectorised! {
    fn energy<T: Real, const K: usize, const UNIFORM: bool>(stencil: &BatchStencil<T>, u: &[LanesOf<T>]) -> LanesOf<T> {
        let mut sum = LanesOf::ZERO;
        for part in stencil.lattice.parts(Nodes::All) {
            let rows = Rows::<T, K, UNIFORM>::new(stencil, part);
            for node in stencil.lattice.part(part) {
                let (centre, mut energy) = (u[node], LanesOf::EMPTY_SUM);
                for (direction, link) in rows.links[node].iter().enumerate() {
                    let difference = centre - u[link.ahead as usize];
                    energy += rows.ahead(node, direction) * difference * difference;
                }
                if let Some(&row_sum) = rows.sum(node) {
                    energy += row_sum * centre * centre;
                }
                sum += energy;
            }
        }
        sum
    }
}

vectorised! {
    fn relax<T: Real, const K: usize, const UNIFORM: bool>(
        stencil: &BatchStencil<T>,
        nodes: impl Iterator<Item = usize>,
        inverse_diagonal: Scaling<T>,
        b: &[LanesOf<T>],
        u: &mut [LanesOf<T>],
    ) {
        let rows = Rows::<T, K, UNIFORM>::new(stencil, stencil.lattice.interior_part());
        for node in nodes {
            let mut inflow = b[node];
            for (direction, &link) in rows.links[node].iter().enumerate() {
                inflow += rows.ahead(node, direction) * u[link.ahead as usize]
                    + rows.behind(link, direction) * u[link.behind as usize];
            }
            u[node] = inverse_diagonal.at(node) * inflow;
        }
    }
}

/// The rows of one part, with neighbours in `K` directions. If they are `UNIFORM`, the row of the
/// part's first node in the sample stands for all.
struct Rows<'a, T: Real, const K: usize, const UNIFORM: bool> {
    links: &'a [[Link; K]],
    weights: &'a [[LanesOf<T>; K]],
    row_sums: &'a [LanesOf<T>],
    first_ahead: &'a [LanesOf<T>; K],
    first_behind: [&'a LanesOf<T>; K],
    first_sum: Option<&'a LanesOf<T>>,
}

impl<'a, T: Real, const K: usize, const UNIFORM: bool> Rows<'a, T, K, UNIFORM> {
    #[inline(always)]
    fn new(stencil: &BatchStencil<'a, T>, part: usize) -> Self {
        let stored_on: &Lattice = stencil.sample.unwrap_or(stencil.lattice);
        let (weights, first) = (stencil.weights.as_chunks::<K>().0, stored_on.part(part).start);
        let mut first_behind = [&weights[first][0]; K];
        if UNIFORM {
            for (direction, link) in stored_on.links::<K>()[first].iter().enumerate() {
                first_behind[direction] = &weights[link.behind as usize][direction];
            }
        }
        Self {
            links: stencil.lattice.links(),
            weights,
            row_sums: stencil.row_sums,
            first_ahead: &weights[first],
            first_behind,
            first_sum: stencil.row_sums.get(first),
        }
    }

    #[inline(always)]
    fn ahead(&self, node: usize, direction: usize) -> LanesOf<T> {
        if UNIFORM { self.first_ahead[direction] } else { self.weights[node][direction] }
    }

    #[inline(always)]
    fn behind(&self, link: Link, direction: usize) -> LanesOf<T> {
        if UNIFORM {
            *self.first_behind[direction]
        } else {
            self.weights[link.behind as usize][direction]
        }
    }

    #[inline(always)]
    fn sum(&self, node: usize) -> Option<&LanesOf<T>> {
        if UNIFORM { self.first_sum } else { self.row_sums.get(node) }
    }
}
