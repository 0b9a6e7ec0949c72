//! `terrace scale`

use serde_json::{Value, json};

use super::{study, text, with_program};
use crate::support::{Folder, TERRACE, assert_near, signal, unit_problem, wait_until};

const RUN: &str = "scale run case.toml --out out --json";

#[test]
fn a_weak_study_keeps_the_cells_of_a_rank_and_is_never_mixed_with_another() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 3, "1"));
    study(&folder, RUN, &["--weak", "--ranks", "1", "--repeats", "1"]).json();
    let run = study(&folder, RUN, &["--weak", "--ranks", "4,1,2", "--repeats", "1"]);
    assert_eq!(run.stderr.matches("done already").count(), 1);
    let report = run.json();
    let unknowns = [0, 1, 2].map(|row| &report["rows"][row]["unknowns"]);
    assert_eq!(unknowns, [15.0 * 15.0, 23.0 * 23.0, 31.0 * 31.0]);
    let cores = std::thread::available_parallelism().unwrap().get();
    assert_eq!(report["rows"][2]["oversubscribed"], cores < 4);

    let record: Value = serde_json::from_slice(&folder.read("out/r4-t1-1.json")).unwrap();
    assert_eq!(record["settings"]["mesh"]["cells"], json!([4, 4]));
    assert!(
        record["execution"]["version"] == env!("CARGO_PKG_VERSION")
            && record["execution"]["host"] != ""
    );
    study(&folder, RUN, &["--ranks", "1"]).assert_fails(2, &["other settings"]);
}

#[test]
fn runs_that_fail_are_shown_with_their_reason() {
    let folder = Folder::with_case(&(unit_problem(&[2, 2], 4, "1") + "solver.max_iterations = 2"));
    let options = ["--ranks", "2", "--repeats", "1", "--launcher"];
    for (launcher, reason) in
        [(&*crate::support::launcher(), "iteration limit"), ("false", "no report")]
    {
        let run = study(&folder, RUN, &[&options[..], &[launcher]].concat());
        run.assert_fails(1, &["1 run failed", reason]);
        assert!(text(&folder, "out/scaling.csv").contains(",2,1,1,0,failed,false,,"));
    }
    study(&folder, RUN, &[&options[..], &["no-such-mpirun"]].concat())
        .assert_fails(2, &["--launcher"]);
}

#[test]
fn only_results_keep_a_folder_from_another_study() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 4, "1"));
    let run = |options: &[&str]| study(&folder, &format!("{RUN} --weak --repeats 1"), options);
    run(&["--ranks", "2", "--set", "solver.max_iterations=2"]).assert_fails(1, &["1 run failed"]);
    assert_eq!(run(&["--ranks", "2"]).json()["rows"][0]["state"], "done");
    run(&["--ranks", "1,2"]).assert_fails(2, &["starts from 2 cores"]);
}

#[test]
fn a_study_that_is_ended_ends_its_launcher() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 2, "1"));
    with_program(&folder, "slow", "echo $$ > pid.new; mv pid.new pid; exec sleep 100");
    let mut command = std::process::Command::new(TERRACE);
    let started =
        folder.spawn(command.args(RUN.split(' ')).args(["--ranks=1", "--launcher=./slow"]));
    wait_until(|| folder.path("pid").exists());
    signal("TERM", started.launcher());
    started.finish().assert_fails(1, &["stopped on request"]);
    assert!(!std::path::Path::new("/proc").join(text(&folder, "pid").trim()).exists());
}

#[test]
fn all_phases_are_listed_and_other_problems_get_rows_of_their_own() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 1, "1"));
    folder.solve(0, &["--json", "--report=plain.json"]).json();
    let run = folder
        .solve(0, &["--json", "--report=adapted.json", "--set=adapt.max_unknowns=200"])
        .json();
    let report = folder.terrace(0, &["scale", "report", ".", "--json"]).json();
    let [plain, adapted] = [0, 1].map(|row| &report["rows"][row]);
    assert!(plain["unknowns"] == 9.0 && adapted["other_settings"] == json!(["adapt.max_unknowns"]));
    for phase in ["read", "partition", "assemble", "setup", "solve", "adapt", "output"] {
        assert_eq!(adapted[phase], run["seconds"][phase], "{phase}");
    }

    std::fs::remove_file(folder.path("scaling.csv")).unwrap();
    std::fs::create_dir(folder.path("scaling.csv")).unwrap();
    let run = folder.terrace(0, &["scale", "report", "."]);
    run.assert_fails(1, &["scaling.csv"]);
    assert!(run.stdout.contains("Seconds by phase") && !run.stdout.contains("wrote"), "{run:?}");
}

#[test]
fn figures_are_medians_of_the_runs_that_count() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 2, "1"));
    folder.terrace(0, &["scale", "report", "."]).assert_fails(2, &["no study"]);
    let real = folder.solve(0, &["--json", "--threads", "1"]).json();
    let runs = [(2, 9.0), (2, 8.0), (2, 50.0), (4, 4.0), (4, 6.0), (16, 2.25)];
    for (index, (ranks, seconds)) in runs.into_iter().enumerate() {
        let mut report = real.clone();
        report["ranks"] = ranks.into();
        (report["seconds"]["total"], report["seconds"]["output"]) =
            ((seconds + 7.0).into(), 7.0.into());
        report["execution"]["oversubscribed"] = (ranks == 16).into();
        folder.write(&format!("{index}.json"), report.to_string());
    }
    folder.write("cut.json", &real.to_string()[..100]);
    let run = folder.terrace(0, &["scale", "report", "."]);
    assert!(
        run.stdout.contains("50%  oversubscribed\n") && run.stdout.contains("unreadable cut.json"),
        "{run:?}"
    );

    let csv = text(&folder, "scaling.csv");
    let lines = Vec::from_iter(csv.lines().map(|line| Vec::from_iter(line.split(','))));
    for (name, expected) in [
        ("seconds", [9.0, 5.0, 2.25]),
        ("slowest", [50.0, 6.0, 2.25]),
        ("speed_up", [1.0, 1.8, 4.0]),
        ("efficiency", [1.0, 0.9, 0.5]),
        ("output", [7.0; 3]),
    ] {
        let column = lines[0].iter().position(|heading| *heading == name).unwrap();
        (1..).zip(expected).for_each(|(row, value)| {
            assert_near(lines[row][column].parse().unwrap(), value, 1e-12)
        });
    }
    assert!(lines.len() == 4 && lines.iter().flatten().all(|cell| !cell.is_empty()));
    let plot = text(&folder, "scaling.svg");
    assert!(plot.starts_with("<svg") && plot.matches("<circle").count() == 2 * 3);
}
