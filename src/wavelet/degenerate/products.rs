//! A sum of three Kronecker products on the square, with block Jacobi in the wavelet basis.
//!
//! Along each axis the wavelets at 0 form one group, and every other wavelet is a group of its own.

use crate::simd::{LANES, Lanes, Scratch, for_each_node, inlined, vectorised};
use crate::wavelet::compressed::Compressed;
use crate::wavelet::dense::{Cholesky, Symmetric, dot};
use crate::wavelet::form::Form;
use crate::wavelet::tensor::{Diagonal, Operator, Shape};

pub const TERMS: usize = 3;

pub struct Products {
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
    /// `terms` make up the operator, and `kept` the preconditioner, with x before y.
    pub fn new(shape: Shape, terms: [[Form; 2]; TERMS], kept: &[[Compressed; 2]; TERMS]) -> Self {
        let first = kept[0][0].first.clone();
        let order = kept[0][0].first.len();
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
            edges: [0, 1].map(|axis| (0..shape.depth).map(|node| edge(axis, node)).collect()),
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
        let mut row = Scratch::new(self.shape.columns);
        let mut energy = Lanes::ZERO;
        image.fill(Lanes::ZERO);
        for [along_x, Form { sums, weights }] in &self.terms {
            let sum = self.shape.of_planes(slab, |y| sums[y]);
            let down = self.shape.of_planes(slab, |y| y.checked_sub(1).map_or(0.0, |y| weights[y]));
            let up = self.shape.of_planes(slab, |y| weights[y]);
            let entries = &mut row[..];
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
