//! How an extension fills in the coarse level.

use std::sync::Arc;

use super::interface::{Interface, add};
use crate::lattice::{Nodes, Stencil};
use crate::patches::{Patches, Scope};
use crate::simd::{Batched, Lanes, LanesOf, Real, ScratchOf, Shares, Values};
use crate::solver::coarse::CoarseLevel;

/// A solve on the coarse level, with zero on the interface.
pub trait InsideSolver<T: Real> {
    fn solve(&mut self, r: &Batched<Shares, T>, z: &mut Batched<Values, T>);
}

impl<T: Real> InsideSolver<T> for CoarseLevel {
    fn solve(&mut self, r: &Batched<Shares, T>, z: &mut Batched<Values, T>) {
        CoarseLevel::solve(self, r, z);
    }
}

/// A map from the interface to the whole coarse level, which keeps the values on the interface.
pub trait CoarseExtension<T: Real> {
    /// Writes its transpose of `r` to the stack, and a correction for the inside to `z`. Returns
    /// r . z for each batch.
    fn descend(
        &mut self,
        r: &Batched<Shares, T>,
        z: &mut Batched<Values, T>,
        interface: &Interface,
        stack: &mut Batched,
    ) -> Vec<Lanes>;

    /// Adds its image of the values in the stack to `z`.
    fn ascend(&mut self, interface: &Interface, stack: &Batched, z: &mut Batched<Values, T>);
}

/// The extension of least energy.
pub struct Harmonic<T: Real, Solver> {
    solver: Solver,
    stencil: Arc<Stencil<T>>,
    values: Batched<Values, T>,
    load: Batched<Shares, T>,
}

impl<T: Real, Solver: InsideSolver<T>> Harmonic<T, Solver> {
    pub fn new(patches: &Patches, stencil: Arc<Stencil<T>>, solver: Solver) -> Self {
        let len = stencil.lattice.len();
        Self { solver, stencil, values: patches.zeros_of(len), load: patches.zeros_of(len) }
    }

    /// Finds the correction for the inside, and returns r . z for each batch.
    pub fn solve(
        &mut self,
        patches: &Patches,
        r: &Batched<Shares, T>,
        z: &mut Batched<Values, T>,
    ) -> Vec<Lanes> {
        self.solver.solve(r, z);
        let product = |(r, z): (&LanesOf<T>, &LanesOf<T>)| r.convert::<f64>() * z.convert();
        patches.map(|batch| r.batch(batch).iter().zip(z.batch(batch)).map(product).sum())
    }
}

impl<T: Real, Solver: InsideSolver<T>> CoarseExtension<T> for Harmonic<T, Solver> {
    fn descend(
        &mut self,
        r: &Batched<Shares, T>,
        z: &mut Batched<Values, T>,
        interface: &Interface,
        stack: &mut Batched,
    ) -> Vec<Lanes> {
        let products = self.solve(&interface.patches, r, z);
        let stencil = &self.stencil;
        interface.for_each(stack.batches_mut(), |batch, stack| {
            let skin = &mut stack[interface.coarse.clone()];
            let mut defect = ScratchOf::new(interface.coarse.len());
            stencil.batch(batch).defect(Nodes::Skin, r.batch(batch), z.batch(batch), &mut defect);
            skin.iter_mut().zip(defect.iter()).for_each(|(skin, defect)| *skin = defect.convert());
        });
        products
    }

    fn ascend(&mut self, interface: &Interface, stack: &Batched, z: &mut Batched<Values, T>) {
        let Self { solver, stencil, values, load } = self;
        interface.for_each(
            values.batches_mut().zip(load.batches_mut()),
            |batch, (values, load)| {
                values.fill(LanesOf::ZERO);
                add(&stack.batch(batch)[interface.coarse.clone()], values);
                stencil.batch(batch).multiply(Nodes::ALL, values, load);
            },
        );
        solver.solve(load, values);
        interface.patches.team.for_each(z.batches_mut(), |batch, z| {
            z.iter_mut().zip(values.batch(batch)).for_each(|(z, &value)| *z -= value);
            add(&stack.batch(batch)[interface.coarse.clone()], z);
        });
    }
}

/// The extension of the paper: inside each subdomain, the mean of the values on its part of the interface.
pub struct Mean {
    patches: Arc<Patches>,
    /// It is 1 on the skin inside the subdomains.
    inside: Batched,
    /// The mass of the interface that each subdomain touches.
    masses: Vec<f64>,
}

impl Mean {
    /// Without subdomains, the whole mesh is one.
    pub fn new(interface: &Interface, inside: &Scope, level: usize) -> Self {
        let patches = &interface.patches;
        let mut mean = Self {
            patches: patches.clone(),
            inside: inside.mask(patches, &[level]),
            masses: Vec::new(),
        };
        mean.masses =
            mean.totals(|batch| interface.coarse_masses.batch(batch).iter().copied().sum());
        mean
    }

    fn subdomain(&self, patch: u32) -> usize {
        let subdomains = self.patches.subdomains.as_ref();
        subdomains.map_or(0, |subdomains| subdomains.of_patch.at(patch as usize) as usize)
    }

    fn totals(&self, of_batch: impl Fn(usize) -> Lanes + Sync) -> Vec<f64> {
        let count = self.patches.subdomains.as_ref().map_or(1, |subdomains| subdomains.count);
        self.patches.totals_by(count, |patch| Some(self.subdomain(patch as u32)), of_batch)
    }

    /// For each lane of a batch, its subdomain's total over its mass.
    fn per_mass(&self, totals: &[f64], batch: usize) -> Lanes {
        let of_lane = |numbers: &[f64], lane| {
            self.patches.batch(batch).get(lane).map_or(0.0, |&patch| numbers[self.subdomain(patch)])
        };
        Lanes::from_fn(|lane| of_lane(totals, lane))
            * Lanes::from_fn(|lane| of_lane(&self.masses, lane)).pseudo_inverse()
    }

    fn inside(&self, batch: usize) -> impl Iterator<Item = Lanes> {
        self.inside.batch(batch).iter().copied().chain(std::iter::repeat(Lanes::ONE))
    }
}

impl CoarseExtension<f64> for Mean {
    fn descend(
        &mut self,
        r: &Batched<Shares>,
        z: &mut Batched<Values>,
        interface: &Interface,
        stack: &mut Batched,
    ) -> Vec<Lanes> {
        z.all_mut().fill(Lanes::ZERO);
        let totals = self.totals(|batch| {
            self.inside(batch).zip(r.batch(batch)).map(|(inside, &r)| inside * r).sum()
        });
        interface.for_each(stack.batches_mut(), |batch, stack| {
            let mean = self.per_mass(&totals, batch);
            let masses = interface.coarse_masses.batch(batch);
            for (node, share) in stack[interface.coarse.clone()].iter_mut().enumerate() {
                *share = r.batch(batch)[node] + masses[node] * mean;
            }
        });
        vec![Lanes::ZERO; self.patches.batch_count()]
    }

    fn ascend(&mut self, interface: &Interface, stack: &Batched, z: &mut Batched<Values>) {
        let values = |batch| &stack.batch(batch)[interface.coarse.clone()];
        let totals = self.totals(|batch| {
            values(batch)
                .iter()
                .zip(interface.coarse_masses.batch(batch))
                .map(|(&q, &mass)| q * mass)
                .sum()
        });
        self.patches.team.for_each(z.batches_mut(), |batch, z| {
            let mean = self.per_mass(&totals, batch);
            z.iter_mut().zip(self.inside(batch)).for_each(|(z, inside)| *z += inside * mean);
            add(values(batch), z);
        });
    }
}
