//! What a solve prints and writes.

use crate::support::{Folder, assert_near, unit_problem, unstructured};

#[test]
fn the_report_has_every_key() {
    let case = unit_problem(&[2, 2], 3, "1").replace("source", "exact = 0, source");
    let report = Folder::with_case(&case).solve(0, &["--json", "--profile"]).json();
    let keys = "unknowns cells ranks threads iterations residual condition integral energy min max \
        flux/all error/l2 error/energy peak_memory seconds/read seconds/partition seconds/assemble \
        seconds/setup seconds/solve seconds/output seconds/total operations/0/seconds";
    for key in keys.split_whitespace() {
        assert!(report.pointer(&format!("/{key}")).is_some_and(|value| value.is_number()), "{key}");
    }
    assert!(report["unknowns"] == 225 && report["cells"] == 512 && report["converged"] == true);
}

#[test]
fn the_built_in_example_says_what_it_chose() {
    let run = Folder::with_case("").terrace(0, &["solve"]);
    assert!(run.status == Some(0) && run.stderr.is_empty(), "{run:?}");
    assert!(run.stdout.contains("bpx, operator interpolation, coarse level"), "{run:?}");
    assert!(run.stdout.contains("xmin: 1\n"), "{run:?}");
}

/// The array of this name in a piece, by the offset that its XML gives.
fn array<T: bytemuck::Pod>(piece: &[u8], name: &str) -> Vec<T> {
    let start = piece.windows(8).position(|bytes| bytes == b"\"raw\">\n_").unwrap() + 8;
    let xml = str::from_utf8(&piece[..start]).unwrap();
    let (_, rest) =
        xml.split_once(&format!("Name=\"{name}\"")).unwrap().1.split_once("offset=\"").unwrap();
    let data = &piece[start + rest.split_once('"').unwrap().0.parse::<usize>().unwrap()..];
    let len = u64::from_ne_bytes(data[..8].try_into().unwrap()) as usize;
    data[8..8 + len].chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

#[test]
fn vtk_pieces_tile_the_domain_and_carry_the_solution() {
    for dim in [2, 3] {
        let case =
            "region.left.diffusion = 3\n boundary.xmin.dirichlet = 0\n boundary.xmax.flux = 6
            solver.tolerance = 1e-12\n output.vtk = 'out/a&b'";
        let folder = Folder::with_case(&(unstructured(dim, 2) + case));
        let report = folder.solve(2, &["--json"]).json();
        let index = String::from_utf8(folder.read("out/a&b.pvtu")).unwrap();
        let (mut volume, mut cell_count) = (0.0, 0);
        for rank in 0..2 {
            assert!(index.contains(&format!("Source=\"a&#38;b_{rank}.vtu\"")));
            let piece = folder.read(&format!("out/a&b_{rank}.vtu"));
            let points = array::<[f64; 3]>(&piece, "Points");
            for ([x, ..], u) in points.iter().zip(array::<f64>(&piece, "u")) {
                assert!((u - f64::max(2.0 * x, 6.0 * x - 2.0)).abs() < 1e-9);
            }
            let (diffusion, region) =
                (array::<f64>(&piece, "diffusion"), array::<i32>(&piece, "region"));
            for (cell, corners) in array::<i64>(&piece, "connectivity").chunks(dim + 1).enumerate()
            {
                let corners: Vec<_> =
                    corners.iter().map(|&corner| points[corner as usize]).collect();
                let is_left = corners.iter().map(|point| point[0] - 0.5).sum::<f64>() < 0.0;
                assert_eq!(
                    (diffusion[cell], region[cell]),
                    if is_left { (3.0, 11) } else { (1.0, 12) }
                );
                assert!(signed_volume(&corners) > 0.0);
                (volume, cell_count) = (volume + signed_volume(&corners), cell_count + 1);
            }
            let is_along_x = |[x, y, z]: [f64; 3]| (x + 6.0).abs() + y.abs() + z.abs() < 1e-8;
            assert!(array(&piece, "flux").into_iter().all(is_along_x));
            assert_eq!(array::<i32>(&piece, "rank"), vec![rank; region.len()]);
        }
        assert_near(volume, 1.0, 1e-12);
        assert_eq!(report["cells"], cell_count);
    }
}

fn signed_volume(corners: &[[f64; 3]]) -> f64 {
    let edge = |to: usize| match corners.get(to) {
        Some(corner) => [0, 1, 2].map(|axis| corner[axis] - corners[0][axis]),
        None => [0.0, 0.0, 3.0],
    };
    let [a, b, c] = [1, 2, 3].map(edge);
    (0..3)
        .map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
        .sum::<f64>()
        / 6.0
}

#[test]
fn the_exported_system_has_the_same_solution_and_ignores_the_ranks() {
    for (dim, levels) in [(2, 2), (3, 1)] {
        let case = "equation = { diffusion = '1 + x', reaction = 1, source = 1 }
            boundary.xmin.dirichlet = 0\n output.matrix = 'system'";
        let folder = Folder::with_case(&(unstructured(dim, levels) + case));
        let files = || {
            ["system.A.mtx", "system.b.mtx"]
                .map(|name| String::from_utf8(folder.read(name)).unwrap())
        };
        let (report, alone) = (folder.solve(0, &["--json"]).json(), files());
        folder.solve(3, &["--json"]).json();
        assert_eq!(files(), alone);
        let (b, u) = solve_exported(&alone[0], &alone[1]);
        assert_eq!(report["unknowns"], b.len());
        assert_near(
            b.iter().zip(u).map(|(b, u)| b * u).sum(),
            report["integral"].as_f64().unwrap(),
            1e-9,
        );

        // With reaction and source equal, u = 1 is the solution, which only b can tell.
        folder.solve(0, &["--json", "--set", "boundary.xmin.dirichlet=1"]).json();
        let [matrix, load] = files();
        solve_exported(&matrix, &load).1.into_iter().for_each(|u| assert_near(u, 1.0, 1e-10));
    }
}

/// The load and, by Gaussian elimination, the solution.
fn solve_exported(matrix: &str, load: &str) -> (Vec<f64>, Vec<f64>) {
    let rows = |text: &str| -> Vec<Vec<f64>> {
        text.lines()
            .skip(1)
            .map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect())
            .collect()
    };
    let (entries, b) = (rows(matrix), rows(load)[1..].concat());
    assert_eq!(entries[0], [b.len(), b.len(), entries.len() - 1].map(|count| count as f64));
    let mut a: Vec<_> = b.iter().map(|&b_i| [vec![0.0; b.len()], vec![b_i]].concat()).collect();
    for entry in &entries[1..] {
        let (i, j) = (entry[0] as usize - 1, entry[1] as usize - 1);
        assert!(i >= j && a[i][j] == 0.0);
        (a[i][j], a[j][i]) = (entry[2], entry[2]);
    }
    for k in 0..b.len() {
        let pivot = a[k].clone();
        for (_, row) in a.iter_mut().enumerate().filter(|&(i, _)| i != k) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    let u = a.iter().enumerate().map(|(i, row)| row[b.len()] / row[i]).collect();
    (b, u)
}
