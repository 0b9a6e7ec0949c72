//! CG for sums of Kronecker products, preconditioned in a product of wavelet bases.
//!
//! The residual is held in the wavelet basis, and the solution and the direction in the nodal one.
//! An iteration then takes two passes through memory, and applies the operator once:
//!
//! | Pass | Work |
//! |---|---|
//! | [`slabs`] | W within the slab; x += alpha p; p = z + beta p; A p; p . A p; W^T within the slab |
//! | [`strips`] | W^T along the last axis; r -= alpha A p; z = C^-1 r; r . z; W along the last axis |
//!
//! Sums are formed for each slab and strip and added in order, so threads do not change them.

mod diagonal;
mod shape;
mod slabs;
mod strips;

use super::System;
use crate::krylov::Iterate;
use crate::machine::Team;
use crate::simd::{Batched, Lanes, inlined, sum_over_nodes};
pub use diagonal::Diagonal;
pub use shape::Shape;
use slabs::Step;

/// One diagonal block of a system, which is tridiagonal along the last axis, and its preconditioner.
pub trait Operator: Send + Sync {
    fn shape(&self) -> &Shape;
    /// Sets one slab of A u from the slabs of u below, at and above it. Returns its part of u . A u.
    fn apply(&self, slab: usize, u: [&[Lanes]; 3], image: &mut [Lanes]) -> Lanes;
    /// Subtracts `alpha` times `line` from a strip of r, and sets `line` to C^-1 r. Returns its part
    /// of r . C^-1 r. The coupled lines are left at zero.
    fn precondition(&self, strip: usize, alpha: f64, r: &mut [Lanes], line: &mut [Lanes]) -> Lanes;
    /// The places in a slab whose lines the preconditioner joins.
    fn coupled_lines(&self) -> &[usize] {
        &[]
    }
    /// Applies C^-1 to those lines, whose entries are interleaved.
    fn precondition_coupled(&self, _values: &mut [f64]) {}
}

/// An operator with its part of the vectors.
struct Block<O> {
    operator: O,
    x: Batched,
    /// b, p, r, z and the rims of the runs, in one piece for the sake of small problems.
    others: Batched,
}

struct BlockVectors<'a> {
    x: &'a mut [Lanes],
    b: &'a mut [Lanes],
    p: &'a mut [Lanes],
    /// Strip by strip, unlike the others.
    r: &'a mut [Lanes],
    /// What one pass hands to the other, transformed within slabs only.
    z: &'a mut [Lanes],
    rims: &'a mut [Lanes],
}

impl<O: Operator> Block<O> {
    /// Nothing if its load is zero, as a symmetric source has it: its solution is then zero too.
    fn new(operator: O, load: &[f64]) -> Option<Self> {
        let shape = operator.shape();
        // This has room for the rims of the shortest runs. Pages that stay unused cost nothing.
        let mut others = Batched::zeros(1, 5 * shape.len() + shape.slab_len);
        let (b, mut is_loaded): (&mut [Lanes], _) = (others.all_mut(), false);
        shape.for_each_unknown(|place, lane, entry| {
            if load[entry] != 0.0 {
                (b[place][lane], is_loaded) = (load[entry], true);
            }
        });
        let x = is_loaded.then(|| Batched::zeros(1, shape.len()))?;
        Some(Self { operator, x, others })
    }

    fn split(&mut self) -> (&O, BlockVectors<'_>) {
        let x = self.x.all_mut();
        let others = self.others.all_mut();
        let (b, others) = others.split_at_mut(x.len());
        let (p, others) = others.split_at_mut(x.len());
        let (r, others) = others.split_at_mut(x.len());
        let (z, rims) = others.split_at_mut(x.len());
        (&self.operator, BlockVectors { x, b, p, r, z, rims })
    }
}

/// The threads, and the number of tasks that a pass over one block is cut into for them.
#[derive(Clone, Copy)]
struct Crew<'a> {
    team: &'a Team,
    tasks: usize,
}

pub struct TensorSystem<'a, O> {
    blocks: Vec<Block<O>>,
    crew: Crew<'a>,
    /// The number of entries in the load and the solution.
    len: usize,
    /// The step along p that x still lacks.
    pending: f64,
}

impl<'a, O: Operator> TensorSystem<'a, O> {
    pub fn new(operators: Vec<O>, load: &[f64], team: &'a Team) -> Self {
        let blocks = team.map(operators.into_iter(), |_, operator| Block::new(operator, load));
        let blocks: Vec<_> = blocks.into_iter().flatten().collect();
        // Each cut through a block costs two copies of a slab, so there are no more than threads need.
        let tasks = match blocks.len().is_multiple_of(team.threads()) {
            true => 1,
            false if blocks.len() == 1 => team.threads(),
            false => (2 * team.threads()).div_ceil(blocks.len()),
        };
        Self { blocks, crew: Crew { team, tasks }, len: load.len(), pending: 0.0 }
    }

    fn sum_over_blocks(&mut self, pass: impl Fn(&mut Block<O>, Crew) -> f64 + Sync) -> f64 {
        let crew = self.crew;
        crew.team.map(self.blocks.iter_mut(), |_, block| pass(block, crew)).iter().sum()
    }
}

impl<O: Operator> Iterate for TensorSystem<'_, O> {
    fn compute_residual(&mut self) -> f64 {
        let step = Step::Residual { alpha: std::mem::take(&mut self.pending) };
        self.sum_over_blocks(|block, crew| {
            slabs::pass(block, step, crew);
            block.split().1.r.fill(Lanes::ZERO);
            strips::pass(block, 1.0, crew)
        })
    }

    fn residual_is_zero(&self) -> bool {
        self.blocks.iter().all(|block| {
            let len = block.operator.shape().len();
            block.others.all()[2 * len..3 * len].iter().all(|&r| r == Lanes::ZERO)
        })
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        let step = Step::Turn { alpha: std::mem::take(&mut self.pending), beta };
        self.sum_over_blocks(|block, crew| slabs::pass(block, step, crew))
    }

    fn advance(&mut self, alpha: f64) {
        self.pending = alpha;
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        self.sum_over_blocks(|block, crew| strips::pass(block, alpha, crew))
    }
}

impl<O: Operator> System for TensorSystem<'_, O> {
    fn energy(&self) -> f64 {
        let of_block = |block: &Block<O>| {
            let x = block.x.all();
            let b = block.others.all();
            sum_over_nodes(0..x.len(), inlined!(move |place| b[place] * x[place]))
        };
        total(self.blocks.iter().map(of_block))
    }

    fn into_solution(self) -> Vec<f64> {
        // The other vectors go first, to make room.
        let parts: Vec<_> =
            self.blocks.into_iter().map(|block| (block.operator, block.x)).collect();
        let mut solution = vec![0.0; self.len];
        for (operator, x) in parts {
            let x = x.all();
            operator
                .shape()
                .for_each_unknown(|place, lane, entry| solution[entry] = x[place][lane]);
        }
        solution
    }
}

fn total(terms: impl IntoIterator<Item = Lanes>) -> f64 {
    terms.into_iter().sum::<Lanes>().0.iter().fold(0.0, |sum, lane| sum + lane)
}
