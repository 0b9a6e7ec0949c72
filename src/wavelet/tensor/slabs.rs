//! The pass over slabs: a new direction and its image, or the image of the solution.
//!
//! The image of a slab needs the operand in the slabs on both sides. A thread takes a *run* of
//! slabs, and updates the operand one slab ahead of the image. The first and last slab of each run,
//! its *rims*, are updated beforehand, and copied for the neighbouring runs.

use super::{Block, BlockVectors, Crew, Operator, Shape, total};
use crate::simd::{LANES, Lanes, for_each_node, inlined, vectorised};
use crate::wavelet::lifting::Direction;

/// Both kinds first move x by `alpha` along p.
#[derive(Clone, Copy)]
pub enum Step {
    /// Sets p = z + beta p, and then z = A p.
    Turn { alpha: f64, beta: f64 },
    /// Sets z = A x - b.
    Residual { alpha: f64 },
}

/// Returns the energy of the operand, which is p or x.
pub(super) fn pass<O: Operator>(
    block: &mut Block<O>,
    step: Step,
    Crew { team, tasks }: Crew,
) -> f64 {
    let (operator, BlockVectors { x, b, p, z, rims, .. }) = block.split();
    let shape = operator.shape();
    let run = shape.slabs.div_ceil(tasks).max(2);
    let len = shape.slab_len;
    let run_len = run * shape.slab_len;
    let vectors = x.chunks_mut(run_len).zip(p.chunks_mut(run_len)).zip(z.chunks_mut(run_len));
    let mut runs: Vec<_> = (vectors.zip(b.chunks(run_len)).enumerate())
        .map(|(index, (((x, p), z), b))| Run { shape, step, start: index * run, x, p, z, b })
        .collect();
    team.for_each(runs.iter_mut().zip(rims.chunks_mut(2 * len)), |_, (run, rims)| {
        run.update_rims(rims);
    });
    let count = runs.len();
    let rim = |run: usize, side: usize| &rims[(2 * (run % count) + side) * len..][..len];
    let energies = team.map(runs.into_iter(), |index, run| {
        run.apply(operator, [rim(index + count - 1, 1), rim(index + 1, 0)])
    });
    total(energies.into_iter().flatten())
}

struct Run<'a> {
    shape: &'a Shape,
    step: Step,
    /// Its first slab.
    start: usize,
    x: &'a mut [Lanes],
    p: &'a mut [Lanes],
    z: &'a mut [Lanes],
    b: &'a [Lanes],
}

impl Run<'_> {
    fn slabs(&self) -> usize {
        self.x.len() / self.shape.slab_len
    }

    fn update(&mut self, slab: usize) {
        let places = slab * self.shape.slab_len..(slab + 1) * self.shape.slab_len;
        let [x, p, z] = [&mut self.x, &mut self.p, &mut self.z].map(|all| &mut all[places.clone()]);
        match self.step {
            Step::Turn { alpha, beta } => {
                self.shape.transform_slab(Direction::Forward, z);
                turn(alpha, beta, Lanes::flatten_mut(x), Lanes::flatten_mut(p), Lanes::flatten(z));
            }
            Step::Residual { alpha } => add(alpha, Lanes::flatten(p), Lanes::flatten_mut(x)),
        }
    }

    /// Past the last slab comes the first again, but of the next lane.
    fn update_rims(&mut self, rims: &mut [Lanes]) {
        let len = self.shape.slab_len;
        let last = self.slabs() - 1;
        self.update(0);
        if last > 0 {
            self.update(last);
        }
        let operand = if let Step::Turn { .. } = self.step { &*self.p } else { &*self.x };
        let (lower, upper) = rims.split_at_mut(len);
        match self.start {
            0 => copy_shifted::<1>(&operand[..len], lower),
            _ => lower.copy_from_slice(&operand[..len]),
        }
        match self.start + last + 1 == self.shape.slabs {
            true => copy_shifted::<-1>(&operand[last * len..], upper),
            false => upper.copy_from_slice(&operand[last * len..]),
        }
    }

    /// Returns the energy of each slab.
    fn apply(mut self, operator: &impl Operator, [before, after]: [&[Lanes]; 2]) -> Vec<Lanes> {
        let len = self.shape.slab_len;
        let last = self.slabs() - 1;
        let of_slab = |slab: usize| {
            if slab + 1 < last {
                self.update(slab + 1);
            }
            let operand = if let Step::Turn { .. } = self.step { &*self.p } else { &*self.x };
            let at = |slab: usize| &operand[slab * len..][..len];
            let below = if slab > 0 { at(slab - 1) } else { before };
            let above = if slab < last { at(slab + 1) } else { after };
            let image = &mut self.z[slab * len..][..len];
            let energy = operator.apply(self.start + slab, [below, at(slab), above], image);
            if let Step::Residual { .. } = self.step {
                add(-1.0, Lanes::flatten(&self.b[slab * len..]), Lanes::flatten_mut(image));
            }
            self.shape.transform_slab(Direction::Transposed, image);
            energy
        };
        (0..=last).map(of_slab).collect()
    }
}

/// Each lane takes the one that is `SHIFT` further, or zero.
fn copy_shifted<const SHIFT: isize>(from: &[Lanes], to: &mut [Lanes]) {
    for_each_node(
        0..to.len(),
        inlined!(move |place| {
            let lanes = from[place];
            to[place] = Lanes::from_fn(|lane| match lane.wrapping_add_signed(SHIFT) {
                source @ ..LANES => lanes[source],
                _ => 0.0,
            });
        }),
    );
}

vectorised! {
    fn turn(alpha: f64, beta: f64, x: &mut [f64], p: &mut [f64], z: &[f64]) {
        for ((x, p), z) in x.iter_mut().zip(p).zip(z) {
            *x += alpha * *p;
            *p = z + beta * *p;
        }
    }
}

vectorised! {
    fn add(factor: f64, terms: &[f64], sums: &mut [f64]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += factor * term;
        }
    }
}
