//! Solutions that a program keeps, and many solves with one set-up.

use terrace::{Case, Error, Solution, Solver, World};

use crate::support::{Folder, assert_near, example, unit_problem, unstructured};

const METHODS: [&str; 4] = ["bpx", "multigrid", "dd", "jacobi"];

fn case(text: &str) -> Case {
    Case::parse(text).unwrap()
}

fn changed(case: &Case, changes: &[(&str, &str)]) -> Case {
    let mut case = case.clone();
    changes.iter().for_each(|(key, value)| case.set(key, value).unwrap());
    case
}

fn solver(world: &World) -> Solver<'_> {
    Solver::new(world).threads(1)
}

fn wall(dim: usize, method: &str) -> Case {
    case(&format!(
        "{}equation = {{ diffusion = '1 + 20*x*y', source = 1 }}
         region.right.reaction = 2
         boundary.xmin.dirichlet = 0\n boundary.middle.flux = 0
         boundary.xmax.robin = {{ coefficient = 3, ambient = 0 }}
         solver = {{ preconditioner = '{method}', subdomains = 3 }}",
        unstructured(dim, 5 - dim)
    ))
}

#[track_caller]
fn assert_refused<T>(result: terrace::Result<T>, words: &str) {
    match result {
        Err(Error::Input(message)) => assert!(message.contains(words), "{message}"),
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("no refusal that names {words}"),
    }
}

fn linear(point: [f64; 3]) -> f64 {
    1.0 + 2.0 * point[0] - 3.0 * point[1] + 0.5 * point[2]
}

fn linear_case(dim: usize) -> Case {
    let rest = "boundary.all.dirichlet = '1 + 2*x - 3*y + z/2'\n solver.tolerance = 1e-12";
    case(&(unstructured(dim, 2) + rest))
}

