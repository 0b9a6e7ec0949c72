//! Legendre polynomials, and Gauss rules of any order.

use std::f64::consts::PI;

use crate::simd::vectorised;

/// Tricomi's guess is so near that three steps reach rounding. The last is for the derivative.
const NEWTON_STEPS: usize = 4;

/// Points in rising order, with their weights.
#[derive(Clone, Default)]
pub struct Rule {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// On (-1, 1), and symmetric to the last bit.
    pub fn gauss(count: usize) -> Self {
        let order = count as f64;
        let guess = |index: usize| {
            let angle = PI * (4 * index + 3) as f64 / (4.0 * order + 2.0);
            (1.0 - (order - 1.0) / (8.0 * order.powi(3))) * libm::cos(angle)
        };
        let mut upper: Vec<_> = (0..count.div_ceil(2)).map(guess).collect();
        let mut weights = vec![0.0; upper.len()];
        for _ in 0..NEWTON_STEPS {
            let mut legendre = Legendre::new(upper.clone());
            (0..count).for_each(|_| legendre.raise());
            for (index, x) in upper.iter_mut().enumerate() {
                let value = legendre.values[index];
                let span = (1.0 - *x) * (1.0 + *x);
                let slope = order * (legendre.previous[index] - *x * value) / span;
                weights[index] = 2.0 / (span * slope * slope);
                *x -= value / slope;
            }
        }
        let mirrored = |half: &[f64], sign: f64| {
            let lower = half[..count / 2].iter().map(move |value| sign * value);
            lower.chain(half.iter().rev().copied()).collect()
        };
        Self { points: mirrored(&upper, -1.0), weights: mirrored(&weights, 1.0) }
    }

    /// Moves a rule from (-1, 1) to an interval.
    pub fn on(&self, interval: [f64; 2]) -> Self {
        let mut rule = Self::default();
        rule.append(self, interval);
        rule
    }

    /// Adds the points of a rule on (-1, 1), moved to an interval.
    pub fn append(&mut self, rule: &Self, [low, high]: [f64; 2]) {
        let centre = (low + high) / 2.0;
        let half = (high - low) / 2.0;
        self.points.extend(rule.points.iter().map(|point| centre + half * point));
        self.weights.extend(rule.weights.iter().map(|weight| half * weight));
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().copied().zip(self.weights.iter().copied())
    }
}

/// The Legendre polynomials at some points, one degree after the other.
pub struct Legendre {
    points: Vec<f64>,
    degree: usize,
    pub values: Vec<f64>,
    /// The values of the degree before.
    pub previous: Vec<f64>,
}

impl Legendre {
    /// Starts at degree 0.
    pub fn new(points: Vec<f64>) -> Self {
        let values = vec![1.0; points.len()];
        let previous = vec![0.0; points.len()];
        Self { points, degree: 0, values, previous }
    }

    pub fn raise(&mut self) {
        let ratio = self.degree as f64 / (self.degree + 1) as f64;
        recur(ratio, &self.points, &self.values, &mut self.previous);
        std::mem::swap(&mut self.values, &mut self.previous);
        self.degree += 1;
    }
}

vectorised! {
    /// Bonnet's recursion, in a form that is exact at -1 and 1. The result replaces `previous`.
    fn recur(ratio: f64, points: &[f64], values: &[f64], previous: &mut [f64]) {
        for ((x, value), previous) in points.iter().zip(values).zip(previous) {
            *previous = x * value + ratio * (x * value - *previous);
        }
    }
}
