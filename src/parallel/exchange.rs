//! Evens out the shares that patches have of the nodes on their skins.
//!
//! Each copy of a node gets the mean of all copies. The copies then still add up to the node's
//! value, so sums and restrictions need no owner, and each can be scaled by itself.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::Patches;
use super::communicator::Route;
use crate::lattice::{Batched, LANES, Lanes, Shares, for_each_node};

/// The nodes that one thread averages at a time.
const NODES_PER_TASK: usize = 4096;

/// The exchange on one level, or on several that share their messages.
pub struct Exchange<'a> {
    patches: &'a Patches,
    plan: Arc<Plan>,
    shares: Batched<Shares>,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
    /// For each shared node. The first is always zero, and serves fixed nodes and idle lanes.
    means: Vec<f64>,
}

impl<'a> Exchange<'a> {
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
            shares: patches.zeros(plan.skin_len),
            outgoing: vec![0.0; plan.sent.len()],
            incoming: vec![0.0; plan.routes.last().map_or(0, |route| route.incoming.end)],
            means: vec![0.0; plan.starts.len() - 1],
            plan,
        }
    }

    /// Calls `produce` for each batch, with its index, a skin to fill with shares, and its item.
    /// Then averages the skins, and returns the results in order.
    pub fn average<Item: Send, Output: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        produce: impl Fn(usize, &mut [Lanes], Item) -> Output + Sync,
    ) -> Vec<Output> {
        self.average_again(items, |batch, _, skin, item| produce(batch, skin, item))
    }

    /// Like [`Self::average`], and `produce` also gets the batch's means from the time before.
    pub fn average_again<Item: Send, Output: Send>(
        &mut self,
        items: impl Iterator<Item = Item>,
        produce: impl Fn(usize, Means, &mut [Lanes], Item) -> Output + Sync,
    ) -> Vec<Output> {
        let Self { patches, plan, shares, outgoing, incoming, means } = self;
        let (team, border) = (&patches.team, patches.border_batches());
        let mut items = items.into_iter();
        let mut produce_batches = |shares: &mut Batched<Shares>, first: usize, count: usize| {
            let skins = shares.batches_mut().skip(first).take(count);
            team.map(skins.zip(&mut items), |index, (skin, item)| {
                produce(first + index, plan.means(first + index, means), skin, item)
            })
        };

        let mut results = produce_batches(shares, 0, border);
        let own = Lanes::flatten(shares.all());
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

    pub fn means(&self, batch: usize) -> Means<'_> {
        self.plan.means(batch, &self.means)
    }

    fn find_means(&mut self) {
        let (plan, own, incoming) =
            (&*self.plan, Lanes::flatten(self.shares.all()), &self.incoming);
        let _span = self.patches.profile.time("average shared nodes", plan.level);
        let share = |&copy: &u32| match own.get(copy as usize) {
            Some(&share) => share,
            None => incoming[copy as usize - own.len()],
        };
        self.patches.team.for_each(self.means[1..].chunks_mut(NODES_PER_TASK), |task, means| {
            let starts = &plan.starts[1 + task * NODES_PER_TASK..];
            for (mean, range) in means.iter_mut().zip(starts.windows(2)) {
                *mean = match &plan.copies[range[0] as usize..range[1] as usize] {
                    [one, other] => 0.5 * (share(one) + share(other)),
                    copies => copies.iter().map(share).sum::<f64>() / copies.len() as f64,
                };
            }
        });
    }
}

/// The mean of each node on the skin of one batch. It is zero on fixed nodes.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    slots: &'a [[u32; LANES]],
    values: &'a [f64],
}

impl Means<'_> {
    /// Those of a stretch of the skin, whose first node is then called 0.
    pub fn within(self, stretch: Range<usize>) -> Self {
        Self { slots: &self.slots[stretch], ..self }
    }

    pub fn for_each(self, mut take: impl FnMut(usize, Lanes)) {
        for_each_node(
            0..self.slots.len(),
            #[inline(always)]
            move |node| {
                let slots = &self.slots[node];
                take(
                    node,
                    Lanes::from_fn(
                        #[inline(always)]
                        |lane| self.values[slots[lane] as usize],
                    ),
                );
            },
        );
    }

    /// Overwrites the skin of a batch.
    pub fn copy_to(self, vector: &mut [Lanes]) {
        self.for_each(
            #[inline(always)]
            |node, mean| vector[node] = mean,
        );
    }
}

