//! The iterations on M and B: Chebyshev's for the projection, and CG to measure the spectrum.

use super::GeneralSpace;
use super::dense::{add_multiple, dot};
use crate::fem::assembly::noise;
use crate::krylov::{Iterate, Step, extreme_eigenvalues};
use crate::projection::LANCZOS_DEPTH;

impl GeneralSpace<'_> {
    pub(super) fn iterate(&self, load: &[f64], steps: impl Iterator<Item = Step>) -> Vec<f64> {
        let mut vectors = GeneralIterate::new(self, load);
        for Step { momentum, gain } in steps {
            vectors.find_correction();
            let GeneralIterate { x, z, p, .. } = &mut vectors;
            p.iter_mut().zip(z).for_each(|(p, z)| *p = momentum * *p + gain * *z);
            add_multiple(x, 1.0, p);
        }
        vectors.x
    }

    pub(super) fn spectrum(&self, steps: usize) -> Option<[f64; 2]> {
        // The root of the mass gives small cells and small weights their part too.
        let len = self.basis.len();
        let term = |index: usize| self.mass_of_cell(index / len).sqrt() * noise(index as u64);
        let terms: Vec<f64> = (0..self.weights.len() * len).map(term).collect();
        let nodes = (0..self.weights.len()).flat_map(|cell| self.nodes.of_cell(cell));
        let load = self.add_up(nodes, terms.iter());
        extreme_eigenvalues(&mut GeneralIterate::new(self, &load), steps, LANCZOS_DEPTH)
    }
}

struct GeneralIterate<'a> {
    space: &'a GeneralSpace<'a>,
    load: &'a [f64],
    x: Vec<f64>,
    r: Vec<f64>,
    /// B r
    z: Vec<f64>,
    p: Vec<f64>,
    /// M p
    product: Vec<f64>,
}

impl<'a> GeneralIterate<'a> {
    fn new(space: &'a GeneralSpace, load: &'a [f64]) -> Self {
        let [x, r, z, p, product] = [(); 5].map(|()| vec![0.0; load.len()]);
        Self { space, load, x, r, z, p, product }
    }

    /// Sets r = b - M x and z = B r.
    fn find_correction(&mut self) {
        self.r.copy_from_slice(self.load);
        add_multiple(&mut self.r, -1.0, &self.space.apply_mass(&self.x));
        self.z = self.space.apply_stars(&self.r);
    }
}

impl Iterate for GeneralIterate<'_> {
    fn compute_residual(&mut self) -> f64 {
        self.find_correction();
        dot(&self.r, &self.z)
    }

    fn residual_is_zero(&self) -> bool {
        self.r.iter().all(|&entry| entry == 0.0)
    }

    fn update_direction(&mut self, beta: f64) -> f64 {
        self.p.iter_mut().zip(&self.z).for_each(|(p, z)| *p = z + beta * *p);
        self.product = self.space.apply_mass(&self.p);
        dot(&self.p, &self.product)
    }

    fn advance(&mut self, alpha: f64) {
        add_multiple(&mut self.x, alpha, &self.p);
    }

    fn update_residual(&mut self, alpha: f64) -> f64 {
        add_multiple(&mut self.r, -alpha, &self.product);
        self.z = self.space.apply_stars(&self.r);
        dot(&self.r, &self.z)
    }
}
