//! States that must not be taken up, and paths that cannot take one.

use super::{RESUME, SAVE};
use crate::support::{Folder, TERRACE, mpirun, unit_problem, with_next_version};

fn saved() -> Folder {
    let diffusion = "{ grid = 'k.txt', shape = [2, 1] }";
    let folder = Folder::with_case(&unit_problem(&[2, 2], 3, diffusion));
    folder.write("k.txt", "1 5");
    folder.solve(0, &[&SAVE[..], &["--set", "equation.reaction=x + y"]].concat()).json();
    folder
}

fn resume(folder: &Folder, ranks: usize, change: &str) -> crate::support::Run {
    let changes = ["--set", "equation.reaction=x + y", "--set", change];
    folder.solve(ranks, &[&RESUME[..], &changes].concat())
}

const NO_CHANGE: &str = "mesh.split=0";

#[test]
fn a_state_of_another_problem_is_refused() {
    let folder = saved();
    for (change, reason) in [
        ("mesh.size=[1, 2]", "another mesh"),
        ("equation.source=2", "other coefficients"),
        ("equation.reaction=x + 2*y", "other coefficients"),
        ("boundary.xmin.flux=0", "boundary conditions"),
        ("mesh.levels=2", "finer than this case by 1 level"),
    ] {
        resume(&folder, 0, change).assert_fails(2, &["run.state", reason]);
    }
    folder.write("k.txt", "1 6");
    resume(&folder, 0, NO_CHANGE).assert_fails(2, &["other coefficients"]);
}

#[test]
fn the_same_problem_in_other_words_is_not() {
    let folder = saved();
    folder.write("moved.txt", folder.read("k.txt"));
    for change in [
        "equation.source='2/2'",
        "equation.reaction=x+y",
        "equation.exact=x",
        "equation.diffusion.grid=moved.txt",
        "solver.preconditioner=multigrid",
    ] {
        assert!(resume(&folder, 0, change).json()["iterations"].as_u64() <= Some(1), "{change}");
    }
}

#[test]
fn any_damage_is_refused() {
    let (folder, mut random) = (saved(), fastrand::Rng::with_seed(6));
    let whole = folder.read("run.state");
    for place in
        [8, 16, 23, 30, 70].into_iter().chain([(); 8].map(|()| random.usize(8..whole.len())))
    {
        let mut changed = whole.clone();
        changed[place] ^= 1 << random.u8(..8);
        for damaged in [&changed[..], &whole[..place]] {
            folder.write("run.state", damaged);
            resume(&folder, 0, NO_CHANGE).assert_fails(2, &["run.state", "damaged"]);
        }
    }
    // Only the rank with the last patch sees this.
    folder.write("run.state", [&whole[..whole.len() - 1], &[!whole[whole.len() - 1]]].concat());
    resume(&folder, 3, NO_CHANGE).assert_fails(2, &["checksum of patch 7"]);
}

#[test]
fn other_files_are_told_from_damaged_ones() {
    let folder = saved();
    folder.write("run.state", with_next_version(&folder.read("run.state")));
    resume(&folder, 0, NO_CHANGE).assert_fails(2, &["version 2", "newer Terrace"]);
    folder.solve(0, &["--resume", "case.toml"]).assert_fails(2, &["not a state"]);
    folder.solve(0, &["--resume", "none.state"]).assert_fails(2, &["none.state", "cannot be read"]);
    folder.solve(0, &["--set", "output.state=k.txt"]).assert_fails(2, &["output.state", "input"]);
}

#[test]
fn ranks_that_do_not_share_the_folder_are_found_before_the_solve() {
    let folder = saved();
    std::fs::create_dir(folder.path("elsewhere")).unwrap();
    let solve = [&[TERRACE, "solve", "case.toml"], &SAVE[..]].concat();
    let second = [":", "-n", "1", "sh", "-c", "cd elsewhere; exec \"$0\" \"$@\""];
    let run = folder.run(mpirun().args(["-n", "1"]).args(&solve).args(second).args(&solve));
    run.assert_fails(2, &["output.state", "share", "rank 1"]);
}
