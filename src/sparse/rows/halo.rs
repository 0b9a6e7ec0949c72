//! Copies of rows for the tiles that read them, within a rank and between ranks alike.
//!
//! A tile writes what others need into its *outbox* while its values are in cache. The outboxes of
//! a rank, followed by what arrives from other ranks, are the *mail*, which tiles then only read.
//! So no thread writes where another works, and no tile can tell which rank its neighbours are on.

use std::collections::BTreeMap;
use std::ops::Range;

use bytemuck::Pod;

use super::{Context, Homes, Tiling};
use crate::machine::{Letter, Route};
use crate::order::SharedSort;

/// Connects *readers*, which each list some rows of a vector, with the tiles that hold these rows.
/// The readers are the tiles of the same level or of the next finer one.
#[derive(Clone)]
pub struct Halo {
    /// For each tile of the vector, the row of each value in its outbox, reader by reader.
    exports: Vec<Vec<u16>>,
    /// From the tiles of the vector to the readers, in the order of their lists.
    pub forward: Channel,
    /// From the readers to the tiles of the vector, in the order of the exports.
    backward: Channel,
}

/// One direction of a [`Halo`].
#[derive(Clone)]
pub struct Channel {
    /// Where the outbox of each sending tile starts in the mail, and where the last one ends.
    outbox_starts: Vec<usize>,
    routes: Vec<Route>,
    /// The places in the mail of what goes to other ranks, route by route.
    outgoing: Vec<u32>,
    /// For each receiving tile, the places of its values in the mail.
    sources: Vec<Vec<u32>>,
    /// For each receiving tile, whether any of its values come from another rank.
    waits: Vec<bool>,
}

/// The rows of this rank that one reader lists.
struct Request<'a> {
    reader: usize,
    rows: &'a [u32],
    origin: Origin,
}

enum Origin {
    /// The reader has this place among those of this rank. Its rows include those of other ranks.
    Here { index: usize },
    /// The request starts at this place among all rows that other ranks have listed.
    Elsewhere { start: usize },
}

impl Halo {
    /// `readers` has the global numbers of this rank's readers in rising order, and `lists` the
    /// rows that each one reads.
    pub fn new(context: &Context, tiling: &Tiling, readers: &[usize], lists: &[&[u32]]) -> Self {
        let rank = context.communicator.rank() as u32;
        let homes = tiling.homes(lists);
        let home = |row| homes.of(row);
        let list_starts = starts(lists.iter().map(|list| list.len()));
        let foreign = foreign_rows(rank, &homes, readers, lists);
        let letters: Vec<_> = foreign.iter().map(|(&rank, rows)| rows.letter(rank)).collect();
        let letters = context.communicator.send_letters(&letters);

        let mut routes = BTreeMap::new();
        let empty_route = |rank| Route { rank, outgoing: 0, incoming: 0 };
        let mut requests = Vec::new();
        for (index, (&reader, &rows)) in readers.iter().zip(lists).enumerate() {
            requests.push(Request { reader, rows, origin: Origin::Here { index } });
        }
        let mut requested = 0;
        for letter in &letters {
            let route = routes.entry(letter.rank).or_insert(empty_route(letter.rank));
            let mut words = &letter.words[..];
            while let [reader, len, rest @ ..] = words {
                let rows = &rest[..*len as usize];
                let origin = Origin::Elsewhere { start: requested };
                requests.push(Request { reader: *reader as usize, rows, origin });
                requested += rows.len();
                route.outgoing += rows.len();
                words = &rest[rows.len()..];
            }
        }
        // Whoever adds up what the readers send back does so in this order.
        requests.order_by_key(|request| request.reader);

        let mut counts = vec![0; tiling.own_tiles().len()];
        for request in &requests {
            let homes = request.rows.iter().map(|&row| home(row));
            homes
                .filter(|home| home.rank == rank)
                .for_each(|home| counts[home.index as usize] += 1);
        }
        let export_starts = starts(counts.iter().copied());
        let mut exports: Vec<_> = counts.iter().map(|&len| Vec::with_capacity(len)).collect();
        let mut returns: Vec<_> = counts.iter().map(|&len| Vec::with_capacity(len)).collect();
        let mut imports: Vec<_> = lists.iter().map(|list| vec![0; list.len()]).collect();
        let mut forward_outgoing = vec![0; requested];
        for Request { rows, origin, .. } in requests {
            let (forward_places, backward_start) = match origin {
                Origin::Here { index } => (&mut imports[index][..], list_starts[index]),
                Origin::Elsewhere { start } => {
                    (&mut forward_outgoing[start..], list_starts[lists.len()] + start)
                }
            };
            for (entry, &row) in rows.iter().enumerate().filter(|(_, row)| home(**row).rank == rank)
            {
                let tile = home(row).index as usize;
                forward_places[entry] = (export_starts[tile] + exports[tile].len()) as u32;
                exports[tile].push(tiling.place_in_tile(row));
                returns[tile].push((backward_start + entry) as u32);
            }
        }

        let mut backward_outgoing = Vec::new();
        for (&rank, rows) in &foreign {
            routes.entry(rank).or_insert(empty_route(rank)).incoming = rows.entries.len();
            for &[index, entry] in &rows.entries {
                let place = export_starts[counts.len()] + backward_outgoing.len();
                imports[index as usize][entry as usize] = place as u32;
                backward_outgoing.push(list_starts[index as usize] as u32 + entry);
            }
        }
        let routes: Vec<_> = routes.into_values().collect();
        let reversed = routes.iter().map(Route::reversed).collect();
        Self {
            exports,
            forward: Channel::new(export_starts, routes, forward_outgoing, imports),
            backward: Channel::new(list_starts, reversed, backward_outgoing, returns),
        }
    }

