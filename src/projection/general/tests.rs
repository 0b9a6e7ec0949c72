//! The bounds of the paper, on graded meshes with weights from 1e-6 to 1e6.

use faer::{Mat, Side};

use super::GeneralSpace;
use super::dense::{add_multiple, dot};
use super::operators::restricted;

use crate::field::Field;

use crate::mesh::bisection::tests::{kuhn, refined_at, unstructured};
use crate::mesh::{Mesh, Shape};
use crate::projection::Element::{self, CrouzeixRaviart, Lagrange};
use crate::projection::ZeroOn;
use crate::projection::tests::{Weighted, field, stored, weighted};

fn space(problem: &Weighted, element: Element) -> GeneralSpace<'_> {
    stored(problem, 0, element)
}

/// The volumes span a factor of 2^times or more.
fn graded(dim: usize, times: usize) -> Mesh {
    let cube = Shape::Box { cells: vec![1; 3], size: vec![1.0, 0.7, 1.3], origin: vec![0.0; 3] };
    let mesh = if dim == 2 { unstructured(2).mesh } else { cube.mesh().mesh };
    refined_at(mesh, None, [0.0; 3], times).mesh
}

fn rough(mesh: Mesh, zero_on: ZeroOn) -> Weighted {
    let mut random = fastrand::Rng::with_seed(5);
    let weight = |_| Field::constant("weight", 10f64.powf(12.0 * random.f64() - 6.0));
    let weights = (0..mesh.cells.len()).map(weight).collect();
    weighted(mesh, weights, zero_on)
}

/// The ends of the spectrum of B M, from all eigenvalues of a dense matrix.
fn dense_spectrum(space: &GeneralSpace) -> [f64; 2] {
    let size = space.nodes.unknowns;
    let unit = |column| (0..size).map(|row| f64::from(row == column)).collect::<Vec<_>>();
    let mass: Vec<_> = (0..size).map(|column| space.apply_mass(&unit(column))).collect();
    let stars: Vec<_> = (0..size).map(|column| space.apply_stars(&unit(column))).collect();
    let scale = |i: usize, j: usize| (mass[i][i] * mass[j][j]).sqrt();
    let factor =
        Mat::from_fn(size, size, |i, j| mass[i][j] / scale(i, j)).llt(Side::Lower).unwrap();
    let stars = Mat::from_fn(size, size, |i, j| stars[i][j] * scale(i, j));
    let symmetric = factor.L().transpose() * stars * factor.L();
    let eigenvalues = symmetric.self_adjoint_eigenvalues(Side::Lower).unwrap();
    [eigenvalues[0], eigenvalues[size - 1]]
}

#[test]
fn the_spectrum_of_c_keeps_its_bounds() {
    for (dim, times) in [(2, 30), (3, 15)] {
        for zero_on in [ZeroOn::Nothing, ZeroOn::Boundary] {
            let problem = rough(graded(dim, times), zero_on);
            for degree in 1..=6 {
                let bound = degree as f64 / (2 * degree + dim) as f64;
                let [low, high] = space(&problem, Lagrange(degree)).spectrum(60).unwrap();
                assert!(
                    bound - 1e-10 < low && high < 1.0 + 1e-10,
                    "{dim}D p{degree}: {low} {high}"
                );
                // Without boundary values both bounds are sharp.
                assert!(zero_on == ZeroOn::Boundary || low < bound + 1e-3 && high > 1.0 - 1e-3);
            }
        }
    }
}

#[test]
fn all_eigenvalues_keep_the_bounds_and_lanczos_finds_the_outermost() {
    for (dim, element) in
        [(2, Lagrange(1)), (2, Lagrange(2)), (3, Lagrange(2)), (3, CrouzeixRaviart)]
    {
        let problem = rough(graded(dim, 8), ZeroOn::Nothing);
        let space = space(&problem, element);
        let bounds = element.chebyshev(dim);
        let [low, high] = dense_spectrum(&space);
        let measured = space.spectrum(40).unwrap();
        assert!(bounds.low - 1e-10 < low && high < bounds.high + 1e-10);
        assert!((measured[0] - low).abs() < 1e-3 && (measured[1] - high).abs() < 1e-3);
    }
}

#[test]
fn the_eigenvalues_on_kuhn_meshes_refined_at_the_origin() {
    let known = [
        (2, 6, 56, [0.29003, 0.35492, 0.38894, 0.41056], 0.90917),
        (3, 3, 192, [0.23948, 0.30919, 0.35022, 0.37703], 0.75006),
    ];
    for (dim, times, cells, least, greatest_of_linear) in known {
        let mesh = refined_at(kuhn(dim), None, [0.0; 3], times).mesh;
        assert_eq!(mesh.cells.len(), cells);
        let problem = weighted(mesh, vec![field("1")], ZeroOn::Boundary);
        for (degree, least) in (1..).zip(least) {
            let spectrum = space(&problem, Lagrange(degree)).spectrum(150).unwrap();
            let greatest = if degree == 1 { greatest_of_linear } else { 1.0 };
            assert_eq!(spectrum.map(|end| (end * 1e5).round() / 1e5), [least, greatest]);
        }
    }
}

