//! The operator and the preconditioner for one choice of parities.
//!
//! The operator is the sum of the Kronecker products that have the stiffness D along one axis and
//! the mass F along the others.

use super::factors::{Entries, Factors};
use crate::simd::{Lanes, Scratch, keep_nodes_apart, vectorised};
use crate::wavelet::tensor::{Diagonal, Operator, Shape};

pub struct ParityBlock {
    shape: Shape,
    along_x: Factors,
    /// Between the rows of a plane.
    along_y: Factors,
    /// Along the last axis, by slab.
    planes: Vec<Planes>,
    diagonal: Diagonal<2>,
}

#[derive(Clone, Copy)]
struct Planes {
    stiffness: Lanes,
    couplings: [Lanes; 2],
}

impl ParityBlock {
    pub fn new(shape: Shape, axes: &[&Factors]) -> Self {
        let along_x = axes[0].clone();
        let last = &axes[axes.len() - 1].0;
        let along_y = if axes.len() == 3 { axes[1].clone() } else { Factors::absent() };
        let of_slab = |slab| Planes {
            stiffness: shape.of_planes(slab, |plane| last[plane].stiffness),
            couplings: [0, 1]
                .map(|side| shape.of_planes(slab, |plane| last[plane].couplings[side])),
        };
        let in_plane = |column: usize, row: usize| {
            let x = along_x.0[column];
            let y = along_y.0[row];
            [x.s * y.s, x.q * y.s + x.s * y.q]
        };
        let diagonal = Diagonal::new(&shape, in_plane, |plane| [last[plane].q, last[plane].s]);
        Self { planes: (0..shape.slabs).map(of_slab).collect(), shape, along_x, along_y, diagonal }
    }

    /// F and D along the last axis of each row are needed for three rows of the image.
    fn apply_in_3d(&self, planes: &Planes, u: [&[Lanes]; 3], image: &mut [Lanes]) -> Lanes {
        let Shape { columns, rows, pitch, .. } = self.shape;
        let row_of = |row: usize| u.map(|slab| &slab[row * pitch..][..columns]);
        let mut scratch = Scratch::new(3 * columns);
        scratch.fill(Lanes::ZERO);
        let (before, rest) = scratch.split_at_mut(columns);
        let (here, after) = rest.split_at_mut(columns);
        let mut masses = [before, here, after];
        mass_across_planes(planes, row_of(0), masses[1]);
        let mut energy = Lanes::ZERO;
        for (row, (image, y)) in image.chunks_mut(pitch).zip(&self.along_y.0).enumerate() {
            // Where a row has no neighbour, the coupling is zero and any row will do.
            let beside = [row.saturating_sub(1), row, (row + 1).min(rows - 1)];
            mass_across_planes(planes, row_of(beside[2]), masses[2]);
            let u = beside.map(|row| row_of(row)[1]);
            let mass = masses.each_ref().map(|row| &**row);
            energy += row_in_3d(&self.along_x.0, *y, planes.stiffness, u, mass, image);
            masses.rotate_left(1);
        }
        energy
    }
}

impl Operator for ParityBlock {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn apply(&self, slab: usize, u: [&[Lanes]; 3], image: &mut [Lanes]) -> Lanes {
        match self.shape.dim() {
            2 => row_in_2d(&self.along_x.0, &self.planes[slab], u, image),
            _ => self.apply_in_3d(&self.planes[slab], u, image),
        }
    }

    fn precondition(&self, strip: usize, alpha: f64, r: &mut [Lanes], line: &mut [Lanes]) -> Lanes {
        self.diagonal.precondition(strip, alpha, r, line)
    }
}

/// A row of F: 1 in the middle, and minus a coupling on each side.
#[inline(always)]
fn mass<T: Copy>(couplings: [T; 2], rows: [&[Lanes]; 3], column: usize) -> Lanes
where
    Lanes: std::ops::Mul<T, Output = Lanes>,
{
    rows[1][column] - rows[0][column] * couplings[0] - rows[2][column] * couplings[1]
}

#[inline(always)]
fn cut(rows: [&[Lanes]; 3], len: usize) -> [&[Lanes]; 3] {
    [&rows[0][..len], &rows[1][..len], &rows[2][..len]]
}

/// Sets a row to F a + D b along x, for the `terms` a and b of each column. Returns u . image.
#[inline(always)]
fn finish_row(
    along_x: &[Entries],
    u: &[Lanes],
    image: &mut [Lanes],
    terms: impl Fn(usize) -> [Lanes; 2],
) -> Lanes {
    let last = along_x.len() - 1;
    let image = &mut image[..along_x.len()];
    let [mut a, b] = terms(0);
    let mut energy = Lanes::ZERO;
    // All of an entry but what the next column adds.
    let mut open = a + b * along_x[0].stiffness;
    for column in 1..along_x.len() {
        let x = &along_x[column];
        let [next, b] = terms(column);
        let entry = open - next * x.couplings[0];
        image[column - 1] = entry;
        energy += entry * u[column - 1];
        (open, a) = (next - a * x.couplings[0] + b * x.stiffness, next);
    }
    image[last] = open;
    energy + open * u[last]
}

vectorised! {
    fn row_in_2d(along_x: &[Entries], planes: &Planes, u: [&[Lanes]; 3], image: &mut [Lanes]) -> Lanes {
        let u = cut(u, along_x.len());
        finish_row(along_x, u[1], image, #[inline(always)] |column| {
            [u[1][column] * planes.stiffness, mass(planes.couplings, u, column)]
        })
    }
}

vectorised! {
    fn mass_across_planes(planes: &Planes, u: [&[Lanes]; 3], masses: &mut [Lanes]) {
        let u = cut(u, masses.len());
let couplings = planes.couplings;
        for (column, entry) in masses.iter_mut().enumerate() {
            *entry = mass(couplings, u, column);
            keep_nodes_apart();
        }
    }
}

vectorised! {
    /// `u` and `masses`, which is F u along z, have the rows before, at and after this one.
    fn row_in_3d(
        along_x: &[Entries],
        y: Entries,
        z_stiffness: Lanes,
        u: [&[Lanes]; 3],
        masses: [&[Lanes]; 3],
        image: &mut [Lanes],
    ) -> Lanes {
        let u = cut(u, along_x.len());
let masses = cut(masses, along_x.len());
        finish_row(along_x, u[1], image, #[inline(always)] |column| {
            let stiff = mass(y.couplings, u, column) * z_stiffness + masses[1][column] * y.stiffness;
            [stiff, mass(y.couplings, masses, column)]
        })
    }
}
