//! Pure Neumann problems: connected parts of the mesh on which u is defined up to a constant.

use crate::error::{Error, Result};
use crate::fem::space::Space;
use crate::lattice::Stencil;
use crate::simd::{Batched, EvenShares, Lanes, Shares, Values};

/// Facets in place of curves, and data given to a few digits, leave up to about this share of all
/// sources and fluxes unbalanced. What goes beyond that and quadrature is taken for a mistake.
const TOLERATED_IMBALANCE: f64 = 1e-3;
/// An imbalance below this share is rounding, and not worth a warning.
const NEGLIGIBLE_IMBALANCE: f64 = 1e-9;

/// The connected parts that have no Dirichlet boundary, Robin boundary or reaction.
#[derive(Default)]
pub struct FloatingParts {
    /// The floating part that each patch lies in, if any. Empty if there are none.
    part_of: Vec<Option<u32>>,
    count: usize,
    /// The largest share of a load that was taken away to balance it.
    imbalance: f64,
}

impl FloatingParts {
    /// Finds them, checks that each has as much outflow as inflow, and removes what little differs.
    pub fn balance(space: &Space, operator: &Stencil, load: &mut Batched<Shares>) -> Result<Self> {
        let mut parts = Self::find(space, operator);
        if parts.count == 0 {
            return Ok(parts);
        }
        let net = parts.totals(space, |batch| load.batch(batch).iter().copied().sum());
        let gross = parts.totals(space, |batch| load.batch(batch).iter().map(|b| b.abs()).sum());
        let doubts = space.try_map(0.., |batch, _| batch.quadrature_doubt())?;
        let doubt = parts.totals(space, |batch| doubts[batch]);
        for part in (0..parts.count).filter(|&part| gross[part] > 0.0) {
            let imbalance = net[part].abs() / gross[part];
            if imbalance > TOLERATED_IMBALANCE + doubt[part] / gross[part] {
                return Err(parts.refusal(space, part, net[part], imbalance));
            }
            parts.imbalance = parts.imbalance.max(imbalance);
        }
        let lattice = space.patches.finest();
        let excess = parts.per_volume(space, net);
        space.patches.team.for_each(load.batches_mut(), |batch, load| {
            let excess = parts.by_lane(space, batch, &excess);
            let geometry = space.batch(batch).geometry(lattice.level);
            geometry.hat_integrals(lattice, |node, integral| load[node] -= excess * integral);
        });
        Ok(parts)
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn part_of(&self, patch: usize) -> Option<usize> {
        self.part_of.get(patch)?.map(|part| part as usize)
    }

    pub fn warning(&self) -> Option<String> {
        (self.imbalance > NEGLIGIBLE_IMBALANCE).then(|| {
            format!(
                "with only flux conditions, source and fluxes must add up to zero; they missed by \
                 {:.1e} of their size, which was taken evenly from the source",
                self.imbalance
            )
        })
    }

    /// Takes from a residual the part that rounding has put outside the operator's range.
    pub fn remove_imbalance(&self, space: &Space, r: &mut Batched<EvenShares>) {
        let copies = self.totals(space, |batch| Lanes::splat(r.batch(batch).len() as f64));
        let sums = self.totals(space, |batch| r.batch(batch).iter().copied().sum());
        let means: Vec<_> =
            sums.into_iter().zip(copies).map(|(sum, copies)| sum / copies).collect();
        self.subtract(space, &means, r);
    }

    /// Picks the solution whose mean over each floating part is zero.
    pub fn remove_means(&self, space: &Space, u: &mut Batched<Values>) {
        if self.count == 0 {
            return;
        }
        let integrals = self.totals(space, |batch| space.batch(batch).integral(u.batch(batch)));
        self.subtract(space, &self.per_volume(space, integrals), u);
    }

    fn subtract<Meaning>(&self, space: &Space, of_part: &[f64], vector: &mut Batched<Meaning>) {
        space.patches.team.for_each(vector.batches_mut(), |batch, vector| {
            let constant = self.by_lane(space, batch, of_part);
            vector.iter_mut().for_each(|value| *value -= constant);
        });
    }

    fn find(space: &Space, operator: &Stencil) -> Self {
        let components = space.patches.mesh.components();
        let mut is_held = vec![false; components.iter().max().map_or(0, |&last| last as usize + 1)];
        let entities = 0..space.patches.topology.entity_count();
        for entity in entities.filter(|&entity| space.patches.is_fixed(entity)) {
            is_held[components[space.patches.topology.first_incidence(entity).cell] as usize] =
                true;
        }
        let mut parts = Self::among(components.into_iter().map(Some), &is_held);
        if parts.count > 0 && operator.pattern.row_sums {
            let row_sums = |batch| operator.batch(batch).rows().map(|row| row.sum()).sum();
            let is_held: Vec<_> =
                parts.totals(space, row_sums).iter().map(|&sum| sum > 0.0).collect();
            parts = Self::among(parts.part_of.into_iter(), &is_held);
        }
        parts
    }

    /// Those of the candidates that are not held, numbered anew.
    fn among(candidate_of: impl Iterator<Item = Option<u32>>, is_held: &[bool]) -> Self {
        let mut numbers = 0..;
        let renumbered: Vec<_> =
            is_held.iter().map(|&held| (!held).then(|| numbers.next())?).collect();
        match numbers.start as usize {
            0 => Self::default(),
            count => {
                let part_of =
                    candidate_of.map(|candidate| renumbered[candidate? as usize]).collect();
                Self { part_of, count, imbalance: 0.0 }
            }
        }
    }

    /// For each part, the sum of a number that each of its patches has.
    fn totals(&self, space: &Space, of_batch: impl Fn(usize) -> Lanes + Sync) -> Vec<f64> {
        space.patches.totals_by(self.count, |patch| self.part_of(patch), of_batch)
    }

    fn per_volume(&self, space: &Space, totals: Vec<f64>) -> Vec<f64> {
        let volumes = self.totals(space, |batch| space.batch(batch).geometry(0).volume);
        totals.into_iter().zip(volumes).map(|(total, volume)| total / volume).collect()
    }

    fn by_lane(&self, space: &Space, batch: usize, of_part: &[f64]) -> Lanes {
        let part_in = |lane| self.part_of(*space.patches.batch(batch).get(lane)? as usize);
        Lanes::from_fn(|lane| part_in(lane).map_or(0.0, |part| of_part[part]))
    }

    fn refusal(&self, space: &Space, part: usize, net: f64, imbalance: f64) -> Error {
        let mesh = &space.patches.mesh;
        let is_in_part = |own: &Option<u32>| *own == Some(part as u32);
        let place = match self.part_of.iter().position(is_in_part) {
            Some(patch) if !self.part_of.iter().all(is_in_part) => {
                let vertex = mesh.points[mesh.cells[patch][0] as usize];
                format!("the part of the mesh that holds {:?}", &vertex[..mesh.dim])
            }
            _ => "the problem".into(),
        };
        Error::Input(format!(
            "{place} has no dirichlet or robin boundary and no reaction, so its source and fluxes \
             must balance, but they add up to {net:.6e} ({:.2} % of their size); add such a \
             boundary, or correct them",
            100.0 * imbalance
        ))
    }
}
