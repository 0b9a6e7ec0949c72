//! Functions on an interface, and their local averages on all levels.
//!
//! They are stored on whole skins, in double precision, and are zero off the interface. A *stack*
//! holds the skins of all levels in a row, from the finest to the coarse one.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::fem::{SkinMass, Space};
use crate::mesh::Entity;
use crate::patches::{Exchange, Patches, Scope};
use crate::simd::{Batched, Lanes, LanesOf, Real, Scratch, Shares, Values, for_each_node, inlined};
use crate::solver::hierarchy::Prolongation;

/// A mass for every node that is lost beside that of any facet. It defines the averages where
/// parts of the mesh touch in an edge or a vertex only.
const LEAST_MASS: f64 = 1e-150;

pub struct Interface {
    pub patches: Arc<Patches>,
    /// The levels above the coarse one, from the finest down.
    pub levels: Vec<InterfaceLevel>,
    /// Where the coarse level lies in a stack.
    pub coarse: Range<usize>,
    /// A stack that is 1 on the interface.
    pub mask: Batched,
    /// The shares of the mass under each coarse hat function.
    pub coarse_masses: Batched<Shares>,
    is_touched: Vec<bool>,
    mass: SkinMass,
    /// The inverse of the mass under each hat, on the levels below the finest.
    inverse_masses: Batched,
    exchange: Exchange,
}

/// One level of an interface.
pub struct InterfaceLevel {
    pub prolongation: Arc<Prolongation>,
    /// Where this level lies in a stack.
    pub skin: Range<usize>,
    /// Where the level below lies in a stack.
    pub below: Range<usize>,
}

impl Interface {
    /// Averages are taken over the facets for which `is_surface` holds. Functions on the interface
    /// are zero on those of their nodes that are outside the scope. There must be a level.
    pub fn new(
        space: &Space,
        scope: &Scope,
        is_surface: impl Fn(Entity) -> bool + Sync,
        prolongations: &[Arc<Prolongation>],
    ) -> Result<Self> {
        let patches = &space.patches;
        let finest = patches.finest();
        let _span = patches.profile.time("weigh interface", finest.level);
        let mut below = 0..finest.skin_len();
        let level = |prolongation: &Arc<Prolongation>| {
            let next = below.end..below.end + prolongation.coarse().skin_len();
            let skin = std::mem::replace(&mut below, next);
            InterfaceLevel { prolongation: prolongation.clone(), skin, below: below.clone() }
        };
        let levels: Vec<_> = prolongations.iter().map(level).collect();
        let numbers: Vec<_> = (0..=levels.len()).map(|depth| finest.level - depth).collect();
        let mask = scope.mask(patches, &numbers);
        let mut interface = Self {
            is_touched: patches.map(|batch| {
                let parts = |&patch: &u32| patches.topology.parts(patch as usize);
                let mut entities = patches.batch(batch).iter().flat_map(parts);
                entities.any(|(_, entity)| scope.holds[entity] || is_surface(entity))
            }),
            mass: SkinMass::new(space, is_surface)?,
            coarse_masses: patches.zeros(below.len()),
            inverse_masses: patches.sparse_zeros(below.end - levels[0].skin.end),
            exchange: Exchange::on_surface(patches, scope, &numbers[1..]),
            coarse: below,
            patches: patches.clone(),
            levels,
            mask,
        };
        interface.find_masses();
        Ok(interface)
    }

    pub fn stacked_len(&self) -> usize {
        self.coarse.end
    }

    /// The nodes on the finest skin.
    pub fn skin_len(&self) -> usize {
        self.levels[0].skin.end
    }

    /// Hands each batch that touches the interface to `work`, with its item.
    pub fn for_each<Item: Send>(
        &self,
        items: impl Iterator<Item = Item>,
        work: impl Fn(usize, Item) + Sync,
    ) {
        let touched = items.enumerate().filter(|(batch, _)| self.is_touched[*batch]);
        self.patches.team.for_each(touched, |_, (batch, item)| work(batch, item));
    }

    pub fn is_touched(&self, batch: usize) -> bool {
        self.is_touched[batch]
    }

    /// Turns values g on the finest level of a stack into the steps q_k - P q_(k-1), with q itself
    /// on the coarse level. On the finest level q is g, and below that (R M g) / (R M 1).
    ///
    /// The paper divides by the integral of the squared hat, which does not keep constants.
    pub fn split(&mut self, steps: &mut Batched) {
        let patches = self.patches.clone();
        let _span = patches.profile.time("average interface", patches.finest().level);
        self.weigh(steps);
        self.for_each(steps.batches_mut(), |batch, steps| {
            self.divide_by_masses(batch, &mut steps[self.skin_len()..]);
            let mask = self.mask.batch(batch);
            for level in &self.levels {
                let (own, below) = level.both(steps);
                let mask = &mask[level.skin.clone()];
                let step = inlined!(
                    move |node: usize, smooth| own[node] = mask[node] * (own[node] - smooth)
                );
                level.prolongation.interpolate_skin(batch, below, step);
            }
        });
    }

    /// Like [`Self::split`], for the values that a function has on the interface.
    pub fn split_values(&mut self, values: &Batched<Values>, steps: &mut Batched) {
        let len = self.skin_len();
        self.for_each(steps.batches_mut(), |batch, steps| {
            steps[..len].copy_from_slice(&values.batch(batch)[..len])
        });
        self.split(steps);
    }

