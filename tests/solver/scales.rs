//! Data whose size has nothing to do with that of the solution's variation.

use crate::support::{Folder, assert_near, solve, unit_problem};

const SQUARE: &str = "mesh = { shape = 'box', cells = [4, 4], levels = 5 }\n";

#[test]
fn an_offset_on_a_good_conductor_costs_no_accuracy() {
    for method in ["bpx", "multigrid"] {
        let at = |kelvin: f64| {
            solve(&format!(
                "mesh = {{ shape = 'box', cells = [4, 4], size = [0.01, 0.01], levels = 5 }}
                 equation = {{ diffusion = 'if(hypot(x, y - 0.0047) < 0.003, 400, 0.026)', source = 1 }}
                 boundary.xmin.dirichlet = {kelvin}\n solver.preconditioner = '{method}'"
            ))
        };
        let (cold, warm) = (at(0.0), at(293.15));
        assert_near(warm.energy, cold.energy, 1e-5);
        assert_near(warm.max - 293.15, cold.max, 1e-5);
    }
}

#[test]
fn a_stiff_robin_boundary_acts_as_dirichlet() {
    for (diffusion, coefficient) in [(1.0, 1e10), (1e-18, 1.0)] {
        let report = solve(&format!(
            "{SQUARE}equation.diffusion = {diffusion:e}\n boundary.xmax.dirichlet = 0
             boundary.xmin.robin = {{ coefficient = {coefficient:e}, ambient = 1 }}"
        ));
        assert_near(report.integral, 0.5, 1e-6);
        assert_near(report.energy, diffusion, 1e-6);
        assert_near(report.flux["xmax"], -diffusion, 1e-5);
    }
}

#[test]
fn a_stiff_reaction_pins_the_solution() {
    let pin = "'if(x < 0.25, 1e20, 0)'";
    let report = solve(&format!(
        "{SQUARE}equation = {{ reaction = {pin}, source = {pin} }}\nboundary.xmax.dirichlet = 0"
    ));
    assert_near(report.integral, 0.625, 1e-6);
}

#[test]
fn what_rounding_leaves_in_doubt_is_pointed_out_but_a_constant_is_not() {
    let folder = Folder::with_case(&format!("{SQUARE}boundary.xmin.dirichlet = 10000000.1"));
    assert_eq!(folder.solve(0, &[]).stderr, "");
    let changes = [
        "--set",
        "boundary.xmax.dirichlet=1e7",
        "--set",
        "equation.diffusion=if(hypot(x - 0.3, y - 0.47) < 0.35, 1e12, 1)",
    ];
    let run = folder.solve(0, &changes);
    assert!(run.status == Some(0) && run.stderr.contains("offset"), "{run:?}");
}

#[test]
fn every_kind_of_weights_ignores_the_unit_of_the_coefficient() {
    for weights in ["diagonal", "average", "none"] {
        let with = |diffusion| {
            solve(&format!("{}solver.weights = '{weights}'", unit_problem(&[4, 4], 4, diffusion)))
        };
        let (unit, rock) = (with("1"), with("1e-18"));
        assert_eq!(rock.iterations, unit.iterations);
        assert_near(rock.integral, 1e18 * unit.integral, 1e-10);
    }
}

#[test]
fn a_small_mesh_of_thin_cells_is_solved_directly() {
    for sizes in ["cells = [4, 4], size = [1, 1e-3]", "cells = [2, 2, 2], size = [1, 1, 1e-2]"] {
        let report = solve(&format!(
            "mesh = {{ shape = 'box', {sizes}, levels = 3 }}\nequation.source = 2\nboundary.xmin.dirichlet = 0"
        ));
        assert!(report.coarse_level == Some(3) && report.iterations <= 2, "{report:?}");
        assert_near(report.max, 1.0, 1e-2);
    }
}

#[test]
fn multigrid_stays_quick_where_single_precision_would_not_do() {
    for coefficient in [1.0, 1e-5, 1e-10] {
        let report = solve(&format!(
            "{SQUARE}equation.source = {coefficient:e}\n solver = {{ preconditioner = 'multigrid', tolerance = 1e-6 }}
             boundary.xmin.robin = {{ coefficient = {coefficient:e}, ambient = 0 }}"
        ));
        assert!(report.iterations <= 16, "{report:?}");
        assert_near(report.integral, 1.0 + coefficient / 3.0, 1e-5);
    }
}
