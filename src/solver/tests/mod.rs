//! Stencils and preconditioners against plainly assembled matrices, on unstructured meshes.

mod contraction;
mod plain;
mod rows;

use std::collections::HashMap;
use std::sync::Arc;

use strum::VariantArray;

use super::hierarchy::{Blueprint, Hierarchy};
use super::precision::factor_for_single;
use super::preconditioner::{self, Preconditioner};
use super::setup::{multilevel, multilevel_in_double};
use super::*;
use crate::case::Case;
use crate::fem::{Space, System};
use crate::lattice::Nodes;
use crate::machine::Workers;
use crate::mesh::{Point, Topology};
use crate::patches::{Distribution, Subdomains};
use crate::simd::{Batched, Lanes, Real, Scratch};

const SQUARE: &str = r#"mesh = { file = "tests/data/square.msh", levels = 3 }"#;
const CUBE: &str = r#"mesh = { file = "tests/data/cube.msh", levels = 2 }"#;
const WALLS: &str = "
    boundary.xmin.dirichlet = 0
    boundary.ymax.robin = { coefficient = 3, ambient = 0 }
    boundary.middle.robin = { coefficient = 0.5, ambient = 0 }";

/// Between them they have every kind of storage: uniform and varying, with few and all directions.
fn cases() -> Vec<String> {
    let by_region = "region.left = { diffusion = 100, reaction = 7 }";
    let boxed = |cells: &str, diffusion: &str| {
        format!(
            "mesh = {{ shape = 'box', cells = {cells}, levels = 3 }}
             boundary.xmin.dirichlet = 0\n equation.diffusion = {diffusion}"
        )
    };
    vec![
        format!("{SQUARE}{WALLS}\n{by_region}"),
        format!("{}{WALLS}\n{by_region}", CUBE.replace('2', "3")),
        format!(
            "{SQUARE}{WALLS}\nequation = {{ diffusion = [['2 + x', 'y/2'], ['y/2', 1]], reaction = 'x*y' }}"
        ),
        format!(
            "{CUBE}{WALLS}\nregion.right.diffusion = [[3, 'x', 0.5], ['x', '2 + z', -0.25], [0.5, -0.25, 1]]"
        ),
        format!(
            "{SQUARE}\nboundary.middle.dirichlet = 0\nboundary.xmax.robin = {{ coefficient = '1 + y', ambient = 0 }}"
        ),
        boxed("[3, 2]", "[[5, 0], [0, 1]]"),
        boxed("[3, 2]", "'if(hypot(x - 0.4, y - 0.5) < 0.31, 1e3, 1)'"),
        boxed("[3, 2]", "'if(sin(3*pi*x)*sin(2*pi*y) > 0, 20, 1)'").replace("= 3 }", "= 4 }"),
        boxed("[2, 1, 1]", "2"),
        boxed("[2, 1, 1]", "'exp(3*x*y - z)'"),
    ]
}

/// One problem on lattices and written plainly, with the way between their vectors.
struct Twins<'a> {
    system: &'a System,
    plain: &'a [plain::Level],
    /// Each batch, lane and node, with the plain number of the node.
    nodes: Vec<([usize; 3], usize)>,
}

fn for_each_case(test: impl FnMut(&Twins)) {
    for_each_of(cases(), test);
}

fn for_each_of(cases: Vec<String>, mut test: impl FnMut(&Twins)) {
    for case in cases {
        println!("{case}");
        let case = Case::parse(&case).unwrap();
        let (problem, domain) = case.on_whole_mesh();
        let levels = case.settings().unwrap().mesh.levels;
        let cells = domain.mesh.cells.len();
        // Scattered, so that they are ragged, disconnected and touch in single vertices.
        let of_patch = Vec::from_iter((0..cells as u32).map(|patch| patch / 2 % 3))[..].into();
        let subdomains = Some(Subdomains { count: 3, of_patch });
        let distribution = Distribution { subdomains, ..Distribution::on_one_rank(cells) };
        let plain = plain::levels(&problem, &domain, levels);
        let topology = Topology::new(&domain.mesh);
        let space =
            Space::new(Arc::new(problem), domain, topology, distribution, levels, Workers::alone());
        let lattice = space.patches.finest();

        let key = |point: Point| point.map(|coordinate| (coordinate * 1e7 + 0.37).floor() as i64);
        let numbers: HashMap<_, _> =
            plain[levels].points.iter().copied().map(key).zip(0..).collect();
        let mut nodes = Vec::new();
        for batch in space.batches() {
            for (lane, patch) in batch.lanes() {
                let number = |node| numbers[&key(space.position(lattice, patch, node))];
                nodes.extend(
                    (0..lattice.len()).map(|node| ([batch.index, lane, node], number(node))),
                );
            }
        }
        test(&Twins { system: &System::assemble(&space).unwrap(), plain: &plain, nodes });
    }
}

