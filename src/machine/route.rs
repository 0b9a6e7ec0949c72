//! The way to one neighbour.

use std::collections::BTreeMap;

use super::Letter;

/// A rank to trade with, and the lengths of the messages to and from it.
#[derive(Clone, Debug)]
pub struct Route {
    pub rank: usize,
    pub outgoing: usize,
    pub incoming: usize,
}

impl Route {
    /// The routes of a trade that letters have announced. `len` gives the length of a message from the
    /// words in its letter.
    pub fn of_letters(
        outgoing: &[Letter],
        incoming: &[Letter],
        len: impl Fn(usize) -> usize,
    ) -> Vec<Self> {
        let mut routes = BTreeMap::new();
        let unused = |rank| Self { rank, outgoing: 0, incoming: 0 };
        for Letter { rank, words } in outgoing {
            routes.entry(rank).or_insert(unused(*rank)).outgoing = len(words.len());
        }
        for Letter { rank, words } in incoming {
            routes.entry(rank).or_insert(unused(*rank)).incoming = len(words.len());
        }
        routes.into_values().collect()
    }

    /// The route of the replies.
    pub fn reversed(&self) -> Self {
        Self { rank: self.rank, outgoing: self.incoming, incoming: self.outgoing }
    }
}
