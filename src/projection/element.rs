//! The finite elements that can be projected onto, and what is known of C for each.

use std::fmt;
use std::str::FromStr;

use crate::krylov::{Chebyshev, Step};

/// The condition of the mass matrix grows fourfold with each degree, to about 1e12 here.
const MAX_DEGREE: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    /// Continuous, and of this degree in each cell.
    Lagrange(usize),
    /// Linear in each cell, and continuous at the centroids of facets.
    CrouzeixRaviart,
}

impl Element {
    pub const LINEAR: Self = Self::Lagrange(1);

    pub fn degree(self) -> usize {
        match self {
            Self::Lagrange(degree) => degree,
            Self::CrouzeixRaviart => 1,
        }
    }

    /// The bounds on the spectrum of C. They hold cell by cell, and so for any cellwise weight.
    pub fn chebyshev(self, dim: usize) -> Chebyshev {
        let d = dim as f64;
        let k = self.degree() as f64;
        match self {
            Self::Lagrange(_) => Chebyshev { low: k / (2.0 * k + d), high: 1.0 },
            Self::CrouzeixRaviart => {
                let diagonal = d * d - d + 2.0;
                Chebyshev { low: (d + 2.0) / diagonal, high: d * d / diagonal }
            }
        }
    }

    /// The step from zero to a start that has the right integral, and then these iterations.
    ///
    /// Constants are eigenvectors of C. The start leaves no error along them, no iteration makes
    /// any, and along the other eigenvectors the start's error is smaller than that of zero.
    pub fn steps(self, dim: usize, iterations: usize) -> impl Iterator<Item = Step> {
        let chebyshev = self.chebyshev(dim);
        let on_constants = match self {
            Self::Lagrange(_) => chebyshev.high,
            Self::CrouzeixRaviart => chebyshev.low,
        };
        let start = Step { momentum: 0.0, gain: 1.0 / on_constants };
        std::iter::once(start).chain(chebyshev.steps().take(iterations))
    }
}

impl FromStr for Element {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = name.to_lowercase();
        match name.strip_prefix('p').map(str::parse) {
            _ if name == "cr" => Ok(Self::CrouzeixRaviart),
            Some(Ok(degree @ 1..=MAX_DEGREE)) => Ok(Self::Lagrange(degree)),
            Some(Ok(1..)) => Err(format!(
                "the highest is p{MAX_DEGREE}, since rounding errors double with each degree"
            )),
            _ => Err("write p1, p2, ... for Lagrange elements, or cr for Crouzeix-Raviart".into()),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Lagrange(degree) => write!(formatter, "p{degree}"),
            Self::CrouzeixRaviart => write!(formatter, "cr"),
        }
    }
}
