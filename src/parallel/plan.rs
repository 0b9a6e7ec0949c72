//! The lists of an exchange, made once from the mesh of patches.
//!
//! A *copy* is an index into this rank's skins, taken as one row of numbers, or past their end into
//! the incoming messages. A *slot* is the index of a shared node; slot 0 stands for none.

use std::collections::BTreeMap;

use super::Patches;
use super::communicator::Route;
use crate::lattice::{LANES, Lattice};
use crate::mesh::Entity;

pub struct Plan {
    /// The level that its time is booked to.
    pub level: usize,
    pub skin_len: usize,
    /// For each number of copies, the copies of the nodes that have so many: node by node, and
    /// then in the order of their patches. The slots follow the same order.
    pub copies: BTreeMap<usize, Vec<u32>>,
    pub slot_count: usize,
    /// For each node on the skin of each batch, the slot in each lane.
    pub slots: Vec<[u32; LANES]>,
    pub routes: Vec<Route>,
    /// The copies that make up the outgoing messages.
    pub sent: Vec<u32>,
}

impl Plan {
    /// The skin of a batch is that of each of the levels in turn.
    pub fn new(patches: &Patches, levels: &[usize]) -> Self {
        let level = levels.first().copied().unwrap_or(0);
        let _span = patches.profile.time("plan exchange", level);
        let lattices: Vec<&Lattice> =
            levels.iter().map(|&level| &**patches.lattice(level)).collect();
        let mut builder = Builder::new(patches, &lattices);
        for &entity in &patches.free_entities {
            let mut skin_start = 0;
            for lattice in &lattices {
                builder.add(entity as usize, lattice, skin_start);
                skin_start += lattice.skin_len();
            }
        }
        builder.finish(level)
    }
}

struct Builder<'a> {
    patches: &'a Patches,
    skin_len: usize,
    groups: BTreeMap<usize, Group>,
    slot_count: usize,
    slots: Vec<[u32; LANES]>,
    trades: BTreeMap<u32, Trade>,
}

/// The nodes with one number of copies.
struct Group {
    next_slot: usize,
    copies: Vec<u32>,
}

/// What is traded with one rank. Both list it by entity, then level, then patch, then node.
#[derive(Default)]
struct Trade {
    sent: Vec<u32>,
    /// For each incoming number, its group and its place there.
    received: Vec<(usize, usize)>,
}

impl<'a> Builder<'a> {
    fn new(patches: &'a Patches, lattices: &[&Lattice]) -> Self {
        let mut node_counts = BTreeMap::<usize, usize>::new();
        for entity in patches.free_entities.iter().map(|&entity| entity as usize) {
            let part = patches.topology.first_incidence(entity).part;
            let nodes: usize = lattices.iter().map(|lattice| lattice.part(part).len()).sum();
            *node_counts.entry(patches.topology.incidences(entity).len()).or_default() += nodes;
        }
        let (mut groups, mut slot_count) = (BTreeMap::new(), 1);
        for (count, nodes) in node_counts {
            groups.insert(
                count,
                Group { next_slot: slot_count, copies: Vec::with_capacity(count * nodes) },
            );
            slot_count += nodes;
        }
        let skin_len = lattices.iter().map(|lattice| lattice.skin_len()).sum();
        let slots = vec![[0; LANES]; patches.batch_count() * skin_len];
        Self { patches, skin_len, groups, slot_count, slots, trades: BTreeMap::new() }
    }

    /// Lists the nodes of one entity on one level, whose skin starts at `skin_start`.
    fn add(&mut self, entity: Entity, lattice: &Lattice, skin_start: usize) {
        let (patches, sharers) = (self.patches, self.patches.topology.incidences(entity));
        let nodes = lattice.part(patches.topology.first_incidence(entity).part).len();
        let count = sharers.len();
        let Some(group) = self.groups.get_mut(&count).filter(|_| nodes > 0) else { return };
        let foreign = sharers.clone().filter(|sharer| patches.place(sharer.cell).is_none());
        let mut neighbours: Vec<_> = foreign.map(|sharer| patches.owners[sharer.cell]).collect();
        neighbours.sort_unstable();
        neighbours.dedup();

        let first = group.copies.len();
        group.copies.resize(first + nodes * count, 0);
        for (position, sharer) in sharers.enumerate() {
            let places = (0..nodes).map(|index| first + index * count + position);
            let Some((batch, lane)) = patches.place(sharer.cell) else {
                let trade = self.trades.entry(patches.owners[sharer.cell]).or_default();
                trade.received.extend(places.map(|place| (count, place)));
                continue;
            };
            let own = patches.shared_nodes(lattice, sharer.cell, sharer.part);
            for ((place, &node), slot) in places.clone().zip(own).zip(group.next_slot..) {
                let node = batch * self.skin_len + skin_start + node as usize;
                group.copies[place] = (node * LANES + lane) as u32;
                self.slots[node][lane] = slot as u32;
            }
            for &neighbour in &neighbours {
                let copies = places.clone().map(|place| group.copies[place]);
                self.trades.entry(neighbour).or_default().sent.extend(copies);
            }
        }
        group.next_slot += nodes;
    }

    fn finish(self, level: usize) -> Plan {
        let Self { skin_len, groups, slot_count, slots, trades, .. } = self;
        let mut copies: BTreeMap<_, _> =
            groups.into_iter().map(|(count, group)| (count, group.copies)).collect();
        let (mut routes, mut sent, mut next_copy) = (Vec::new(), Vec::new(), slots.len() * LANES);
        for (rank, trade) in trades {
            routes.push(Route {
                rank: rank as usize,
                outgoing: trade.sent.len(),
                incoming: trade.received.len(),
            });
            sent.extend(trade.sent);
            for (count, place) in trade.received {
                copies.entry(count).or_default()[place] = next_copy as u32;
                next_copy += 1;
            }
        }
        assert!(u32::try_from(next_copy).is_ok(), "too many nodes on one rank; use more ranks");
        Plan { level, skin_len, copies, slot_count, slots, routes, sent }
    }
}
