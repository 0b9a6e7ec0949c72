//! Functions of position.

/// A function of position, with the key of the case file that defines it.
#[derive(Clone, Debug)]
pub struct Field;
