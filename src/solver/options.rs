//! The choices that define a preconditioner. Each converts into its name in the case file.

use strum::{IntoStaticStr, VariantArray};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub method: Method,
    pub weights: Weights,
    /// `None` leaves the choice to the solver.
    pub interpolation: Option<Interpolation>,
    /// The level at which the lattices end. `None` leaves the choice to the solver.
    pub coarse_level: Option<usize>,
    /// `None` leaves the choice to the solver if the level is left to it too, and else means direct.
    pub coarse_method: Option<CoarseMethod>,
    /// `None` leaves the choice to the solver.
    pub smoothing: Option<Smoothing>,
    pub precision: Precision,
    /// `None` gives each rank one.
    pub subdomains: Option<usize>,
    pub extension_sweeps: Option<usize>,
    /// `None` leaves the choice to the solver.
    pub extension_steps: Option<Steps>,
}

impl Options {
    /// Whether the method has a form that works on lines.
    pub fn allows_lines(&self) -> bool {
        self.method == Method::Multigrid
            || self.method == Method::Bpx && self.weights == Weights::Diagonal
    }

    /// The rounds of smoothing on each level of an extension.
    pub fn extension_sweeps(&self) -> usize {
        self.extension_sweeps.unwrap_or(2)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    #[default]
    Bpx,
    Multigrid,
    Dd,
    Jacobi,
}

/// What solves on the level at which the lattices end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoarseMethod {
    Direct,
    Algebraic,
}

/// What BPX and multigrid solve for at once on each lattice level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Smoothing {
    Points,
    Lines,
}

/// How BPX scales the nodes of each level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Weights {
    #[default]
    Diagonal,
    Average,
    None,
}

/// The precision of the residual, the direction and the preconditioner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Precision {
    /// Single for as long as that suffices.
    #[default]
    Auto,
    Double,
}

/// How values pass from one level to the next finer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Interpolation {
    Linear,
    Operator,
}

/// How domain decomposition takes a function on the interface apart into the levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Steps {
    /// Into differences of local averages, as in the paper.
    Averages,
    /// Into the scaled residuals that it is the sum of.
    Scaled,
}
