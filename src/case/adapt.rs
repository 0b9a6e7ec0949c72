//! The section `[adapt]`.

use super::entry::{Entry, Section};
use crate::error::Result;

/// The limit if the case gives nothing to stop at.
const DEFAULT_UNKNOWNS: usize = 100_000;
const MAX_UNKNOWNS: usize = 1_000_000_000_000_000;
const MAX_CYCLES: usize = 1_000_000;
const MAX_GRADING: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AdaptSettings {
    pub max_unknowns: Option<usize>,
    pub max_cycles: Option<usize>,
    /// On the estimate of the error.
    pub tolerance: Option<f64>,
    /// The share of the squared estimate that is marked.
    pub theta: f64,
    /// The most levels by which cells that touch may differ.
    pub grading: Option<usize>,
}

impl AdaptSettings {
    pub(super) fn read(root: &Section) -> Result<Option<Self>> {
        let known = ["max_unknowns", "max_cycles", "tolerance", "theta", "grading"];
        let adapt = root.section("adapt", &known)?;
        let whole = |key, most| adapt.optional(key, |entry| entry.whole(1..=most));
        let number = |key, most: f64, description: &str| {
            adapt.optional(key, |entry: &Entry| match entry.number()? {
                number if 0.0 < number && number <= most => Ok(number),
                _ => Err(entry.expected(description)),
            })
        };
        let max_cycles = whole("max_cycles", MAX_CYCLES)?;
        let tolerance = number("tolerance", f64::MAX, "a positive number, such as 1e-3")?;
        let has_no_end = max_cycles.is_none() && tolerance.is_none();
        let settings = Self {
            max_unknowns: whole("max_unknowns", MAX_UNKNOWNS)?
                .or(has_no_end.then_some(DEFAULT_UNKNOWNS)),
            theta: number("theta", 1.0, "a number above 0 and at most 1, such as 0.5")?
                .unwrap_or(0.5),
            grading: whole("grading", MAX_GRADING)?,
            max_cycles,
            tolerance,
        };
        Ok(root.get("adapt").map(|_| settings))
    }
}