impl Twins<'_> {
    fn finest(&self) -> &plain::Level {
        self.plain.last().unwrap()
    }

    fn random(&self, seed: u64) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(seed);
        self.finest()
            .is_fixed
            .iter()
            .map(|&fixed| if fixed { 0.0 } else { random.f64() - 0.5 })
            .collect()
    }

    fn spread<Meaning, T: Real>(&self, values: &[f64]) -> Batched<Meaning, T> {
        let len = self.system.operator.lattice().len();
        let mut vector = self.system.space.patches.zeros_of(len);
        for &([batch, lane, node], number) in &self.nodes {
            vector.all_mut()[batch * len + node][lane] = T::near(values[number]);
        }
        vector
    }

    fn hierarchy(&self, options: Options) -> Hierarchy {
        let operator = &self.system.operator;
        let blueprint = Blueprint::new(operator, &options, &mut Unobserved);
        Hierarchy::new(operator, blueprint, &mut Unobserved).unwrap()
    }

    fn preconditioner(&self, options: Options) -> Box<dyn Preconditioner<f64>> {
        let System { operator, space, .. } = self.system;
        match options.method {
            Method::Jacobi => Box::new(jacobi::Jacobi::new(operator)),
            _ => multilevel_in_double(operator, space, self.hierarchy(options), options).unwrap(),
        }
    }

    /// B r and r . B r in double precision.
    fn precondition(&self, options: Options, r: &[f64]) -> (Vec<f64>, f64) {
        self.apply(&mut *self.preconditioner(options), r)
    }

    /// All copies of a node must get the same bits.
    fn apply<T: Real>(
        &self,
        preconditioner: &mut dyn Preconditioner<T>,
        r: &[f64],
    ) -> (Vec<f64>, f64) {
        let mut copies = vec![0.0; r.len()];
        self.nodes.iter().for_each(|&(_, number)| copies[number] += 1.0);
        let mut r =
            self.spread(&r.iter().zip(copies).map(|(r, copies)| r / copies).collect::<Vec<_>>());
        let mut p = self.spread(&self.random(0));
        let product = preconditioner::apply(preconditioner, &mut r, &mut p);
        let mut z = vec![None; self.finest().points.len()];
        for &([batch, lane, node], number) in &self.nodes {
            let value = p.batch(batch)[node][lane].into();
            assert_eq!(*z[number].get_or_insert(value), value);
        }
        (z.into_iter().flatten().collect(), product)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn assert_close(actual: &[f64], expected: &[f64]) {
    let difference: Vec<_> = actual.iter().zip(expected).map(|(a, b)| a - b).collect();
    let error = (dot(&difference, &difference) / dot(expected, expected)).sqrt();
    assert!(actual.len() == expected.len() && error < 1e-10, "relative error {error:e}");
}

#[test]
fn stencils_equal_the_assembled_matrix() {
    for_each_case(|twins| {
        let operator = &twins.system.operator.stencil();
        let values = twins.random(1);
        let u: Batched = twins.spread(&values);
        let mut products: Batched = twins.spread(&values);
        for (batch, products) in products.batches_mut().enumerate() {
            operator.batch(batch).multiply(Nodes::ALL, u.batch(batch), products);
        }
        let mut sums = vec![0.0; values.len()];
        for &([batch, lane, node], number) in &twins.nodes {
            sums[number] += products.batch(batch)[node][lane];
        }
        let expected = twins.finest().operator.apply(&values);
        assert_close(&sums, &expected);
        let patches = &twins.system.space.patches;
        let energy =
            patches.total(&patches.map(|batch| operator.batch(batch).energy(u.batch(batch))));
        assert_close(&[energy], &[dot(&values, &expected)]);
    });
}

#[test]
fn bpx_equals_its_definition() {
    for_each_case(|twins| {
        let r = twins.random(2);
        for (weights, coarse_level) in Weights::VARIANTS.iter().copied().zip([0, 0, 1]) {
            let interpolation = Some(Interpolation::Linear);
            let options = Options {
                method: Method::Bpx,
                weights,
                interpolation,
                coarse_level: Some(coarse_level),
                ..Options::default()
            };
            assert_close(
                &twins.precondition(options, &r).0,
                &plain::bpx(&twins.plain[coarse_level..], weights, &r),
            );
        }
    });
}

#[test]
fn preconditioners_are_symmetric_and_know_their_inner_product() {
    for_each_case(|twins| {
        let methods = Method::VARIANTS.iter().map(|&method| (method, None, Some(Steps::Averages)));
        let variants = [
            (Method::Dd, Some(0), Some(Steps::Averages)),
            (Method::Dd, Some(1), Some(Steps::Scaled)),
        ];
        for (method, extension_sweeps, extension_steps) in methods.chain(variants) {
            for interpolation in [Interpolation::Linear, Interpolation::Operator].map(Some) {
                let options = Options {
                    method,
                    interpolation,
                    extension_sweeps,
                    extension_steps,
                    coarse_level: Some(0),
                    ..Options::default()
                };
                assert_symmetric(twins, options);
            }
        }
    });
}

#[test]
fn preconditioners_on_lines_and_above_algebraic_levels_are_symmetric() {
    for_each_case(|twins| {
        for method in [Method::Bpx, Method::Multigrid] {
            let smoothing = Some(Smoothing::Lines);
            assert_symmetric(
                twins,
                Options { method, smoothing, coarse_level: Some(0), ..Options::default() },
            );
        }
        for method in [Method::Bpx, Method::Multigrid, Method::Dd] {
            let coarse_level = Some(twins.system.operator.lattice().level - 1);
            let coarse_method = Some(CoarseMethod::Algebraic);
            let precision = Precision::Double;
            assert_symmetric(
                twins,
                Options { method, coarse_level, coarse_method, precision, ..Options::default() },
            );
        }
    });
}

fn assert_symmetric(twins: &Twins, options: Options) {
    let r = twins.random(3);
    let s = twins.random(4);
    let (br, rbr) = twins.precondition(options, &r);
    let (bs, sbs) = twins.precondition(options, &s);
    assert_close(&[rbr, sbs], &[dot(&r, &br), dot(&s, &bs)]);
    assert!((dot(&s, &br) - dot(&r, &bs)).abs() < 1e-11 * (rbr * sbs).sqrt(), "{options:?}");
}

#[test]
fn coarse_operators_are_galerkin_with_either_interpolation() {
    [Interpolation::Linear, Interpolation::Operator].into_iter().for_each(assert_galerkin);
}

fn assert_galerkin(interpolation: Interpolation) {
    for_each_case(|twins| {
        let patches = &twins.system.space.patches;
        let interpolation = Some(interpolation);
        let coarse_level = Some(0);
        let options = Options { interpolation, coarse_level, ..Options::default() };
        let hierarchy = twins.hierarchy(options);
        let mut random = fastrand::Rng::with_seed(6);
        let stencils =
            hierarchy.levels.iter().map(|level| &level.stencil).chain([&hierarchy.coarse_stencil]);
        for (fine, coarse) in hierarchy.levels.iter().zip(stencils.skip(1)) {
            let u: Vec<_> =
                (0..coarse.lattice.len()).map(|_| Lanes::from_fn(|_| random.f64())).collect();
            let mut interpolated = Scratch::new(fine.len());
            for batch in 0..patches.batch_count() {
                fine.prolongation
                    .interpolate(batch, Nodes::ALL, &u, |node, value| interpolated[node] = value);
                let expected = fine.stencil.batch(batch).energy(&interpolated);
                assert_close(&coarse.batch(batch).energy(&u).0, &expected.0);
            }
        }
    });
}

#[test]
fn single_precision_follows_double() {
    for_each_case(|twins| {
        for method in [Method::Bpx, Method::Multigrid, Method::Dd] {
            let options = Options { method, ..Options::default() };
            let (exact, product) = twins.precondition(options, &twins.random(7));
            let hierarchy = twins.hierarchy(options);
            let factor = factor_for_single(&hierarchy, options).expect("single precision suffices");
            let System { operator, space, .. } = twins.system;
            let mut single =
                multilevel(operator, space, hierarchy.in_single(factor), options).unwrap();
            let (z, rounded) = twins.apply(&mut *single, &twins.random(7));
            let error: Vec<_> = z.iter().zip(&exact).map(|(z, exact)| z * factor - exact).collect();
            assert!(dot(&error, &twins.finest().operator.apply(&error)) < 1e-9 * product);
            assert!((rounded * factor / product - 1.0).abs() < 1e-5);
        }
    });
}
