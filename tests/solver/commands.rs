//! `init`, `check`, `completions` and pictures.

use crate::neumann::TWO_SQUARES;
use crate::support::{Folder, assert_near, unit_problem, unstructured};

#[test]
fn a_new_case_solves_as_it_is_and_is_never_overwritten() {
    let folder = Folder::with_case("mine");
    folder.terrace(0, &["init"]).assert_fails(2, &["case.toml", "exists"]);
    assert_eq!(folder.read("case.toml"), b"mine");
    assert_eq!(folder.terrace(0, &["init", "new.toml"]).status, Some(0));
    let report = folder.terrace(0, &["solve", "new.toml", "--json"]).json();
    assert_near(report["integral"].as_f64().unwrap(), 0.035144253738788, 1e-4);
    assert!(folder.path("out/new.png").exists());
}

#[test]
fn a_new_case_lists_the_groups_of_its_mesh_whatever_their_names() {
    let (folder, name) = (Folder::with_case(""), r"a <b> & c\d.é");
    folder.write("two.msh", TWO_SQUARES.replace("west", name));
    assert_eq!(folder.terrace(0, &["init", "cases/two.toml", "--mesh", "two.msh"]).status, Some(0));
    let case = String::from_utf8(folder.read("cases/two.toml")).unwrap();
    assert!(
        case.contains("\"../two.msh\"")
            && case.contains("# [region.far]")
            && case.contains("# [region.2]")
    );
    let in_use = case.replace("# [boundary.", "[boundary.").replace("# flux = 0.0", "flux = 3");
    folder.write("cases/two.toml", in_use);
    let report =
        folder.terrace(0, &["solve", "cases/two.toml", "--json", "--set", "mesh.levels=2"]).json();
    assert_near(report["flux"][name].as_f64().unwrap(), 3.0, 1e-12);
}

#[test]
fn check_foretells_the_size_and_writes_nothing() {
    let folder = Folder::with_case(
        &(unstructured(3, 2) + "boundary.xmin.dirichlet = 1\noutput.vtk = 'out/u'"),
    );
    let checked = folder.terrace(0, &["check", "case.toml", "--json"]).json();
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    let report = folder.solve(0, &["--json"]).json();
    assert!(checked["unknowns"] == report["unknowns"] && checked["cells"] == report["cells"]);
    assert!(folder.terrace(0, &["check", "case.toml"]).stdout.contains("\"middle\" (7)"));
    let negative = ["check", "case.toml", "--set", "equation.diffusion=x - 0.5"];
    folder.terrace(0, &negative).assert_fails(2, &["equation.diffusion"]);
}

#[test]
fn check_sizes_up_what_only_a_cluster_can_hold() {
    let folder = Folder::with_case(&unit_problem(&[64, 64], 14, "1"));
    folder.terrace(0, &["check", "case.toml"]).assert_fails(2, &["mesh.levels", "TB"]);
    let checked = folder.terrace(0, &["check", "case.toml", "--ranks", "4096", "--json"]).json();
    let unknowns = ((1u64 << 20) - 1).pow(2);
    assert_eq!(checked["unknowns"], unknowns);
    let bytes_per_unknown = checked["memory_per_rank"].as_f64().unwrap() * 4096.0 / unknowns as f64;
    assert!((32.0..50.0).contains(&bytes_per_unknown), "{bytes_per_unknown}");
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let folder = Folder::with_case("");
    for command in ["solve", "init", "check", "completions", "--help"] {
        assert!(folder.terrace(0, &[command, "--help"]).stdout.contains("Examples:"));
    }
    assert!(folder.terrace(0, &["completions", "bash"]).stdout.contains("--threads"));
}

/// The colour at a pixel of the plot, counted from its upper left corner.
fn colour_in(png: &[u8]) -> impl Fn(usize, usize) -> [u8; 3] + use<> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    move |x, y| pixels.as_chunks().0[(44 + y) * width + 110 + x]
}

#[test]
fn the_picture_shows_the_solution_and_leaves_holes_white() {
    let case = "mesh = { shape = 'lshape', levels = 2 }\n boundary.all.dirichlet = 'y'\n output.image = 'u.png'";
    let folder = Folder::with_case(case);
    folder.solve(0, &["--json"]).json();
    let colour = colour_in(&folder.read("u.png"));
    for row in [10, 333, 790] {
        let expected =
            colorous::VIRIDIS.eval_continuous(1.0 - (row as f64 + 0.5) / 800.0).as_array();
        assert_eq!([colour(100, row), colour(840, row)], [expected; 2], "the plot and the bar");
    }
    assert_eq!(colour(600, 600), [255; 3]);
}

#[test]
fn a_slice_is_the_same_on_any_number_of_ranks() {
    let case =
        "boundary.all.dirichlet = 'x + 2*z'\n output = { image = 'u', slice = { x = 0.25 } }";
    let folder = Folder::with_case(&(unstructured(3, 1) + case));
    let [alone, parallel] = [0, 3].map(|ranks| {
        folder.solve(ranks, &["--json"]).json();
        folder.read("u.png")
    });
    assert!(alone == parallel);
    let expected = colorous::VIRIDIS.eval_continuous((0.25 + 2.0 * (1.0 - 222.5 / 800.0)) / 3.0);
    assert_eq!(colour_in(&alone)(500, 222), expected.as_array());
    folder
        .solve(0, &["--set", "output.slice={ y = 2 }"])
        .assert_fails(2, &["output.slice", "0.0 to 1.0"]);
}

#[test]
fn every_example_case_is_valid() {
    let cases = std::fs::read_dir("cases")
        .unwrap()
        .map(|entry| entry.unwrap().path().canonicalize().unwrap());
    let cases: Vec<_> =
        cases.filter(|path| path.extension().is_some_and(|suffix| suffix == "toml")).collect();
    assert!(cases.len() >= 5);
    for case in cases {
        Folder::with_case("").terrace(0, &["check", case.to_str().unwrap(), "--json"]).json();
    }
}
