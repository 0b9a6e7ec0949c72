//! The matrices along one axis for the degrees of one parity, and their wavelet diagonals.

use crate::wavelet::Basis;
use crate::wavelet::compressed::Compressed;
use crate::wavelet::form::Form;

/// The matrices whose diagonals in the wavelet basis make up the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preconditioner {
    /// The element's own mass matrix F and stiffness matrix D.
    Fd,
    /// The paper's: a second difference T and a weighted mass matrix M in their places.
    Tm,
}

/// The integral of the squared derivative of the polynomial of this degree. No two are coupled.
pub fn stiffness(degree: usize) -> f64 {
    let i = degree as f64;
    (2.0 * i - 3.0) * (2.0 * i + 1.0) / 2.0
}

/// Minus the integral of the product of the polynomials of this degree and of two more. Each has
/// the norm 1, and no others are coupled.
pub fn coupling(degree: usize) -> f64 {
    let i = degree as f64;
    ((2.0 * i - 3.0) * (2.0 * i + 5.0) / ((2.0 * i - 1.0) * (2.0 * i + 3.0))).sqrt() / 2.0
}

/// One unknown of an axis.
#[derive(Clone, Copy)]
pub struct Entries {
    pub stiffness: f64,
    /// The couplings to the unknown before and after; zero where there is none.
    pub couplings: [f64; 2],
    /// The diagonal entries in the wavelet basis: q for the stiffness and s for the mass.
    pub q: f64,
    pub s: f64,
}

#[derive(Clone)]
pub struct Factors(pub Vec<Entries>);

impl Factors {
    /// `scale` is what the size of the box multiplies the stiffness along this axis by.
    pub fn new(basis: Basis, parity: usize, scale: f64, preconditioner: Preconditioner) -> Self {
        let cells = basis.cells;
        let degree = |node: usize| 2 * node + parity;
        let forms = match preconditioner {
            Preconditioner::Fd => [
                Form::from_entries(cells, |node| [stiffness(degree(node)), 0.0]),
                Form::from_entries(cells, |node| [1.0, -coupling(degree(node))]),
            ],
            Preconditioner::Tm => [
                Form::from_entries(cells, |node| {
                    let j = node as f64;
                    [4.0 * j * j + 0.4, j * j + j + 0.3]
                }),
                Form::from_entries(cells, |_| [2.0, -1.0]),
            ],
        };
        let [q, s] = forms.map(|form| Compressed::new(basis, &form).diagonal);
        let after = |node| if node > 0 && node + 1 < cells { coupling(degree(node)) } else { 0.0 };
        let entries = |node| Entries {
            stiffness: scale * stiffness(degree(node)),
            couplings: [after(node - 1), after(node)],
            q: scale * q[node],
            s: s[node],
        };
        Self((1..cells).map(entries).collect())
    }

    /// For the axis that a rectangle lacks: a mass of 1 and no stiffness.
    pub fn absent() -> Self {
        Self(vec![Entries { stiffness: 0.0, couplings: [0.0; 2], q: 0.0, s: 1.0 }])
    }
}
