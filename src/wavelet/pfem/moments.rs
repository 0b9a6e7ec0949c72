//! The integrals of a function against the polynomials of one axis, from its values at Gauss points.
//!
//! Even and odd parts are integrated apart, at half the cost. A symmetric source thus loads half
//! of the blocks with exact zeros.

use std::sync::{Mutex, OnceLock};

use super::contraction::{PANEL, products, replace_axis};
use crate::machine::Team;
use crate::simd::{Lanes, Scratch, for_each_node, inlined, sum_over_nodes};
use crate::wavelet::gauss::{Legendre, Rule};

/// A Legendre series has ended when its last terms are rounding noise against the squared norm,
const NOISE: f64 = 1e-28;
/// and all terms so far make up that norm, as nearly as rounding can tell.
const REMAINDER: f64 = 1e-13;

/// The polynomial of this degree is this times the integral of the Legendre polynomial before it.
pub fn normalisation(degree: usize) -> f64 {
    let i = degree as f64;
    ((2.0 * i - 3.0) * (2.0 * i - 1.0) * (2.0 * i + 1.0)).sqrt() / 2.0
}

pub struct Moments {
    degree: usize,
    /// The weights of the positive points.
    weights: Vec<f64>,
    /// The even and the odd Legendre polynomials at those points, times their weights. A smooth
    /// source needs only the first few, so each is made when it is first asked for.
    panels: Vec<OnceLock<[Vec<[f64; PANEL]>; 2]>>,
    /// At the first degree that is in no panel yet.
    legendre: Mutex<Legendre>,
}

impl Moments {
    /// `rule` is on (-1, 1), and has an even number of points.
    pub fn new(degree: usize, rule: &Rule) -> Self {
        let half = rule.points.len() / 2;
        let weights = rule.weights[half..].to_vec();
        let panels = vec![OnceLock::new(); degree / (2 * PANEL) + 1];
        let legendre = Mutex::new(Legendre::new(rule.points[half..].to_vec()));
        Self { degree, weights, panels, legendre }
    }

    /// Every thread asks for the panels in order, so they are also made in order.
    fn next_panels(&self) -> [Vec<[f64; PANEL]>; 2] {
        let mut legendre = self.legendre.lock().unwrap();
        let mut panels = [(); 2].map(|()| vec![[0.0; PANEL]; self.weights.len()]);
        for order in 0..2 * PANEL {
            let terms = legendre.values.iter().zip(&self.weights);
            for (entries, (value, weight)) in panels[order % 2].iter_mut().zip(terms) {
                entries[order / 2] = value * weight;
            }
            legendre.raise();
        }
        panels
    }

    /// Replaces the points of the slowest axis by the degrees from 2 on, which run fastest.
    pub fn integrate(&self, values: &[f64], half_width: f64, team: &Team) -> Vec<f64> {
        let points = 2 * self.weights.len();
        let count = self.degree - 1;
        let factors: Vec<_> = (2..=self.degree)
            .map(|degree| half_width * normalisation(degree) / (2 * degree - 1) as f64)
            .collect();
        replace_axis(values, [points, count], team, |lines, loads| {
            let mut moments = Scratch::new(lines.len() / points * (self.degree + 1));
            self.legendre_moments(lines, &mut moments);
            for (loads, moments) in loads.chunks_mut(count).zip(moments.chunks(self.degree + 1)) {
                let factors = &factors[..];
                for_each_node(
                    0..count,
                    inlined!(move |i| loads[i] = (moments[i + 2] - moments[i]) * factors[i]),
                );
            }
        })
    }

    /// Stops where the series has ended, so a smooth source costs little at any degree.
    fn legendre_moments(&self, lines: &mut [Lanes], moments: &mut [Lanes]) {
        let half = self.weights.len();
        let orders = self.degree + 1;
        moments.fill(Lanes::ZERO);
        if lines.iter().all(|&values| values == Lanes::ZERO) {
            return;
        }
        let norms: Lanes = lines.chunks_mut(2 * half).map(|line| self.fold(line)).sum();
        let norm = sum_of(norms);
        let mut found = 0.0;
        for (first, panels) in (0..).step_by(2 * PANEL).zip(&self.panels) {
            let [even, odd] = panels.get_or_init(|| self.next_panels());
            let mut squares = Lanes::ZERO;
            for (line, moments) in lines.chunks(2 * half).zip(moments.chunks_mut(orders)) {
                let sums = [products(even, &line[half..]), products(odd, &line[..half])];
                for (order, moment) in moments.iter_mut().enumerate().skip(first).take(2 * PANEL) {
                    *moment = sums[order % 2][order / 2 % PANEL];
                    squares += *moment * *moment * (order as f64 + 0.5);
                }
            }
            found += sum_of(squares);
            // Strictly, so that a norm that has underflowed decides nothing.
            if sum_of(squares) < NOISE * norm && norm - found < REMAINDER * norm {
                break;
            }
        }
    }

    /// Puts twice the odd part at the positive points into the lower half of a line, and twice the
    /// even part into the upper half. Returns the squared norm.
    fn fold(&self, line: &mut [Lanes]) -> Lanes {
        let weights = &self.weights[..];
        let (lower, upper) = line.split_at_mut(weights.len());
        lower.reverse();
        sum_over_nodes(
            0..weights.len(),
            inlined!(move |point| {
                let left = lower[point];
                let right = upper[point];
                (lower[point], upper[point]) = (right - left, right + left);
                (left * left + right * right) * weights[point]
            }),
        )
    }
}

fn sum_of(lanes: Lanes) -> f64 {
    lanes.0.iter().sum()
}
