//! When an iteration ends.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// On sqrt(r.z / r0.z0), and between 0 and 1.
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl Default for Stop {
    fn default() -> Self {
        Self { tolerance: 1e-8, max_iterations: 1000 }
    }
}