    /// From the readers, each with a value for each row in its list, to the tiles of the vector.
    pub fn backward(&self) -> &Channel {
        &self.backward
    }

    /// Frees the backward channel of a halo that will only be used forward.
    pub fn forget_backward(&mut self) {
        self.backward = Channel::new(vec![0], Vec::new(), Vec::new(), Vec::new());
    }

    /// Follows the rows of a tile of the vector to their new places.
    pub fn move_rows(&mut self, tile: usize, places: &[u16]) {
        self.exports[tile].iter_mut().for_each(|row| *row = places[*row as usize]);
    }

    /// Fills the forward outbox of a tile from its values.
    pub fn export<T: Copy>(&self, tile: usize, values: &[T], outbox: &mut [T]) {
        for (copy, &row) in outbox.iter_mut().zip(&self.exports[tile]) {
            *copy = values[row as usize];
        }
    }

    /// Adds to each row of a tile what its readers have sent backward, in the order of the readers.
    pub fn add_returns<T>(&self, tile: usize, mail: &[T], values: &mut [T])
    where
        T: Copy + std::ops::Add<Output = T>,
    {
        for (&row, &source) in self.exports[tile].iter().zip(&self.backward.sources[tile]) {
            values[row as usize] = values[row as usize] + mail[source as usize];
        }
    }
}

impl Channel {
    fn new(
        outbox_starts: Vec<usize>,
        routes: Vec<Route>,
        outgoing: Vec<u32>,
        sources: Vec<Vec<u32>>,
    ) -> Self {
        let mut channel = Self { outbox_starts, routes, outgoing, sources, waits: Vec::new() };
        let arrivals = channel.arrivals();
        assert!(u32::try_from(arrivals.end).is_ok(), "a rank's mail has under 2^32 values");
        let last_source = |sources: &Vec<u32>| sources.iter().copied().max();
        let waits = |sources| last_source(sources) >= Some(arrivals.start as u32);
        channel.waits = channel.sources.iter().map(waits).collect();
        channel
    }

    pub fn new_mail<T: Pod>(&self) -> Vec<T> {
        vec![T::zeroed(); self.arrivals().end]
    }

