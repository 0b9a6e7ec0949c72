//! The loops in which a solve spends its time.

use multiversion::target::target_cfg_f;

use super::rows::Rows;
use super::{BatchStencil, Nodes};
use crate::simd::Fetcher;
use crate::simd::keep_nodes_apart;
use crate::simd::{LanesOf, Real, inlined, vectorised};

/// The way through the nodes of a Gauss-Seidel sweep. Each is the other's transpose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Forward,
    Backward,
}

/// Calls the version of a kernel that is compiled for a stencil's directions and storage.
macro_rules! specialised {
    ($kernel:ident($stencil:expr, $($argument:expr),*)) => {
        match ($stencil.directions, $stencil.classes.is_some()) {
            (2, false) => $kernel::<T, 2, false>($stencil, $($argument),*),
            (2, true) => $kernel::<T, 2, true>($stencil, $($argument),*),
            (3, false) => $kernel::<T, 3, false>($stencil, $($argument),*),
            (3, true) => $kernel::<T, 3, true>($stencil, $($argument),*),
            (_, false) => $kernel::<T, 7, false>($stencil, $($argument),*),
            (_, true) => $kernel::<T, 7, true>($stencil, $($argument),*),
        }
    };
}

/// Whether this version of a kernel has a fused multiply-add.
macro_rules! is_fused {
    () => {
        target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"))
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
        self.apply(nodes, u, inlined!(move |node, au| defect[node] = b[node] - au));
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
        specialised!(energy(self, Nodes::ALL, u))
    }

    /// One Gauss-Seidel sweep for A u = b over these nodes of the interior.
    pub fn relax(&self, order: Order, nodes: Nodes, b: &[LanesOf<T>], u: &mut [LanesOf<T>]) {
        specialised!(relax(self, order, nodes, b, u));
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
        let mut fetcher = Fetcher::for_loop(stencil.lattice.count(nodes));
        for run in stencil.lattice.parts(nodes) {
            let rows = Rows::<T, K, UNIFORM>::new(stencil, run, is_fused!());
            let mut sum = LanesOf::EMPTY_SUM;
            assert!(rows.nodes.end <= u.len());
            for node in rows.nodes.clone() {
                sum += take(node, rows.product(node, u));
                fetcher.step();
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
        nodes: Nodes,
        u: &[LanesOf<T>],
    ) -> LanesOf<T> {
        let mut total = LanesOf::ZERO;
        let mut fetcher = Fetcher::for_loop(stencil.lattice.count(nodes));
        for run in stencil.lattice.parts(nodes) {
            let rows = Rows::<T, K, UNIFORM>::new(stencil, run, is_fused!());
            let mut sum = LanesOf::EMPTY_SUM;
            assert!(rows.nodes.end <= u.len());
            for node in rows.nodes.clone() {
                sum += rows.energy(node, u);
                fetcher.step();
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
        nodes: Nodes,
        b: &[LanesOf<T>],
        u: &mut [LanesOf<T>],
    ) {
        let runs = stencil.lattice.runs(nodes);
        let mut fetcher = Fetcher::for_loop(stencil.lattice.count(nodes));
        for index in 0..runs.len() {
            let run = &runs[if order == Order::Forward { index } else { runs.len() - 1 - index }];
            let rows = Rows::<T, K, UNIFORM>::new(stencil, run, is_fused!());
            let factor = rows.diagonal(rows.nodes.start).pseudo_inverse();
            assert!(rows.nodes.end <= u.len() && rows.nodes.end <= b.len());
            let mut step = inlined!(|node: usize| {
                // To divide takes less time than to read an inverse from memory.
                let factor = if UNIFORM { factor } else { rows.diagonal(node).pseudo_inverse() };
                u[node] = rows.inflow(node, b[node], u) * factor;
                fetcher.step();
                keep_nodes_apart();
            });
            match order {
                Order::Forward => for node in rows.nodes.clone() { step(node) },
                Order::Backward => for node in rows.nodes.clone().rev() { step(node) },
            }
        }
    }
}
