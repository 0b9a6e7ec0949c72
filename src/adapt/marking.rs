//! Which cells to bisect.

use super::estimator::estimate_error;
use crate::error::Result;
use crate::fem::Space;
use crate::simd::{Batched, Values};

/// Cells whose errors differ by less than this share count as equal, and are marked together.
const TIE: f64 = 1e-6;

/// The estimate of the error in energy, and the cells of the problem's mesh that hold the share
/// `theta` of its square.
pub fn estimate_and_mark(
    space: &Space,
    u: &Batched<Values>,
    theta: f64,
) -> Result<(f64, Vec<u32>)> {
    let patches = &space.patches;
    let communicator = space.patches.communicator;
    let squares = communicator.gather(&estimate_error(space, u)?);
    let order = communicator.gather(patches.own());
    let mut estimate = [0.0];
    let marked = communicator.receive_from_root(|| {
        let mut of_patches = vec![0.0; order.len()];
        order.iter().zip(squares).for_each(|(&patch, square)| of_patches[patch as usize] = square);
        let per_cell = of_patches.len() / space.problem.mesh.cells.len();
        let of_cells: Vec<f64> = of_patches.chunks(per_cell).map(|all| all.iter().sum()).collect();
        estimate = [of_cells.iter().sum::<f64>().sqrt()];
        Ok(bulk(&of_cells, theta))
    })?;
    communicator.broadcast_into(0, &mut estimate);
    Ok((estimate[0], marked))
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
