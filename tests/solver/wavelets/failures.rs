//! Bad input, too few iterations, and too many ranks.

use super::{number, run_in};
use crate::support::Folder;

#[test]
fn bad_input_is_refused_by_its_option() {
    let folder = Folder::with_case("");
    for (arguments, words) in [
        ("pfem --degree 1", &["--degree", "from 2 to"][..]),
        ("pfem --degree -3", &["--degree"]),
        ("pfem --degree 5,100000", &["--degree", "100000"]),
        ("pfem --dim 3 --degree 65535", &["memory", "lower --degree"]),
        ("pfem --dim 3 --degree 4,5", &["--degree", "3D"]),
        ("pfem --dim 4 --degree 4", &["--dim"]),
        ("pfem --degree 12 --wavelet psi24", &["such as 15"]),
        ("pfem --degree 4 --size 1,0", &["--size", "positive"]),
        ("pfem --degree 4 --size nan", &["--size"]),
        ("pfem --degree 4 --origin 1e30", &["--origin"]),
        ("pfem --degree 4 --source sinn(x)", &["--source", "sin"]),
        ("pfem --degree 4 --source log(x)", &["--source is NaN at [-0."]),
        ("pfem --degree 4 --exact sqrt(y)", &["--exact is NaN"]),
        ("pfem --degree 4 --probe 0,1.01", &["--probe", "outside"]),
        ("pfem --degree 4 --probe 0", &["--probe", "2 coordinates"]),
        ("pfem --degree 4 --tolerance 0", &["--tolerance"]),
        ("pfem --degree 4 --vtk u --samples 1", &["--samples"]),
        ("pfem --degree 4 --vtk u --samples 90000000", &["memory", "lower --samples"]),
        ("pfem --degree 4 --vtk out/", &["--vtk", "folder"]),
        ("pfem --degree 4 --image case.toml/u", &["--image", "cannot write"]),
        ("pfem --degree 4 --image u --slice x=0", &["--slice", "2D"]),
        ("pfem --degree 4 --dim 3 --image u --slice x=2", &["--slice", "misses"]),
        ("degenerate --level 0", &["--level", "from 1 to"]),
        ("degenerate --level 64", &["--level", "from 1 to"]),
        ("degenerate --problem isotropic --level 20", &["memory", "lower --level"]),
        ("degenerate --problem isotropic --level 3 --preconditioner a", &["line only"]),
        ("degenerate --problem plane --level 3", &["anisotropic"]),
    ] {
        run_in(&folder, arguments).assert_fails(2, words);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn a_solve_that_stops_short_reports_but_writes_nothing() {
    let folder = Folder::with_case("");
    for (arguments, advice) in [
        ("pfem --degree 30 --max-iterations 3", "raise --max-iterations"),
        ("pfem --degree 30 --source 1e-200", "range of doubles"),
        ("degenerate --level 12 --tolerance 1e-20", "set --tolerance"),
    ] {
        let run = run_in(&folder, &format!("{arguments} --vtk u --json"));
        run.assert_fails(3, &["not converged", advice]);
        assert!(run.stdout.contains("\"converged\": false") && !folder.path("u.vti").exists());
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore)]
fn further_ranks_stay_idle_with_one_warning() {
    let folder = Folder::with_case("");
    for arguments in [["pfem", "--degree", "9", "--json"], ["degenerate", "--level", "4", "--json"]]
    {
        let (alone, together) = (folder.terrace(0, &arguments), folder.terrace(2, &arguments));
        assert_eq!(number(&together.json()["energy"]), number(&alone.json()["energy"]));
        assert_eq!(together.stderr.matches("runs in one process").count(), 1);
        assert_eq!(alone.stderr, "");
    }
}
