//! Manufactured solutions on unstructured meshes.

use crate::support::{assert_near, solve, unstructured};

/// The case for u = sin(2x + y) exp(z), with the tensor (1 + x) W, a reaction of 1 + y, and one
/// kind of condition on each pair of sides. Each kind takes each pair in turn.
fn manufactured(dim: usize, levels: usize, turn: usize) -> String {
    let (u, slope) = ("(sin(2*x + y)*exp(z))", "(cos(2*x + y)*exp(z))");
    let w = [[2.0, 0.5, 0.25], [0.5, 1.0, -0.3], [0.25, -0.3, 1.5]];
    let gradient = [format!("2*{slope}"), slope.into(), u.into()];
    let minus_u = |factor| format!("(-{factor})*{u}");
    let hessian = [
        [minus_u(4), minus_u(2), gradient[0].clone()],
        [minus_u(2), minus_u(1), gradient[1].clone()],
        [gradient[0].clone(), gradient[1].clone(), u.into()],
    ];
    let row_times = |row: usize, terms: &[String; 3]| {
        let terms: Vec<_> = (0..dim).map(|k| format!("({})*{}", w[row][k], terms[k])).collect();
        format!("({})", terms.join(" + "))
    };
    let second: Vec<_> = (0..dim).map(|row| row_times(row, &hessian[row])).collect();
    let source =
        format!("(1 + y)*{u} - {} - (1 + x)*({})", row_times(0, &gradient), second.join(" + "));
    let entry = |i: usize, j: usize| format!("(1 + x)*({})", w[i][j]);
    let tensor: Vec<Vec<_>> = (0..dim).map(|i| (0..dim).map(|j| entry(i, j)).collect()).collect();
    let mut case = unstructured(dim, levels)
        + &format!(
            "equation = {{ diffusion = {tensor:?}, reaction = '1 + y', source = '{source}', exact = '{u}' }}\n"
        );
    for axis in 0..dim {
        for (end, sign) in [("min", -1), ("max", 1)] {
            let inflow = format!("({sign})*(1 + x)*{}", row_times(axis, &gradient));
            let condition = match (axis + turn) % 3 {
                0 => format!("dirichlet = '{u}'"),
                1 => format!("flux = '{inflow}'"),
                _ => format!(
                    "robin = {{ coefficient = '2 + x*y', ambient = '{u} + {inflow}/(2 + x*y)' }}"
                ),
            };
            case += &format!("boundary.{}{end}.{condition}\n", ["x", "y", "z"][axis]);
        }
    }
    case
}

fn check_rates(dim: usize, levels: usize, largest: [f64; 2]) {
    for turn in 0..3 {
        let [coarse, fine] = [levels - 1, levels]
            .map(|levels| solve(&manufactured(dim, levels, turn)).error.unwrap());
        let (l2, energy) = ((coarse.l2 / fine.l2).log2(), (coarse.energy / fine.energy).log2());
        println!("{dim}D, turn {turn}: rates {l2:.3} and {energy:.3}; {fine:?}");
        assert!((l2 - 2.0).abs() < 0.1 && (energy - 1.0).abs() < 0.05);
        assert!(fine.l2 < largest[0] && fine.energy < largest[1]);
    }
}

// The bounds are h^2 |D^2 u| / 8 and h |D^2 u| sqrt(|W|) / 3, as for the interpolant.
#[test]
fn rates_in_2d() {
    check_rates(2, 4, [2e-4, 5e-2]);
}

#[test]
fn rates_in_3d() {
    check_rates(3, 3, [4e-3, 3e-1]);
}

