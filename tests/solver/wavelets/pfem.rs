//! One element of high degree.

use std::f64::consts::PI;

use serde_json::Value;

use super::{assert_iterations, assert_same_on_any_threads, number, report};
use crate::support::assert_near;

/// It loads every block. In 2D, z is 0.
const LINEAR: &str = "--source (1+x)*(1+y)*(1+z)";

/// For the degrees 3, 7, 15 and so on. Returns their reports.
#[track_caller]
fn assert_counts(options: &str, counts: &[u64]) -> Vec<Value> {
    let check = |(level, &count): (u32, _)| {
        assert_iterations(&format!("pfem --degree {} {options}", (1 << level) - 1), count)
    };
    (2..).zip(counts).map(check).collect()
}

/// For the degrees 3, 7, 15, 31 and 127.
#[track_caller]
fn assert_energies(reports: &[Value], key: &str, energies: [f64; 5]) {
    for (index, energy) in [0, 1, 2, 3, 5].into_iter().zip(energies) {
        assert_near(
            number(&reports[index][key]),
            energy,
            if key == "energy" { 2e-12 } else { 1e-10 },
        );
    }
}

#[test]
fn iterations_and_energies_in_2d() {
    let constant = assert_counts("--preconditioner tm", &[1, 6, 24, 34, 40, 47, 53, 58, 60]);
    let energies = [5.0 / 9.0, 0.562301929835, 0.562308044454, 0.562308059770, 0.562308059821];
    assert_energies(&constant, "energy", energies);
    assert_energies(&constant, "integral", energies);
    let linear = assert_counts(LINEAR, &[1, 18, 27, 33, 39, 46, 50, 54, 57]);
    let energies = [0.685584045584, 0.696938734923, 0.696955687125, 0.696955736687, 0.696955736866];
    assert_energies(&linear, "energy", energies);
    assert_eq!(linear[5]["unknowns"], 126 * 126);

    let paper = format!("--preconditioner tm {LINEAR}");
    assert_counts(&paper, &[3, 20, 32, 39, 44, 50, 54, 59, 61]);
    assert_counts(&format!("{paper} --wavelet psi24"), &[3, 20, 38, 50, 60, 69, 77]);
    assert_counts(&format!("{paper} --wavelet psi26"), &[3, 20, 44, 64, 78, 92, 103]);
}

#[test]
fn iterations_and_energies_in_3d() {
    let constant = assert_counts("--dim 3 --preconditioner tm", &[1, 10, 29, 41, 53, 66]);
    let energies = [50.0 / 81.0, 0.645354783695, 0.645391917638, 0.645392009898, 0.645392010201];
    assert_energies(&constant, "energy", energies);
    assert_energies(&constant, "integral", energies);
    let linear = assert_counts(&format!("--dim 3 {LINEAR}"), &[1, 20, 29, 39, 49, 62]);
    let energies = [0.917742042813, 0.974289076480, 0.974425215085, 0.974425613463, 0.974425614904];
    assert_energies(&linear, "energy", energies);
    assert_eq!(linear[5]["unknowns"], 126 * 126 * 126);

    let paper = format!("--dim 3 --preconditioner tm {LINEAR}");
    assert_counts(&paper, &[4, 24, 37, 46, 57, 70]);
    assert_counts(&format!("{paper} --wavelet psi24"), &[4, 29, 52, 71, 88]);
    assert_counts(&format!("{paper} --wavelet psi26"), &[4, 31, 65, 97, 126]);
}

#[test]
fn iterations_at_other_degrees() {
    let in_2d = [[6, 6], [30, 27], [43, 38], [43, 38], [51, 47], [56, 51], [61, 57]];
    let in_3d = [[10, 10], [34, 32], [53, 44], [53, 45], [67, 61]];
    for (dim, counts) in [(2, &in_2d[..]), (3, &in_3d[..])] {
        for (degree, [tm, fd]) in [4, 10, 20, 33, 50, 100, 200].into_iter().zip(counts) {
            let command = format!("pfem --dim {dim} --degree {degree} {LINEAR}");
            assert_iterations(&format!("{command} --preconditioner tm"), *tm);
            assert_iterations(&command, *fd);
        }
    }
}

