//! Batch scripts, which bash runs here. `make check-slurm` hands them to a real Slurm.

use std::process::Command;

use serde_json::json;

use super::{study, text, with_program};
use crate::support::{
    Folder, TERRACE, allowing_mpirun, catches_signals, signal, unit_problem, wait_until,
};

const JOB: &str = "job case.toml --ranks-per-node 2 --time 30 --out out";

#[test]
fn a_script_asks_for_what_it_was_told_to() {
    let folder = Folder::with_case(&unit_problem(&[16, 16], 9, "1"));
    let site = "--nodes 4,1 --threads 8 --account heat --queue short --module gcc,openmpi/4.1 \
                --sbatch=--exclusive --launcher srun --json";
    let jobs = study(&folder, JOB, &Vec::from_iter(site.split(' '))).json();
    let script = text(&folder, "out/n4-r8-t8.sbatch");
    let directives = "--nodes=4 --ntasks=8 --ntasks-per-node=2 --cpus-per-task=8 --time=00:30:00 \
                      --signal=B:USR1@180 --account=heat --partition=short --exclusive --threads-per-core=1";
    for directive in directives.split(' ') {
        assert!(script.contains(&format!("\n#SBATCH {directive}\n")), "{directive} in {script}");
    }
    assert!(script.contains("module load gcc || exit 1\nmodule load openmpi/4.1"));
    assert!(script.contains("(srun --ntasks=8 --cpus-per-task=8 "));
    // 67 million unknowns take about 40 bytes each, which four nodes share.
    let [one, four] = [0, 1].map(|job| jobs["jobs"][job]["memory"].as_str().unwrap());
    let [one, four] =
        [one, four].map(|memory| memory.trim_end_matches('M').parse::<f64>().unwrap());
    assert!((2600.0..8000.0).contains(&one) && one - four > 1900.0, "{jobs}");
}

#[test]
fn names_that_a_shell_would_expand_stay_names() {
    let (folder, name) = (Folder::with_case(""), "a $(touch x) `touch x` \"b\" 'c' #%j");
    let (case, out) = (format!("{name}.toml"), format!("-{name}"));
    folder.write(&case, unit_problem(&[4, 4], 2, "1") + "output.vtk = 'u'");
    let options = [&case, &format!("--out={out}"), "--set", "equation.source=if(x < 2, 1, 0)"];
    study(&folder, "job --nodes 1,2 --ranks-per-node 1 --time 5 --repeats 2 --json", &options)
        .json();
    let mut script = allowing_mpirun("bash");
    script.arg(folder.path(&out).join("n2-r2-t1.sbatch"));
    assert_eq!(folder.run(&mut script).status, Some(0));
    assert_eq!(folder.run(&mut script).stdout.matches("done already").count(), 2);
    assert!(!folder.path("x").exists() && !folder.path("u.pvtu").exists());

    let report = folder.terrace(0, &["scale", "report", "--json", "--", &out]).json();
    let [missing, done] = [0, 1].map(|row| &report["rows"][row]);
    assert!(
        missing["state"] == "missing" && done["runs"] == 2 && done["unknowns"] == 225.0,
        "{report}"
    );
}

#[test]
fn a_script_saves_on_the_signal_and_goes_on_when_it_is_run_again() {
    let rest =
        "solver = { preconditioner = 'jacobi', max_iterations = 100000 }\n output.image = 'u.png'";
    let folder = Folder::with_case(&(unit_problem(&[4, 4], 7, "1") + rest));
    // This rank notes its process, so that the test can see it catch signals.
    with_program(&folder, "rank", &format!("echo $$ > rank.pid; exec '{TERRACE}' \"$@\""));
    let command =
        "job case.toml --nodes 1 --ranks-per-node 1 --time 5 --out out --program ./rank --json";
    study(&folder, command, &[]).json();
    let mut script = allowing_mpirun("bash");
    let started = folder.spawn(script.arg("out/n1-r1-t1.sbatch"));
    wait_until(|| {
        let process = std::fs::read_to_string(folder.path("rank.pid")).unwrap_or_default();
        catches_signals(process.trim().parse().unwrap_or(0))
    });
    signal("USR1", started.launcher());
    started.finish().assert_fails(4, &["stopped"]);
    let state = || {
        folder.terrace(0, &["scale", "report", "out", "--json"]).json()["rows"][0]["state"].clone()
    };
    assert!(state() == "stopped" && folder.path("out/n1-r1-t1-1.state").exists());

    folder.write("case.toml", text(&folder, "case.toml").replace("jacobi", "multigrid"));
    assert_eq!(folder.run(&mut script).status, Some(0));
    assert!(state() == "resumed" && !folder.path("out/n1-r1-t1-1.state").exists());
    assert!(folder.path("u.png").exists());
}