#[test]
fn a_linear_solution_and_its_fluxes_are_exact() {
    for dim in [2, 3] {
        let tensor =
            ["[[2, 0.5], [0.5, 1]]", "[[2, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 3]]"][dim - 2];
        let mut case = unstructured(dim, 2)
            + &format!(
                "equation = {{ diffusion = {tensor}, exact = '1 + 2*x - 3*y + z' }}\nsolver.tolerance = 1e-13\n"
            )
            + &format!(
                "output.probes = [{:?}, {:?}]\n",
                &[0.3, 0.77, 0.1][..dim],
                &[1.0, 1.0, 1.0][..dim]
            );
        let sides = &["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][..2 * dim];
        sides
            .iter()
            .for_each(|side| case += &format!("boundary.{side}.dirichlet = '1 + 2*x - 3*y + z'\n"));
        let (report, z) = (solve(&case), (dim - 2) as f64);
        let conducted = [2.5, -2.0 + 0.25 * z, 2.25];
        for (index, side) in sides.iter().enumerate() {
            assert_near(report.flux[*side], [-1.0, 1.0][index % 2] * conducted[index / 2], 1e-10);
        }
        assert!(report.error.unwrap().energy < 1e-10);
        assert_near(report.energy, 5.0 - 3.0 * conducted[1] + z * conducted[2], 1e-10);
        assert_near(report.probes[0], -0.71 + 0.1 * z, 1e-10);
        assert!((report.probes[1] - z).abs() < 1e-12);
        assert_eq!((report.min, report.max), (-2.0, 3.0 + z));
    }
}

#[test]
fn error_norms_are_the_integrals_that_they_claim() {
    let report =
        solve(&(unstructured(3, 1) + "equation = { diffusion = 3, reaction = 5, exact = 'x*y' }"));
    assert_near(report.error.unwrap().l2, 1.0 / 3.0, 1e-12);
    assert_near(report.error.unwrap().energy, (2.0f64 + 5.0 / 9.0).sqrt(), 1e-12);
}

#[test]
fn layers_in_series_and_a_heated_sheet_between_them() {
    for dim in [2, 3] {
        let report = solve(
            &(unstructured(dim, 2)
                + "region.left.diffusion = 4
                   boundary.xmin.dirichlet = 0
                   boundary.middle.flux = 9
                   boundary.xmax.robin = { coefficient = 2, ambient = 0 }"),
        );
        // The resistances are 1/8 to the left and 1/2 + 1/2 to the right.
        assert_near(report.max, 1.0, 1e-7);
        for (boundary, inflow) in [("xmin", -8.0), ("middle", 9.0), ("xmax", -1.0)] {
            assert_near(report.flux[boundary], inflow, 1e-7);
        }
        assert_near(report.energy, 8.5, 1e-7);
    }
}

#[test]
fn fluxes_balance_source_and_reaction() {
    let case = "equation = { diffusion = '1 + x*y', reaction = 2, source = '6*x^2' }
        boundary.xmin.dirichlet = 'y'\n boundary.ymin.dirichlet = 0\n boundary.xmax.flux = 'y'
        boundary.all.robin = { coefficient = 3, ambient = 'x' }\n solver.tolerance = 1e-12";
    for dim in [2, 3] {
        let report = solve(&(unstructured(dim, 2) + case));
        assert_near(report.flux.values().sum::<f64>() + 2.0, 2.0 * report.integral, 1e-9);
    }
}

#[test]
fn units_do_not_matter() {
    for (method, dim) in [("bpx", 2), ("multigrid", 2), ("multigrid", 3)] {
        let scaled = |length: f64, diffusion: f64| {
            solve(&format!(
                "mesh = {{ shape = 'box', cells = {:?}, size = {:?}, levels = 3 }}
                 equation.diffusion = '{diffusion:e} * if(hypot(x/{length:e} - 0.47, y/{length:e} - 0.53) < 0.3, 1e4, 1)'
                 boundary.xmin.dirichlet = 1\n boundary.xmax.dirichlet = 0\n solver.preconditioner = '{method}'",
                vec![3; dim], vec![length; dim]
            ))
        };
        let unit = scaled(1.0, 1.0);
        for (length, diffusion) in [(1e-6, 1e-18), (1e5, 1e12)] {
            let report = scaled(length, diffusion);
            assert_eq!(
                (report.iterations, report.interpolation),
                (unit.iterations, unit.interpolation)
            );
            assert_near(report.energy, unit.energy * diffusion * length.powi(dim as i32 - 2), 1e-9);
        }
    }
}
