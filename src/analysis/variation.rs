//! How much the diffusion w varies from cell to cell, on each level. A tensor counts by its mean
//! eigenvalue, and a coarse cell by the mean over its finest ones.

use serde::Serialize;

use crate::error::Result;
use crate::fem::{BLOCK, Coefficients, Space};
use crate::lattice::{Corners, Lattice};
use crate::patches::Exchange;
use crate::simd::{Batched, Lanes};

/// The greatest values on one level j. Each is 1 for a constant.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Variation {
    /// (3.29) of Griebel, Scherer and Schweitzer: the ratio of w in two cells of level j, which lie
    /// in cells of level j - 1 that touch the same one. Level 0 stands for the level below it.
    pub variation: f64,
    /// mean(w) mean(1 / w) over the cells around a vertex, which stand for the balls of
    /// Muckenhoupt's condition A2.
    pub a2: f64,
    /// The same over one cell. It does not see jumps that the level's facets follow.
    pub a2_in_cells: f64,
}

/// From level 0 up. The space must have no fixed nodes.
pub fn variation(space: &Space) -> Result<Vec<Variation>> {
    let mut means = CellMeans::of_finest(space)?;
    let mut levels = Vec::new();
    loop {
        let level = means.lattice.level;
        let lattice = means.lattice;
        let below = space.patches.lattice(level.saturating_sub(1));
        let parents = if level == 0 { vec![0] } else { parents(lattice, below) };
        levels.push(Variation {
            variation: means.variation(below, &parents),
            a2: means.a2_around_vertices(),
            a2_in_cells: means.greatest(|batch| means.of(batch).iter().map(|&[w, r]| w * r)),
        });
        if level == 0 {
            levels.reverse();
            return Ok(levels);
        }
        means = means.coarsened(below, &parents);
    }
}

/// The means of w and of 1 / w in each cell of a level, in the order of [`cells`].
struct CellMeans<'a> {
    space: &'a Space,
    lattice: &'a Lattice,
    numbers: Batched,
}

impl<'a> CellMeans<'a> {
    fn of_finest(space: &'a Space) -> Result<Self> {
        let lattice = space.patches.finest();
        let mut numbers = space.patches.zeros(2 * lattice.cell_count());
        space.try_map(numbers.batches_mut(), |batch, numbers| {
            let coefficients = Coefficients::new(batch);
            let mut pairs = numbers.as_chunks_mut().0.iter_mut();
            for block in lattice.cell_kinds().iter().flat_map(|kind| kind.cells.chunks(BLOCK)) {
                let values = coefficients.sample(block)?;
                let weights = (0..block.len()).map(|cell| values.mean_diffusion(cell));
                weights.zip(&mut pairs).for_each(|(w, pair)| *pair = [w, w.pseudo_inverse()]);
            }
            Ok(())
        })?;
        Ok(Self { space, lattice, numbers })
    }

    fn of(&self, batch: usize) -> &[[Lanes; 2]] {
        self.numbers.batch(batch).as_chunks().0
    }

    fn coarsened(&self, lattice: &'a Lattice, parents: &[u32]) -> Self {
        let patches = &self.space.patches;
        let share = 1.0 / f64::from(1 << lattice.dim);
        let mut numbers = patches.zeros(2 * lattice.cell_count());
        patches.team.for_each(numbers.batches_mut(), |batch, numbers| {
            for (&[w, reciprocal], &parent) in self.of(batch).iter().zip(parents) {
                numbers[2 * parent as usize] += w * share;
                numbers[2 * parent as usize + 1] += reciprocal * share;
            }
        });
        Self { space: self.space, lattice, numbers }
    }