    /// The outbox of each sending tile.
    pub fn outboxes<'a, T>(&self, mut mail: &'a mut [T]) -> impl Iterator<Item = &'a mut [T]> {
        let lens = self.outbox_starts.windows(2).map(|ends| ends[1] - ends[0]);
        lens.map(move |len| mail.split_off_mut(..len).expect("the mail is of this channel"))
    }

    /// The places in the mail of the values for a receiving tile.
    pub fn sources(&self, tile: usize) -> &[u32] {
        &self.sources[tile]
    }

    /// Copies the values for a receiving tile out of the mail.
    pub fn read<T: Copy>(&self, tile: usize, mail: &[T], values: &mut [T]) {
        for (value, &source) in values.iter_mut().zip(&self.sources[tile]) {
            *value = mail[source as usize];
        }
    }

    /// Completes the mail from the outboxes of all ranks. `meanwhile` gets those of this rank.
    pub fn send<T: Pod>(&self, context: &Context, mail: &mut [T], meanwhile: impl FnOnce(&[T])) {
        let (outboxes, arrivals) = mail.split_at_mut(self.arrivals().start);
        let outgoing: Vec<_> = self.outgoing.iter().map(|&at| outboxes[at as usize]).collect();
        context.communicator.trade(&self.routes, &outgoing, arrivals, || meanwhile(outboxes));
    }

    /// Sends the mail, and calls `work` with it for each receiving tile and its item. Tiles that
    /// need nothing from other ranks are worked on while the messages travel. Returns what `work`
    /// does, in no fixed order.
    pub fn deliver<T: Pod + Sync, Item: Send>(
        &self,
        context: &Context,
        mail: &mut [T],
        items: impl Iterator<Item = Item>,
        work: impl Fn(usize, Item, &[T]) -> f64 + Sync,
    ) -> Vec<f64> {
        let (late, early): (Vec<_>, _) = items.enumerate().partition(|item| self.waits[item.0]);
        let mut results = Vec::new();
        let mut work_on = |items: Vec<(usize, Item)>, mail: &[T]| {
            let work = |_, (tile, item)| work(tile, item, mail);
            results.append(&mut context.team.map(items.into_iter(), work));
        };
        self.send(context, mail, |outboxes| work_on(early, outboxes));
        work_on(late, mail);
        results
    }

    /// The part of the mail that comes from other ranks.
    fn arrivals(&self) -> Range<usize> {
        let start = self.outbox_starts[self.outbox_starts.len() - 1];
        start..start + self.routes.iter().map(|route| route.incoming).sum::<usize>()
    }
}

/// The rows that this rank's readers list of one other rank.
#[derive(Default)]
struct ForeignRows {
    /// For each reader that lists any: its number, how many it lists, and these rows.
    words: Vec<u32>,
    /// Where the last reader's words start.
    last_header: usize,
    /// For each row, its reader's place on this rank and its own place in that reader's list.
    entries: Vec<[u32; 2]>,
}

impl ForeignRows {
    fn letter(&self, rank: usize) -> Letter {
        Letter { rank, words: self.words.clone() }
    }
}

fn foreign_rows(
    own_rank: u32,
    homes: &Homes,
    readers: &[usize],
    lists: &[&[u32]],
) -> BTreeMap<usize, ForeignRows> {
    let mut of_rank = BTreeMap::<_, ForeignRows>::new();
    for (index, (&reader, list)) in readers.iter().zip(lists).enumerate() {
        for (entry, &row) in list.iter().enumerate() {
            let rank = homes.of(row).rank;
            if rank == own_rank {
                continue;
            }
            let rows = of_rank.entry(rank as usize).or_default();
            if rows.words.get(rows.last_header) != Some(&(reader as u32)) {
                rows.last_header = rows.words.len();
                rows.words.extend([reader as u32, 0]);
            }
            rows.words[rows.last_header + 1] += 1;
            rows.words.push(row);
            rows.entries.push([index as u32, entry as u32]);
        }
    }
    of_rank
}

/// Where each of these lengths starts when they lie in a row, and where the last one ends.
fn starts(lens: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0];
    lens.for_each(|len| starts.push(starts[starts.len() - 1] + len));
    starts
}
