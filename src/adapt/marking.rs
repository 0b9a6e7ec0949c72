//! Which cells to bisect.

use super::estimator::estimate_error;
use crate::error::Result;
use crate::fem::Space;
use crate::patches::NodeValues;

/// Cells whose errors differ by less than this share count as equal, and are marked together.
const TIE: f64 = 1e-6;

/// The estimate of the error in energy, and on the root the cells of the problem's mesh that hold the
/// share `theta` of its square.
pub fn estimate_and_mark(space: &Space, u: &dyn NodeValues, theta: f64) -> Result<(f64, Vec<u32>)> {
    let squares = space.patches.collect(&estimate_error(space, u)?);
    let per_cell = 1 << (space.dim() as u32 * space.depth());
    let of_cells: Vec<f64> = squares.chunks(per_cell).map(|all| all.iter().sum()).collect();
    let estimate =
        space.patches.communicator.value_from_root(|| of_cells.iter().sum::<f64>().sqrt());
    Ok((estimate, bulk(&of_cells, theta)))
}

/// The fewest cells whose squares add up to the share `theta` of all, and those tied with them.
fn bulk(squares: &[f64], theta: f64) -> Vec<u32> {
    let mut falling = squares.to_vec();
    falling.sort_unstable_by(|a, b| b.total_cmp(a));
    let goal = theta * falling.iter().sum::<f64>();
    let mut sum = 0.0;
    let completes = |square: &f64| {
        sum += square;
        sum >= goal
    };
    let least = falling.into_iter().find(completes).unwrap_or(0.0) * (1.0 - TIE);
    (0..)
        .zip(squares)
        .filter(|&(_, &square)| square > 0.0 && square >= least)
        .map(|(cell, _)| cell)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::bulk;

    #[test]
    fn the_largest_cells_are_marked_with_their_ties() {
        let squares = [1.0, 4.0, 0.0, 2.0, 2.0 - 1e-9, 1.0];
        assert_eq!(bulk(&squares, 0.3), [1]);
        assert_eq!(bulk(&squares, 0.5), [1, 3, 4]);
        assert_eq!(bulk(&squares, 1.0), [0, 1, 3, 4, 5]);
        assert!(bulk(&[0.0; 3], 0.5).is_empty());
    }
}
