//! Domain decomposition, and the starting guess that shares its extension operator.

use terrace::Report;

use crate::neumann::TWO_SQUARES;
use crate::ranks::{assert_same_bits, everything};
use crate::support::{Folder, assert_near, solve, unit_problem, unstructured};

fn decomposed(case: &str, subdomains: usize, sweeps: usize) -> Report {
    solve(&format!(
        "{case}\nsolver.preconditioner = 'dd'\nsolver.subdomains = {subdomains}\nsolver.extension_sweeps = {sweeps}"
    ))
}

#[test]
fn iterations_stay_low_with_more_levels_and_subdomains() {
    for (levels, subdomains) in [(4, 4), (4, 64), (6, 4), (6, 64)] {
        let case = unit_problem(&[16, 16], levels, "1") + "solver.coarse_level = 0";
        let counts = [2, 0].map(|sweeps| decomposed(&case, subdomains, sweeps).iterations);
        assert!(
            counts[0] <= 22 && counts[1] <= 45,
            "{counts:?} with {levels} levels, {subdomains} subdomains"
        );
    }
    let report = decomposed(&unit_problem(&[4, 4, 4], 4, "1"), 8, 2);
    assert!(report.iterations <= 35, "{}", report.iterations);
}

#[test]
fn it_finds_the_solution_of_bpx_with_every_kind_of_coefficient_and_boundary() {
    let equations = [
        "equation = { diffusion = 'if(hypot(x - 0.4, y - z) < 0.3, 1e6, 1)', source = 1 }\nboundary.xmin.dirichlet = 'y'",
        "equation = { source = 'x', reaction = '1 + y' }\nregion.left.diffusion = 1e-3\nboundary.middle.flux = 1",
        "region.right.diffusion = TENSOR\nboundary.xmax.robin = { coefficient = 5, ambient = 'y' }\nboundary.middle.dirichlet = 1",
        "equation = { source = 'cos(pi*x)', diffusion = '1 + x*y' }",
    ];
    for (dim, tensor) in
        [(2, "[[3, 'x'], ['x', 2]]"), (3, "[[3, 1, 0], [1, 2, 'z/2'], [0, 'z/2', 1]]")]
    {
        for equation in equations {
            let case = unstructured(dim, 6 - dim)
                + &equation.replace("TENSOR", tensor)
                + "\nsolver.tolerance = 1e-10";
            let expected = solve(&case);
            // The last has a subdomain for nearly each cell, most of them away from any boundary.
            for (subdomains, sweeps) in [(1, 2), (3, 0), (6, 1), (40, 2)] {
                let report = decomposed(&case, subdomains, sweeps);
                assert_near(report.energy, expected.energy, 1e-7);
                assert_near(report.max, expected.max, 1e-7);
                assert!(report.iterations < 100, "{} iterations in {case}", report.iterations);
            }
        }
    }
}

#[test]
fn the_report_counts_subdomains_and_their_interface() {
    // Two triangles share the diagonal, which has 7 nodes inside the square.
    let report = decomposed(&unit_problem(&[1, 1], 3, "1"), 2, 2);
    assert_eq!((report.subdomains, report.interface_unknowns), (Some(2), Some(7)));
    assert_eq!(solve(&unit_problem(&[1, 1], 3, "1")).subdomains, None);
}

#[test]
fn each_rank_is_a_subdomain_unless_the_case_says_otherwise() {
    let folder = Folder::with_case(
        &(unit_problem(&[3, 3], 3, "1") + "solver.preconditioner = 'dd'\noutput.vtk = 'u'"),
    );
    assert_eq!(folder.solve(3, &["--json"]).json()["subdomains"], 3);
    assert!(String::from_utf8(folder.read("u.pvtu")).unwrap().contains("\"subdomain\""));
    assert!(
        folder.solve(3, &["--set", "solver.subdomains=2"]).stderr.contains("multiple of the ranks")
    );
    for command in ["solve", "check"] {
        let run = folder.terrace(0, &[command, "case.toml", "--set", "solver.subdomains=19"]);
        run.assert_fails(2, &["solver.subdomains", "18 cells"]);
    }
}

#[test]
fn given_subdomains_give_the_same_bits_on_any_ranks() {
    for (dim, sweeps) in [(2, 2), (3, 0)] {
        let folder = everything(dim, 6 - dim, "dd");
        let case = String::from_utf8(folder.read("case.toml")).unwrap();
        folder.write(
            "case.toml",
            format!("{case}\nsolver.subdomains = 5\nsolver.extension_sweeps = {sweeps}"),
        );
        assert_same_bits(&folder, &[(2, 2), (3, 1), (7, 1)]);
    }
}

#[test]
fn a_floating_part_may_be_cut_or_lie_in_one_subdomain() {
    let folder = Folder::with_case(
        "mesh = { file = 'two.msh', levels = 4 }\n boundary.west.dirichlet = 1\n equation.source = 'cos(pi*x)'",
    );
    folder.write("two.msh", TWO_SQUARES);
    let energy = |options: &[&str]| {
        folder.solve(0, &[&["--json"], options].concat()).json()["energy"].as_f64().unwrap()
    };
    for subdomains in 1..=4 {
        let options = [
            "--set",
            "solver.preconditioner=dd",
            "--set",
            &format!("solver.subdomains={subdomains}"),
        ];
        assert_near(energy(&options), energy(&[]), 1e-6);
    }
}

#[test]
fn lifted_dirichlet_values_start_near_the_solution() {
    for method in ["bpx", "multigrid", "dd"] {
        let with = |data| {
            solve(&format!(
                "mesh = {{ shape = 'box', cells = [4, 4], levels = 6 }}\n{data}\nsolver.preconditioner = '{method}'"
            ))
        };
        // A constant is its own extension.
        let constant = with("boundary.xmin.dirichlet = 3");
        assert!(constant.iterations <= 1 || constant.residual < 1e-12, "{constant:?}");
        let lifted =
            with("boundary.all.dirichlet = 'exp(x)*sin(y)'\nequation.exact = 'exp(x)*sin(y)'");
        let from_zero = with("boundary.all.dirichlet = 0\nequation.source = 1");
        assert!(lifted.error.unwrap().l2 < 5e-6);
        assert!(lifted.iterations < from_zero.iterations, "{method}: {}", lifted.iterations);
    }
}
