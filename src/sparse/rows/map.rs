//! The way between the copies that patches have of a node, and its one row.
//!
//! Copies travel singly to the rank of their row, which adds them in the order of the patches. So
//! the sums do not depend on the partition.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{MOST_TILE_ROWS, TILE_ROWS, Tiling};
use crate::error::{Error, Result};
use crate::lattice::Lattice;
use crate::machine::{Letter, Route};
use crate::patches::{Numbering, Patches};
use crate::simd::{LANES, LanesOf, Real, chunks_mut, hint};

/// Rows have numbers of 32 bits, of which the last two serve as marks.
const MOST_ROWS: usize = u32::MAX as usize - 1;
/// Tiles grow only while there are about this many to share among the ranks.
const FEWEST_LARGE_TILES: usize = 100;
/// The row of a fixed node, or of a copy in an idle lane.
pub const NO_ROW: u32 = u32::MAX;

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
    /// The positions of this rank's patches among its own, by rising number.
    order: Vec<u32>,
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
    pub patch: u32,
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
    /// `numbering` must have the unknowns of all ranks.
    pub fn new(patches: &Arc<Patches>, numbering: &Numbering) -> Result<Self> {
        let lattice = numbering.lattice;
        let _span = patches.profile.time("number rows", lattice.level);
        Self::check_size(numbering.count())?;
        let rows = rows_of_copies(patches, lattice, &|patch, lane, rows| {
            numbering.for_each_node(patch, |node, row| rows[node][lane] = row as u32);
        });
        let tiling = tile(patches, numbering, &rows);
        Ok(Self::with_rows(patches, lattice, tiling, rows))
    }

    /// Refuses more rows than can be numbered.
    pub fn check_size(row_count: usize) -> Result<()> {
        match row_count {
            ..=MOST_ROWS => Ok(()),
            _ => Err(Error::Input(format!(
                "algebraic levels and lines can have up to {MOST_ROWS} rows, and this case needs \
                 {row_count}; set solver.algebraic_level = \"none\" and solver.smoother = \"points\""
            ))),
        }
    }

    /// For any [`rows_of_copies`]. Some rows may have no node.
    pub fn with_rows(
        patches: &Arc<Patches>,
        lattice: &Lattice,
        tiling: Tiling,
        rows: Vec<u32>,
    ) -> Self {
        let mut order = Vec::from_iter(0..patches.own().len() as u32);
        order.sort_by_key(|&position| patches.own()[position as usize]);
        let mut map = Self {
            patches: patches.clone(),
            tiling,
            nodes: lattice.len(),
            skin_len: lattice.skin_len(),
            places: rows,
            order,
            routes: Vec::new(),
            departures: Vec::new(),
            arrivals: Vec::new(),
        };
        map.place_copies();
        map.announce_departures();
        map
    }

    /// Turns the row of each copy into its place.
    fn place_copies(&mut self) {
        let rank = self.patches.communicator.rank() as u32;
        let Self { tiling, places, departures, .. } = self;
        for (copy, place) in (0..).zip(places.iter_mut()).filter(|(_, row)| **row != NO_ROW) {
            match tiling.home(tiling.tile_of(*place)).rank {
                home if home == rank => *place = tiling.place_on_rank(*place),
                home => departures.push(Departure { rank: home, copy, row: *place }),
            }
        }
        departures.sort_by_key(|departure| departure.rank);
        let first = tiling.own_row_count() as u32;
        (first..).zip(&*departures).for_each(|(place, gone)| places[gone.copy as usize] = place);
        let last = first + departures.len() as u32;
        places.iter_mut().for_each(|place| *place = last.min(*place));
    }

    /// Tells other ranks which copies they will get, and learns which this one will.
    fn announce_departures(&mut self) {
        let announce = |departure: &Departure| {
            let position = self.position_of(departure.copy as usize);
            [self.patches.own()[position], departure.row]
        };
        let letter = |departures: &[Departure]| Letter {
            rank: departures[0].rank as usize,
            words: departures.iter().flat_map(announce).collect(),
        };
        let sent: Vec<_> = self.departures.chunk_by(|a, b| a.rank == b.rank).map(letter).collect();
        let mut routes = BTreeMap::new();
        let no_route = |rank| Route { rank, outgoing: 0, incoming: 0 };
        for Letter { rank, words } in &sent {
            routes.entry(*rank).or_insert(no_route(*rank)).outgoing = words.len() / 2;
        }
        for Letter { rank, words } in self.patches.communicator.send_letters(&sent) {
            routes.entry(rank).or_insert(no_route(rank)).incoming = words.len() / 2;
            for &[patch, row] in words.as_chunks().0 {
                let slot = self.arrivals.len() as u32;
                self.arrivals.push(Arrival { patch, place: self.tiling.place_on_rank(row), slot });
            }
        }
        self.arrivals.sort_by_key(|arrival| arrival.patch);
        self.routes = routes.into_values().collect();
    }

    pub fn zeros<V: Real>(&self) -> Vec<V> {
        vec![V::ZERO; self.tiling.own_row_count() + self.departures.len() + 1]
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
        for &position in &self.order {
            let patch = self.patches.own()[position as usize];
            while let Some(arrival) = arrivals.next_if(|arrival| arrival.patch < patch) {
                visit(Holder::Other(arrival));
            }
            visit(Holder::Own(position as usize));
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

/// Gives each tile to a rank that has a copy of its middle row, so that few copies travel.
fn tile(patches: &Patches, numbering: &Numbering, rows_of_copies: &[u32]) -> Tiling {
    let communicator = patches.communicator;
    let row_count = numbering.count();
    // A tile of a patch or less is far from round, and many of its edges would leave it.
    let most = if numbering.lattice.len() > TILE_ROWS / 8 { MOST_TILE_ROWS } else { TILE_ROWS };
    let tile_rows = (row_count / FEWEST_LARGE_TILES).next_power_of_two().clamp(TILE_ROWS, most);
    let mut owners = vec![0.0; row_count.div_ceil(tile_rows)];
    let is_middle = |&row: &usize| row & (tile_rows - 1) == tile_rows / 2 || row + 1 == row_count;
    for row in rows_of_copies.iter().map(|&row| row as usize).filter(is_middle) {
        owners[row / tile_rows] = communicator.rank() as f64;
    }
    communicator.max(&mut owners);
    let owners: Vec<_> = owners.into_iter().map(|rank| rank as usize).collect();
    Tiling::new(communicator, row_count, tile_rows, &owners)
}