/// The signed volume of each cell.
fn volumes(solution: &Solution) -> Vec<f64> {
    let points = solution.points();
    let dim = solution.dimension();
    let volume = |corners: &[usize]| {
        let edge = |corner: usize| {
            [0, 1, 2].map(|axis| points[corners[corner]][axis] - points[corners[0]][axis])
        };
        let a = edge(1);
        let b = edge(2);
        let c = if dim == 2 { [0.0, 0.0, 3.0] } else { edge(3) };
        let cross =
            [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
        (cross[0] * c[0] + cross[1] * c[1] + cross[2] * c[2]) / 6.0
    };
    solution.cells().chunks(dim + 1).map(volume).collect()
}

#[test]
fn a_solution_has_its_mesh_and_its_values() {
    let world = World::start().unwrap();
    for dim in [2, 3] {
        let solution = solver(&world).solution(&linear_case(dim)).unwrap();
        let volumes = volumes(&solution);
        assert_eq!(volumes.len() as u64, solution.report().cells);
        assert!(volumes.iter().all(|&volume| volume > 0.0));
        assert_near(volumes.iter().sum(), 1.0, 1e-12);

        let points = solution.points();
        assert_eq!(points.len(), solution.values().len());
        for (&point, value) in points.iter().zip(solution.values()) {
            assert!((value - linear(point)).abs() < 1e-10);
        }
        let mut random = fastrand::Rng::with_seed(1);
        let anywhere: Vec<_> =
            (0..50).map(|_| [0, 1, 2].map(|axis| random.f64() * f64::from(axis < dim))).collect();
        for (&point, value) in anywhere.iter().zip(solution.values_at(&anywhere).unwrap()) {
            assert!((value - linear(point)).abs() < 1e-10);
        }
    }
}

#[test]
fn points_that_are_not_in_the_domain_are_refused() {
    let world = World::start().unwrap();
    let solution = solver(&world).solution(&linear_case(2)).unwrap();
    assert_refused(solution.value_at([1.5, 0.5]), "outside the mesh");
    assert_refused(solution.value_at([0.5]), "2 finite coordinates");
    assert_refused(solution.value_at([0.5, 0.5, 1.0]), "2 finite coordinates");
    assert_refused(solution.value_at([f64::NAN, 0.5]), "2 finite coordinates");
    assert!(solution.values_at(&[[0.0; 2]; 0]).unwrap().is_empty());
}

#[test]
fn an_adaptive_solution_lies_on_the_last_mesh() {
    let world = World::start().unwrap();
    let adaptive = case(&(unit_problem(&[2, 2], 1, "1") + "adapt.max_cycles = 4"));
    let solution = solver(&world).solution(&adaptive).unwrap();
    assert_eq!(volumes(&solution).len() as u64, solution.report().cycles[3].cells);
}

#[test]
fn a_prepared_solver_gives_the_bits_of_single_runs() {
    let loads: [&[_]; 4] = [
        &[("boundary.xmin.dirichlet", "1 + y"), ("region.left.source", "-4")],
        &[("equation.source", "0")],
        &[("boundary.middle.flux", "1e20*y"), ("boundary.xmax.robin.ambient", "x")],
        &[("equation.source", "1e-30*sin(9*x)"), ("solver.tolerance", "1e-5")],
    ];
    let world = World::start().unwrap();
    for dim in [2, 3] {
        for method in METHODS {
            let first = wall(dim, method);
            let mut prepared = solver(&world).prepare(&first).unwrap();
            for load in loads {
                let case = changed(&first, load);
                let expected = solver(&world).solution(&case).unwrap();
                let solution = prepared.solve(&case).unwrap();
                assert_eq!(solution.values(), expected.values(), "{method} {load:?}");
                assert_eq!(solution.report().flux, expected.report().flux);
                assert_eq!(solution.report().seconds.setup, 0.0);
            }
        }
    }
}

#[test]
fn a_near_guess_saves_iterations_and_a_far_one_does_no_harm() {
    let world = World::start().unwrap();
    for method in METHODS {
        let first = changed(&wall(2, method), &[("boundary.xmin.dirichlet", "0.01")]);
        let near = changed(
            &first,
            &[("equation.source", "1.0001"), ("boundary.xmin.dirichlet", "0.010001")],
        );
        let far = changed(&first, &[("equation.source", "-1e9")]);
        let mut prepared = solver(&world).prepare(&first).unwrap();
        let plain = prepared.solve(&first).unwrap();
        let [from_near, from_far] = [near, far].map(|other| {
            let guess = prepared.solve(&other).unwrap();
            prepared.solve_from(&first, &guess).unwrap().into_report()
        });
        assert!(from_near.iterations < plain.report().iterations, "{method}");
        assert_near(from_near.integral, plain.report().integral, 1e-7);
        assert_near(from_far.integral, plain.report().integral, 1e-7);
    }
}

#[test]
fn floating_parts_are_balanced_for_each_load() {
    let world = World::start().unwrap();
    let first = case(&(unstructured(2, 5) + "equation.source = 'cos(pi*x)'"));
    let mut prepared = solver(&world).prepare(&first).unwrap();
    assert_refused(prepared.solve(&changed(&first, &[("equation.source", "1")])), "must balance");
    let solution =
        prepared.solve(&changed(&first, &[("equation.source", "pi^2*cos(pi*y)")])).unwrap();
    assert_near(solution.value_at([0.3, 0.0]).unwrap(), 1.0, 1e-3);
}

#[test]
fn what_would_change_the_operator_is_refused_by_name() {
    let world = World::start().unwrap();
    let first = wall(2, "multigrid");
    let mut prepared = solver(&world).prepare(&first).unwrap();
    let changes = [
        ("equation.diffusion", "2"),
        ("equation.reaction", "2"),
        ("region.left.diffusion", "2"),
        ("boundary.xmax.robin.coefficient", "4"),
        ("boundary.xmin.flux", "1"),
        ("boundary.ymin.dirichlet", "1"),
        ("mesh.levels", "1"),
        ("solver.preconditioner", "bpx"),
        ("adapt.max_cycles", "2"),
    ];
    for (key, value) in changes {
        assert_refused(prepared.solve(&changed(&first, &[(key, value)])), key);
    }
    assert_refused(prepared.solve(&changed(&first, &[("adapt", "{}")])), "adapt");
    let stranger = solver(&world).solution(&first).unwrap();
    assert_refused(prepared.solve_from(&first, &stranger), "another solver");
    assert_refused(
        solver(&world).prepare(&changed(&first, &[("adapt.max_cycles", "2")])),
        "[adapt]",
    );
    assert_refused(solver(&world).resume("any").prepare(&first), "resume");
}

#[test]
fn a_solve_that_fails_spoils_no_later_one() {
    let world = World::start().unwrap();
    for method in METHODS {
        let first = wall(2, method);
        let mut prepared = solver(&world).prepare(&first).unwrap();
        let before = prepared.solve(&first).unwrap().into_report();
        for change in [
            ("solver.max_iterations", "1"),
            ("equation.source", "1e300"),
            ("equation.source", "1/(x-x)"),
        ] {
            assert!(prepared.solve(&changed(&first, &[change])).is_err());
            assert_near(prepared.solve(&first).unwrap().report().integral, before.integral, 1e-7);
        }
    }
}

#[test]
fn grids_of_the_load_are_read_anew_and_those_of_the_operator_are_kept() {
    let folder = Folder::with_case(
        "mesh = { shape = 'box', cells = [2, 2], levels = 3 }
         equation.diffusion = { grid = 'w.txt', shape = [2, 1] }
         equation.source = { grid = 'f.txt', shape = [2, 1] }
         boundary.all.dirichlet = 0
         output = { vtk = 'u', state = 'u.state' }",
    );
    folder.write("w.txt", "1 7");
    folder.write("f.txt", "1 2");
    let world = World::start().unwrap();
    let case = Case::read(folder.path("case.toml")).unwrap();
    let mut prepared = solver(&world).prepare(&case).unwrap();
    let before = prepared.solve(&case).unwrap().report().integral;
    folder.write("f.txt", "2 4");
    folder.write("w.txt", "damaged");
    assert_near(prepared.solve(&case).unwrap().report().integral, 2.0 * before, 1e-12);

    folder.write("w.txt", "1 7");
    assert!(folder.path("u.pvtu").exists());
    assert_eq!(folder.solve(2, &["--json", "--resume", "u.state"]).json()["iterations"], 0);
}

#[test]
fn the_matrix_gives_the_energy_of_a_linear_function() {
    let world = World::start().unwrap();
    for dim in [2, 3] {
        let case = changed(&linear_case(dim), &[("equation.diffusion", "1 + x")]);
        let mut prepared = solver(&world).prepare(&case).unwrap();
        let u: Vec<_> = prepared.solve(&case).unwrap().points().into_iter().map(linear).collect();
        let matrix = prepared.matrix();
        assert_eq!(matrix.shape(), (u.len(), u.len()));
        assert!(terrace::sprs::is_symmetric(&matrix));
        let energy = matrix.iter().map(|(entry, (row, column))| u[row] * entry * u[column]).sum();
        assert_near(energy, 1.5 * if dim == 2 { 13.0 } else { 13.25 }, 1e-11);
    }
}

#[test]
fn ten_loads_give_the_same_on_any_number_of_ranks() {
    let alone = example("ten_loads", 1).stdout;
    let warming = |line: &str| line.split(' ').nth_back(1).unwrap().parse().unwrap();
    let warmings: Vec<f64> = alone.lines().map(warming).collect();
    assert_eq!(warmings.len(), 10);
    // The plate is symmetric, and its mesh nearly so.
    warmings
        .iter()
        .zip(warmings.iter().rev())
        .for_each(|(&left, &right)| assert_near(left, right, 1e-2));
    assert_eq!(example("ten_loads", 3).stdout, alone);
}

#[cfg(feature = "mpi")]
#[test]
fn half_of_a_larger_program_gives_the_same_bits() {
    let text = unit_problem(&[4, 4], 5, "1") + "output.probes = [[0.5, 0.5]]";
    let alone = crate::support::solve(&text).probes[0];
    assert_near(alone, 0.073_671_353, 1e-4);
    for ranks in [1, 2, 6] {
        assert_eq!(example("half_the_ranks", ranks).stdout, format!("u = {alone} at the centre\n"));
    }
}