    /// The cells that touch a cell are those around its vertices.
    fn variation(&self, below: &Lattice, parents: &[u32]) -> f64 {
        let patches = &self.space.patches;
        let vertices = below.dim + 1;
        let coarse = Vec::from_iter(cells(below));
        let mut exchange = Exchange::new(patches, below.level);
        let [highest, negated_lowest] = [1.0, -1.0].map(|sign| {
            let mut extremes = patches.zeros(below.len());
            patches.team.for_each(extremes.batches_mut(), |batch, extremes| {
                extremes.fill(Lanes::splat(f64::NEG_INFINITY));
                for (&[w, _], &parent) in self.of(batch).iter().zip(parents) {
                    for &node in &coarse[parent as usize][..vertices] {
                        extremes[node as usize] = extremes[node as usize].max(w * sign);
                    }
                }
            });
            exchange.spread_maxima(&mut extremes);
            extremes
        });
        self.greatest(|batch| {
            let [high, low] = [&highest, &negated_lowest].map(|extremes| extremes.batch(batch));
            coarse.iter().map(move |cell| {
                let over_cell = |extremes: &[Lanes]| {
                    let values = cell[..vertices].iter().map(|&node| extremes[node as usize]);
                    values.fold(Lanes::splat(f64::NEG_INFINITY), Lanes::max)
                };
                over_cell(high) / -over_cell(low)
            })
        })
    }

    fn a2_around_vertices(&self) -> f64 {
        let patches = &self.space.patches;
        let lattice = self.lattice;
        let mut exchange = Exchange::new(patches, lattice.level);
        // The exchange divides all three integrals by the same number of copies.
        let integrals = [Some(0), Some(1), None].map(|which| {
            let mut integrals: Batched = patches.zeros(lattice.len());
            patches.team.for_each(integrals.batches_mut(), |batch, integrals| {
                let volume = self.space.batch(batch).geometry(lattice.level).volume;
                for (cell, means) in cells(lattice).zip(self.of(batch)) {
                    let integral = which.map_or(volume, |which: usize| means[which] * volume);
                    cell[..=lattice.dim]
                        .iter()
                        .for_each(|&node| integrals[node as usize] += integral);
                }
            });
            exchange.spread_means(&mut integrals);
            integrals
        });
        self.greatest(|batch| {
            let [w, reciprocal, volume] = integrals.each_ref().map(|all| all.batch(batch));
            (0..w.len()).map(|node| w[node] / volume[node] * (reciprocal[node] / volume[node]))
        })
    }

    /// The greatest of the ratios of all batches on all ranks, and at least 1.
    fn greatest<I: Iterator<Item = Lanes>>(&self, ratios: impl Fn(usize) -> I + Sync) -> f64 {
        let patches = &self.space.patches;
        let of_batches = patches.map(|batch| ratios(batch).fold(Lanes::ONE, Lanes::max));
        let of_patches = &Lanes::flatten(&of_batches)[..patches.own().len()];
        let mut greatest = [of_patches.iter().copied().fold(1.0, f64::max)];
        patches.communicator.max(&mut greatest);
        greatest[0]
    }
}

fn cells(lattice: &Lattice) -> impl Iterator<Item = &Corners> {
    lattice.cell_kinds().iter().flat_map(|kind| &kind.cells)
}

/// For each cell of a lattice, the cell of the next coarser one that holds its centroid.
fn parents(fine: &Lattice, coarse: &Lattice) -> Vec<u32> {
    let coarse_step = 2 * (fine.dim as u32 + 1);
    let parent = |cell: &Corners| {
        let sites = cell[..=fine.dim].iter().map(|&node| fine.site(node as usize));
        let sum =
            sites.fold([0; 3], |sum, site| std::array::from_fn(|axis| sum[axis] + site[axis]));
        // The parent starts at the site below the centroid, and steps first where that is farthest.
        let start = coarse.node_at(sum.map(|x| x / coarse_step))? as u32;
        let leads = |path: &[usize]| {
            path.is_sorted_by(|&a, &b| sum[a] % coarse_step > sum[b] % coarse_step)
        };
        let kinds = coarse.cell_kinds();
        let kind = kinds.iter().position(|kind| leads(kind.path))?;
        let before: usize = kinds[..kind].iter().map(|kind| kind.cells.len()).sum();
        Some((before + kinds[kind].cells.binary_search_by_key(&start, |cell| cell[0]).ok()?) as u32)
    };
    cells(fine).map(|cell| parent(cell).expect("both lattices cover the same patch")).collect()
}
