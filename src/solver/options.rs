//! The choices that define a preconditioner.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub method: Method,
    pub weights: Weights,
    /// `None` leaves the choice to the solver.
    pub interpolation: Option<Interpolation>,
    /// The level that is solved directly. `None` leaves the choice to the solver.
    pub coarse_level: Option<usize>,
    pub precision: Precision,
    /// `None` gives each rank one.
    pub subdomains: Option<usize>,
    pub extension_sweeps: Option<usize>,
    /// `None` leaves the choice to the solver.
    pub extension_steps: Option<Steps>,
}

impl Options {
    /// The rounds of smoothing on each level of an extension.
    pub fn extension_sweeps(&self) -> usize {
        self.extension_sweeps.unwrap_or(2)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Bpx,
    Multigrid,
    Dd,
    Jacobi,
}

/// How BPX scales the nodes of each level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weights {
    #[default]
    Diagonal,
    Average,
    None,
}

/// That of the residual, the direction and the preconditioner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    /// Single for as long as that suffices.
    #[default]
    Auto,
    Double,
}

impl Precision {
    pub const ALL: [Self; 2] = [Self::Auto, Self::Double];

    /// As the case file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Double => "double",
        }
    }
}

/// How values pass from one level to the next finer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Linear,
    Operator,
}

/// How domain decomposition takes a function on the interface apart into the levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    /// Into differences of local averages, as in the paper.
    Averages,
    /// Into the scaled residuals that it is the sum of.
    Scaled,
}

impl Steps {
    /// As the case file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Averages => "averages",
            Self::Scaled => "scaled",
        }
    }
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Bpx, Self::Multigrid, Self::Dd, Self::Jacobi];

    /// As the case file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bpx => "bpx",
            Self::Multigrid => "multigrid",
            Self::Dd => "dd",
            Self::Jacobi => "jacobi",
        }
    }
}

impl Weights {
    pub const ALL: [Self; 3] = [Self::Diagonal, Self::Average, Self::None];

    /// As the case file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Diagonal => "diagonal",
            Self::Average => "average",
            Self::None => "none",
        }
    }
}

impl Interpolation {
    /// As the case file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Operator => "operator",
        }
    }
}
