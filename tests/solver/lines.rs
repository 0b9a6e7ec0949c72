//! Smoothing on lines, for thin cells and for diffusion that is strong along one direction.

use std::fmt::Write;

use crate::algebraic::{assert_same_values, values};
use crate::ranks::assert_same_bits;
use crate::support::{Folder, assert_near, solve, try_solve, unit_problem};

const ALONG_X: &str = "[[1000, 0], [0, 1]]";
const ALONG_Z: &str = "[[1, 0, 0], [0, 1, 0], [0, 0, '1000*(1 + x)']]";

/// A ring of cells that are a hundred times as long as they are thick, with nodes in no order.
fn thin_ring() -> String {
    const AROUND: usize = 12;
    const ACROSS: usize = 5;
    let mut tags: Vec<_> = (1..=AROUND * ACROSS).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut tags);
    let tag = |around: usize, across: usize| tags[around % AROUND * ACROSS + across];
    let mut nodes = String::new();
    let mut cells = String::new();
    for around in 0..AROUND {
        let (y, x) = (std::f64::consts::TAU * around as f64 / AROUND as f64).sin_cos();
        for across in 0..ACROSS {
            let radius = 1.0 + 0.005 * across as f64;
            writeln!(nodes, "{} {} {} 0", tag(around, across), radius * x, radius * y).unwrap();
            if across > 0 {
                let diagonal = format!("{} {}", tag(around, across - 1), tag(around + 1, across));
                for third in [tag(around, across), tag(around + 1, across - 1)] {
                    writeln!(cells, "{} 2 1 1 {diagonal} {third}", cells.lines().count() + 1)
                        .unwrap();
                }
            }
        }
    }
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{}\n{cells}$EndElements\n",
        tags.len(),
        cells.lines().count()
    )
}

#[test]
fn auto_takes_lines_along_a_strong_axis_and_finds_the_direct_solution() {
    for (cells, levels, tensor) in [(&[6, 6][..], 5, ALONG_X), (&[3, 3, 3], 3, ALONG_Z)] {
        let case = unit_problem(cells, levels, tensor) + "boundary.xmin.dirichlet = 'y/1000'\n";
        let (direct, _) = values(&format!("{case} solver.coarse_level = {levels}"));
        for (method, most) in [("multigrid", 13), ("bpx", 40)] {
            let (found, report) = values(&format!("{case} solver.preconditioner = '{method}'"));
            assert!(report.smoother == Some("lines") && report.iterations <= most, "{report:?}");
            assert_same_values(&found, &direct);
        }
    }
}

#[test]
fn auto_keeps_to_points_where_lines_gain_nothing() {
    for tensor in ["1", "[[750, 432], [432, 251]]"] {
        let report =
            solve(&(unit_problem(&[6, 6], 5, tensor) + "solver.preconditioner = 'multigrid'"));
        assert_eq!((report.smoother, report.algebraic_level), (Some("points"), None));
    }
}

#[test]
fn lines_follow_the_layers_of_a_curved_mesh() {
    let case =
        "mesh = { file = 'ring.msh', levels = 5 }\n equation = { source = '1 + x', reaction = 1 }
                solver.preconditioner = 'multigrid'";
    let folder = Folder::with_case(case);
    folder.write("ring.msh", thin_ring());
    let report = folder.solve(0, &["--json"]).json();
    assert!(
        report["smoother"] == "lines" && report["iterations"].as_u64().unwrap() <= 15,
        "{report}"
    );
    let direct = folder.solve(0, &["--json", "--set", "solver.coarse_level=5"]).json();
    assert_near(report["max"].as_f64().unwrap(), direct["max"].as_f64().unwrap(), 1e-6);
    assert_same_bits(&folder, &[(3, 2), (16, 1)]);

    // Diffusion that is strong around the ring makes chains that close.
    let around = "equation.diffusion=[['1 + 1e7*y^2', '-1e7*x*y'], ['-1e7*x*y', '1 + 1e7*x^2']]";
    let with = |change: &str| {
        folder.solve(0, &["--json", "--set", around, "--set", change]).json()["max"].as_f64()
    };
    assert_near(
        with("solver.smoother=lines").unwrap(),
        with("solver.coarse_level=5").unwrap(),
        1e-6,
    );
}

#[test]
fn the_same_bits_on_any_ranks_and_threads() {
    for method in ["multigrid", "bpx"] {
        let solver = format!("solver = {{ preconditioner = '{method}', smoother = 'lines' }}");
        for case in [unit_problem(&[4, 4], 5, ALONG_X), unit_problem(&[3, 3, 3], 3, ALONG_Z)] {
            assert_same_bits(&Folder::with_case(&(case + &solver)), &[(1, 2), (3, 1), (7, 1)]);
        }
    }
}

#[test]
fn a_pure_neumann_problem() {
    let case = format!(
        "mesh = {{ shape = 'box', cells = [6, 6], levels = 5 }}\n equation = {{ diffusion = {ALONG_X}, source = 'cos(pi*y)' }}"
    );
    let report = solve(&case);
    assert_eq!(report.smoother, Some("lines"));
    assert_near(report.max, std::f64::consts::PI.powi(-2), 1e-3);
}

#[test]
fn methods_without_lines_are_refused() {
    for solver in ["preconditioner = 'dd'", "preconditioner = 'jacobi'", "weights = 'none'"] {
        let case =
            unit_problem(&[2, 2], 3, "1") + &format!("solver = {{ smoother = 'lines', {solver} }}");
        let message = try_solve(&case).unwrap_err().to_string();
        assert!(message.contains("solver.smoother") && message.contains("multigrid"), "{message}");
    }
}