#[test]
fn a_long_rectangle_takes_hardly_more_iterations() {
    for (preconditioner, count) in [("tm", 53), ("fd", 45)] {
        for shape in ["8,2 --source (1+x/4)*(1+y)", "2,8 --source (1+x)*(1+y/4)"] {
            let command =
                format!("pfem --degree 63 --preconditioner {preconditioner} --size {shape}");
            let report = assert_iterations(&command, count);
            assert_near(number(&report["energy"]), 5.985756293283, 1e-12);
        }
    }
}

#[test]
fn a_smooth_solution_converges_exponentially() {
    for (dim, exact) in [(2, "sin(pi*x)*sin(2*pi*y)"), (3, "sin(pi*x)*sin(2*pi*y)*cos(pi*z/2)")] {
        let eigenvalue = PI * PI * if dim == 2 { 5.0 } else { 5.25 };
        let errors = [7, 11, 15, 19, 23, 27].map(|degree| {
            let problem =
                format!("--source {eigenvalue}*{exact} --exact {exact} --tolerance 1e-13");
            let report = report(&format!("pfem --dim {dim} --degree {degree} {problem}"));
            let [l2, energy] = ["l2", "energy"].map(|norm| number(&report["error"][norm]));
            // By Galerkin orthogonality, the error has the energy that the solution lacks.
            assert!((energy.powi(2) + number(&report["energy"]) - eigenvalue).abs() < 1e-11);
            assert!(l2 < energy);
            energy
        });
        // At an algebraic rate, equal steps in the degree would gain less and less.
        let gains: Vec<_> = errors[..5].windows(2).map(|pair| pair[0] / pair[1]).collect();
        assert!(gains[0] > 10.0 && gains.is_sorted() && errors[5] < 1e-11, "{errors:?}");
    }
}

#[test]
fn a_polynomial_is_exact_on_any_box_with_any_degrees_that_hold_it() {
    let (u, v, w) = ("(x-1)*(4-x)*x", "(y+2)*(-1.5-y)", "z*(2-z)*z^2");
    let source = format!("(6*x-10)*{v}*{w}+2*{u}*{w}+{u}*{v}*(12*z^2-12*z)");
    for degrees in ["3,2,4", "40,3,9", "4,18,17", "5,2,70"] {
        let report = report(&format!(
            "pfem --degree {degrees} --origin 1,-2,0 --size 3,0.5,2 --source {source} \
             --exact {u}*{v}*{w} --probe 2,-1.75,1 --probe 4,-1.6,0.3 --tolerance 1e-13"
        ));
        assert_near(number(&report["probes"][0]), 0.25, 1e-11);
        assert_eq!(report["probes"][1], 0.0);
        assert_near(number(&report["integral"]), 11.25 / 48.0 * 1.6, 1e-11);
        assert!(number(&report["error"]["energy"]) < 1e-11, "{degrees}: {report}");
    }
}

#[test]
fn detail_behind_a_gap_in_the_spectrum_is_not_missed() {
    // The source has no degrees between 3 and about 100.
    let (packet, across) = ("exp(-50*x^2)", "(1-y^2)");
    let along = format!("(1-x^2+1e-6*{packet}*sin(200*x))");
    let bend = format!("(2+1e-6*{packet}*((40100-1e4*x^2)*sin(200*x)+4e4*x*cos(200*x)))");
    let report = report(&format!(
        "pfem --degree 300,4 --source {bend}*{across}+2*{along} --exact {along}*{across}"
    ));
    assert!(number(&report["error"]["energy"]) < 1e-9, "{report}");
}

#[test]
fn no_source_takes_no_iteration() {
    let report = report("pfem --degree 9 --source 0 --probe 0,0");
    assert_eq!([&report["iterations"], &report["energy"]].map(number), [0.0, 0.0]);
    assert_eq!(report["probes"][0], 0.0);
}

#[test]
fn threads_change_no_bit() {
    let rough = "--source if(x+y/2>z/3,1,-2) --exact x*y";
    assert_same_on_any_threads(&format!("pfem --degree 90,171 {rough} --probe 0.3,-0.7"));
    assert_same_on_any_threads(&format!("pfem --degree 12,17,80 {rough}"));
    assert_same_on_any_threads("pfem --degree 127");
}