/// The lists of an exchange. A *copy* is an index into this rank's skins, taken as one row of
/// numbers, or past their end into the incoming messages.
pub(super) struct Plan {
    level: usize,
    skin_len: usize,
    /// The copies of each shared node in the order of their patches, and where each list starts.
    copies: Vec<u32>,
    starts: Vec<u32>,
    /// For each node on the skin of each batch, the shared node in each lane.
    slots: Vec<[u32; LANES]>,
    routes: Vec<Route>,
    /// The copies that make up the outgoing messages.
    sent: Vec<u32>,
}

/// What is traded with one rank. Both list it by entity, then level, then patch, then node.
#[derive(Default)]
struct Trade {
    sent: Vec<u32>,
    /// For each incoming number, its place in the list of copies.
    received: Vec<u32>,
}

impl Plan {
    fn means<'a>(&'a self, batch: usize, values: &'a [f64]) -> Means<'a> {
        Means { slots: &self.slots[batch * self.skin_len..][..self.skin_len], values }
    }

    fn new(patches: &Patches, levels: &[usize]) -> Self {
        let level = levels.first().copied().unwrap_or(0);
        let _span = patches.profile.time("plan exchange", level);
        let lattices: Vec<_> = levels.iter().map(|&level| patches.lattice(level)).collect();
        let skin_len: usize = lattices.iter().map(|lattice| lattice.skin_len()).sum();
        let mut slots = vec![[0u32; LANES]; patches.batch_count() * skin_len];
        let (mut copies, mut starts) = (Vec::with_capacity(slots.len() * LANES), vec![0, 0]);
        let mut trades = BTreeMap::<u32, Trade>::new();
        let mut neighbours = Vec::new();

        for &entity in &patches.free_entities {
            let sharers = patches.topology.incidences(entity as usize);
            let foreign = sharers.clone().filter(|sharer| patches.place(sharer.cell).is_none());
            neighbours.splice(.., foreign.map(|sharer| patches.owners[sharer.cell]));
            neighbours.sort_unstable();
            neighbours.dedup();
            let mut skin_start = 0;
            for lattice in &lattices {
                let nodes = lattice.part(patches.topology.first_incidence(entity as usize).part);
                let (first_slot, first_copy, count) =
                    (starts.len() - 1, copies.len(), sharers.len());
                starts.extend((1..=nodes.len()).map(|node| (first_copy + node * count) as u32));
                copies.resize(first_copy + nodes.len() * count, 0);
                for (position, sharer) in sharers.clone().enumerate() {
                    let places = (first_copy + position..copies.len()).step_by(count);
                    let Some((batch, lane)) = patches.place(sharer.cell) else {
                        let trade = trades.entry(patches.owners[sharer.cell]).or_default();
                        trade.received.extend(places.map(|place| place as u32));
                        continue;
                    };
                    patches.shared_nodes(lattice, sharer.cell, sharer.part, |index, node| {
                        let node = batch * skin_len + skin_start + node;
                        copies[first_copy + index * count + position] =
                            (node * LANES + lane) as u32;
                        slots[node][lane] = (first_slot + index) as u32;
                    });
                    for &neighbour in &neighbours {
                        let own = places.clone().map(|place| copies[place]);
                        trades.entry(neighbour).or_default().sent.extend(own);
                    }
                }
                skin_start += lattice.skin_len();
            }
        }

        let (mut routes, mut sent, mut received) = (Vec::new(), Vec::new(), 0);
        for (rank, trade) in trades.into_iter().filter(|(_, trade)| !trade.sent.is_empty()) {
            let outgoing = sent.len()..sent.len() + trade.sent.len();
            let incoming = received..received + trade.received.len();
            for (place, index) in trade.received.into_iter().zip(incoming.clone()) {
                copies[place as usize] = (slots.len() * LANES + index) as u32;
            }
            sent.extend(trade.sent);
            received = incoming.end;
            routes.push(Route { rank: rank as usize, outgoing, incoming });
        }
        let highest_copy = slots.len() * LANES + received;
        assert!(highest_copy <= u32::MAX as usize, "too many nodes on one rank; use more ranks");
        Self { level, skin_len, copies, starts, slots, routes, sent }
    }
}