#[test]
fn a_script_that_is_stopped_before_any_state_does_not_claim_one() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    with_program(&folder, "launcher", "touch started; exec sleep 100");
    let command = "job case.toml --nodes 1 --ranks-per-node 1 --time 5 --out out --json";
    study(&folder, command, &["--launcher", "./launcher"]).json();
    let started = folder.spawn(Command::new("bash").arg("out/n1-r1-t1.sbatch"));
    wait_until(|| folder.path("started").exists());
    signal("USR1", started.launcher());
    assert_eq!(started.finish().status, Some(1));
    assert!(text(&folder, "out/n1-r1-t1-1.json").contains("\"status\": 1"));
}

#[test]
fn srun_gets_a_plugin_only_where_the_site_names_none_and_has_it() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    let command = "job case.toml --nodes 1 --ranks-per-node 1 --time 5 --out out --json";
    study(&folder, command, &["--launcher", "srun"]).json();
    for (default, plugins, expected) in [
        ("cray_shasta", "pmix pmi2", ""),
        ("none", "none pmix pmi2", "pmix"),
        ("(null)", "none pmi2", "pmi2"),
    ] {
        with_program(&folder, "scontrol", &format!("echo 'MpiDefault    = {default}'"));
        let srun = format!(
            "[ $1 = --mpi=list ] && echo {plugins} || printf %s \"$SLURM_MPI_TYPE\" > used"
        );
        let path = with_program(&folder, "srun", &srun);
        folder.run(Command::new("bash").arg("out/n1-r1-t1.sbatch").env("PATH", path));
        assert_eq!(text(&folder, "used"), expected);
    }
}

#[test]
fn submitting_lists_the_jobs_that_were_accepted_and_says_why_one_was_not() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    let sbatch = "grep -q nodes=1 \"$2\" && echo '17;site' || { echo 'too large' >&2; exit 1; }";
    let mut job = Command::new(TERRACE);
    job.args(JOB.split(' ')).args(["--nodes", "1,2", "--submit"]);
    let run = folder.run(job.env("PATH", with_program(&folder, "sbatch", sbatch)));
    run.assert_fails(1, &["n2-r4-t1.sbatch", "too large"]);
    assert_eq!(run.stdout.matches("submitted as job 17\n").count(), 1, "{run:?}");
    folder.run(job.env("PATH", folder.path("out"))).assert_fails(1, &["sbatch cannot be run"]);
}

#[test]
fn bad_input_writes_no_script() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    for (options, words) in [
        (["--account", "a\nrm x"], "control character"),
        (["--memory", "lots"], "--memory"),
        (["--save-time", "1800"], "shorter than --time"),
        (["--set", "equation.diffusion=x - 1"], "equation.diffusion"),
        (["--nodes", "0"], "--nodes"),
    ] {
        study(&folder, &format!("{JOB} --nodes 1,2"), &options).assert_fails(2, &[words]);
        assert!(!folder.path("out").exists());
    }
}

/// Runs a script of the study in `out`, and returns its exit status.
fn run_script(folder: &Folder, name: &str) -> Option<i32> {
    folder.run(allowing_mpirun("bash").arg(format!("out/{name}.sbatch"))).status
}

#[test]
fn a_study_keeps_its_results_and_tells_what_has_become_of_each_job() {
    let case = unit_problem(&[4, 4], 2, "1");
    let folder = Folder::with_case(&case);
    let command = "job case.toml --nodes 1,2,3 --ranks-per-node 1 --time 5 --out out --json";
    study(&folder, command, &[]).json();
    assert_eq!(run_script(&folder, "n1-r1-t1"), Some(0));
    folder.write("case.toml", case + "solver.tolerance = 0.01");
    assert_eq!(run_script(&folder, "n2-r2-t1"), Some(0));
    folder.write("case.toml", "no case");
    assert_eq!(["n1-r1-t1", "n3-r3-t1"].map(|name| run_script(&folder, name)), [Some(0), Some(2)]);

    let report = folder.terrace(0, &["scale", "report", "out", "--json"]).json();
    let column = |key: &str| json!([0, 1, 2].map(|row| &report["rows"][row][key]));
    assert_eq!(column("state"), json!(["done", "done", "failed"]));
    assert_eq!(column("other_settings"), json!([[], ["solver.tolerance"], []]));
    let table = folder.terrace(0, &["scale", "report", "out"]).stdout;
    assert!(table.contains("2 x 1 ran with other values of solver.tolerance"), "{table}");
}

#[test]
fn the_options_of_a_site_reach_sbatch_and_the_launcher_as_they_are_meant() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    let script = |options: &[&str]| {
        study(&folder, &format!("{JOB} --nodes 1 --json"), options).json();
        text(&folder, "out/n1-r2-t1.sbatch")
    };
    assert!(script(&["--sbatch=--mem-bind=local"]).contains("--mem="));
    assert!(!script(&["--sbatch=--mem-per-cpu=2G"]).contains("--mem="));
    assert!(!script(&["--memory", "none"]).contains("--mem="));
    assert!(script(&["--sbatch=--comment 'a=b c'"]).contains("#SBATCH --comment 'a=b c'\n"));
    assert!(script(&["--launcher", "mpirun -x 'A=b c'"]).contains("(mpirun -x \"A=b c\" -n 2)"));
}
