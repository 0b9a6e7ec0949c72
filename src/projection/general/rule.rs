//! Quadrature of any degree: Gauss's rule on a cube that is collapsed to a simplex.

use std::f64::consts::PI;

use crate::fem::space::quadrature::Sample;

/// A rule with positive weights that is exact for this degree.
pub fn collapsed_gauss(degree: usize, dim: usize) -> Vec<Sample> {
    // Collapsing raises the degree by dim - 1.
    let line = gauss((degree + dim).div_ceil(2));
    let mut rule = vec![Sample { hats: [1.0, 0.0, 0.0, 0.0], weight: 1.0, vertices: 1 }];
    for apex in 1..=dim {
        // Each simplex is a cone over the one before.
        let towards_apex = |base: &Sample, &(distance, weight): &(f64, f64)| {
            let mut hats = base.hats.map(|hat| hat * distance);
            hats[apex] = 1.0 - distance;
            let section = (1..apex).fold(apex as f64, |section, _| section * distance);
            Sample { hats, weight: base.weight * weight * section, vertices: apex + 1 }
        };
        let rays = rule.iter().flat_map(|base| line.iter().map(move |point| (base, point)));
        rule = rays.map(|(base, point)| towards_apex(base, point)).collect();
    }
    rule
}

/// The points and weights on [0, 1], by Newton's method for the roots of Legendre's polynomial.
fn gauss(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let value_and_slope = |x: f64| {
        let (value, before) = (1..=count)
            .map(|k| k as f64)
            .fold((1.0, 0.0), |(p, q), k| (((2.0 * k - 1.0) * x * p - (k - 1.0) * q) / k, p));
        (value, n * (before - x * value) / (1.0 - x * x))
    };
    let point = |index: usize| {
        let mut x = libm::cos(PI * (index as f64 + 0.75) / (n + 0.5));
        for _ in 0..6 {
            let (value, slope) = value_and_slope(x);
            x -= value / slope;
        }
        let (_, slope) = value_and_slope(x);
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(point).collect()
}
