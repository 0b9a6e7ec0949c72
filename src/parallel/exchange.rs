//! Evens out the shares that patches have of the nodes on their skins.
//!
//! Each copy of a node gets the mean of all copies. The copies then still add up to the node's
//! value, so sums and restrictions need no owner, and each can be scaled by itself.

mod spread;

use std::ops::Range;
use std::sync::Arc;

use super::Patches;
use super::plan::Plan;
use crate::lattice::{Batched, LANES, LanesOf, Real, Shares, for_each_node, inlined};

/// The nodes that one thread averages at a time.
const NODES_PER_TASK: usize = 4096;

/// The exchange on one level, or on several that share their messages.
pub struct Exchange<'a, T = f64> {
    patches: &'a Patches,
    plan: Arc<Plan>,
    shares: Batched<Shares, T>,
    outgoing: Vec<T>,
    incoming: Vec<T>,
    /// For each shared node. The first is always zero, and serves fixed nodes and idle lanes.
    means: Vec<T>,
}

impl<'a, T: Real> Exchange<'a, T> {
    pub fn new(patches: &'a Patches, level: usize) -> Self {
        let plan = patches.plans[level].get_or_init(|| Arc::new(Plan::new(patches, &[level])));
        Self::with_plan(patches, plan.clone())
    }

    /// The skin of a batch is then that of each level in turn.
    pub fn across(patches: &'a Patches, levels: &[usize]) -> Self {
        Self::with_plan(patches, Arc::new(Plan::new(patches, levels)))
    }

    fn with_plan(patches: &'a Patches, plan: Arc<Plan>) -> Self {
        Self {
            patches,
            shares: patches.zeros_of(plan.skin_len),
            outgoing: vec![T::ZERO; plan.sent.len()],
            incoming: vec![T::ZERO; plan.routes.iter().map(|route| route.incoming).sum()],
            means: vec![T::ZERO; plan.slot_count],
            plan,
        }
    }

    /// Calls `produce` for each batch, with its index, a skin to fill with shares, and its item.
    /// Then averages the skins, and returns the results in order.
    pub fn average<Item: Send, Output: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        produce: impl Fn(usize, &mut [LanesOf<T>], Item) -> Output + Sync,
    ) -> Vec<Output> {
        self.average_again(items, |batch, _, skin, item| produce(batch, skin, item))
    }

    /// Like [`Self::average`], and `produce` also gets the batch's means from the time before.
    pub fn average_again<Item: Send, Output: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        produce: impl Fn(usize, Means<T>, &mut [LanesOf<T>], Item) -> Output + Sync,
    ) -> Vec<Output> {
        let Self { patches, plan, shares, outgoing, incoming, means } = self;
        let (team, border) = (&patches.team, patches.border_batches());
        let mut items = items.into_iter();
        let mut produce_batches = |shares: &mut Batched<Shares, T>, first: usize, count: usize| {
            let skins = shares.batches_mut().skip(first).take(count);
            team.map(skins.zip(&mut items), |index, (skin, item)| {
                produce(first + index, Means::new(plan, first + index, means), skin, item)
            })
        };

        let mut results = produce_batches(shares, 0, border);
        let own = LanesOf::flatten(shares.all());
        outgoing.iter_mut().zip(&plan.sent).for_each(|(out, &copy)| *out = own[copy as usize]);
        let mut waiting = None;
        patches.communicator.trade(&plan.routes, outgoing, incoming, || {
            results.extend(produce_batches(shares, border, usize::MAX));
            waiting = Some(patches.profile.time("wait for neighbours", plan.level));
        });
        drop(waiting);
        self.find_means();
        results
    }

    pub fn means(&self, batch: usize) -> Means<'_, T> {
        Means::new(&self.plan, batch, &self.means)
    }

    fn find_means(&mut self) {
        let _span = self.patches.profile.time("average shared nodes", self.plan.level);
        let (own, incoming) = (LanesOf::flatten(self.shares.all()), &self.incoming[..]);
        let (mut tasks, mut rest) = (Vec::new(), &mut self.means[1..]);
        for (&count, copies) in &self.plan.copies {
            for copies in copies.chunks(count * NODES_PER_TASK) {
                let means;
                (means, rest) = rest.split_at_mut(copies.len() / count);
                tasks.push((count, copies, means));
            }
        }
        self.patches.team.for_each(tasks.into_iter(), |_, (count, copies, means)| match count {
            // Most nodes have two copies, and this lets the compiler unroll their sum.
            2 => average(2, copies, own, incoming, means),
            _ => average(count, copies, own, incoming, means),
        });
    }
}

#[inline(always)]
fn average<T: Real>(count: usize, copies: &[u32], own: &[T], incoming: &[T], means: &mut [T]) {
    let share = |&copy: &u32| match own.get(copy as usize) {
        Some(&share) => share,
        None => incoming[copy as usize - own.len()],
    };
    for (mean, copies) in means.iter_mut().zip(copies.chunks_exact(count)) {
        *mean = copies.iter().map(share).sum::<T>() * T::near(1.0 / count as f64);
    }
}

/// The mean of each node on the skin of one batch. It is zero on fixed nodes.
#[derive(Clone, Copy)]
pub struct Means<'a, T = f64> {
    slots: &'a [[u32; LANES]],
    values: &'a [T],
}

impl<'a, T: Real> Means<'a, T> {
    fn new(plan: &'a Plan, batch: usize, values: &'a [T]) -> Self {
        Self { slots: &plan.slots[batch * plan.skin_len..][..plan.skin_len], values }
    }

    /// Those of a stretch of the skin, whose first node is then called 0.
    pub fn within(self, stretch: Range<usize>) -> Self {
        Self { slots: &self.slots[stretch], ..self }
    }

    pub fn for_each(self, mut take: impl FnMut(usize, LanesOf<T>)) {
        for_each_node(
            0..self.slots.len(),
            inlined!(move |node| {
                let slots = &self.slots[node];
                take(node, LanesOf::from_fn(inlined!(|lane| self.values[slots[lane] as usize])));
            }),
        );
    }

    /// Overwrites the skin of a batch.
    pub fn copy_to(self, vector: &mut [LanesOf<T>]) {
        self.for_each(inlined!(|node, mean| vector[node] = mean));
    }
}
