use super::*;

#[test]
fn files_read_alike_however_they_were_saved() {
    let windows = format!("\u{feff}{}", FULL.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, windows.into_bytes(), FULL.replace('\n', "\r").into_bytes()] {
        let read = Case::from_bytes(&bytes, Path::new("wall.toml")).unwrap();
        assert_eq!(read.document, case(FULL, &[]).document);
    }
}

#[test]
fn syntax_errors_name_the_file_and_the_line() {
    let read = |text: &str| Case::from_bytes(text.as_bytes(), Path::new("wall.toml"));
    assert_refused(read("[equation]\nsource = 1,5"), "wall.toml: line 2, column ");
    assert_refused(read("source = sin(x)"), "straight quotes");
    assert_refused(read("[mesh]\n[mesh]"), "give each key and section once");
    assert_refused(read(&format!("a = {}", "[".repeat(100_000))), "line 1");
    assert_refused(read(&" ".repeat(17 << 20)), "at most 16 MiB");
    assert_refused(Case::read("no/such/case.toml"), "cannot read the case file no/such/case.toml");
}

#[test]
fn changes_give_the_document_that_one_would_write() {
    let boxed = "mesh = { shape = 'box', cells = [1, 1], levels = 2 }";
    let robin = "boundary.a.robin = { coefficient = 1, ambient = 2 }";
    for (before, change, after) in [
        ("", "mesh.cells=[4, 4]", "mesh.cells = [4, 4]"),
        ("", "equation.source= 2*x ", "equation.source = '2*x'"),
        ("", "output.vtk=2025-01-31", "output.vtk = '2025-01-31'"),
        ("", "region.hot wall.source=1", "region.'hot wall'.source = 1"),
        ("", "region.\"v1.2\".source='x'", "region.'v1.2'.source = 'x'"),
        ("equation.source = 1", "equation.source.grid=f", "equation.source.grid = 'f'"),
        (boxed, "mesh.file=a.msh", "mesh = { file = 'a.msh', levels = 2 }"),
        (boxed, "mesh.shape=lshape", "mesh = { shape = 'lshape', levels = 2 }"),
        (boxed, "mesh.shape=box", boxed),
        ("mesh.file = 'a.msh'", "mesh.shape=box", "mesh.shape = 'box'"),
        (robin, "boundary.a.flux=3", "boundary.a.flux = 3"),
        (robin, "boundary.a.robin.ambient=2", robin),
        ("boundary.a.flux = 3", "boundary.a.robin.ambient=2", "boundary.a.robin.ambient = 2"),
    ] {
        assert_eq!(case(before, &[change]).document, case(after, &[]).document, "{change}");
    }
}

#[test]
fn malformed_changes_leave_the_case_alone() {
    let mut changed = case(FULL, &[]);
    for key in ["", "mesh..levels", "mesh.\"levels", "# '", &"a.".repeat(100_000)] {
        assert_refused(changed.set(key, "1"), "write a dotted key");
    }
    assert_refused(changed.set("mesh.file", "[1, 2"), "not a TOML value");
    assert_eq!(changed.document, case(FULL, &[]).document);
}
