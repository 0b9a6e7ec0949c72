//! `terrace partition` and `mesh.partition`.

use crate::ranks::results;
use crate::support::{Folder, Run, unit_problem, with_next_version};

fn partition(folder: &Folder, parts: usize) -> Run {
    let command = format!("partition case.toml --json --parts {parts} --out case.part");
    folder.terrace(0, &Vec::from_iter(command.split(' ')))
}

#[test]
fn a_strip_falls_into_equal_pieces_in_a_row() {
    for (cells, facets_across) in [(&[32, 1][..], 1), (&[32, 1, 1], 2)] {
        let result = partition(&Folder::with_case(&unit_problem(cells, 2, "1")), 4).json();
        assert!(result["imbalance"] == 1.0 && result["cut"] == 3 * facets_across, "{result}");
        assert_eq!(result["cells_per_part"]["max"], result["cells"].as_u64().unwrap() / 4);
        assert_eq!(result["neighbours"], serde_json::json!({ "min": 1, "mean": 1.5, "max": 2 }));
    }
}

#[test]
fn a_saved_partition_is_followed_and_changes_no_bit() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 4, "'1 + x'"));
    partition(&folder, 2).json();
    // As docs/cluster.md gives the bytes: all cells but the first go to rank 1.
    let mut file = folder.read("case.part");
    let (sealed, checksum) = file.split_at_mut(48 + 4 * 32);
    sealed[48..].chunks_mut(4).zip(0..).for_each(|(owner, cell)| owner[0] = u8::from(cell > 0));
    checksum.copy_from_slice(&xxhash_rust::xxh64::xxh64(sealed, 0).to_le_bytes());
    folder.write("case.part", file);
    let lopsided = folder.solve(2, &["--json", "--set", "mesh.partition=case.part"]).json();
    assert_eq!(lopsided["execution"]["imbalance"], 31.0 / 16.0);
    assert_eq!(results(lopsided), results(folder.solve(0, &["--json"]).json()));
}

#[test]
fn a_partition_that_does_not_fit_is_refused_with_the_reason() {
    let case = unit_problem(&[4, 4], 1, "1").replace("levels", "partition = 'case.part', levels");
    let folder = Folder::with_case(&case);
    folder.solve(0, &[]).assert_fails(2, &["mesh.partition", "case.part", "cannot be read"]);
    partition(&folder, 33).assert_fails(2, &["32 cells", "mesh.split"]);
    partition(&folder, 3).json();
    assert_eq!(folder.terrace(0, &["check", "case.toml", "--json"]).json()["ranks"], 3);
    folder.solve(2, &[]).assert_fails(2, &["for 3 ranks", "has 2"]);

    partition(&folder, 1).json();
    folder.solve(0, &["--json", "--set", "mesh.levels=3", "--set", "equation.source=x"]).json();
    folder.solve(0, &["--set", "mesh.size=[1, 2]"]).assert_fails(2, &["another mesh"]);
    folder.solve(0, &["--set", "mesh.split=1"]).assert_fails(2, &["mesh.split = 0"]);
    let whole = folder.read("case.part");
    for (bytes, reason) in [
        (with_next_version(&whole), "newer Terrace"),
        (whole[..100].to_vec(), "ends too soon"),
        ([&whole[..], b"\n"].concat(), "after its end"),
        ([&whole[..60], &[1], &whole[61..]].concat(), "checksum"),
        (case.into_bytes(), "not a partition file"),
    ] {
        folder.write("case.part", bytes);
        folder.solve(0, &[]).assert_fails(2, &[reason]);
    }
    let onto_case = ["partition", "case.toml", "--parts", "2", "--out", "case.toml"];
    folder.terrace(0, &onto_case).assert_fails(2, &["input"]);
}

#[test]
fn the_partitions_of_the_examples_and_of_format_version_1_fit_their_cases() {
    let (folder, root) = (Folder::with_case(""), env!("CARGO_MANIFEST_DIR"));
    let examples = ["composite", "iso10211_case2", "iso10211_case4", "nafems_t4", "permeability"];
    let examples =
        examples.map(|name| (format!("cases/{name}"), format!("partitions/{name}-4"), 4));
    let fixture = ("tests/data/formats/square".into(), "tests/data/formats/square-v1".into(), 3);
    for (case, file, parts) in examples.into_iter().chain([fixture]) {
        let (case, change) =
            (format!("{root}/{case}.toml"), format!("mesh.partition={root}/{file}.part"));
        let options = ["--json", "--set", &change, "--set", "mesh.levels=0", "--set", "output={}"];
        assert_eq!(
            folder.terrace(0, &[&["check", &case], &options[..]].concat()).json()["ranks"],
            parts
        );
    }
}
