//! The matrices of one axis, against quadrature and against transformed unit vectors.

use super::End::{Dirichlet, Free};
use super::compressed::Compressed;
use super::dense::dot;
use super::form::Form;
use super::gauss::Rule;
use super::{Basis, Wavelet};

fn unit(len: usize, index: usize) -> Vec<f64> {
    (0..len).map(|other| f64::from(other == index)).collect()
}

fn image(form: &Form, u: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; u.len()];
    form.apply(u, |node, entry| image[node] = entry);
    image
}

#[test]
fn gauss_rules_are_exact_to_their_degree() {
    for count in (1..20).chain([101, 2060]) {
        let rule = Rule::gauss(count).on([0.0, 1.0]);
        for power in [0, 1, count, 2 * count - 1] {
            let integral: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power as i32)).sum();
            assert!((integral - 1.0 / (power + 1) as f64).abs() < 1e-14, "{count}: x^{power}");
        }
    }
}

#[test]
fn the_matrices_of_hats_agree_with_quadrature() {
    const CELLS: usize = 7;
    let n = CELLS as f64;
    let mut rule = Rule::default();
    (0..CELLS)
        .for_each(|cell| rule.append(&Rule::gauss(3), [cell, cell + 1].map(|i| i as f64 / n)));
    let hat = |node: usize, x: f64, is_derivative: bool| match x * n - node as f64 {
        offset if offset.abs() > 1.0 => 0.0,
        offset if is_derivative => -n * offset.signum(),
        offset => 1.0 - offset.abs(),
    };
    for (form, power, is_derivative) in [
        (Form::mass(CELLS), 0, false),
        (Form::weighted_mass(CELLS, 2.0), 2, false),
        (Form::stiffness(CELLS), 0, true),
        (Form::degenerate_stiffness(CELLS), 2, true),
    ] {
        for column in 0..=CELLS {
            for (row, entry) in image(&form, &unit(CELLS + 1, column)).into_iter().enumerate() {
                let hats = |x| hat(row, x, is_derivative) * hat(column, x, is_derivative);
                let integral: f64 = rule.iter().map(|(x, w)| w * x.powi(power) * hats(x)).sum();
                assert!((entry - integral).abs() < 1e-13, "x^{power}: {row}, {column}");
            }
        }
    }
}

#[test]
fn the_kept_entries_are_those_of_the_whole_product() {
    let any_size = (2..40).map(|cells| (Wavelet::Psi22, cells));
    let powers = (1..7).flat_map(|level| [Wavelet::Psi24, Wavelet::Psi26].map(|w| (w, 1 << level)));
    for (wavelet, cells) in any_size.chain(powers) {
        let form = Form::degenerate_stiffness(cells).plus(&Form::weighted_mass(cells, 0.5));
        for ends in [[Dirichlet; 2], [Free, Dirichlet], [Dirichlet, Free], [Free; 2]] {
            let basis = Basis::new(wavelet, cells, ends).unwrap();
            let assert_entry = |entry: f64, nodes: [usize; 2]| {
                let mut pair = nodes.map(|node| unit(cells + 1, node));
                pair.iter_mut().for_each(|function| basis.transform(function));
                let expected = dot(&pair[0], &image(&form, &pair[1]));
                assert!((entry - expected).abs() < 1e-12, "{basis:?} at {nodes:?}");
            };
            let Compressed { diagonal, first, block } = Compressed::new(basis, &form);
            basis.unknowns().for_each(|node| assert_entry(diagonal[node], [node; 2]));
            for (row, column) in (0..first.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                assert_entry(block[[row, column]], [first[row], first[column]]);
            }
        }
    }
}
