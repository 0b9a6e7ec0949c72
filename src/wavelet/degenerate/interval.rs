//! -(x^2 u')' + u = f on (0, 1).

use super::hats::Hats;
use crate::error::Result;
use crate::machine::Team;
use crate::wavelet::compressed::Compressed;
use crate::wavelet::form::Form;
use crate::wavelet::line::LineSystem;
use crate::wavelet::{Problem, Space, System};

/// What is kept of a matrix in the wavelet basis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preconditioner {
    /// The paper's case A: the diagonal of the stiffness matrix.
    A,
    /// Case B: that diagonal, and the entries between the wavelets at x = 0.
    B,
    /// Case C: k^2 for the k-th wavelet of each level, if its L2 norm is 1.
    C,
    /// Like case B, but of the whole operator.
    Block,
}

pub struct Interval {
    space: Hats,
    preconditioner: Preconditioner,
}

impl Interval {
    pub fn new(level: usize, preconditioner: Preconditioner) -> Result<Self> {
        Ok(Self { space: Hats::new(1, level)?, preconditioner })
    }

    fn compress(&self, operator: &Form) -> Compressed {
        let basis = self.space.basis;
        let cells = self.space.basis.cells;
        let of_stiffness = || Compressed::new(basis, &Form::degenerate_stiffness(cells));
        match self.preconditioner {
            Preconditioner::A => Compressed::without_block(of_stiffness().diagonal),
            Preconditioner::B => of_stiffness(),
            Preconditioner::C => {
                let mut squares = Compressed::new(basis, &Form::mass(cells)).diagonal;
                for (node, square) in squares.iter_mut().enumerate().skip(1) {
                    let k = (node >> node.trailing_zeros()).div_ceil(2) as f64;
                    *square *= k * k;
                }
                Compressed::without_block(squares)
            }
            Preconditioner::Block => Compressed::new(basis, operator),
        }
    }
}

impl Problem for Interval {
    fn space(&self) -> &impl Space {
        &self.space
    }

    fn unknowns(&self) -> u64 {
        self.space.basis.cells as u64
    }

    /// Six vectors of CG, two for the operator and one for the preconditioner.
    fn memory(&self) -> f64 {
        (9 * size_of::<f64>()) as f64 * self.unknowns() as f64
    }

    fn coefficients(&self, [x, ..]: [f64; 3]) -> [f64; 4] {
        [1.0, x * x, 0.0, 0.0]
    }

    fn system<'a>(&'a self, load: Vec<f64>, _: &'a Team) -> impl System + 'a {
        let basis = self.space.basis;
        let cells = self.space.basis.cells;
        let operator = Form::degenerate_stiffness(cells).plus(&Form::mass(cells));
        let inverse = self.compress(&operator).inverse();
        LineSystem::new(basis, operator, inverse, load)
    }
}
