//! The two problems on (0, 1)^2, each a sum of three Kronecker products.
//!
//! The preconditioner is block Jacobi in the wavelet basis. Along each axis the wavelets at 0 form
//! one group, and every other wavelet is a group of its own.

use super::hats::Hats;
use crate::Result;
use crate::lattice::{LANES, Lanes, Scratch, for_each_node, inlined, vectorised};
use crate::parallel::Team;
use crate::wavelet::compressed::Compressed;
use crate::wavelet::dense::{Cholesky, Symmetric, dot};
use crate::wavelet::form::Form;
use crate::wavelet::tensor::{Diagonal, Operator, Shape, TensorSystem};
use crate::wavelet::{Basis, Problem, Space, System};

const TERMS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diffusion {
    /// x^2 y^2 along x and 1 along y: the paper's problem (45).
    Anisotropic,
    /// x^2 y^2 along both: its problem (46).
    Isotropic,
}

pub struct Square {
    space: Hats,
    diffusion: Diffusion,
}

impl Square {
    pub fn new(level: usize, diffusion: Diffusion) -> Result<Self> {
        Ok(Self { space: Hats::new(2, level)?, diffusion })
    }

    fn shape(&self) -> Shape {
        Shape::new(vec![self.space.basis; 2], 0, vec![1, self.space.basis.cells + 1])
    }

    /// The factors along x and y of each term.
    fn terms(&self) -> [[Form; 2]; TERMS] {
        let cells = self.space.basis.cells;
        let (mass, weighted) = (Form::mass(cells), Form::weighted_mass(cells, 2.0));
        let stiffness = Form::degenerate_stiffness(cells);
        let along_y = match self.diffusion {
            Diffusion::Anisotropic => [mass.clone(), Form::stiffness(cells)],
            Diffusion::Isotropic => [weighted.clone(), stiffness.clone()],
        };
        [[stiffness, weighted], along_y, [mass.clone(), mass]]
    }
}

impl Problem for Square {
    fn space(&self) -> &impl Space {
        &self.space
    }

    fn unknowns(&self) -> u64 {
        (self.space.basis.cells as u64).pow(2)
    }

    fn memory(&self) -> f64 {
        self.shape().memory()
    }

    fn coefficients(&self, [x, y, _]: [f64; 3]) -> [f64; 4] {
        let weight = (x * y).powi(2);
        [1.0, weight, if self.diffusion == Diffusion::Isotropic { weight } else { 1.0 }, 0.0]
    }

    fn system<'a>(&'a self, load: Vec<f64>, team: &'a Team) -> impl System + 'a {
        let operator = Products::new(self.space.basis, self.shape(), self.terms());
        TensorSystem::new(vec![operator], &load, team)
    }
}

struct Products {
    shape: Shape,
    terms: [[Form; 2]; TERMS],
    /// The nodes of the group at 0.
    first: Vec<usize>,
    /// Infinite wherever a larger block takes over.
    diagonal: Diagonal<TERMS>,
    /// For each axis, the blocks of the group along it with each single wavelet across it.
    edges: [Vec<Option<Cholesky>>; 2],
    /// The block of both groups, with x running fastest.
    corner: Cholesky,
}

impl Products {
    fn new(basis: Basis, shape: Shape, terms: [[Form; 2]; TERMS]) -> Self {
        let kept =
            terms.each_ref().map(|term| term.each_ref().map(|form| Compressed::new(basis, form)));
        let (first, order) = (kept[0][0].first.clone(), kept[0][0].first.len());
        let single = |axis: usize, node: usize| match first.contains(&node) {
            true => [f64::INFINITY; TERMS],
            false => kept.each_ref().map(|term| term[axis].diagonal[node]),
        };
        let block = |axis: usize, entry| kept.each_ref().map(|term| term[axis].block[entry]);
        let edge = |axis: usize, node: usize| {
            let across = single(1 - axis, node);
            let matrix = || Symmetric::from_fn(order, |entry| dot(&block(axis, entry), &across));
            (!first.contains(&node)).then(|| matrix().factorise())
        };
        let corner = Symmetric::from_fn(order * order, |pair| {
            dot(&block(0, pair.map(|both| both % order)), &block(1, pair.map(|both| both / order)))
        });
        Self {
            diagonal: Diagonal::new(&shape, |column, _| single(0, column), |row| single(1, row)),
            edges: [0, 1].map(|axis| (0..basis.cells).map(|node| edge(axis, node)).collect()),
            corner: corner.factorise(),
            shape,
            terms,
            first,
        }
    }
}

impl Operator for Products {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn apply(&self, slab: usize, [below, u, above]: [&[Lanes]; 3], image: &mut [Lanes]) -> Lanes {
        let (mut row, mut energy) = (Scratch::new(self.shape.columns), Lanes::ZERO);
        image.fill(Lanes::ZERO);
        for [along_x, Form { sums, weights }] in &self.terms {
            let sum = self.shape.of_planes(slab, |y| sums[y]);
            let down = self.shape.of_planes(slab, |y| y.checked_sub(1).map_or(0.0, |y| weights[y]));
            let (up, entries) = (self.shape.of_planes(slab, |y| weights[y]), &mut row[..]);
            for_each_node(
                0..entries.len(),
                inlined!(move |x| {
                    entries[x] = u[x] * sum + ((u[x] - below[x]) * down + (u[x] - above[x]) * up);
                }),
            );
            energy += add_image(along_x, &row, u, image);
        }
        energy
    }

    fn precondition(&self, strip: usize, alpha: f64, r: &mut [Lanes], line: &mut [Lanes]) -> Lanes {
        let mut products = self.diagonal.precondition(strip, alpha, r, line);
        let mut values = vec![0.0; self.first.len()];
        for (lane, block) in self.edges[1][strip * LANES..].iter().take(LANES).enumerate() {
            let Some(block) = block else { continue };
            values.iter_mut().zip(&self.first).for_each(|(value, &y)| *value = r[y][lane]);
            block.solve(&mut values);
            for (&value, &y) in values.iter().zip(&self.first) {
                line[y][lane] = value;
                products[lane] += value * r[y][lane];
            }
        }
        products
    }

    fn coupled_lines(&self) -> &[usize] {
        &self.first
    }

    fn precondition_coupled(&self, values: &mut [f64]) {
        let order = self.first.len();
        for (values, block) in values.chunks_mut(order).zip(&self.edges[0]) {
            block.iter().for_each(|block| block.solve(values));
        }
        let places = || self.first.iter().flat_map(|y| y * order..(y + 1) * order);
        let mut corner: Vec<_> = places().map(|place| values[place]).collect();
        self.corner.solve(&mut corner);
        places().zip(corner).for_each(|(place, value)| values[place] = value);
    }
}

vectorised! {
    /// Adds a form times `row` to `image`. Returns the product of what it adds with `u`.
    fn add_image(form: &Form, row: &[Lanes], u: &[Lanes], image: &mut [Lanes]) -> Lanes {
        let mut energy = Lanes::ZERO;
        form.apply(row, #[inline(always)] |x, term| {
            image[x] += term;
            energy += term * u[x];
        });
        energy
    }
}
