//! Coefficients whose jumps follow no coarse mesh.

use terrace::Error;

use crate::reference_values::{DISC, ISLANDS};
use crate::support::{Folder, assert_near, solve, try_solve, unit_problem};

fn with(method: &str, case: &str) -> String {
    format!("{case}solver.preconditioner = '{method}'\n")
}

#[test]
fn the_defaults_keep_iterations_low() {
    for diffusion in [DISC, ISLANDS] {
        let case = unit_problem(&[4, 4], 7, diffusion);
        let [multigrid, bpx] = ["multigrid", "bpx"].map(|method| solve(&with(method, &case)));
        assert!(multigrid.iterations <= 16 && bpx.iterations <= 60, "{multigrid:?} {bpx:?}");
        assert_eq!(multigrid.interpolation, Some("operator"));
        assert_near(multigrid.integral, bpx.integral, 1e-8);
    }
}

#[test]
fn operator_interpolation_pays_in_3d() {
    let ball = "'if((x - 0.47)^2 + (y - 0.53)^2 + (z - 0.5)^2 < 0.09, 1e6, 1)'";
    let case = unit_problem(&[2, 2, 2], 4, ball);
    let [chosen, linear] =
        ["auto", "linear"].map(|choice| solve(&format!("{case}solver.interpolation = '{choice}'")));
    assert!(chosen.iterations < linear.iterations, "{chosen:?} {linear:?}");
    assert_near(chosen.integral, linear.integral, 1e-8);
}

#[test]
fn smooth_and_resolved_coefficients_keep_linear_interpolation() {
    for diffusion in
        ["'10^(3*sin(7*x)*cos(5*y))'", "'if(x < 0.5, 1e6, 1)'", "'if(x < 0.5, 1e6, 1 + y)'"]
    {
        let report = solve(&with("multigrid", &unit_problem(&[4, 4], 5, diffusion)));
        assert_eq!(report.interpolation, Some("linear"));
        assert!(report.iterations <= 10, "{report:?}");
    }
}

/// Its black squares touch in 225 vertices.
pub fn checkerboard(levels: usize) -> String {
    unit_problem(&[16, 16], levels, "'if(sin(16*pi*x)*sin(16*pi*y) > 0, 1e6, 1)'")
}

#[test]
fn interpolation_leans_where_conductors_touch() {
    for method in ["multigrid", "bpx"] {
        let case = with(method, &checkerboard(5));
        let [chosen, linear] = ["auto", "linear"]
            .map(|choice| solve(&format!("{case}solver.interpolation = '{choice}'")));
        assert_eq!(chosen.interpolation, Some("operator"));
        assert!(10 * chosen.iterations <= 9 * linear.iterations, "{chosen:?} {linear:?}");
        assert_near(chosen.integral, linear.integral, 1e-8);
    }
}

#[test]
fn robin_terms_reactions_and_skew_tensors_make_no_vertex_singular() {
    let square = "mesh = { shape = 'box', cells = [16, 16], levels = 4 }\n equation.source = 1\n";
    for rest in [
        "boundary.all.robin = { coefficient = 3e3, ambient = 0 }",
        "boundary.all.dirichlet = 0\n equation.reaction = 1e6",
    ] {
        assert_eq!(solve(&format!("{square}{rest}")).interpolation, Some("linear"), "{rest}");
    }
    let skew = unit_problem(&[16, 16], 4, "[[1, -0.8], [-0.8, 1]]");
    let [leaning, linear] = ["operator", "linear"]
        .map(|choice| solve(&format!("{skew}solver.interpolation = '{choice}'")).iterations);
    assert!(leaning <= linear + 1, "{leaning} against {linear}");
}

#[test]
fn a_layered_grid_has_the_harmonic_and_the_arithmetic_mean() {
    let folder = Folder::with_case("");
    folder.write("layers.txt", "1e-3 1 250 4\n1e-3 1 250 4\n");
    let effective = |axis| {
        solve(&format!(
            "mesh = {{ shape = 'box', cells = [1, 1], levels = 5 }}\n solver.tolerance = 1e-11
             equation.diffusion = {{ grid = {:?}, shape = [4, 2] }}
             boundary.{axis}min.dirichlet = 1\n boundary.{axis}max.dirichlet = 0",
            folder.path("layers.txt")
        ))
        .energy
    };
    assert_near(effective("x"), 4.0 / (1000.0 + 1.0 + 0.004 + 0.25), 1e-9);
    assert_near(effective("y"), 255.001 / 4.0, 1e-9);
}

