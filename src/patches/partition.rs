//! Which rank gets which coarse cell.

use super::cell_graph::CellGraph;
use crate::error::{Error, Result};
use crate::machine::with_metis;
use crate::mesh::{CellNumbers, Labels, Mesh};

/// With fewer cells per part than this, METIS may run out of cells and print a complaint.
const FEWEST_CELLS_FOR_METIS: usize = 4;

/// What it costs to iterate on a cell, in the units of the cost of assembling it.
pub const SOLVE_COST: u32 = 100;
/// How far the cost of assembly may exceed its mean, as a factor, in each bisection.
const ASSEMBLY_TOLERANCE: metis::Real = 1.05;

/// The part of each cell, given what each costs to assemble. No part is empty unless there are more
/// parts than cells.
///
/// Ranks wait for each other after assembling and in every iteration, so a rank cannot make up for
/// the one with less of the other. METIS is asked to balance both. It cannot always, and then does
/// better with the cells alone.
pub fn partition_by_cost(mesh: &Mesh, assembly: &Labels, parts: usize) -> Result<Labels> {
    let cells = mesh.cells.len();
    if parts == 1 || cells < FEWEST_CELLS_FOR_METIS * parts {
        return Ok(even_parts(&CellNumbers::all(cells), parts.min(cells)));
    }
    let graph = CellGraph::new(mesh, parts);
    let plain = bisect(&graph, parts, None)?;
    if assembly.as_runs().len() == 1 {
        return Ok(plain);
    }
    let weighted = bisect(&graph, parts, Some(assembly))?;
    let is_faster = slowest(&weighted, assembly, parts) < slowest(&plain, assembly, parts);
    Ok(if is_faster { weighted } else { plain })
}

/// The part of each cell of a piece, if the whole mesh is cut into equal runs of cells.
pub fn even_parts(numbers: &CellNumbers, parts: usize) -> Labels {
    let mut labels = Labels::default();
    while labels.len() < numbers.gaps.len() {
        let part = numbers.of(labels.len()) * parts / numbers.total;
        let end = numbers.count_below(first_of_even_part(part + 1, parts, numbers.total));
        labels.push(end - labels.len(), part as u32);
    }
    labels
}

/// Where a part starts, if `total` things in a row are cut into equal runs.
pub fn first_of_even_part(part: usize, parts: usize, total: usize) -> usize {
    (part * total).div_ceil(parts)
}

/// The cost of the part that assembles longest, plus that of the one that iterates longest.
pub fn slowest(owners: &Labels, assembly: &Labels, parts: usize) -> u64 {
    let mut loads = vec![[0; 2]; parts];
    for (cells, owner) in owners.runs() {
        loads[owner as usize][1] += u64::from(SOLVE_COST) * cells.len() as u64;
        loads[owner as usize][0] += assembly.sum(cells);
    }
    (0..2).map(|phase| loads.iter().map(|load| load[phase]).fold(0, u64::max)).sum()
}

/// Recursive bisection balances to within a cell, which matters when each is a large patch.
fn bisect(cells: &CellGraph, parts: usize, assembly: Option<&Labels>) -> Result<Labels> {
    let failure = |error: &dyn std::error::Error| {
        Error::Failure(format!("METIS could not partition the mesh: {error}"))
    };
    let weights = assembly.map(|assembly| weights(assembly, cells));
    let constraints = if weights.is_some() { 2 } else { 1 };
    let mut graph =
        metis::Graph::new(constraints, parts as metis::Idx, &cells.starts, &cells.neighbours)
            .map_err(|error| failure(&error))?;
    if let Some(weights) = &cells.weights {
        graph = graph.set_adjwgt(weights);
    }
    if let Some(weights) = &weights {
        graph = graph.set_vwgt(weights).set_ubvec(&[1.001, ASSEMBLY_TOLERANCE]);
    }
    let mut of_groups = vec![0; cells.starts.len() - 1];
    with_metis(|| graph.part_recursive(&mut of_groups)).map_err(|error| failure(&error))?;
    let mut of_groups: Vec<_> = of_groups.into_iter().map(|owner| owner as u32).collect();
    fill_empty_parts(&mut of_groups, parts);
    let mut owners = Labels::default();
    cells.groups().zip(of_groups).for_each(|(group, owner)| owners.push(group.len(), owner));
    Ok(owners)
}