#[test]
fn the_crouzeix_raviart_bounds() {
    for (dim, bounds) in [(2, [1.0, 1.0]), (3, [0.625, 1.125])] {
        let spectrum =
            |zero_on| dense_spectrum(&space(&rough(graded(dim, 15), zero_on), CrouzeixRaviart));
        let [low, high] = spectrum(ZeroOn::Nothing);
        assert!((low - bounds[0]).abs() < 1e-10 && (high - bounds[1]).abs() < 1e-10);
        let [low, high] = spectrum(ZeroOn::Boundary);
        assert!(bounds[0] - 1e-10 < low && high < bounds[1] + 1e-10);
    }
}

const ELEMENTS: [Element; 4] = [Lagrange(1), Lagrange(2), Lagrange(4), CrouzeixRaviart];

#[test]
fn each_iterate_keeps_chebyshevs_bound_and_the_integral() {
    let mut random = fastrand::Rng::with_seed(3);
    for (dim, zero_on) in [(2, ZeroOn::Nothing), (3, ZeroOn::Nothing), (3, ZeroOn::Boundary)] {
        let problem = rough(graded(dim, 12), zero_on);
        for element in ELEMENTS {
            let space = space(&problem, element);
            let exact: Vec<_> = (0..space.nodes.unknowns).map(|_| random.f64() - 0.3).collect();
            let load = space.apply_mass(&exact);
            let norm = dot(&exact, &load).sqrt();
            for iterations in 0..=12 {
                let mut error = space.iterate(&load, element.steps(dim, iterations));
                add_multiple(&mut error, -1.0, &exact);
                let moments = space.apply_mass(&error);
                let bound = element.chebyshev(dim).error_bound(iterations) + 1e-14;
                assert!(dot(&error, &moments).sqrt() <= bound * norm, "{dim}D {element}");
                let defect = moments.iter().sum::<f64>() / load.iter().sum::<f64>();
                assert!(zero_on == ZeroOn::Boundary || defect.abs() < 1e-13, "{element}: {defect}");
            }
        }
    }
}

/// For each cell, the steps from the source through cells that share this many vertices.
fn distances(mesh: &Mesh, source: usize, shared: usize) -> Vec<usize> {
    let mut distances = vec![usize::MAX; mesh.cells.len()];
    distances[source] = 0;
    let mut queue = std::collections::VecDeque::from([source]);
    while let Some(cell) = queue.pop_front() {
        for (other, vertices) in mesh.cells.iter().enumerate() {
            let common = || vertices.iter().filter(|v| mesh.cells[cell].contains(v)).count();
            if distances[other] == usize::MAX && common() >= shared {
                distances[other] = distances[cell] + 1;
                queue.push_back(other);
            }
        }
    }
    distances
}

#[test]
fn the_projection_decays_from_layer_to_layer() {
    let mut random = fastrand::Rng::with_seed(9);
    for (dim, times) in [(2, 16), (3, 21)] {
        let mesh = graded(dim, times);
        let smooth = weighted(mesh.clone(), vec![field("1")], ZeroOn::Nothing);
        for problem in [smooth, rough(mesh.clone(), ZeroOn::Nothing)] {
            for (element, source) in ELEMENTS.into_iter().flat_map(|e| [(e, 0), (e, 70)]) {
                let space = space(&problem, element);
                let moments = |cell: usize, local: &[f64]| -> Vec<f64> {
                    let rows = space.basis.mass.chunks(local.len());
                    rows.map(|row| space.mass_of_cell(cell) * dot(row, local)).collect()
                };
                let square = |cell: usize, local: &[f64]| dot(local, &moments(cell, local));
                // A polynomial on the source, and zero on all other cells.
                let given: Vec<_> = (0..space.basis.len()).map(|_| random.f64() - 0.5).collect();
                let load = space
                    .add_up(space.nodes.of_cell(source).iter(), moments(source, &given).iter());
                let u = space.iterate(&load, element.steps(dim, 40));

                let shared = if element == CrouzeixRaviart { dim } else { 1 };
                let distances = distances(&mesh, source, shared);
                let farthest = *distances.iter().max().unwrap();
                assert!(farthest >= 4);
                for layer in 1..=farthest.min(8) {
                    let beyond = (0..distances.len()).filter(|&cell| distances[cell] >= layer);
                    let on = |cell| {
                        square(cell, &Vec::from_iter(restricted(&u, space.nodes.of_cell(cell))))
                    };
                    let share = (beyond.map(on).sum::<f64>() / square(source, &given)).sqrt();
                    assert!(share <= element.chebyshev(dim).error_bound(layer - 1) + 1e-14);
                }
            }
        }
    }
}
