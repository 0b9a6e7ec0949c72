//! -Laplace u = f on one box with u = 0 around it, in integrated Legendre polynomials.
//!
//! Even and odd degrees decouple along each axis, which leaves 4 or 8 blocks. Within a block, the
//! degrees 2j or 2j + 1 act like the nodes j of a mesh: the mass matrix like a second difference,
//! and the stiffness matrix like a mass matrix with the weight j^2. Wavelets diagonalise both.

mod block;
mod contraction;
mod factors;
mod moments;
mod polynomials;
#[cfg(test)]
mod tests;

use super::tensor::{Shape, TensorSystem};
use super::{Basis, End, Problem, Space, System, Wavelet};
use crate::error::{Error, Result};
use crate::machine::Team;
use block::ParityBlock;
use factors::Factors;
pub use factors::Preconditioner;
use polynomials::Polynomials;

/// The Gauss rules and tables of an axis grow with the square of its degree.
const MAX_DEGREE: usize = 65_535;

pub struct Element {
    space: Polynomials,
    wavelet: Wavelet,
    preconditioner: Preconditioner,
}

impl Element {
    /// With a degree and an interval for each of 2 or 3 axes.
    pub fn new(
        degrees: Vec<usize>,
        domain: Vec<[f64; 2]>,
        wavelet: Wavelet,
        preconditioner: Preconditioner,
    ) -> Result<Self> {
        for &degree in &degrees {
            if !(2..=MAX_DEGREE).contains(&degree) {
                return Err(Error::Input(format!(
                    "--degree: {degree} is out of range; give a degree from 2 to {MAX_DEGREE}"
                )));
            } else if wavelet != Wavelet::Psi22 && !(degree + 1).is_power_of_two() {
                return Err(Error::Input(format!(
                    "--degree: this wavelet needs one less than a power of two, such as {}, and \
                     not {degree}; psi22 takes any degree",
                    (degree + 1).next_power_of_two() - 1
                )));
            }
        }
        Ok(Self { space: Polynomials { degrees, domain }, wavelet, preconditioner })
    }

    /// Node j stands for the degree 2j + `parity`.
    fn basis(&self, axis: usize, parity: usize) -> Basis {
        let cells = (self.space.degrees[axis] - parity) / 2 + 1;
        Basis { wavelet: self.wavelet, cells, ends: [End::Dirichlet; 2] }
    }

    /// The parity along each axis, and the shape, of the blocks that have any unknowns.
    fn blocks(&self) -> impl Iterator<Item = (Vec<usize>, Shape)> {
        let dim = self.space.degrees.len();
        let stride = |axis| self.space.counts().take(axis).product::<usize>();
        (0..1 << dim).filter_map(move |block: usize| {
            let parities: Vec<_> = (0..dim).map(|axis| block >> axis & 1).collect();
            let bases: Vec<_> = (0..dim).map(|axis| self.basis(axis, parities[axis])).collect();
            let start = (0..dim).map(|axis| parities[axis] * stride(axis)).sum();
            let strides = (0..dim).map(|axis| 2 * stride(axis)).collect();
            let has_unknowns = bases.iter().all(|basis| basis.cells > 1);
            has_unknowns.then(|| (parities, Shape::new(bases, start, strides)))
        })
    }

    /// The factors of the even degrees along an axis, and those of the odd ones if there are any.
    fn factors(&self, axis: usize) -> Vec<Factors> {
        let scale = self.space.jacobian() / self.space.half_width(axis).powi(2);
        let bases = (0..2).map(|parity| (parity, self.basis(axis, parity)));
        let of_parity = |(parity, basis)| Factors::new(basis, parity, scale, self.preconditioner);
        bases.filter(|(_, basis)| basis.cells > 1).map(of_parity).collect()
    }
}

impl Problem for Element {
    fn space(&self) -> &impl Space {
        &self.space
    }

    fn unknowns(&self) -> u64 {
        self.space.counts().map(|count| count as u64).product()
    }

    fn memory(&self) -> f64 {
        let vectors: f64 = self.blocks().map(|(_, shape)| shape.memory()).sum();
        vectors.max(self.space.memory_to_integrate())
    }

    fn coefficients(&self, _: [f64; 3]) -> [f64; 4] {
        [0.0, 1.0, 1.0, 1.0]
    }

    fn system<'a>(&'a self, load: Vec<f64>, team: &'a Team) -> impl System + 'a {
        let axes: Vec<_> = (0..self.space.degrees.len()).map(|axis| self.factors(axis)).collect();
        let blocks = self.blocks().map(|(parities, shape)| {
            let factors = axes.iter().zip(parities).map(|(axis, parity)| &axis[parity]);
            ParityBlock::new(shape, &factors.collect::<Vec<_>>())
        });
        TensorSystem::new(blocks.collect(), &load, team)
    }
}