/// The two weights of each group of cells. None is zero, which METIS would divide by in a part
/// without costly cells, and their sum stays within its integers.
fn weights(assembly: &Labels, cells: &CellGraph) -> Vec<metis::Idx> {
    let unit = 1 + assembly.sum(0..assembly.len()) / (1 << 29);
    cells.groups().flat_map(|group| [1, 1 + (assembly.sum(group) / unit) as metis::Idx]).collect()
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

    fn partition_by_cost(mesh: &Mesh, costs: &[u32], parts: usize) -> Result<Vec<u32>> {
        Ok(super::partition_by_cost(mesh, &costs.into(), parts)?.iter().collect())
    }

    fn sizes(owners: &[u32], parts: usize) -> Vec<usize> {
        let size = |part| owners.iter().filter(|&&owner| owner as usize == part).count();
        (0..parts).map(size).collect()
    }

    #[test]
    fn parts_are_balanced_and_empty_only_for_want_of_cells() {
        let shape = Shape::Box { cells: vec![8, 8], size: vec![1.0; 2], origin: vec![0.0; 2] };
        let mesh = shape.mesh().mesh;

        for parts in [1, 2, 3, 7, 31, 32, 33, 128, 200] {
            let sizes = sizes(&partition_by_cost(&mesh, &[0; 128], parts).unwrap(), parts);
            assert_eq!(sizes.iter().filter(|&&size| size > 0).count(), parts.min(128));
            assert!(sizes.iter().all(|&size| size <= 128usize.div_ceil(parts) + 1), "{sizes:?}");
        }
    }

    #[test]
    fn costly_cells_are_shared_out_without_unbalancing_the_rest() {
        let shape = Shape::Box { cells: vec![32, 32], size: vec![1.0; 2], origin: vec![0.0; 2] };
        let mesh = shape.mesh().mesh;
        let is_costly = |corner: u32| mesh.points[corner as usize].iter().all(|&x| x < 0.4);
        let costs =
            Vec::from_iter(mesh.cells.iter().map(|cell| 40 * u32::from(is_costly(cell[0]))));
        let owners = partition_by_cost(&mesh, &costs, 4).unwrap();
        assert!(sizes(&owners, 4).iter().all(|&size| size <= 520));
        let costly = Vec::from_iter((0..2048).filter(|&c| costs[c] > 0).map(|c| owners[c]));
        assert!(sizes(&costly, 4).iter().all(|&size| size < costly.len() / 3));
    }

    #[test]
    fn a_large_mesh_is_cut_in_groups_and_nearly_as_well() {
        let shape = Shape::Box { cells: vec![300, 300], size: vec![1.0; 2], origin: vec![0.0; 2] };
        let mesh = shape.mesh().mesh;
        let owners = partition_by_cost(&mesh, &vec![0; 180_000], 4).unwrap();
        assert!(sizes(&owners, 4).iter().all(|&size| size <= 45_100));
        let mut parts_at = vec![0u8; mesh.points.len()];
        for (cell, owner) in mesh.cells.iter().zip(owners) {
            cell.iter().for_each(|&vertex| parts_at[vertex as usize] |= 1 << owner);
        }
        // Two straight cuts pass 601 vertices.
        assert!(parts_at.iter().filter(|parts| parts.count_ones() > 1).count() < 850);
    }

    #[test]
    fn an_empty_part_gets_half_of_the_largest() {
        let mut owners = [0, 2, 2, 2, 2, 0];
        fill_empty_parts(&mut owners, 3);
        assert_eq!(sizes(&owners, 3), [2, 2, 2]);
    }
}
