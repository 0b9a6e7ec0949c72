//! The vectors of CG for a form on the interval, preconditioned in the wavelet basis.

use super::compressed::Inverse;
use super::form::Form;
use super::{Basis, System};
use crate::krylov::Iterate;

/// A x = b, with the preconditioner W C^-1 W^T. Only the residual is held in the wavelet basis.
pub struct LineSystem {
    basis: Basis,
    form: Form,
    inverse: Inverse,
    b: Vec<f64>,
    x: Vec<f64>,
    /// What rounding has dropped from x. The residual magnifies that by the number of cells.
    x_rest: Vec<f64>,
    p: Vec<f64>,
    r: Vec<f64>,
    /// C^-1 r, or A p in its place after a turn.
    z: Vec<f64>,
}

impl LineSystem {
    /// `load` has an entry for each node.
    pub fn new(basis: Basis, form: Form, inverse: Inverse, load: Vec<f64>) -> Self {
        let [x, x_rest, p, r, z] = [(); 5].map(|()| vec![0.0; load.len()]);
        Self { basis, form, inverse, b: load, x, x_rest, p, r, z }
    }

    fn precondition(&mut self) -> f64 {
        self.inverse.apply(&self.r, &mut self.z);
        long_dot(&self.r, &self.z)
    }
}

impl Iterate for LineSystem {
    fn compute_residual(&mut self) -> f64 {
        self.form.apply(&self.x, |node, image| self.r[node] = self.b[node] - image);
        self.form.apply(&self.x_rest, |node, image| self.r[node] -= image);
        self.basis.transform_transposed(&mut self.r);
        self.precondition()
    }

    fn residual_is_zero(&self) -> bool {
        self.r.iter().all(|&entry| entry == 0.0)
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        self.basis.transform(&mut self.z);
        self.p.iter_mut().zip(&self.z).for_each(|(p, z)| *p = z + beta * *p);
        let z = &mut self.z[..];
        self.form.apply(&self.p, |node, image| z[node] = image);
        long_dot(&self.p, z)
    }

    fn advance(&mut self, alpha: f64) {
        for ((x, rest), p) in self.x.iter_mut().zip(&mut self.x_rest).zip(&self.p) {
            let step = alpha * p + *rest;
            let sum = *x + step;
            (*x, *rest) = (sum, step - (sum - *x));
        }
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        self.basis.transform_transposed(&mut self.z);
        self.r.iter_mut().zip(&self.z).for_each(|(r, image)| *r -= alpha * image);
        self.precondition()
    }
}

impl System for LineSystem {
    fn energy(&self) -> f64 {
        long_dot(&self.b, &self.x)
    }

    fn into_solution(self) -> Vec<f64> {
        self.x
    }
}

/// Eight sums run side by side, so that no addition waits for the one before.
fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + super::dense::dot(a_rest, b_rest)
}
