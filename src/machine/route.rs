//! The way to one neighbour.

/// A rank to trade with, and the lengths of the messages to and from it.
#[derive(Clone, Debug)]
pub struct Route {
    pub rank: usize,
    pub outgoing: usize,
    pub incoming: usize,
}

impl Route {
    /// The route of the replies.
    pub fn reversed(&self) -> Self {
        Self { rank: self.rank, outgoing: self.incoming, incoming: self.outgoing }
    }
}
