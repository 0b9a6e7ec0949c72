//! Mistakes in launching, and what a run tells of itself.

use std::process::Command;

use crate::support::{Folder, TERRACE, assert_near, unit_problem};

#[test]
fn separate_one_rank_jobs_are_pointed_out() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 2, "1"));
    let solve = |variable, options: &[&str]| {
        folder.run(
            Command::new(TERRACE).args(["solve", "case.toml"]).args(options).env(variable, "4"),
        )
    };
    let run = solve("SLURM_STEP_NUM_TASKS", &[]);
    assert!(run.status == Some(0) && run.stderr.contains("4 separate one-rank jobs"), "{run:?}");
    solve("SLURM_STEP_NUM_TASKS", &["--expect-ranks", "4"]).assert_fails(2, &["--mpi=pmix"]);
    // One process in a larger allocation is no mistake.
    assert_eq!(solve("SLURM_NTASKS", &[]).stderr, "");
}

#[test]
fn more_threads_than_cores_are_pointed_out_once() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 2, "1"));
    let cores = std::thread::available_parallelism().unwrap().to_string();
    let alone = folder.solve(0, &["--json", "--threads", &cores]);
    assert!(alone.stderr.is_empty() && alone.json()["execution"]["oversubscribed"] == false);
    let crowded = folder.solve(2, &["--json", "--threads", &format!("{cores}0")]);
    assert_eq!(crowded.stderr.matches("lower --threads").count(), 1, "{crowded:?}");
    assert_eq!(crowded.json()["execution"]["oversubscribed"], true);
}

/// Two triangles share a diagonal with 15 unknowns, and Jacobi trades them once in an iteration.
#[test]
fn traffic_is_what_the_mesh_says_it_must_be() {
    let folder =
        Folder::with_case(&(unit_problem(&[1, 1], 4, "1") + "solver.preconditioner = 'jacobi'"));
    let report = folder.solve(2, &["--json"]).json();
    let count = |key| report["execution"]["traffic_per_iteration"][key].as_f64().unwrap();
    // The last iteration may trade the true residual as well.
    assert!((1.0..1.05).contains(&count("messages")) && count("collectives") == 2.0);
    assert_near(count("bytes") / count("messages"), 15.0 * 8.0, 1e-12);
    assert!(report["execution"]["traffic"]["messages"].as_f64() > report["iterations"].as_f64());
    assert_eq!(folder.solve(0, &["--json"]).json()["execution"]["traffic"]["collectives"], 0.0);
}
