//! The same mathematics written plainly: explicit meshes, assembled matrices, no lattices.

use std::collections::BTreeMap;

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};

use crate::fem::problem::{Condition, Diffusion, Problem};
use crate::field::Field;
use crate::mesh::{Domain, Mesh, Point, Simplex, Topology, ZonedSide};
use crate::solver::Weights;

#[derive(Clone, Default)]
pub struct Matrix(BTreeMap<(usize, usize), f64>);

impl Matrix {
    fn add(&mut self, row: usize, column: usize, value: f64) {
        *self.0.entry((row, column)).or_default() += value;
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.0.range((row, 0)..(row + 1, 0)).map(|(&(_, column), &value)| (column, value))
    }

    fn transposed(&self) -> Self {
        Self(self.0.iter().map(|(&(row, column), &value)| ((column, row), value)).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (&(row, middle), left) in &self.0 {
            other.row(middle).for_each(|(column, right)| product.add(row, column, left * right));
        }
        product
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let rows = self.0.last_key_value().map_or(0, |(&(row, _), _)| row + 1);
        (0..rows).map(|row| self.row(row).map(|(column, value)| value * x[column]).sum()).collect()
    }
}

pub struct Level {
    pub points: Vec<Point>,
    pub is_fixed: Vec<bool>,
    pub operator: Matrix,
    laplacian: Matrix,
    /// The integrals of the hats, with and without the diffusion.
    hats: [Vec<f64>; 2],
    /// Linear interpolation from the level below.
    interpolation: Matrix,
}

fn value(field: &Field, [x, y, z]: Point) -> f64 {
    let mut value = [0.0];
    field.evaluate([&[x], &[y], &[z]], &mut value);
    value[0]
}

fn centroid(mesh: &Mesh, vertices: &[u32]) -> Point {
    let sum = |axis: usize| vertices.iter().map(|&v| mesh.points[v as usize][axis]).sum::<f64>();
    std::array::from_fn(|axis| sum(axis) / vertices.len() as f64)
}

/// Length, area or volume, from the Gram determinant of the edges.
fn measure(mesh: &Mesh, vertices: &[u32]) -> f64 {
    let point = |position: usize| mesh.points[vertices[position] as usize];
    let edges =
        Mat::from_fn(3, vertices.len() - 1, |axis, edge| point(edge + 1)[axis] - point(0)[axis]);
    (edges.transpose() * &edges).determinant().sqrt()
        / (1..vertices.len()).product::<usize>() as f64
}

fn tensor(diffusion: &Diffusion, dim: usize, point: Point) -> Mat<f64> {
    Mat::from_fn(dim, dim, |i, j| match diffusion {
        Diffusion::Scalar(field) => f64::from(i == j) * value(field, point),
        Diffusion::Tensor { entries, .. } => {
            value(&entries[if i == j { i } else { dim + i + j - 1 }], point)
        }
    })
}

fn add_mass(matrix: &mut Matrix, vertices: &[u32], mass: f64) {
    let count = vertices.len() as f64;
    for (&i, &j) in vertices.iter().flat_map(|i| vertices.iter().map(move |j| (i, j))) {
        matrix.add(
            i as usize,
            j as usize,
            mass * (1.0 + f64::from(i == j)) / (count * (count + 1.0)),
        );
    }
}

/// All levels from the coarsest. The problem's boundaries must be named facet groups.
pub fn levels(problem: &Problem, domain: &Domain, finest: usize) -> Vec<Level> {
    let mut mesh = Mesh::clone(&domain.mesh);
    let blank = |mesh: &Mesh, interpolation| Level {
        points: mesh.points.clone(),
        is_fixed: vec![false; mesh.points.len()],
        operator: Matrix::default(),
        laplacian: Matrix::default(),
        hats: [vec![0.0; mesh.points.len()], vec![0.0; mesh.points.len()]],
        interpolation,
    };
    let mut levels = vec![blank(&mesh, Matrix::default())];
    // For each point, the vertices of the problem's mesh that it lies between.
    let mut origins: Vec<Vec<u32>> =
        (0..mesh.points.len() as u32).map(|vertex| vec![vertex]).collect();
    for _ in 0..finest {
        let fine = mesh.refined(&Topology::new(&mesh));
        let mut interpolation = Matrix::default();
        let mut ends = vec![Vec::new(); fine.points.len()];
        for cell in &fine.cells {
            for &point in cell.iter() {
                ends[point as usize]
                    .extend(cell.iter().filter(|&&v| (v as usize) < mesh.points.len()));
            }
        }
        for (point, ends) in ends.iter_mut().enumerate() {
            ends.sort_unstable();
            ends.dedup();
            ends.iter().for_each(|&end: &u32| {
                interpolation.add(point, end as usize, 1.0 / ends.len() as f64)
            });
        }
        origins = ends
            .iter()
            .map(|ends| ends.iter().flat_map(|&end| origins[end as usize].clone()).collect())
            .collect();
        levels.push(blank(&fine, interpolation));
        mesh = fine;
    }
    add_cells(problem, domain, &mesh, finest, &mut levels[finest]);
    add_boundaries(problem, domain, &mesh, &origins, &mut levels[finest]);
    for number in (0..finest).rev() {
        let [coarse, fine] = levels.get_disjoint_mut([number, number + 1]).unwrap();
        let restriction = fine.interpolation.transposed();
        coarse.operator = restriction.times(&fine.operator.times(&fine.interpolation));
        coarse.laplacian = restriction.times(&fine.laplacian.times(&fine.interpolation));
        coarse.hats = fine.hats.each_ref().map(|hats| restriction.apply(hats));
        coarse.is_fixed = fine.is_fixed[..coarse.points.len()].to_vec();
    }
    levels
}

fn add_cells(problem: &Problem, domain: &Domain, mesh: &Mesh, depth: usize, level: &mut Level) {
    let dim = mesh.dim;
    for (index, cell) in mesh.cells.iter().enumerate() {
        let material = problem.material(domain.zones.at(index >> (dim * depth)));
        let centre = centroid(mesh, cell);
        let volume = measure(mesh, cell);
        let affine = |vertex: usize, k: usize| {
            if k == dim { 1.0 } else { mesh.points[cell[vertex] as usize][k] }
        };
        let inverse = Mat::from_fn(dim + 1, dim + 1, affine).partial_piv_lu().inverse();
        let gradients = inverse.subrows(0, dim);
        let w = tensor(&material.diffusion, dim, centre);
        let stiffness = gradients.transpose() * &w * gradients;
        let plain = gradients.transpose() * gradients;
        for i in 0..=dim {
            for j in 0..=dim {
                level.operator.add(cell[i] as usize, cell[j] as usize, volume * stiffness[(i, j)]);
                level.laplacian.add(cell[i] as usize, cell[j] as usize, volume * plain[(i, j)]);
            }
            let hat = volume / (dim + 1) as f64;
            level.hats[0][cell[i] as usize] +=
                hat * (0..dim).map(|k| w[(k, k)]).sum::<f64>() / dim as f64;
            level.hats[1][cell[i] as usize] += hat;
        }
        add_mass(&mut level.operator, cell, value(&material.reaction, centre) * volume);
    }
}

fn add_boundaries(
    problem: &Problem,
    domain: &Domain,
    mesh: &Mesh,
    origins: &[Vec<u32>],
    level: &mut Level,
) {
    let facets = mesh.cells.iter().flat_map(|cell| (0..=mesh.dim).map(|corner| cell.facet(corner)));
    for facet in facets.collect::<std::collections::BTreeSet<_>>() {
        let mut origin: Vec<_> = facet.iter().flat_map(|&v| origins[v as usize].clone()).collect();
        origin.sort_unstable();
        origin.dedup();
        let origin: Simplex = origin.into_iter().collect();
        let holds = |side: &&ZonedSide| {
            domain.mesh.cells[side.cell as usize].facet(side.corner as usize) == origin
        };
        let boundary =
            domain.sides.iter().find(holds).and_then(|side| problem.claims.of(side.zone));
        match boundary.map(|index| &problem.boundaries[usize::from(index)].condition) {
            Some(Condition::Dirichlet(_)) => {
                facet.iter().for_each(|&v| level.is_fixed[v as usize] = true)
            }
            Some(Condition::Robin { coefficient, .. }) => {
                let mass = value(coefficient, centroid(mesh, &facet)) * measure(mesh, &facet);
                add_mass(&mut level.operator, &facet, mass);
            }
            _ => {}
        }
    }
}

/// B r, with the first of these levels solved directly.
pub fn bpx(levels: &[Level], weights: Weights, r: &[f64]) -> Vec<f64> {
    let finest = levels.last().unwrap();
    let free = (0..r.len()).filter(|&i| !finest.is_fixed[i]);
    let ratios = free.map(|i| finest.operator.0[&(i, i)] / finest.laplacian.0[&(i, i)]);
    let nearest_to_one =
        ratios.clone().fold(f64::MAX, f64::min).max(1.0).min(ratios.fold(0.0, f64::max));
    recurse(levels, weights, nearest_to_one, r)
}

fn recurse(levels: &[Level], weights: Weights, unit: f64, r: &[f64]) -> Vec<f64> {
    let (level, below) = levels.split_last().unwrap();
    let free: Vec<_> = (0..r.len()).filter(|&i| !level.is_fixed[i]).collect();
    if below.is_empty() {
        let entry =
            |i: usize, j: usize| level.operator.0.get(&(free[i], free[j])).copied().unwrap_or(0.0);
        let factors = Mat::from_fn(free.len(), free.len(), entry).partial_piv_lu();
        let solution = factors.solve(Mat::from_fn(free.len(), 1, |i, _| r[free[i]]));
        let mut z = vec![0.0; r.len()];
        free.iter().enumerate().for_each(|(i, &node)| z[node] = solution[(i, 0)]);
        return z;
    }
    let mut z = level.interpolation.apply(&recurse(
        below,
        weights,
        unit,
        &level.interpolation.transposed().apply(r),
    ));
    for i in free {
        z[i] += r[i]
            / match weights {
                Weights::Diagonal => level.operator.0[&(i, i)],
                Weights::Average => {
                    level.hats[0][i] / level.hats[1][i] * level.laplacian.0[&(i, i)]
                }
                Weights::None => unit * level.laplacian.0[&(i, i)],
            };
    }
    z
}
