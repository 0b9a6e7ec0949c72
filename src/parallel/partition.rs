//! Which rank gets which coarse cell.

use crate::mesh::{Mesh, Topology};
use crate::{Error, Result};

/// With fewer cells per part than this, METIS may run out of cells and print a complaint.
const FEWEST_CELLS_FOR_METIS: usize = 4;

/// The part of each cell. No part is empty unless there are more parts than cells.
pub fn partition(mesh: &Mesh, topology: &Topology, parts: usize) -> Result<Vec<u32>> {
    let cells = mesh.cells.len();
    if parts == 1 || cells < FEWEST_CELLS_FOR_METIS * parts {
        let parts = parts.min(cells);
        return Ok((0..cells).map(|cell| (cell * parts / cells) as u32).collect());
    }
    let (mut starts, mut neighbours) = (vec![0], Vec::new());
    for cell in 0..cells {
        let across = (0..=mesh.dim).filter_map(|corner| topology.neighbour(cell, corner));
        neighbours.extend(across.map(|other| other as metis::Idx));
        starts.push(neighbours.len() as metis::Idx);
    }
    let failure = |error: &dyn std::error::Error| {
        Error::Failure(format!("METIS could not partition the mesh: {error}"))
    };
    let mut owners = vec![0; cells];
    // Recursive bisection balances to within a cell, which matters when each is a large patch.
    metis::Graph::new(1, parts as metis::Idx, &starts, &neighbours)
        .map_err(|error| failure(&error))?
        .part_recursive(&mut owners)
        .map_err(|error| failure(&error))?;
    let mut owners: Vec<u32> = owners.into_iter().map(|owner| owner as u32).collect();
    fill_empty_parts(&mut owners, parts);
    Ok(owners)
}

/// METIS may leave a part empty without saying so. It then gets half of the largest.
fn fill_empty_parts(owners: &mut [u32], parts: usize) {
    let mut sizes = vec![0; parts];
    owners.iter().for_each(|&owner| sizes[owner as usize] += 1);
    while let Some(empty) = sizes.iter().position(|&size| size == 0) {
        let largest = (0..parts).max_by_key(|&part| sizes[part]).unwrap_or(0);
        sizes[empty] = sizes[largest] / 2;
        sizes[largest] -= sizes[empty];
        let moved = owners.iter_mut().filter(|owner| **owner as usize == largest);
        moved.take(sizes[empty]).for_each(|owner| *owner = empty as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Shape;

    fn sizes(owners: &[u32], parts: usize) -> Vec<usize> {
        let size = |part| owners.iter().filter(|&&owner| owner as usize == part).count();
        (0..parts).map(size).collect()
    }

    #[test]
    fn parts_are_balanced_and_empty_only_for_want_of_cells() {
        let shape = Shape::Box { cells: vec![8, 8], size: vec![1.0; 2], origin: vec![0.0; 2] };
        let mesh = shape.mesh().mesh;
        let topology = Topology::new(&mesh);
        for parts in [1, 2, 3, 7, 31, 32, 33, 128, 200] {
            let sizes = sizes(&partition(&mesh, &topology, parts).unwrap(), parts);
            assert_eq!(sizes.iter().filter(|&&size| size > 0).count(), parts.min(128));
            assert!(sizes.iter().all(|&size| size <= 128usize.div_ceil(parts) + 1), "{sizes:?}");
        }
    }

    #[test]
    fn an_empty_part_gets_half_of_the_largest() {
        let mut owners = [0, 2, 2, 2, 2, 0];
        fill_empty_parts(&mut owners, 3);
        assert_eq!(sizes(&owners, 3), [2, 2, 2]);
    }
}
