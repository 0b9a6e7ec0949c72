//! The solve on the coarse level.

pub mod direct;
pub mod factor;