#[test]
fn a_contrast_of_1e12_gives_the_limit_of_a_perfect_conductor() {
    let disc =
        |contrast| with("multigrid", &unit_problem(&[4, 4], 5, &DISC.replace("1e6", contrast)));
    let extreme = solve(&(disc("1e12") + "solver.tolerance = 1e-6"));
    assert_near(extreme.integral, solve(&disc("1e8")).integral, 1e-7);
}

#[test]
fn a_residual_that_swings_near_the_tolerance_is_not_taken_for_rounding() {
    for tolerance in 4..=30 {
        let report = solve(&format!(
            "mesh = {{ shape = 'box', cells = [4, 4], levels = 4 }}\n boundary.xmin.dirichlet = 0
             equation = {{ source = 1, diffusion = 'if(abs(sin(4*pi*x)) < 0.19 || abs(sin(4*pi*y)) < 0.19, 1, 1e6)' }}
             solver = {{ preconditioner = 'multigrid', tolerance = {tolerance}e-9 }}"
        ));
        assert_near(report.energy, 0.043456822, 1e-7);
    }
}

#[test]
fn a_tolerance_below_rounding_is_reported_as_such() {
    let case = with("multigrid", &unit_problem(&[4, 4], 5, &DISC.replace("1e6", "1e12")));
    let Err(Error::NotConverged { message, report, .. }) =
        try_solve(&(case + "solver.tolerance = 1e-12"))
    else {
        panic!("the residual of no vector of doubles is that small");
    };
    assert!(message.contains("rounding") && message.contains("solver.tolerance"), "{message}");
    assert!(!report.converged && report.residual > 1e-12 && report.iterations < 100, "{report:?}");
}

#[test]
fn single_precision_gives_way_where_it_does_not_suffice() {
    let islands = |contrast| format!("'if(sin(13*x)^2*sin(11*y)^2 > 0.4, {contrast}, 1)'");
    let joints = "'if(abs(sin(4*pi*x)) < 0.19 || abs(sin(4*pi*y)) < 0.19, 1, 1e9)'";
    let (fixed, weak) = ("dirichlet = 0", "robin = { coefficient = 1e-4, ambient = '300 + y' }");
    for (method, mesh, diffusion, condition) in [
        ("multigrid", "[4, 4], levels = 4", &islands(1e4)[..], weak),
        ("bpx", "[4, 4, 4], levels = 2", &islands(1e7), fixed),
        ("bpx", "[4, 4], levels = 4", joints, fixed),
    ] {
        let source = u8::from(condition == fixed);
        let case = with(
            method,
            &format!(
                "mesh = {{ shape = 'box', cells = {mesh} }}\nboundary.xmin.{condition}
                 equation = {{ diffusion = {diffusion}, source = {source} }}\n"
            ),
        );
        let (automatic, double) = (solve(&case), solve(&(case + "solver.precision = 'double'")));
        assert_near(automatic.integral, double.integral, 1e-6);
        assert!(automatic.iterations <= double.iterations + 80, "{automatic:?} {double:?}");
    }
}

#[test]
fn a_residual_that_leaps_up_and_falls_slowly_does_not_count_as_stagnating() {
    let report = solve(
        "mesh = { shape = 'box', cells = [2000, 1], size = [2000, 1] }
         equation = { diffusion = 1, source = 1 }
         boundary.xmin.dirichlet = 0
         solver = { preconditioner = 'jacobi', max_iterations = 100000 }",
    );
    assert!(report.converged && report.iterations > 1000, "{report:?}");
    // The solution is x (4000 - x) / 2.
    assert!((report.max / 2e6 - 1.0).abs() < 1e-4, "{report:?}");
}
