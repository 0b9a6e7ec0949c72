//! Signals, kills and a full disk.

use std::time::Duration;

use serde_json::Value;

use super::{RESUME, SAVE, number, solution};
use crate::support::{
    Folder, Started, TERRACE, assert_near, catches_signals, mpirun, signal, unit_problem,
    wait_until,
};

/// Jacobi takes a thousand iterations, and so leaves time for a signal.
fn slow() -> Folder {
    let solver = "solver = { preconditioner = 'jacobi', max_iterations = 100000 }";
    Folder::with_case(&(unit_problem(&[4, 4], 8, "'1 + x'") + solver))
}

fn under_way(folder: &Folder, ranks: usize, options: &[&str]) -> Started {
    let started = folder.start(ranks, options);
    wait_until(|| started.ranks.iter().copied().all(catches_signals));
    std::thread::sleep(Duration::from_millis(200));
    started
}

fn is_mpich() -> bool {
    mpirun().arg("--version").output().unwrap().stdout.starts_with(b"HYDRA")
}

#[test]
fn a_signal_to_one_rank_or_the_launcher_saves_and_stops_all() {
    let folder = slow();
    let multigrid = ["--json", "--set", "solver.preconditioner=multigrid"];
    let whole = folder.solve(0, &multigrid).json();
    for (ranks, name, target) in [(0, "TERM", Some(0)), (3, "TERM", Some(2)), (2, "USR1", None)] {
        let started = under_way(
            &folder,
            ranks,
            &[&SAVE[..], &["--set", "output.vtk=u", "--report", "run.json"]].concat(),
        );
        signal(name, target.map_or(started.launcher(), |rank| started.ranks[rank]));
        let stopped = started.finish();
        let record: Value = serde_json::from_slice(&folder.read("run.json")).unwrap();
        assert_eq!(record["status"], 4);
        // MPICH's launcher may exit with 0 once it has passed a signal on, whatever its ranks do.
        let hides_status = target.is_none() && stopped.status == Some(0) && is_mpich();
        stopped.assert_fails(if hides_status { 0 } else { 4 }, &["stopped", "--resume run.state"]);
        assert!(stopped.stdout.contains("\"converged\": false") && !folder.path("u.pvtu").exists());
        let resumed = folder.solve(0, &[&multigrid[..], &RESUME[1..]].concat()).json();
        assert_near(number(&resumed, "energy"), number(&whole, "energy"), 1e-8);
        std::fs::remove_file(folder.path("run.state")).unwrap();
    }
}

/// METIS cuts the mesh into subdomains while a second thread waits.
#[test]
fn signals_all_through_metis_end_in_a_state_that_resumes() {
    let solver = "solver = { preconditioner = 'dd', subdomains = 64, coarse_level = 0 }";
    let folder = Folder::with_case(&(unit_problem(&[100, 100], 1, "'1 + x'") + solver));
    let mut started = folder.start(0, &[&SAVE[..], &["--threads", "2"]].concat());
    wait_until(|| catches_signals(started.ranks[0]));
    while !started.has_ended() {
        signal("TERM", started.ranks[0]);
    }
    started.finish().assert_fails(4, &["stopped", "--resume run.state"]);
    let [whole, resumed] =
        [&["--json"][..], &RESUME].map(|options| folder.solve(0, options).json());
    assert_near(number(&resumed, "energy"), number(&whole, "energy"), 1e-8);
}

#[test]
fn without_a_state_to_save_a_signal_ends_the_process() {
    let folder = slow();
    let started = folder.start(0, &[]);
    std::thread::sleep(Duration::from_millis(200));
    signal("TERM", started.ranks[0]);
    assert_eq!(started.finish().status, None);
}

#[test]
fn killing_one_rank_ends_the_job() {
    let folder = slow();
    let started = under_way(&folder, 3, &SAVE);
    let ranks = started.ranks.clone();
    signal("KILL", ranks[1]);
    let run = started.finish();
    assert!(!matches!(run.status, Some(0 | 4)) && !run.stderr.contains("time limit"), "{run:?}");
    let has_ended = |process| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status"));
        status.ok().is_none_or(|status| status.contains("zombie"))
    };
    wait_until(|| ranks.iter().all(has_ended));
}

#[test]
fn twenty_kills_during_saving_leave_a_state_that_resumes() {
    let folder =
        Folder::with_case(&(unit_problem(&[4, 4], 7, "1") + "output.state = 'out/run.state'"));
    let whole = folder.solve(0, &["--json"]).json();
    let (mut random, mut kills) = (fastrand::Rng::with_seed(20), 0);
    let resume = ["--json", "--threads", "1", "--resume", "out/run.state"];
    // A trial of the path leaves an empty draft for a moment; one with bytes in it is being saved.
    let is_saving = || {
        std::fs::read_dir(folder.path("out")).unwrap().flatten().any(|entry| {
            entry.file_name() != "run.state" && entry.metadata().is_ok_and(|file| file.len() > 0)
        })
    };
    for _ in 0..500 {
        let mut started = folder.start(if kills % 5 == 0 { 2 } else { 0 }, &resume);
        wait_until(|| is_saving() || started.has_ended());
        std::thread::sleep(Duration::from_micros(random.u64(..2000)));
        if !started.has_ended() {
            signal("KILL", *random.choice(&started.ranks).unwrap());
        }
        started.finish();
        kills += usize::from(is_saving());
        assert_eq!(solution(&folder.solve(0, &resume).json()), solution(&whole));
        assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 1, "drafts are left");
        if kills == 20 {
            return;
        }
    }
    panic!("only {kills} kills fell into the saving");
}

#[test]
fn a_full_disk_on_one_rank_keeps_the_earlier_state_and_the_results() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 3, "1"));
    folder.solve(0, &SAVE).json();
    let earlier = folder.read("run.state");
    // The limit leaves room for MPI's shared memory, but not for the second half of the state.
    let limited = [":", "-n", "1", "sh", "-c", "trap '' XFSZ; ulimit -f 50000; exec \"$0\" \"$@\""];
    let changes = ["--set=mesh.levels=9", "--set=solver.tolerance=0.5", "--set=output.image=u"];
    let solve = [&[TERRACE, "solve", "case.toml"], &SAVE[..], &changes].concat();
    let run = folder.run(mpirun().args(["-n", "1"]).args(&solve).args(limited).args(&solve));
    run.assert_fails(1, &["output.state", "run.state"]);
    assert_eq!(folder.read("run.state"), earlier);
    assert!(folder.path("u.png").exists());
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}
