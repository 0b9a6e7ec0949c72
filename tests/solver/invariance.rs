//! Renumbering, rotating or rescaling a mesh changes the answer only as it should.

use fastrand::Rng;
use terrace::Report;

use crate::support::{Folder, assert_near, solve};

type Point = [f64; 3];

/// The unit box in 3 x 3 (x 3) pieces, with every point moved a little.
struct Mesh {
    dim: usize,
    points: Vec<Point>,
    cells: Vec<Vec<usize>>,
}

impl Mesh {
    fn random(dim: usize, random: &mut Rng) -> Self {
        let digit = |node: usize, axis: usize| node >> (2 * axis) & 3;
        let mut coordinate = |node, axis| {
            (digit(node, axis) as f64 + 0.25 * random.f64()) / 3.0 * f64::from(axis < dim)
        };
        let points: Vec<Point> =
            (0..1 << (2 * dim)).map(|node| [0, 1, 2].map(|axis| coordinate(node, axis))).collect();
        let paths = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let mut cells = Vec::new();
        for corner in (0..points.len()).filter(|&node| (0..dim).all(|axis| digit(node, axis) < 3)) {
            for path in &paths[..if dim == 2 { 2 } else { 6 }] {
                let after = |steps: usize| {
                    corner + path[..steps].iter().map(|axis| 1 << (2 * axis)).sum::<usize>()
                };
                cells.push((0..=dim).map(after).collect());
            }
        }
        Self { dim, points, cells }
    }

    /// Writes it with these tags and positions, and solves with every seventh cell in a region.
    fn solve(&self, tags: &[usize], place: impl Fn(Point) -> Point, random: &mut Rng) -> Report {
        let node =
            |(&point, tag)| format!("{tag} {}\n", place(point).map(|x| format!("{x:e}")).join(" "));
        let mut nodes: Vec<_> = self.points.iter().zip(tags).map(node).collect();
        let mut elements = Vec::new();
        for (index, cell) in self.cells.iter().enumerate() {
            let mut corners: Vec<_> = cell.iter().map(|&point| tags[point].to_string()).collect();
            random.shuffle(&mut corners);
            let (kind, group) = (2 * self.dim - 2, 1 + usize::from(index % 7 == 0));
            elements.push(format!(
                "{} {kind} 2 {group} {group} {}\n",
                index + 1,
                corners.join(" ")
            ));
        }
        random.shuffle(&mut nodes);
        random.shuffle(&mut elements);
        let section = |name, lines: Vec<String>| {
            format!("${name}\n{}\n{}$End{name}\n", lines.len(), lines.concat())
        };
        let folder = Folder::with_case("");
        let header = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n".to_owned();
        folder.write("m.msh", header + &section("Nodes", nodes) + &section("Elements", elements));
        solve(&format!(
            "mesh = {{ file = {:?}, levels = 2 }}\n equation.source = 1\n region.2.diffusion = 1e3
             boundary.all.dirichlet = 0\n output.probes = [{:?}]\n solver.tolerance = 1e-11",
            folder.path("m.msh"),
            &place([0.4, 0.6, 0.5 * (self.dim - 2) as f64])[..self.dim]
        ))
    }
}

#[test]
fn the_answer_follows_the_mesh() {
    for seed in 0..12 {
        let (mut random, dim) = (Rng::with_seed(seed), 2 + seed as usize % 2);
        let mesh = Mesh::random(dim, &mut random);
        let mut tags: Vec<_> = (1..=mesh.points.len()).collect();
        let plain = mesh.solve(&tags, |point| point, &mut random);

        tags.iter_mut().for_each(|tag| *tag *= 13);
        random.shuffle(&mut tags);
        let (scale, angles) =
            (10f64.powi(random.i32(-9..=9)), [random.f64(), random.f64() * (dim - 2) as f64]);
        let place = |mut point: Point| {
            for (axis, (sin, cos)) in
                angles.map(|angle| (6.0 * angle).sin_cos()).into_iter().enumerate()
            {
                let [a, b] = [point[axis], point[axis + 1]];
                [point[axis], point[axis + 1]] = [cos * a - sin * b, sin * a + cos * b];
            }
            point.map(|coordinate| scale * (coordinate + 3.0))
        };
        let moved = mesh.solve(&tags, place, &mut random);

        assert_eq!(moved.unknowns, plain.unknowns);
        assert_near(moved.probes[0], plain.probes[0] * scale.powi(2), 1e-8);
        assert_near(moved.integral, plain.integral * scale.powi(dim as i32 + 2), 1e-9);
        assert_near(moved.flux["all"], plain.flux["all"] * scale.powi(dim as i32), 1e-8);
    }
}
