//! A damped Jacobi step whose blocks are whole lines, each solved by its factor L D L^T.

use std::array::from_fn;
use std::sync::Arc;

use super::layout::{Group, Layout};
use crate::error::Result;
use crate::lattice::Stencil;
use crate::patches::Patches;
use crate::simd::{
    Batched, LANES, Lanes, LanesOf, Real, Shares, Values, inlined, keep_nodes_apart, vectorised,
};
use crate::solver::hierarchy::OwnColumns;
use crate::sparse::rows::{NO_ROW, RowMap};

/// The step converges if it is damped by less than 2 over the most lines that meet a cell. This is
/// the damping for two, three and four of them.
const DAMPING: [f64; 3] = [0.75, 0.65, 0.49];
/// Rounding may leave a pivot no digits at all, and then this share of its diagonal entry stands in.
const LEAST_PIVOT: f64 = 1e-14;

pub struct LineSmoother<T> {
    level: usize,
    map: RowMap,
    groups: Vec<Group>,
    /// For each row, the weight of its edge to the next node of its line, over its pivot.
    multipliers: Vec<T>,
    /// Zero for rows without a node.
    inverse_pivots: Vec<T>,
    vector: Vec<T>,
}

impl<T: Real> LineSmoother<T> {
    pub fn new(patches: &Arc<Patches>, columns: &OwnColumns, stencil: &Stencil<T>) -> Result<Self> {
        let lattice = &stencil.lattice;
        let _span = patches.profile.time("factorise lines", lattice.level);
        let layout = Layout::new(patches, lattice, columns)?;
        let rows = layout.rows();
        let (tiling, groups) = layout.distribute(&rows);
        let shares = Tridiagonal::of_patches(patches, columns, stencil, &rows);
        let map = RowMap::with_rows(patches, lattice, tiling, rows);
        let gather = |shares: Batched<Shares, T>| {
            let mut sums = map.zeros::<T>();
            map.gather(|batch| shares.batch(batch), |sum, share| sum + share, &mut sums);
            sums
        };
        let mut multipliers = gather(shares.along);
        let mut inverse_pivots = gather(shares.across);
        let both = by_group(&groups, &mut multipliers).zip(by_group(&groups, &mut inverse_pivots));
        patches.team.for_each(both, |group, (along, across)| {
            let len = groups[group].line_len;
            along
                .chunks_mut(len)
                .zip(across.chunks_mut(len))
                .for_each(|(along, across)| factorise(along, across));
        });
        Ok(Self {
            level: lattice.level,
            vector: map.zeros(),
            map,
            groups,
            multipliers,
            inverse_pivots,
        })
    }

    /// Calls `update` with each value of `z` and the step for the residual `r`.
    pub fn step<Meaning>(
        &mut self,
        r: &Batched<Meaning, T>,
        update: impl Fn(&mut T, T) + Sync,
        z: &mut Batched<Values, T>,
    ) {
        let Self { level, map, groups, multipliers, inverse_pivots, vector } = self;
        let patches = &map.patches;
        let span = patches.profile.time("gather lines", *level);
        map.gather(|batch| r.batch(batch), |sum, share| sum + share, vector);
        drop(span);
        let span = patches.profile.time("solve lines", *level);
        let factors = by_group(groups, multipliers).zip(by_group(groups, inverse_pivots));
        patches.team.for_each(by_group(groups, vector).zip(factors), |group, (values, factor)| {
            solve(groups[group].line_len, factor.0, factor.1, values);
        });
        drop(span);
        let _span = patches.profile.time("scatter lines", *level);
        map.scatter(vector, update, LanesOf::flatten_mut(z.all_mut()));
    }
}

/// The bundles of each group, in a vector on the rows of this rank.
fn by_group<'a, T: Real>(
    groups: &'a [Group],
    mut vector: &'a mut [T],
) -> impl Iterator<Item = &'a mut [LanesOf<T>]> {
    groups.iter().filter_map(move |group| {
        let rows = bytemuck::cast_slice_mut(vector.split_off_mut(..group.rows.len())?);
        Some(&mut rows[..group.bundles * group.line_len])
    })
}

/// What the patches contribute to the damped blocks of the lines, as weights of edges.
struct Tridiagonal<T> {
    /// The weight of the edge to the next node of the line.
    along: Batched<Shares, T>,
    /// The row sum, and the weights of all edges that leave the line.
    across: Batched<Shares, T>,
}

