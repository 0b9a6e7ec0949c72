//! Each failure ends every rank, with one message and its status.

use crate::support::{Folder, TERRACE, mpirun, unit_problem};

fn folder() -> Folder {
    Folder::with_case(&unit_problem(&[4, 4], 3, "1"))
}

#[test]
fn bad_input_names_its_cause() {
    let folder = folder();
    folder.write("file", "");
    let faults: [(&str, &[&str]); 15] = [
        ("mesh.levles=2", &["levles", "levels"]),
        ("mesh.levels", &["KEY=VALUE"]),
        ("mesh.levels=25", &["mesh.levels", "memory"]),
        ("mesh.split=30", &["mesh.split", "memory"]),
        ("mesh.file=nowhere.msh", &["mesh.file", "nowhere.msh"]),
        ("boundary.top.flux=1", &["top", "ymax"]),
        ("equation.diffusion=x - 0.5", &["equation.diffusion", "positive", " at ["]),
        ("equation.diffusion=[[1, 2], [2, 1]]", &["equation.diffusion", "positive definite"]),
        ("equation.reaction=-x", &["equation.reaction", "negative"]),
        ("equation.source=sqrt(x - 0.5)", &["equation.source", "NaN"]),
        ("boundary.all.dirichlet=1/x", &["boundary.all.dirichlet", "inf", "[0.0, "]),
        ("boundary.all.robin={coefficient='x - 0.5', ambient=0}", &["coefficient", "negative"]),
        ("equation.exact=log(x - 2)", &["equation.exact", "NaN"]),
        ("output.probes=[[2, 0.5]]", &["output.probes", "outside"]),
        ("output.vtk=file/u", &["output.vtk", "file/u"]),
    ];
    for (change, words) in faults {
        folder.solve(0, &["--set", change]).assert_fails(2, words);
    }
}

#[test]
fn a_file_beyond_the_limit_is_not_loaded() {
    let folder = folder();
    std::fs::File::create(folder.path("huge.msh")).unwrap().set_len(5 << 30).unwrap();
    folder.solve(0, &["--set", "mesh.file=huge.msh"]).assert_fails(2, &["huge.msh", "4 GiB"]);
}

#[test]
fn several_ranks_give_one_message() {
    let folder = folder();
    folder.terrace(3, &["solve", "missing.toml"]).assert_fails(2, &["missing.toml"]);
    folder.solve(3, &["--thread", "2"]).assert_fails(2, &["--threads"]);
}

#[test]
fn bad_input_that_only_one_rank_sees_ends_all() {
    for corner in ["x + y < 0.1", "x + y > 1.9"] {
        let change = format!("equation.diffusion=if({corner}, -1, 1)");
        folder().solve(3, &["--set", &change]).assert_fails(2, &["equation.diffusion is -1"]);
    }
}

#[test]
fn a_path_that_only_one_rank_cannot_write_is_found_first() {
    let folder = folder();
    std::fs::create_dir(folder.path("u_2.vtu")).unwrap();
    let run = folder.solve(3, &["--set", "output.vtk=u"]);
    run.assert_fails(2, &["u_2.vtu"]);
    assert!(run.stdout.is_empty() && !folder.path("u.pvtu").exists());
}

/// Runs two ranks, of which the second starts from a shell that runs `limit` first.
fn with_second_rank_limited(folder: &Folder, limit: &str, options: &[&str]) -> crate::support::Run {
    let script = format!("{limit}; exec \"$0\" \"$@\"");
    let solve = [&[TERRACE, "solve", "case.toml", "--threads", "1"], options].concat();
    folder.run(
        mpirun()
            .args(["-n", "1"])
            .args(&solve)
            .args([":", "-n", "1", "sh", "-c", &script])
            .args(&solve),
    )
}

#[test]
fn a_failed_write_on_one_rank_keeps_the_earlier_files() {
    let folder = folder();
    let names = ["u.pvtu", "u_0.vtu", "u_1.vtu"];
    names.iter().for_each(|name| folder.write(name, "earlier"));
    // The limit leaves room for MPI's shared memory, but not for this piece.
    let options = ["--set", "output.vtk=u", "--set", "mesh.levels=8"];
    let run = with_second_rank_limited(&folder, "trap '' XFSZ; ulimit -f 100000", &options);
    run.assert_fails(1, &["u_1.vtu"]);
    assert!(names.iter().all(|name| folder.read(name) == b"earlier"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1 + names.len());
}

#[test]
fn one_rank_that_runs_out_of_memory_ends_all() {
    let run = with_second_rank_limited(&folder(), "ulimit -d 200000", &["--set", "mesh.levels=10"]);
    run.assert_fails(1, &["rank 1", "memory"]);
}

#[test]
fn the_iteration_limit_is_status_3_with_a_report_and_no_solution() {
    let folder = folder();
    let run =
        folder.solve(2, &["--json", "--set", "solver.max_iterations=3", "--set", "output.vtk=u"]);
    run.assert_fails(3, &["iteration limit", "solver.max_iterations"]);
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert!(report["converged"] == false && report["iterations"] == 3);
    assert!(!folder.path("u.pvtu").exists());
}

#[test]
fn numbers_beyond_the_range_of_doubles_are_no_success() {
    folder().solve(0, &["--set", "equation.source=1e200"]).assert_fails(3, &["range"]);
    folder().solve(0, &["--set", "equation.source=1e-200"]).assert_fails(3, &["range"]);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = folder();
    folder.write("k.b.mtx", "1 2");
    let grid = "equation.diffusion={ grid = 'k.b.mtx', shape = [2, 1] }";
    folder.solve(0, &["--set", grid, "--set", "output.matrix=./k"]).assert_fails(2, &["input"]);
    folder
        .solve(0, &["--set", grid, "--set", "output.matrix=new/../k"])
        .assert_fails(2, &["input"]);
    assert_eq!(folder.read("k.b.mtx"), b"1 2");
}

#[test]
fn nothing_to_solve_is_no_failure() {
    let folder = folder();
    let zero = folder.solve(0, &["--json", "--set", "equation.source=0"]).json();
    assert!(zero["iterations"] == 0 && zero["max"] == 0.0 && zero["residual"] == 0.0);
    let changes = [
        "--json",
        "--set",
        "mesh={shape='box', cells=[1, 1]}",
        "--set",
        "boundary.all.dirichlet=2",
    ];
    let all_fixed = folder.solve(2, &changes).json();
    assert!(all_fixed["unknowns"] == 0 && all_fixed["integral"] == 2.0);
}
