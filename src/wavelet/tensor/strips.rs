//! The pass over strips: the residual in the wavelet basis, and the preconditioner.

use super::{Block, BlockVectors, Crew, Operator, Shape, total};
use crate::simd::{LANES, Lanes, Scratch, keep_nodes_apart, vectorised};
use crate::wavelet::dense::dot;
use crate::wavelet::lifting::{Direction, Lines, lift};

/// A few strips are fetched together, so that memory is read in longer stretches. With their parts
/// of r and z they should still fit into the second cache.
const GROUP_BYTES: usize = 128 << 10;

/// Subtracts `alpha` times z from r, and sets z to C^-1 r. Returns r . C^-1 r.
pub(super) fn pass<O: Operator>(
    block: &mut Block<O>,
    alpha: f64,
    Crew { team, tasks }: Crew,
) -> f64 {
    let (operator, BlockVectors { r, z, .. }) = block.split();
    let shape = operator.shape();
    let strips = shape.slab_len / LANES;
    let strip_len = shape.slabs * LANES;
    let together = (GROUP_BYTES / size_of::<Lanes>() / strip_len).clamp(2, 4);
    let strips_per_task = strips.div_ceil(tasks);
    // A task has the same stretch of every slab.
    let mut stretches: Vec<_> =
        z.chunks_mut(shape.slab_len).map(|slab| slab.chunks_mut(strips_per_task * LANES)).collect();
    let tasks = r
        .chunks_mut(strips_per_task * strip_len)
        .map(|r| (r, stretches.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
    let products = team.map(tasks, |task, (r, mut z)| {
        let mut products = Vec::with_capacity(strips_per_task);
        let mut lines = Scratch::new(together * strip_len);
        for (group, r) in r.chunks_mut(together * strip_len).enumerate() {
            let lines = &mut lines[..r.len()];
            gather(&z, group * together, lines);
            let layout = Lines { count: r.len() / strip_len, pitch: strip_len, ..Lines::ONE };
            lift(Direction::Transposed, shape.last_basis(), lines, layout);
            for (r, line) in r.chunks_mut(strip_len).zip(lines.chunks_mut(strip_len)) {
                let strip = task * strips_per_task + products.len();
                products.push(operator.precondition(strip, alpha, r, line));
                line[shape.depth..].fill(Lanes::ZERO);
            }
            lift(Direction::Forward, shape.last_basis(), lines, layout);
            scatter(lines, group * together, &mut z);
        }
        products
    });
    total(products.into_iter().flatten()) + precondition_coupled(operator, shape, r, z)
}

/// These lines lie in different strips, so they wait until all of r is known.
fn precondition_coupled(
    operator: &impl Operator,
    shape: &Shape,
    r: &[Lanes],
    z: &mut [Lanes],
) -> f64 {
    let places = operator.coupled_lines();
    if places.is_empty() {
        return 0.0;
    }
    let in_r =
        |plane: usize, place: usize| r[place / LANES * shape.slabs * LANES + plane][place % LANES];
    let mut residual = Vec::with_capacity(shape.depth * places.len());
    for plane in 0..shape.depth {
        residual.extend(places.iter().map(|&place| in_r(plane, place)));
    }
    let mut values = residual.clone();
    operator.precondition_coupled(&mut values);
    let product = dot(&residual, &values);
    let layout = Lines { count: places.len(), pitch: 1, stride: places.len(), are_cold: false };
    lift(Direction::Forward, shape.last_basis(), &mut values, layout);
    for (index, &place) in places.iter().enumerate() {
        for slab in 0..shape.slabs {
            z[slab * shape.slab_len + place] =
                shape.of_planes(slab, |plane| values[plane * places.len() + index]);
        }
    }
    product
}

vectorised! {
    /// Transposes the tiles of some strips, from strip `first` on, into their lines.
    fn gather(slabs: &[&mut [Lanes]], first: usize, lines: &mut [Lanes]) {
        let count = slabs.len();
        for (slab, places) in slabs.iter().enumerate() {
            let tiles = &places.as_chunks::<LANES>().0[first..];
            for (tile, line) in tiles.iter().zip(lines.chunks_exact_mut(count * LANES)) {
                for lane in 0..LANES {
                    line[lane * count + slab] = column(tile.each_ref(), lane);
                }
                keep_nodes_apart();
            }
        }
    }
}

vectorised! {
    /// The reverse of [`gather`].
    fn scatter(lines: &[Lanes], first: usize, slabs: &mut [&mut [Lanes]]) {
        let count = slabs.len();
        for (slab, places) in slabs.iter_mut().enumerate() {
            let tiles = &mut places.as_chunks_mut::<LANES>().0[first..];
            for (tile, line) in tiles.iter_mut().zip(lines.chunks_exact(count * LANES)) {
                let planes = std::array::from_fn(|lane| &line[lane * count + slab]);
                for (place, lanes) in tile.iter_mut().enumerate() {
                    *lanes = column(planes, place);
                }
                keep_nodes_apart();
            }
        }
    }
}

/// Adding zero makes the compiler assemble whole vectors. A mere copy it does number by number.
#[inline(always)]
fn column(tile: [&Lanes; LANES], index: usize) -> Lanes {
    Lanes::from_fn(|row| tile[row][index]) + 0.0
}
