//! Saving a run, and taking it up again.

mod interruptions;
mod refusals;

use std::sync::atomic::AtomicBool;

use serde_json::Value;
use terrace::{Case, Error, Report, Solver, World};

use crate::support::{Folder, assert_near, unit_problem, unstructured};

const SAVE: [&str; 3] = ["--json", "--set", "output.state=run.state"];
const RESUME: [&str; 3] = ["--json", "--resume", "run.state"];
const INCLUSION: &str = "'if(hypot(x - 0.4, y - 0.5) < 0.3, 1e4, 1 + x)'";

fn solution(report: &Value) -> [&Value; 6] {
    ["integral", "energy", "min", "max", "flux", "residual"].map(|key| &report[key])
}

fn number(report: &Value, key: &str) -> f64 {
    report[key].as_f64().unwrap()
}

#[test]
fn a_converged_state_resumes_on_other_ranks_without_an_iteration() {
    let multigrid = "solver.preconditioner = 'multigrid'";
    let floating = unstructured(2, 4) + "equation.source = 'cos(pi*x)'";
    for (case, writers, readers) in [
        (unit_problem(&[4, 3], 5, INCLUSION), 3, 2),
        (unit_problem(&[2, 2, 2], 3, INCLUSION) + multigrid, 0, 3),
        (unit_problem(&[1, 1], 6, "1"), 3, 0),
        (floating, 0, 0),
        (unstructured(2, 4) + "boundary.all.dirichlet = 20", 0, 0),
    ] {
        let folder = Folder::with_case(&case);
        let (saved, resumed) =
            (folder.solve(writers, &SAVE).json(), folder.solve(readers, &RESUME).json());
        assert!(saved["iterations"] != 0 && resumed["iterations"] == 0, "{case}");
        assert!(resumed["execution"]["resumed"] == true);
        assert_eq!(solution(&saved), solution(&resumed), "{case}");
    }
}

#[test]
fn the_iteration_limit_leaves_a_state_that_goes_on_to_the_same_tolerance() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 5, INCLUSION));
    let whole = folder.solve(0, &["--json"]).json();
    let limit = format!("solver.max_iterations={}", number(&whole, "iterations") - 5.0);
    folder.solve(0, &[&SAVE[..], &["--set", &limit]].concat()).assert_fails(3, &["--resume"]);
    let rest = folder.solve(0, &RESUME).json();
    assert!((1.0..=10.0).contains(&number(&rest, "iterations")), "{rest}");
    assert!((1e-9..=1e-8).contains(&number(&rest, "residual")));
    assert_near(number(&rest, "energy"), number(&whole, "energy"), 1e-8);
}

#[test]
fn a_state_from_fewer_levels_saves_iterations_and_gives_the_same_bits_on_any_ranks() {
    let folder = Folder::with_case(&unit_problem(&[3, 3], 6, "'1 + x'"));
    folder.solve(2, &[&SAVE[..], &["--set", "mesh.levels=5"]].concat()).json();
    let [fresh, alone, together] = [(0, &RESUME[..1]), (0, &RESUME), (3, &RESUME)]
        .map(|(ranks, options)| folder.solve(ranks, options).json());
    assert!(number(&alone, "iterations") < number(&fresh, "iterations"));
    assert_near(number(&alone, "energy"), number(&fresh, "energy"), 1e-8);
    assert_eq!(solution(&alone), solution(&together));
}

/// The report of what a solve would start from.
fn starting_guess(case: &Case, state: &std::path::Path) -> Report {
    let (world, at_once) = (World::start().unwrap(), AtomicBool::new(true));
    match Solver::new(&world).threads(1).resume(state).stop_when(&at_once).solve(case) {
        Ok(report) => report,
        Err(Error::Stopped { report, .. }) => *report,
        Err(error) => panic!("{error}"),
    }
}

/// The saved function lies in every finer space, so it must keep its integrals and its values.
#[test]
fn a_state_is_the_same_function_on_other_patches_and_more_levels() {
    let (world, folder) = (World::start().unwrap(), Folder::with_case(""));
    let state = folder.path("run.state");
    for (dim, layouts) in [
        (2, [(1, 2), (0, 3), (3, 0), (0, 6), (2, 3)]),
        (3, [(1, 1), (0, 2), (2, 0), (0, 3), (2, 1)]),
    ] {
        let point = &[0.31, 0.57, 0.73][..dim];
        let text = format!(
            "{}equation.source = 'exp(x + 2*y - z)'\n boundary.xmin.dirichlet = 'y'
             solver.preconditioner = 'jacobi'\n output.probes = [{point:?}]",
            unstructured(dim, 0)
        );
        let [mut first, others @ ..] = layouts.map(|(split, levels)| {
            let mut case = Case::parse(&text).unwrap();
            case.set("mesh.split", &split.to_string()).unwrap();
            case.set("mesh.levels", &levels.to_string()).unwrap();
            case
        });
        first.set("output.state", state.to_str().unwrap()).unwrap();
        let saved = Solver::new(&world).threads(1).solve(&first).unwrap();
        for case in others {
            let guess = starting_guess(&case, &state);
            assert_eq!(guess.iterations, 0);
            assert_near(guess.integral, saved.integral, 1e-13);
            assert_near(guess.energy, saved.energy, 1e-12);
            assert_near(guess.probes[0], saved.probes[0], 1e-13);
        }
    }
}

/// tests/data/formats/README.md tells how these were written.
#[test]
fn states_of_format_version_1_stay_readable() {
    for name in ["square", "cube"] {
        let stem = format!("{}/tests/data/formats/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut case = Case::read(format!("{stem}.toml")).unwrap();
        let fresh = Solver::new(&World::start().unwrap()).threads(1).solve(&case).unwrap();
        for (split, levels) in [("1", "2"), ("0", "3")] {
            case.set("mesh.split", split).and_then(|()| case.set("mesh.levels", levels)).unwrap();
            let guess = starting_guess(&case, format!("{stem}-v1.state").as_ref());
            assert!(guess.converged && guess.iterations == 0);
            assert_near(guess.energy, fresh.energy, 1e-8);
        }
    }
}

#[test]
fn a_state_is_saved_through_a_link_and_never_under_another_output() {
    let folder = Folder::with_case(&(unit_problem(&[2, 2], 2, "1") + "output.state = 'link'"));
    std::os::unix::fs::symlink("scratch/u.png", folder.path("link")).unwrap();
    folder.solve(0, &["--json", "--no-final-state"]).json();
    assert!(!folder.path("scratch").exists());
    folder.solve(0, &["--no-final-state", "--set=solver.tolerance=1e-30"]).assert_fails(3, &[]);
    assert!(folder.path("scratch/u.png").exists());
    folder.solve(2, &["--json", "--resume=link"]).json();
    for rival in ["--report=link", "--set=output.image=scratch/u"] {
        folder.solve(2, &[rival]).assert_fails(2, &["output.state", "names it too"]);
    }
    assert!(folder.path("link").is_symlink() && folder.read("link").starts_with(b"TERRSTAT"));
}
