//! The way between the copies that patches have of a node, and its one row.
//!
//! Copies travel singly to the rank of their row, which adds them in the order of the patches. So
//! the sums do not depend on the partition.

use std::sync::Arc;

use super::tiling::MOST_ROWS;
use super::{Homes, NO_ROW, TILE_ROWS, Tiling};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::machine::{Letter, Route};
use crate::patches::{Numbering, Patches};
use crate::simd::{Batched, LANES, LanesOf, Real, Values, chunks_mut, hint};

/// The rows of the free nodes of one level.
///
/// A *vector* on it has the rows of this rank's tiles, one tile after the other. Then it has room
/// for each copy here whose row is on another rank, and one place for all fixed nodes.
pub struct RowMap {
    pub patches: Arc<Patches>,
    pub tiling: Tiling,
    /// The nodes of a patch.
    nodes: usize,
    skin_len: usize,
    /// For each copy, in the order in which batches hold them, its place in a vector.
    places: Vec<u32>,

    routes: Vec<Route>,
    /// The copies whose rows are on other ranks, route by route.
    pub(super) departures: Vec<Departure>,
    /// The copies on other ranks whose rows are here, in the order of their patches.
    arrivals: Vec<Arrival>,
}

pub(super) struct Departure {
    pub rank: u32,
    pub copy: u32,
    row: u32,
}

#[derive(Clone, Copy)]
pub struct Arrival {
    /// The number of its patch among those of all ranks.
    patch: u32,
    /// The place of its row in a vector.
    pub place: u32,
    /// Its place among all that arrive, by sender.
    pub slot: u32,
}

/// What holds copies of this rank's rows.
pub enum Holder {
    /// The patch at this position among those of this rank.
    Own(usize),
    /// A patch of another rank, for one of its copies.
    Other(Arrival),
}

impl RowMap {
    pub fn new(patches: &Arc<Patches>, lattice: &Lattice) -> Result<Self> {
        let _span = patches.profile.time("number rows", lattice.level);
        let numbering = Numbering::of_unknowns(patches, lattice);
        let tiling = Tiling::of_nodes(patches.communicator, &numbering)?;
        let rows = rows_of_copies(patches, lattice, &|patch, lane, rows| {
            numbering.for_each_node(patch, |node, row| rows[node][lane] = row as u32);
        });
        Ok(Self::with_rows(patches, lattice, tiling, rows))
    }

    /// For any [`rows_of_copies`]. Some rows may have no node.
    pub fn with_rows(
        patches: &Arc<Patches>,
        lattice: &Lattice,
        tiling: Tiling,
        rows: Vec<u32>,
    ) -> Self {
        let homes = tiling.homes(&[&rows]);
        let mut map = Self {
            patches: patches.clone(),
            tiling,
            nodes: lattice.len(),
            skin_len: lattice.skin_len(),
            places: rows,
            routes: Vec::new(),
            departures: Vec::new(),
            arrivals: Vec::new(),
        };
        map.place_copies(&homes);
        map.announce_departures(&homes);
        map
    }

    /// Turns the row of each copy into its place.
    fn place_copies(&mut self, homes: &Homes) {
        let rank = self.patches.communicator.rank() as u32;
        let Self { tiling, places, departures, .. } = self;
        for (copy, place) in (0..).zip(places.iter_mut()).filter(|(_, row)| **row != NO_ROW) {
            match homes.of(*place) {
                home if home.rank == rank => *place = home.place,
                home => departures.push(Departure { rank: home.rank, copy, row: *place }),
            }
        }
        departures.sort_by_key(|departure| departure.rank);
        let first = tiling.own_row_count() as u32;
        (first..).zip(&*departures).for_each(|(place, gone)| places[gone.copy as usize] = place);
        let last = first + departures.len() as u32;
        places.iter_mut().for_each(|place| *place = last.min(*place));
    }

    /// Tells other ranks which copies they will get, and learns which this one will.
    fn announce_departures(&mut self, homes: &Homes) {
        let announce = |departure: &Departure| {
            let position = self.position_of(departure.copy as usize);
            [self.patches.numbers.of(self.patches.own()[position] as usize) as u32, departure.row]
        };
        let letter = |departures: &[Departure]| Letter {
            rank: departures[0].rank as usize,
            words: departures.iter().flat_map(announce).collect(),
        };
        let sent: Vec<_> = self.departures.chunk_by(|a, b| a.rank == b.rank).map(letter).collect();
        let received = self.patches.communicator.send_letters(&sent);
        self.routes = Route::of_letters(&sent, &received, |words| words / 2);
        let announced = received.iter().flat_map(|letter| letter.words.as_chunks().0);
        let arrival = |(slot, &[patch, row]): (u32, &[u32; 2])| Arrival {
            patch,
            place: homes.of(row).place,
            slot,
        };
        self.arrivals = (0..).zip(announced).map(arrival).collect();
        self.arrivals.sort_by_key(|arrival| arrival.patch);
    }

    pub fn zeros<V: Real>(&self) -> Vec<V> {
        vec![V::ZERO; self.vector_len()]
    }

    pub fn vector_len(&self) -> usize {
        self.tiling.own_row_count() + self.departures.len() + 1
    }

    /// A vector with the value of each node.
    pub fn values(&self, u: &Batched<Values>) -> Vec<f64> {
        let mut values = self.zeros();
        self.gather(|batch| u.batch(batch), |_, value| value, &mut values);
        values
    }

    /// The index in the batches of a node's copy, for the patch at a position on this rank.
    #[inline(always)]
    fn copy_at(&self, position: usize, node: usize) -> usize {
        (position / LANES * self.nodes + node) * LANES + position % LANES
    }