impl<T: Real> Tridiagonal<T> {
    fn of_patches(
        patches: &Patches,
        columns: &OwnColumns,
        stencil: &Stencil<T>,
        rows: &[u32],
    ) -> Self {
        let len = stencil.lattice.len();
        let mut along = patches.zeros_of(len);
        let mut across = patches.zeros_of(len);
        patches.team.for_each(
            along.batches_mut().zip(across.batches_mut()),
            |batch, (along, across)| {
                let rows = &rows.as_chunks::<LANES>().0[batch * len..][..len];
                let of_lane = |lane| {
                    patches
                        .batch(batch)
                        .get(lane)
                        .map_or(1.0, |_| damping(patches.mesh.dim, columns, batch * LANES + lane))
                };
                let factor: LanesOf<T> = (Lanes::ONE / Lanes::from_fn(of_lane)).convert();
                stencil.batch(batch).for_each_row(inlined!(|row| {
                    let mut to_next = LanesOf::ZERO;
                    let mut to_others = row.sum();
                    row.edges(inlined!(|neighbour, weight| {
                        let is_next = follows(&rows[row.node], &rows[neighbour]);
                        let is_previous = follows(&rows[neighbour], &rows[row.node]);
                        to_next += is_next.select(weight, LanesOf::ZERO);
                        to_others += (is_next + is_previous).select(LanesOf::ZERO, weight);
                    }));
                    along[row.node] = to_next * factor;
                    across[row.node] = to_others * factor;
                }));
            },
        );
        Self { along, across }
    }
}

/// 1 in the lanes where `next` is the row after `own` on its line.
#[inline(always)]
fn follows<T: Real>(own: &[u32; LANES], next: &[u32; LANES]) -> LanesOf<T> {
    let is_next = inlined!(|lane: usize| {
        (next[lane].wrapping_sub(own[lane]) == LANES as u32) & (own[lane].max(next[lane]) != NO_ROW)
    });
    LanesOf(from_fn(inlined!(|lane| if is_next(lane) { T::ONE } else { T::ZERO })))
}

/// For the patch at a position among this rank's.
fn damping(dim: usize, columns: &OwnColumns, position: usize) -> f64 {
    // Some of a tetrahedron's cells have no edge like the one between its corners 0 and 2, or 1 and 3.
    let is_in_all_cells = |&[from, to]: &[usize; 2]| dim == 2 || to - from != 2;
    let crossing = columns.crossing(position, dim).filter(is_in_all_cells);
    DAMPING[dim - 1 - usize::from(crossing.is_some())]
}

/// Turns the weights of a bundle into its multipliers and inverse pivots. Each pivot is found as a
/// sum, so it does not cancel however strong the line is.
fn factorise<T: Real>(along: &mut [LanesOf<T>], across: &mut [LanesOf<T>]) {
    let mut from_before = Lanes::ZERO;
    for (along, across) in along.iter_mut().zip(across) {
        let weight: Lanes = along.convert();
        let rest = across.convert() + from_before;
        let inverse = (rest + weight).max(weight.abs() * LEAST_PIVOT).pseudo_inverse();
        from_before = rest * (weight * inverse);
        *along = (weight * inverse).convert();
        *across = inverse.convert();
    }
}

vectorised! {
    /// Solves for the values of some bundles, in place.
    fn solve<T: Real>(line_len: usize, multipliers: &[LanesOf<T>], inverse_pivots: &[LanesOf<T>], values: &mut [LanesOf<T>]) {
        let factors = multipliers.chunks(line_len).zip(inverse_pivots.chunks(line_len));
        for (values, (multipliers, inverse_pivots)) in values.chunks_mut(line_len).zip(factors) {
            let mut carried = LanesOf::ZERO;
            for ((value, &multiplier), &inverse) in values.iter_mut().zip(multipliers).zip(inverse_pivots) {
                let load = *value + carried;
                carried = load * multiplier;
                *value = load * inverse;
                keep_nodes_apart();
            }
            let mut next = LanesOf::ZERO;
            for (value, &multiplier) in values.iter_mut().zip(multipliers).rev() {
                next = *value + next * multiplier;
                *value = next;
                keep_nodes_apart();
            }
        }
    }
}
