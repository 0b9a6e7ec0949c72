//! Records between ranks that each know what to expect.

use std::collections::BTreeMap;

use super::Communicator;
use super::Route;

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
