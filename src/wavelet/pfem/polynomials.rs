//! Products of the integrated Legendre polynomials of degree 2 and higher, which vanish at -1 and 1.

use std::borrow::Cow;

use super::contraction::{Table, multiply};
use super::moments::{Moments, normalisation};
use crate::error::Result;
use crate::field::Field;
use crate::machine::Team;
use crate::wavelet::Space;
use crate::wavelet::dense::dot;
use crate::wavelet::gauss::{Legendre, Rule};
use crate::wavelet::sampling::{grid_of, sample_field};

/// Gauss points beyond the degree, so that a source is integrated better than it is resolved.
const SPARE_POINTS: usize = 12;
/// Points whose polynomials are tabulated together. Their part of the table stays in cache.
const POINTS_AT_ONCE: usize = 32;

pub struct Polynomials {
    pub degrees: Vec<usize>,
    pub domain: Vec<[f64; 2]>,
}

impl Polynomials {
    /// The number of polynomials along each axis.
    pub fn counts(&self) -> impl Iterator<Item = usize> {
        self.degrees.iter().map(|degree| degree - 1)
    }

    pub fn half_width(&self, axis: usize) -> f64 {
        (self.domain[axis][1] - self.domain[axis][0]) / 2.0
    }

    pub fn jacobian(&self) -> f64 {
        (0..self.degrees.len()).map(|axis| self.half_width(axis)).product()
    }

    /// An even number, so that none lies in the middle, where a source may be singular.
    fn points(&self, axis: usize) -> usize {
        (self.degrees[axis] + SPARE_POINTS).next_multiple_of(2)
    }

    /// For the errors, which take more than the load.
    pub fn memory_to_integrate(&self) -> f64 {
        let counts: Vec<_> = (0..self.degrees.len()).map(|axis| self.points(axis)).collect();
        self.memory_to_sample(&counts)
    }

    /// Visits the value or the derivative of each polynomial of an axis at each point.
    fn tabulate(
        &self,
        axis: usize,
        points: &[f64],
        is_derivative: bool,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let [low, high] = self.domain[axis];
        let half_width = self.half_width(axis);
        // This gives exactly -1 and 1 at the ends.
        let reference = |x: &f64| ((x - low) - (high - x)) / (high - low);
        let divisor = |degree| if is_derivative { half_width } else { (2 * degree - 1) as f64 };
        let factors =
            (2..=self.degrees[axis]).map(|degree| normalisation(degree) / divisor(degree));
        let factors: Vec<_> = factors.collect();
        for (first, points) in (0..).step_by(POINTS_AT_ONCE).zip(points.chunks(POINTS_AT_ONCE)) {
            let mut legendre = Legendre::new(points.iter().map(reference).collect());
            let mut two_before = legendre.values.clone();
            legendre.raise();
            for (index, factor) in factors.iter().enumerate() {
                two_before.copy_from_slice(&legendre.previous);
                legendre.raise();
                for (point, two_before) in two_before.iter().enumerate() {
                    let value = match is_derivative {
                        true => legendre.previous[point],
                        false => legendre.values[point] - two_before,
                    };
                    visit(first + point, index, factor * value);
                }
            }
        }
    }

    /// Sums over the degrees of one axis at a single point. The faster axes have `inner` entries.
    fn at_point(u: &[f64], inner: usize, polynomials: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; u.len() / polynomials.len()];
        for (sums, u) in sums.chunks_mut(inner).zip(u.chunks(inner * polynomials.len())) {
            if let [sum] = sums {
                *sum = dot(u, polynomials);
                continue;
            }
            for (u, factor) in u.chunks(inner).zip(polynomials) {
                sums.iter_mut().zip(u).for_each(|(sum, u)| *sum += factor * u);
            }
        }
        sums
    }
}

impl Space for Polynomials {
    fn domain(&self) -> &[[f64; 2]] {
        &self.domain
    }

    fn resolution(&self) -> Vec<usize> {
        self.degrees.iter().map(|degree| (4 * degree).max(32) + 1).collect()
    }

    fn load(&self, source: &Field, team: &Team) -> Result<Vec<f64>> {
        let axes = 0..self.degrees.len();
        let references = team.map(axes.clone(), |_, axis| {
            let rule = Rule::gauss(self.points(axis));
            (rule.on(self.domain[axis]), Moments::new(self.degrees[axis], &rule))
        });
        let (rules, moments): (Vec<_>, Vec<_>) = references.into_iter().unzip();
        let values = sample_field(source, &grid_of(&rules), team)?;
        Ok(axes.rev().fold(values, |values, axis| {
            moments[axis].integrate(&values, self.half_width(axis), team)
        }))
    }

    fn sample(
        &self,
        u: &[f64],
        grid: &[&[f64]],
        derivative: Option<usize>,
        team: &Team,
    ) -> Vec<f64> {
        let mut values = Cow::Borrowed(u);
        let mut inner = 1;
        let mut others = Vec::new();
        // Axes with one point go first, since they shrink the array most.
        for (axis, count) in self.counts().enumerate() {
            if grid[axis].len() == 1 {
                let mut polynomials = vec![0.0; count];
                let store = |_, index: usize, value| polynomials[index] = value;
                self.tabulate(axis, grid[axis], derivative == Some(axis), store);
                values = Self::at_point(&values, inner, &polynomials).into();
            } else {
                inner *= count;
                others.push((axis, count));
            }
        }
        for (axis, count) in others.into_iter().rev() {
            let mut table = Table::zeros(grid[axis].len(), count);
            let store = |point, index, value| table.set(point, index, value);
            self.tabulate(axis, grid[axis], derivative == Some(axis), store);
            values = multiply(&values, &table, grid[axis].len(), team).into();
        }
        values.into_owned()
    }

    fn memory_to_sample(&self, counts: &[usize]) -> f64 {
        let sizes = || self.counts().zip(counts).map(|(old, &new)| (old as f64, new as f64));
        let largest: f64 = sizes().map(|(old, new)| old.max(new)).product();
        let table = sizes().map(|(old, new)| old * new).fold(0.0, f64::max);
        let solution: f64 = sizes().map(|(old, _)| old).product();
        (solution + 2.0 * largest + table) * size_of::<f64>() as f64
    }

    /// All polynomials but the first have the mean zero.
    fn integral(&self, u: &[f64]) -> f64 {
        let of_first = -2.0 * normalisation(2) / 3.0;
        self.degrees.iter().fold(u[0] * self.jacobian(), |integral, _| integral * of_first)
    }

    fn parts(&self) -> usize {
        1
    }

    fn quadrature(&self, _: usize) -> Vec<Rule> {
        let along = |(axis, &side)| Rule::gauss(self.points(axis)).on(side);
        self.domain.iter().enumerate().map(along).collect()
    }
}
