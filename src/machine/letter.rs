//! A message that its receiver does not expect.

/// A message for [`Communicator::send_letters`](super::Communicator::send_letters).
#[derive(Clone, Debug)]
pub struct Letter {
    /// The receiver of a letter that is sent, and the sender of one that has arrived.
    pub rank: usize,
    pub words: Vec<u32>,
}
