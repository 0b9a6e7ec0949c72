//! When single precision suffices, and the scale that keeps it in range.

use crate::simd::{Real, power_of_two, vectorised};
use crate::sparse::rows::{Context, TILE_ROWS, Tile, TiledMatrix};

/// Rounding a smooth correction to `f32` adds noise whose share of its energy is about 1e-15
/// times the condition number of the matrix, scaled by its diagonal.
const HIGHEST_CONDITION: f64 = 1e11;
/// The estimate of that number misses stiff islands in a soft material. This bounds what they add.
const HIGHEST_CONTRAST: f64 = 1e8;

/// How far the numbers of a matrix spread. It is the same on all ranks, and for any partition.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub row_count: usize,
    /// The least positive entry on the diagonal.
    pub least: f64,
    /// The greatest entry on the diagonal.
    pub greatest: f64,
    /// The sum of the diagonal over that of the row sums. By the Rayleigh quotient of a constant,
    /// the diagonally scaled matrix has at least this condition number.
    pub condition: f64,
}

impl Spread {
    pub fn of(context: &Context, matrix: &TiledMatrix) -> Self {
        let _span = context.profile.time("algebraic: find contrast", 0);
        let of_tiles = context.team.map(matrix.tiles.iter(), |_, tile| TileSpread::new(tile));
        let mut extremes = [f64::MIN, 0.0];
        for tile in &of_tiles {
            extremes = [extremes[0].max(-tile.least), extremes[1].max(tile.greatest)];
        }
        context.communicator.max(&mut extremes);
        let total = |term: fn(&TileSpread) -> f64| {
            context.total(&of_tiles.iter().map(term).collect::<Vec<_>>())
        };
        let condition = total(|tile| tile.diagonal_sum) / total(|tile| tile.row_sum).max(0.0);
        let row_count = matrix.tiling.row_count();
        Self { row_count, least: -extremes[0], greatest: extremes[1], condition }
    }

    /// Whether to start in single precision. The caller must still rule out pure Neumann parts
    /// beside parts that are held, and go on in double precision if CG finds single imprecise.
    ///
    /// A matrix of one tile has nothing to gain.
    pub fn suits_single(&self) -> bool {
        self.row_count > TILE_ROWS
            && self.greatest <= HIGHEST_CONTRAST * self.least
            && self.condition <= HIGHEST_CONDITION
    }

    /// The power of two that brings the diagonal near 1, so that units play no part.
    pub(super) fn factor(&self) -> f64 {
        scale_for(self.least.sqrt() * self.greatest.sqrt())
    }
}

struct TileSpread {
    least: f64,
    greatest: f64,
    diagonal_sum: f64,
    row_sum: f64,
}

impl TileSpread {
    fn new(tile: &Tile) -> Self {
        let row_sum = tile.row_sums.iter().sum();
        let mut spread = Self { least: f64::MAX, greatest: 0.0, diagonal_sum: 0.0, row_sum };
        for &entry in tile.diagonal.iter().filter(|&&entry| entry > 0.0) {
            spread.least = if entry < spread.least { entry } else { spread.least };
            spread.greatest = if entry > spread.greatest { entry } else { spread.greatest };
            spread.diagonal_sum += entry;
        }
        spread
    }
}

/// The power of two that brings a positive number to between 1 and 2. Scaling by it rounds nothing.
pub(super) fn scale_for(value: f64) -> f64 {
    if value.is_normal() { 1.0 / power_of_two(value) } else { 1.0 }
}

vectorised! {
    pub(super) fn greatest_magnitude<T: Real>(values: &[T]) -> f64 {
        // Without their signs, the bits sort as the numbers do.
        f64::from_bits(values.iter().map(|&value| value.into().abs().to_bits()).fold(0, u64::max))
    }
}
