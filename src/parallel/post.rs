//! Messages between patches that share a facet, and between an old partition and a new one.

use std::collections::BTreeMap;

use super::communicator::Route;
use super::{Communicator, Patches};

/// Records of equal length that go to other ranks or to this one. Sender and receiver must list
/// those between them in the same order.
#[derive(Default)]
pub struct Post {
    by_rank: BTreeMap<u32, Bag>,
}

#[derive(Default)]
struct Bag {
    outgoing: Vec<f64>,
    /// The place of each incoming record.
    places: Vec<usize>,
}

impl Post {
    pub fn send(&mut self, rank: u32, record: &[f64]) {
        self.by_rank.entry(rank).or_default().outgoing.extend(record);
    }

    pub fn expect(&mut self, rank: u32, place: usize) {
        self.by_rank.entry(rank).or_default().places.push(place);
    }

    /// Writes each expected record to its place among `records`.
    pub fn deliver(mut self, communicator: Communicator, len: usize, records: &mut [f64]) {
        let own = self.by_rank.remove(&(communicator.rank() as u32)).unwrap_or_default();
        let route = |(&rank, bag): (&u32, &Bag)| Route {
            rank: rank as usize,
            outgoing: bag.outgoing.len(),
            incoming: bag.places.len() * len,
        };
        let routes: Vec<_> = self.by_rank.iter().map(route).collect();
        let outgoing: Vec<_> =
            self.by_rank.values().flat_map(|bag| &bag.outgoing).copied().collect();
        let mut incoming = vec![0.0; routes.iter().map(|route| route.incoming).sum()];
        communicator.trade(&routes, &outgoing, &mut incoming, || {});
        let places = self.by_rank.values().chain([&own]).flat_map(|bag| &bag.places);
        for (place, record) in places.zip(incoming.chunks(len).chain(own.outgoing.chunks(len))) {
            records[place * len..][..len].copy_from_slice(record);
        }
    }
}

impl Patches {
    /// Takes `len` numbers for the side opposite each corner of each of this rank's patches.
    /// Returns, in the same order, those of the sides that face them, or zeros.
    pub fn swap_sides(&self, sides: &[f64], len: usize) -> Vec<f64> {
        let (corners, mut post) = (self.mesh.dim + 1, Post::default());
        let mut shared = Vec::new();
        for (place, &patch) in self.own().iter().enumerate() {
            for corner in 0..corners {
                let (patch, part) = (patch as usize, self.topology.facet_part(corner));
                if let Some(other) = self.topology.neighbour(patch, corner) {
                    let side = place * corners + corner;
                    shared.push((self.topology.entity(patch, part), patch, other, side));
                }
            }
        }
        shared.sort_unstable();
        shared.iter().for_each(|&(_, _, other, side)| {
            post.send(self.owners[other], &sides[side * len..][..len])
        });
        shared.sort_by_key(|&(facet, _, other, _)| (facet, other));
        shared.iter().for_each(|&(_, _, other, side)| post.expect(self.owners[other], side));
        let mut facing = vec![0.0; sides.len()];
        post.deliver(self.communicator, len, &mut facing);
        facing
    }
}
