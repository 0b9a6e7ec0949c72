//! Integrals and iteration counts of an independent, serial model of weighted BPX, and published
//! integrals for the shapes.

use crate::support::{assert_near, solve, unit_problem};

pub const DISC: &str = "'if(hypot(x - 0.47, y - 0.53) < 0.3, 1e6, 1)'";
pub const ISLANDS: &str = "'if(sin(13*pi*x)^2 * sin(11*pi*y)^2 > 0.4, 1e6, 1)'";

/// The counts are for 4, 6 and 7 levels, or only 4 for `none`; 0 stands for over 1200.
fn check(diffusion: &str, average: [usize; 3], diagonal: [usize; 3], none: usize, integral: f64) {
    let rows = [("average", &average[..]), ("diagonal", &diagonal), ("none", &[none])];
    for (weights, counts) in rows {
        for (levels, &expected) in
            [4, 6, 7].into_iter().zip(counts).filter(|(_, count)| **count > 0)
        {
            let report = solve(&format!(
                "{}[solver]\nweights = '{weights}'\ninterpolation = 'linear'\ncoarse_level = 0\nmax_iterations = 1200",
                unit_problem(&[4, 4], levels, diffusion)
            ));
            println!("{weights}, {levels} levels: {} iterations for {expected}", report.iterations);
            assert_near(report.iterations as f64, expected as f64, 0.1);
            if levels == 6 {
                assert_near(report.integral, integral, 1e-8);
            }
        }
    }
}

#[test]
fn constant() {
    check("1", [26, 28, 30], [26, 28, 30], 26, 0.03514251026);
}

#[test]
fn checkerboard() {
    let diffusion = "'if(mod(floor(4*x) + floor(4*y), 2) == 0, 1e6, 1)'";
    check(diffusion, [32, 40, 43], [32, 40, 43], 705, 0.001097507138);
}

#[test]
fn vanishing_at_a_point() {
    check("'hypot(x - 0.3, y - 0.6)^1.5'", [27, 30, 31], [27, 30, 31], 256, 0.1315049575);
}

#[test]
fn singular_at_a_point() {
    check("'hypot(x - 0.3, y - 0.6)^-1.5'", [30, 33, 36], [29, 33, 35], 241, 0.009663565201);
}

#[test]
fn smooth_over_six_decades() {
    check("'10^(3*sin(7*x)*cos(5*y))'", [38, 41, 42], [37, 40, 41], 0, 0.1233015094);
}

#[test]
fn disc() {
    check(DISC, [92, 190, 245], [74, 112, 129], 813, 0.03147026632);
}

#[test]
fn islands() {
    check(ISLANDS, [472, 929, 0], [444, 634, 722], 672, 0.01984941318);
}

#[test]
fn shapes_approach_their_known_integrals_from_below() {
    let meshes = [
        ("shape = 'box', cells = [1, 1], levels = 8", 0.035144253738788, 1e-4),
        ("shape = 'box', cells = [1, 1, 1], levels = 6", 0.0201685003, 2e-3),
        ("shape = 'lshape', levels = 8", 0.21407580, 5e-4),
        ("shape = 'fichera', levels = 5", 0.397969, 6e-3),
    ];
    for (mesh, exact, gap) in meshes {
        let report =
            solve(&format!("mesh = {{ {mesh} }}\nequation.source = 1\nboundary.all.dirichlet = 0"));
        assert!(report.integral < exact);
        assert_near(report.integral, exact, gap);
        assert_near(report.energy, report.integral, 1e-8);
    }
}

#[test]
fn cells_split_and_levels_all_give_the_same_mesh() {
    for (dim, diffusion) in [(2, DISC), (3, "'1 + x*y + z^2'")] {
        let refined = solve(&unit_problem(&[1, 2, 1][..dim], 3, diffusion));
        let doubled = solve(&unit_problem(&[8, 16, 8][..dim], 0, diffusion));
        let split = solve(
            &unit_problem(&[1, 2, 1][..dim], 1, diffusion).replace("levels", "split = 2, levels"),
        );
        for other in [doubled, split] {
            assert_eq!((other.unknowns, other.cells), (refined.unknowns, refined.cells));
            assert_near(other.integral, refined.integral, 1e-8);
        }
    }
}

#[test]
fn all_methods_agree_and_jacobi_is_the_slowest() {
    let with = |method| {
        solve(&format!(
            "{}solver.preconditioner = '{method}'",
            unit_problem(&[4, 4], 4, "'1 + 9*x'")
        ))
    };
    let [multigrid, bpx, jacobi] = ["multigrid", "bpx", "jacobi"].map(with);
    assert_near(bpx.integral, multigrid.integral, 1e-10);
    assert_near(jacobi.integral, multigrid.integral, 1e-10);
    assert!(2 * multigrid.iterations < bpx.iterations && 4 * bpx.iterations < jacobi.iterations);
}

#[test]
fn the_condition_of_jacobi_is_that_of_the_five_point_stencil() {
    let report = solve(&(unit_problem(&[4, 4], 3, "1") + "solver.preconditioner = 'jacobi'"));
    assert_near(report.condition, (std::f64::consts::PI / 64.0).tan().powi(-2), 1e-3);
}