    fn position_of(&self, copy: usize) -> usize {
        copy / (LANES * self.nodes) * LANES + copy % LANES
    }

    /// The copies of the patch at a position on this rank, each with its place in a vector.
    #[inline(always)]
    pub fn copies_of(&self, position: usize) -> impl Iterator<Item = (usize, usize)> {
        let copies = (0..self.nodes).map(move |node| self.copy_at(position, node));
        copies.map(|copy| (copy, self.places[copy] as usize))
    }

    /// The global row of a copy, unless its node is fixed.
    #[inline(always)]
    pub(super) fn row_of(&self, copy: usize) -> Option<u32> {
        let place = self.places[copy] as usize;
        match place.checked_sub(self.tiling.own_row_count()) {
            None => Some(self.tiling.row_at(place)),
            Some(index) => self.departures.get(index).map(|departure| departure.row),
        }
    }

    /// Visits all that hold copies of this rank's rows, in the order of their patches.
    #[inline(always)]
    pub fn for_each_holder(&self, mut visit: impl FnMut(Holder)) {
        let mut arrivals = self.arrivals.iter().copied().peekable();
        for run in self.patches.own_runs() {
            let first = self.patches.numbers.of(run.start) as u32;
            while let Some(arrival) = arrivals.next_if(|arrival| arrival.patch < first) {
                visit(Holder::Other(arrival));
            }
            run.filter_map(|patch| self.patches.position(patch))
                .for_each(|position| visit(Holder::Own(position)));
        }
        arrivals.map(Holder::Other).for_each(visit);
    }

    /// Sets each row of a vector to what `join` makes of zero and its copies in turn. `of_batch`
    /// gives the copies.
    pub fn gather<'a, T: Real, V: Real>(
        &self,
        of_batch: impl Fn(usize) -> &'a [LanesOf<T>],
        join: impl Fn(V, V) -> V,
        vector: &mut [V],
    ) {
        let batch_len = self.nodes * LANES;
        let value_of = |gone: &Departure| {
            let copy = gone.copy as usize;
            LanesOf::flatten(of_batch(copy / batch_len))[copy % batch_len]
        };
        let outgoing: Vec<_> = self.departures.iter().map(value_of).collect();
        let mut incoming = vec![T::ZERO; self.arrivals.len()];
        self.patches
            .communicator
            .trade(&self.routes, &outgoing, &mut incoming, || vector.fill(V::ZERO));
        let places = self.places.as_chunks::<LANES>().0;
        self.for_each_holder(|holder| match holder {
            Holder::Other(Arrival { place, slot, .. }) => {
                vector[place as usize] =
                    join(vector[place as usize], V::near(incoming[slot as usize].into()));
            }
            Holder::Own(position) => {
                let lane = position % LANES;
                let values = &of_batch(position / LANES)[..self.nodes];
                let (places, later) = places[position / LANES * self.nodes..].split_at(self.nodes);
                let later = if later.is_empty() { places } else { later };
                for ((values, places), later) in
                    values[..self.skin_len].iter().zip(places).zip(later)
                {
                    hint(vector.as_ptr().wrapping_add(later[lane] as usize));
                    let row = &mut vector[places[lane] as usize];
                    *row = join(*row, V::near(values[lane].into()));
                }
                // Nodes inside a patch have one copy, so their order is free.
                if lane == 0 {
                    let inside = places[self.skin_len..].as_flattened();
                    for (&place, &value) in
                        inside.iter().zip(LanesOf::flatten(&values[self.skin_len..]))
                    {
                        vector[place as usize] = V::near(value.into());
                    }
                }
            }
        });
    }

    /// Calls `update` with each copy and its row's value, which is zero on fixed nodes.
    pub fn scatter<T: Real, V: Real>(
        &self,
        vector: &mut [V],
        update: impl Fn(&mut T, V) + Sync,
        copies: &mut [T],
    ) {
        let mut outgoing = vec![V::ZERO; self.arrivals.len()];
        for arrival in &self.arrivals {
            outgoing[arrival.slot as usize] = vector[arrival.place as usize];
        }
        let routes: Vec<_> = self.routes.iter().map(Route::reversed).collect();
        let rest = &mut vector[self.tiling.own_row_count()..];
        rest[self.departures.len()] = V::ZERO;
        let incoming = &mut rest[..self.departures.len()];
        self.patches.communicator.trade(&routes, &outgoing, incoming, || {});
        let pieces = copies.chunks_mut(TILE_ROWS).zip(self.places.chunks(TILE_ROWS));
        self.patches.team.for_each(pieces, |_, (copies, places)| {
            for (copy, &place) in copies.iter_mut().zip(places) {
                update(copy, vector[place as usize]);
            }
        });
    }
}

/// Writes the rows of a patch, given with its lane, to the nodes of its batch that are not fixed.
type NumberPatch<'a> = dyn Fn(usize, usize, &mut [[u32; LANES]]) + Sync + 'a;

/// The global row of each copy of this rank.
pub fn rows_of_copies(patches: &Patches, lattice: &Lattice, number: &NumberPatch) -> Vec<u32> {
    let batch_len = lattice.len() * LANES;
    let len = patches.batch_count() * batch_len;
    assert!(len < MOST_ROWS / 2, "too many nodes on one rank; use more ranks");
    let mut rows = vec![NO_ROW; len];
    patches.team.for_each(
        chunks_mut(&mut rows, patches.batch_count(), batch_len),
        |batch, rows| {
            for (lane, &patch) in patches.batch(batch).iter().enumerate() {
                number(patch as usize, lane, rows.as_chunks_mut().0);
            }
        },
    );
    rows
}
