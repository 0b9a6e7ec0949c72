//! Interpolation and restriction on one tile.
//!
//! A tile interpolates from copies of the coarse rows that it needs, its *targets*, and restricts
//! to a share of each. A halo brings the copies and adds up the shares.

use std::array::from_fn;
use std::ops::Range;

use super::interpolation::{NO_COLUMN, TileInterpolation, WEIGHT_ONE, WIDTH};
use crate::simd::Real;
use crate::sparse::rows::SliceOrder::Rising;
use crate::sparse::rows::{RowOrder, SLICE_ROWS, SliceBuilder, Slices};

/// The rows of P on one tile, column by column.
pub struct Transpose {
    /// The columns that the tile's own rows use.
    pub targets: Vec<Target>,
    /// The row and the weight of each entry.
    entries: Vec<[u16; 2]>,
}

/// A coarse row from which a tile interpolates.
pub struct Target {
    pub global_row: u32,
    /// Its column in the tile's rows of P.
    pub column: u32,
    entries: Range<u32>,
}

impl Transpose {
    /// Transposes the first `row_count` rows, which are the tile's own.
    pub fn new(interpolation: &TileInterpolation, row_count: usize) -> Self {
        let mut columns = vec![0; WIDTH * row_count];
        let mut unsorted = vec![[0; 2]; WIDTH * row_count];
        let mut len = 0;
        for (index, row) in interpolation.rows[..row_count].iter().enumerate() {
            columns[len..][..WIDTH].copy_from_slice(&row.columns);
            let entries = row.weights.map(|weight| [index as u16, weight]);
            unsorted[len..][..WIDTH].copy_from_slice(&entries);
            len += usize::from(row.len);
        }

        let coarse_rows = interpolation.coarse_rows.keys();
        let mut counts = vec![0; coarse_rows.len()];
        // Each entry learns its rank within its column here, so that none waits for another below.
        let rank_in = |&column: &u32| {
            counts[column as usize] += 1;
            counts[column as usize] - 1
        };
        let ranks: Vec<u32> = columns[..len].iter().map(rank_in).collect();
        let mut starts = counts;
        let mut targets = Vec::new();
        let mut end = 0;
        for (column, start) in (0..).zip(&mut starts) {
            let entries = end..end + std::mem::replace(start, end);
            end = entries.end;
            if column != NO_COLUMN && !entries.is_empty() {
                targets.push(Target { global_row: coarse_rows[column as usize], column, entries });
            }
        }
        let mut entries = vec![[0; 2]; len];
        for ((&column, rank), &entry) in columns.iter().zip(ranks).zip(&unsorted) {
            entries[(starts[column as usize] + rank) as usize] = entry;
        }
        Self { targets, entries }
    }

    /// The row and the weight of each entry in a target's column, in the order of the rows.
    #[inline(always)]
    pub fn column(&self, target: &Target) -> &[[u16; 2]] {
        &self.entries[target.entries.start as usize..target.entries.end as usize]
    }
}

/// P and its transpose on one tile, packed.
pub struct TileTransfer {
    interpolation: Slices,
    interpolation_weights: Vec<[u16; SLICE_ROWS]>,
    restriction: Slices,
    restriction_weights: Vec<[u16; SLICE_ROWS]>,
}

impl TileTransfer {
    /// Leaves out the rows that are `overwritten`. Also returns the global numbers of the targets
    /// in its own order, which is by length.
    pub fn new(transpose: &Transpose, order: &RowOrder, overwritten: &[bool]) -> (Self, Vec<u32>) {
        let mut entries = vec![[0; 2]; transpose.entries.len()];
        let mut columns = Vec::with_capacity(transpose.targets.len());
        let mut len = 0;
        for target in &transpose.targets {
            let start = len;
            for &[row, weight] in transpose.column(target) {
                entries[len] = [order.places[usize::from(row)], weight];
                len += usize::from(!overwritten[usize::from(row)]);
            }
            columns.push(start..len);
        }
        let key = |(target, column): (usize, &Range<usize>)| (column.len() << 16 | target) as u32;
        let mut sorted: Vec<_> = columns.iter().enumerate().map(key).collect();
        sorted.sort_unstable();
        let mut column_lengths: Vec<_> = sorted.iter().map(|key| (key >> 16) as u16).collect();
        column_lengths.resize(sorted.len().next_multiple_of(SLICE_ROWS), 0);
        let sorted = sorted.iter().map(|&key| usize::from(key as u16));
        let mut row_lengths = vec![0; order.len];
        entries[..len].iter().for_each(|&[place, _]| row_lengths[usize::from(place)] += 1);

        let mut interpolation = SliceBuilder::new(&row_lengths);
        let mut restriction = SliceBuilder::new(&column_lengths);
        let mut next_in_row: Vec<_> =
            (0..order.len).map(|row| interpolation.first_place(row) as u32).collect();
        for (index, target) in sorted.clone().enumerate() {
            let first = restriction.first_place(index);
            for (entry, &[place, weight]) in entries[columns[target].clone()].iter().enumerate() {
                restriction.set(first + entry * SLICE_ROWS, place, weight);
                let next = &mut next_in_row[usize::from(place)];
                interpolation.set(*next as usize, index as u16, weight);
                *next += SLICE_ROWS as u32;
            }
        }
        let (interpolation, interpolation_weights) = interpolation.finish();
        let (restriction, restriction_weights) = restriction.finish();
        let transfer =
            Self { interpolation, interpolation_weights, restriction, restriction_weights };
        (transfer, sorted.map(|target| transpose.targets[target].global_row).collect())
    }

    /// Sets the tile's share of each target to P^T times `residual`.
    pub fn restrict<T: Real>(&self, residual: &[T], shares: &mut [T]) {
        restrict(self, residual, shares);
    }

    /// Adds P times the targets to `z`. `sources` has their places in the mail.
    pub fn interpolate<T: Real>(&self, mail: &[T], sources: &[u32], z: &mut [T]) {
        let unit = T::near(1.0 / f64::from(WEIGHT_ONE));
        let targets: Vec<_> = sources.iter().map(|&source| unit * mail[source as usize]).collect();
        if !targets.is_empty() {
            interpolate(self, &targets, z);
        }
    }
}

#[inline(never)]
fn restrict<T: Real>(transfer: &TileTransfer, residual: &[T], shares: &mut [T]) {
    let unit = T::near(1.0 / f64::from(WEIGHT_ONE));
    let weights = &transfer.restriction_weights;
    for (slice, shares) in shares.chunks_mut(SLICE_ROWS).enumerate() {
        let zeros = [T::ZERO; SLICE_ROWS];
        let sums = transfer.restriction.add_products(slice, Rising, weights, residual, zeros);
        let sums: [T; SLICE_ROWS] = from_fn(|lane| unit * sums[lane]);
        match shares.first_chunk_mut() {
            Some(whole) => *whole = sums,
            None => shares.copy_from_slice(&sums[..shares.len()]),
        }
    }
}

#[inline(never)]
fn interpolate<T: Real>(transfer: &TileTransfer, targets: &[T], z: &mut [T]) {
    let weights = &transfer.interpolation_weights;
    for (slice, z) in z.as_chunks_mut().0.iter_mut().enumerate() {
        *z = transfer.interpolation.add_products(slice, Rising, weights, targets, *z);
    }
}
