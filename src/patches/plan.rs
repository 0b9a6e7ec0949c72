//! The lists of an exchange, made once from the mesh of patches.
//!
//! A *copy* is an index into this rank's skins, taken as one row of numbers, or past their end into
//! the incoming messages.

use std::collections::BTreeMap;

use super::{Patches, Scope};
use crate::lattice::Lattice;
use crate::machine::Route;
use crate::mesh::{Entity, Incidence};
use crate::simd::LANES;

pub struct Plan {
    /// The level that its time is booked to.
    pub level: usize,
    pub skin_len: usize,
    /// For each number of copies, the copies of the nodes that have so many: node by node, and
    /// then in the order of their patches.
    pub copies: BTreeMap<usize, Vec<u32>>,
    /// The nodes that are not among those copies, because they lie in simple rows.
    pub seams: Vec<Seam>,
    /// The copies of nodes outside the scope, and those in idle lanes.
    pub outside: Vec<u32>,
    pub routes: Vec<Route>,
    /// The copies that make up the outgoing messages.
    pub sent: Vec<u32>,
    /// How many copies come in.
    pub received: usize,
}

/// Nodes that just two patches share, both of which are on this rank and list them in one order.
#[derive(Clone, Copy)]
pub struct Seam {
    /// In each patch, the copy of the first node. The next ones follow in the same lane.
    pub starts: [u32; 2],
    pub len: u32,
}

/// A shorter seam would take longer to start than a list of its copies to read.
const SHORTEST_SEAM: usize = 12;

impl Plan {
    /// The skin of a batch is that of each of the levels in turn.
    pub fn new(patches: &Patches, scope: &Scope, levels: &[usize]) -> Self {
        let level = levels.first().copied().unwrap_or(0);
        let _span = patches.profile.time("plan exchange", level);
        let lattices: Vec<&Lattice> =
            levels.iter().map(|&level| &**patches.lattice(level)).collect();
        let entities = patches.own_entities();
        let mut builder =
            Builder::new(patches, &lattices, entities.clone().filter(|&e| scope.holds[e]));
        for entity in entities {
            let mut skin_start = 0;
            for lattice in &lattices {
                match scope.holds[entity] {
                    true => builder.add(entity, lattice, skin_start),
                    false => builder.leave_out(entity, lattice, skin_start),
                }
                skin_start += lattice.skin_len();
            }
        }
        builder.finish(level)
    }
}

struct Builder<'a> {
    patches: &'a Patches,
    skin_len: usize,
    copies: BTreeMap<usize, Vec<u32>>,
    seams: Vec<Seam>,
    outside: Vec<u32>,
    trades: BTreeMap<u32, Trade>,
}

/// What is traded with one rank. Both list it by entity, then level, then patch, then node.
#[derive(Default)]
struct Trade {
    sent: Vec<u32>,
    /// For each incoming number, its node's number of copies, and its place among those.
    received: Vec<(usize, usize)>,
}

impl<'a> Builder<'a> {
    fn new(
        patches: &'a Patches,
        lattices: &[&Lattice],
        entities: impl Iterator<Item = Entity>,
    ) -> Self {
        let mut node_counts = BTreeMap::<usize, usize>::new();
        for entity in entities {
            let part = patches.topology.first_incidence(entity).part;
            let nodes: usize = lattices.iter().map(|lattice| lattice.part(part).len()).sum();
            *node_counts.entry(patches.topology.incidences(entity).len()).or_default() += nodes;
        }
        let room = |(count, nodes)| (count, Vec::with_capacity(count * nodes));
        let copies = node_counts.into_iter().map(room).collect();
        let skin_len = lattices.iter().map(|lattice| lattice.skin_len()).sum();
        let idle = patches.own().len()..patches.batch_count() * LANES;
        let in_lane = |place| {
            (0..skin_len).map(move |node| copy(skin_len, (place / LANES, place % LANES), node))
        };
        let outside = idle.flat_map(in_lane).collect();
        Self { patches, skin_len, copies, seams: Vec::new(), outside, trades: BTreeMap::new() }
    }

    fn leave_out(&mut self, entity: Entity, lattice: &Lattice, skin_start: usize) {
        for sharer in self.patches.topology.incidences(entity) {
            if let Some(place) = self.patches.place(sharer.cell) {
                let copy = |node| copy(self.skin_len, place, skin_start + node);
                self.outside.extend(lattice.part(sharer.part).map(copy));
            }
        }
    }

    /// Lists the nodes of one entity on one level, whose skin starts at `skin_start`.
    fn add(&mut self, entity: Entity, lattice: &Lattice, skin_start: usize) {
        if let Some(seam) = self.seam(entity, lattice, skin_start) {
            return self.seams.push(seam);
        }
        let patches = self.patches;
        let sharers = self.patches.topology.incidences(entity);
        let nodes = lattice.part(patches.topology.first_incidence(entity).part).len();
        let count = sharers.len();
        let Some(group) = self.copies.get_mut(&count).filter(|_| nodes > 0) else { return };
        let foreign = sharers.clone().filter(|sharer| patches.place(sharer.cell).is_none());
        let mut neighbours: Vec<_> = foreign.map(|sharer| patches.owners.at(sharer.cell)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();

        let first = group.len();
        group.resize(first + nodes * count, 0);
        for (position, sharer) in sharers.enumerate() {
            let places = (0..nodes).map(|index| first + index * count + position);
            let Some(lane) = patches.place(sharer.cell) else {
                let trade = self.trades.entry(patches.owners.at(sharer.cell)).or_default();
                trade.received.extend(places.map(|place| (count, place)));
                continue;
            };
            let own = patches.shared_nodes(lattice, sharer.cell, sharer.part);
            for (place, &node) in places.clone().zip(own) {
                group[place] = copy(self.skin_len, lane, skin_start + node as usize);
            }
            for &neighbour in &neighbours {
                let copies = places.clone().map(|place| group[place]);
                self.trades.entry(neighbour).or_default().sent.extend(copies);
            }
        }
    }

    fn seam(&self, entity: Entity, lattice: &Lattice, skin_start: usize) -> Option<Seam> {
        let mut sharers = self.patches.topology.incidences(entity);
        let one = sharers.next()?;
        let len = lattice.part(one.part).len();
        if len < SHORTEST_SEAM || sharers.len() != 1 {
            return None;
        }
        let other = sharers.next()?;
        let first_node = |sharer: Incidence| lattice.part(sharer.part).start;
        let start = |sharer: Incidence| {
            Some(copy(
                self.skin_len,
                self.patches.place(sharer.cell)?,
                skin_start + first_node(sharer),
            ))
        };
        let order = |sharer: Incidence| {
            let nodes = self.patches.shared_nodes(lattice, sharer.cell, sharer.part).iter();
            let first = first_node(sharer) as u32;
            nodes.map(move |node| node - first)
        };
        let starts = [start(one)?, start(other)?];
        order(one).eq(order(other)).then_some(Seam { starts, len: len as u32 })
    }

    fn finish(self, level: usize) -> Plan {
        let Self { patches, skin_len, mut copies, seams, outside, trades } = self;
        let own = patches.batch_count() * skin_len * LANES;
        let mut routes = Vec::new();
        let mut sent = Vec::new();
        let mut next_copy = own;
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
        Plan { level, skin_len, copies, seams, outside, routes, sent, received: next_copy - own }
    }
}

fn copy(skin_len: usize, (batch, lane): (usize, usize), node: usize) -> u32 {
    ((batch * skin_len + node) * LANES + lane) as u32
}