    /// The transpose of [`Self::split`], from shares on all levels to shares on the finest.
    pub fn split_transposed(&mut self, stack: &mut Batched) {
        let _span = self.patches.profile.time("average interface", self.patches.finest().level);
        let Self { levels, mask, is_touched, exchange, .. } = self;
        exchange.average(stack.batches_mut(), |batch, lower, stack| {
            if is_touched[batch] {
                multiply(stack, mask.batch(batch));
                let finest_len = stack.len() - lower.len();
                lower.copy_from_slice(&stack[finest_len..]);
                for level in levels.iter() {
                    let below = &mut lower[level.below.start - finest_len..][..level.below.len()];
                    level.prolongation.add_restricted_skin(
                        batch,
                        -1.0,
                        &stack[level.skin.clone()],
                        below,
                    );
                }
            }
        });
        self.for_each(stack.batches_mut(), |batch, stack| {
            let mut quotients = Scratch::new(stack.len());
            let (finest, lower) = quotients.split_at_mut(self.skin_len());
            finest.fill(Lanes::ZERO);
            self.divide_by_masses(batch, lower);
            self.add_up_batch(batch, &mut quotients);
            let shares = &mut stack[..self.skin_len()];
            let mask = self.mask.batch(batch);
            add_mass(&self.mass, batch, mask, &quotients[..shares.len()], shares);
            multiply(shares, mask);
        });
    }

    /// Writes the sum of the values on all levels of a stack to its finest.
    pub fn add_up(&self, stack: &mut Batched) {
        self.for_each(stack.batches_mut(), |batch, stack| self.add_up_batch(batch, stack));
    }

    /// The transpose of [`Self::add_up`]: fills the levels below the finest with the restrictions of its shares.
    pub fn restrict(&self, stack: &mut Batched) {
        self.for_each(stack.batches_mut(), |batch, stack| restrict(&self.levels, batch, stack));
    }

    fn add_up_batch(&self, batch: usize, stack: &mut [Lanes]) {
        for level in self.levels.iter().rev() {
            let (own, below) = level.both(stack);
            level.prolongation.interpolate_skin(
                batch,
                below,
                inlined!(move |node, value| own[node] += value),
            );
        }
        multiply(&mut stack[..self.skin_len()], self.mask.batch(batch));
    }

    fn find_masses(&mut self) {
        let mut stack = self.patches.zeros(self.stacked_len());
        self.for_each(stack.batches_mut(), |_, stack| stack.fill(Lanes::ONE));
        self.weigh(&mut stack);
        let Self { coarse, coarse_masses, inverse_masses, exchange, .. } = self;
        let masses = inverse_masses.batches_mut().zip(coarse_masses.batches_mut());
        self.patches.team.for_each(masses, |batch, (inverses, shares)| {
            shares.copy_from_slice(&stack.batch(batch)[coarse.clone()]);
            let means = exchange.means(batch);
            for_each_node(
                0..means.len(),
                inlined!(|node| inverses[node] = means[node].pseudo_inverse()),
            );
        });
    }

    /// For values g on the finest level of a stack, puts the shares of R M g on the levels below,
    /// and exchanges them.
    fn weigh(&mut self, stack: &mut Batched) {
        let Self { levels, mask, is_touched, mass, exchange, .. } = self;
        exchange.average(stack.batches_mut(), |batch, lower, stack| {
            if is_touched[batch] {
                let finest = levels[0].skin.clone();
                let mut values = Scratch::new(levels[0].skin.end);
                values.copy_from_slice(&stack[finest.clone()]);
                stack[finest.clone()].fill(Lanes::ZERO);
                add_mass(mass, batch, mask.batch(batch), &values, stack);
                restrict(levels, batch, stack);
                lower.copy_from_slice(&stack[finest.end..]);
                stack[finest].copy_from_slice(&values);
            }
        });
    }

    /// Writes the quotients of the exchanged shares.
    fn divide_by_masses(&self, batch: usize, lower: &mut [Lanes]) {
        lower.copy_from_slice(self.exchange.means(batch));
        multiply(lower, self.inverse_masses.batch(batch));
    }
}

impl InterfaceLevel {
    fn both<'s>(&self, stack: &'s mut [Lanes]) -> (&'s mut [Lanes], &'s mut [Lanes]) {
        stack[self.skin.start..self.below.end].split_at_mut(self.skin.len())
    }
}

fn restrict(levels: &[InterfaceLevel], batch: usize, stack: &mut [Lanes]) {
    for level in levels {
        let (own, below) = level.both(stack);
        below.fill(Lanes::ZERO);
        level.prolongation.add_restricted_skin(batch, 1.0, own, below);
    }
}

fn add_mass(mass: &SkinMass, batch: usize, mask: &[Lanes], values: &[Lanes], shares: &mut [Lanes]) {
    for_each_node(
        0..values.len(),
        inlined!(|node| shares[node] += mask[node] * values[node] * LEAST_MASS),
    );
    mass.add_product(batch, values, shares);
}

/// Multiplies node by node.
pub fn multiply(values: &mut [Lanes], factors: &[Lanes]) {
    for_each_node(
        0..values.len(),
        inlined!(move |node| values[node] = values[node] * factors[node]),
    );
}

/// Adds to the first nodes of a vector.
pub fn add<T: Real>(terms: &[Lanes], sums: &mut [LanesOf<T>]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term.convert());
}
