//! The element's matrices along one axis.

use super::factors::{Factors, Preconditioner, coupling, stiffness};
use super::polynomials::Polynomials;
use crate::machine::Team;
use crate::wavelet::gauss::Rule;
use crate::wavelet::{Basis, End, Space, Wavelet};

#[test]
fn stiffness_and_mass_agree_with_quadrature() {
    const DEGREE: usize = 12;
    let space = Polynomials { degrees: vec![DEGREE], domain: vec![[-1.0, 1.0]] };
    let rule = Rule::gauss(DEGREE + 1);
    let team = Team::new(1).unwrap();
    let integral = |degrees: [usize; 2], derivative| {
        let [u, v] = degrees.map(|degree| {
            let unit: Vec<_> = (2..=DEGREE).map(|other| f64::from(other == degree)).collect();
            space.sample(&unit, &[&rule.points], derivative, &team)
        });
        (0..=DEGREE).map(|point| rule.weights[point] * u[point] * v[point]).sum::<f64>()
    };
    for (row, column) in (2..=DEGREE).flat_map(|i| (i..=DEGREE).map(move |j| (i, j))) {
        let [d, f] = match column - row {
            0 => [stiffness(row), 1.0],
            2 => [0.0, -coupling(row)],
            _ => [0.0, 0.0],
        };
        assert!((integral([row, column], Some(0)) - d).abs() < 3e-12, "D at {row}, {column}");
        assert!((integral([row, column], None) - f).abs() < 1e-13, "F at {row}, {column}");
    }
    assert!((coupling(2) - 0.32732684).abs() < 1e-8);
}

#[test]
fn the_papers_diagonals_have_their_check_values() {
    let basis = Basis::new(Wavelet::Psi22, 4, [End::Dirichlet; 2]).unwrap();
    let factors = Factors::new(basis, 0, 1.0, Preconditioner::Tm);
    for (entries, [s, q]) in factors.0.iter().zip([[2.0625, 4.35], [1.0, 35.2], [2.0625, 26.35]]) {
        assert!((entries.s - s).abs() < 1e-13 && (entries.q - q).abs() < 1e-13);
    }
}
