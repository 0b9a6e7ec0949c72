//! VTK files and pictures of a sampling grid.

use super::run_in;
use crate::support::Folder;

/// The solution is x (1 - x^2) (1 - y^2) (1 - z^2).
const CUBIC: &str = "pfem --degree 4,3,2 --tolerance 1e-13 \
    --source 6*x*(1-y^2)*(1-z^2)+2*x*(1-x^2)*(2-y^2-z^2)";

/// The text up to the end of `marker`, and the bytes after it.
fn split(file: &[u8], marker: &str) -> (String, Vec<u8>) {
    let start = file.windows(marker.len()).position(|bytes| bytes == marker.as_bytes()).unwrap();
    let (header, data) = file.split_at(start + marker.len());
    (String::from_utf8(header.to_vec()).unwrap(), data.to_vec())
}

/// The colour at a column and a row.
fn picture(file: Vec<u8>) -> impl Fn(usize, usize) -> [u8; 3] {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    move |column, row| pixels.as_chunks().0[row * width + column]
}

#[test]
fn both_vtk_formats_hold_the_solution_on_the_grid() {
    let folder = Folder::with_case("");
    for name in ["out/u", "out/u.vtk"] {
        let run = run_in(&folder, &format!("{CUBIC} --samples 5,9,3 --vtk {name}"));
        assert!(run.stdout.contains("wrote     out/u.vt"), "{run:?}");
    }
    let (header, data) = split(&folder.read("out/u.vti"), "\n_");
    assert!(header.contains(r#""0 4 0 8 0 2" Origin="-1.0 -1.0 -1.0" Spacing="0.5 0.25 1.0""#));
    let (legacy_header, legacy) = split(&folder.read("out/u.vtk"), "default\n");
    assert!(legacy_header.contains("DIMENSIONS 5 9 3\n"));
    assert_eq!(data[..8], (8u64 * 135).to_le_bytes());
    for index in 0..135 {
        let [i, j, k] = [index % 5, index / 5 % 9, index / 45].map(|step| step as f64);
        let [x, y, z] = [i / 2.0 - 1.0, j / 4.0 - 1.0, k - 1.0];
        let value = f64::from_le_bytes(data.as_chunks().0[index + 1]);
        assert!((value - x * (1.0 - x * x) * (1.0 - y * y) * (1.0 - z * z)).abs() < 1e-13);
        assert_eq!(f64::from_be_bytes(legacy.as_chunks().0[index]), value);
    }
}

#[test]
fn a_degenerate_problem_is_sampled_at_its_nodes() {
    let folder = Folder::with_case("");
    for (problem, probe, index) in [("line", "0.25", 2), ("anisotropic", "0.25,0.625", 47)] {
        let command = format!("degenerate --problem {problem} --level 3 --probe {probe}");
        let report = run_in(&folder, &format!("{command} --vtk u.vti --json")).json();
        let data = split(&folder.read("u.vti"), "\n_").1;
        assert_eq!(report["probes"][0], f64::from_le_bytes(data.as_chunks().0[index + 1]));
    }
}

#[test]
fn a_picture_shows_the_slice_that_was_asked_for() {
    let folder = Folder::with_case("");
    let is_yellow = |[red, green, blue]: [u8; 3]| red > 200 && green > 200 && blue < 80;
    let [left, middle, right] = [280, 510, 740];
    for (slice, brightest) in [("y=0.2", right), ("x=0.5", middle)] {
        run_in(&folder, &format!("{CUBIC} --image u --slice {slice} --json")).json();
        let colour = picture(folder.read("u.png"));
        for column in [left, middle, right] {
            assert_eq!(is_yellow(colour(column, 444)), column == brightest, "{slice}: {column}");
        }
    }
}

#[test]
fn the_picture_of_a_line_is_its_graph() {
    let folder = Folder::with_case("");
    // The solution is 1 - x^2, whose graph crosses the middle a quarter of the way down.
    run_in(&folder, "degenerate --level 8 --source 1+5*x^2 --image u.png --json").json();
    let colour = picture(folder.read("u.png"));
    let drawn: Vec<usize> = (50..540).filter(|&row| colour(510, row) != [255; 3]).collect();
    assert!(!drawn.is_empty() && drawn.iter().all(|row| row.abs_diff(44 + 125) <= 2), "{drawn:?}");
}
