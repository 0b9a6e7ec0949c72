//! Turns the elements of the highest dimension into distinct, sound simplices.

use super::OrRefusal;
use super::catalogue::{Catalogue, Members};
use super::geometry::{distance, is_flat, split_quadrilateral};
use super::nodes::Nodes;
use super::records::ElementRecord;
use crate::mesh::{Point, Simplex};

/// A 2D mesh is level if z varies by at most this fraction of the mesh's extent.
const LEVELNESS: f64 = 1e-8;
const HASH_VALUES_PER_ELEMENT: usize = 4;

#[derive(Default)]
pub struct Cells {
    pub simplices: Vec<Simplex>,
    /// The tag of the element that each came from.
    tags: Vec<u64>,
}

/// What an element has besides its corners.
struct Label {
    tag: u64,
    entity: i32,
    is_higher_order: bool,
}

impl Cells {
    /// The cells, and the members of each of their physical groups. Moves a 2D mesh to z = 0.
    pub fn new(
        dim: usize,
        mut elements: Vec<ElementRecord>,
        nodes: &mut Nodes,
        catalogue: &Catalogue,
        warnings: &mut Vec<String>,
    ) -> OrRefusal<(Self, Members<u32>)> {
        // Version 2 lists all triangles first, while version 4 goes surface by surface.
        elements.sort_by_key(|element| element.corner_count);
        let corners = elements.iter().map(|element| nodes.corners(element));
        let corners: Vec<Simplex> = corners.collect::<OrRefusal<_>>()?;
        if dim == 2 {
            check_level(&elements, &corners, nodes)?;
            nodes.points.iter_mut().for_each(|point| point[2] = 0.0);
        }

        // The tags of the corners are most of a record, and no longer needed.
        let label = |ElementRecord { tag, entity, is_higher_order, .. }| Label {
            tag,
            entity,
            is_higher_order,
        };
        let mut elements: Vec<_> = elements.into_iter().map(label).collect();
        elements.shrink_to_fit();

        let mut cells = Self::default();
        let mut regions = Members::new();
        let mut higher_order = 0;
        let mut quadrilaterals = 0;
        // The cells of element i are starts[i]..starts[i + 1]; a repetition has none of its own.
        let mut starts = vec![0];
        let originals = first_occurrences(&corners);
        for (index, (element, &original)) in elements.iter().zip(&originals).enumerate() {
            let original = original as usize;
            if original == index {
                higher_order += usize::from(element.is_higher_order);
                if corners[index].len() == dim + 1 {
                    cells.add_simplex(element.tag, corners[index], &nodes.points)?;
                } else {
                    cells.add_quadrilateral(element.tag, corners[index], &nodes.points)?;
                    quadrilaterals += 1;
                }
            }
            starts.push(cells.simplices.len() as u32);
        }
        let mut rest = &originals[..];
        for run in elements.chunk_by(|one, other| one.entity == other.entity) {
            let originals = rest.split_off(..run.len()).unwrap_or_default();
            let cells_of =
                |&original: &u32| starts[original as usize]..starts[original as usize + 1];
            for &group in catalogue.groups_of(dim, run[0].entity) {
                regions.entry(group).or_default().extend(originals.iter().flat_map(cells_of));
            }
        }

        if higher_order > 0 {
            warnings.push(format!(
                "only the corners of higher-order cells are used ({higher_order} of them), \
                 so curved sides become straight"
            ));
        }
        if quadrilaterals > 0 {
            warnings.push(format!(
                "each quadrilateral is split into two triangles ({quadrilaterals} of them)"
            ));
        }
        Ok((cells, regions))
    }

    /// The reason for refusing a mesh in which these cells all share one facet.
    pub fn non_manifold(&self, sharing: [u32; 3]) -> String {
        let [a, b, c] = sharing.map(|cell| self.tags[cell as usize]);
        format!(
            "elements {a}, {b} and {c} share one facet, so the mesh is not a manifold; remove \
             the overlapping surfaces or volumes, or join them with BooleanFragments"
        )
    }

    fn add_simplex(&mut self, tag: u64, corners: Simplex, points: &[Point]) -> OrRefusal<()> {
        if is_flat(corners, points) {
            return Err(format!(
                "element {tag} at {:?} is flat; remove slivers and doubled points from the \
                 geometry there and mesh it again",
                points[corners[0] as usize]
            ));
        }
        self.simplices.push(corners);
        self.tags.push(tag);
        Ok(())
    }

    fn add_quadrilateral(&mut self, tag: u64, corners: Simplex, points: &[Point]) -> OrRefusal<()> {
        let halves = split_quadrilateral(corners, points).ok_or_else(|| {
            format!(
                "element {tag} at {:?} is a quadrilateral that is flat or crosses itself; \
                 mesh with triangles (without Recombine)",
                points[corners[0] as usize]
            )
        })?;
        self.simplices.extend(halves);
        self.tags.extend([tag; 2]);
        Ok(())
    }
}

/// For each element, the first one with the same corners.
///
/// Version 2 repeats an element for each physical group that it is in.
fn first_occurrences(corners: &[Simplex]) -> Vec<u32> {
    // Only elements whose hash comes twice can be repeated, and few do.
    let bits = (HASH_VALUES_PER_ELEMENT * corners.len()).next_power_of_two().ilog2();
    let hash = |corners: &Simplex| (hash_of(corners.sorted()) >> (u64::BITS - bits)) as usize;
    let mut counts = vec![0u8; 1 << bits];
    corners.iter().map(hash).for_each(|hash| counts[hash] = counts[hash].saturating_add(1));
    let suspects = corners.iter().zip(0..).filter(|(corners, _)| counts[hash(corners)] > 1);
    let mut sorted: Vec<_> = suspects.map(|(corners, index)| (corners.sorted(), index)).collect();
    sorted.sort_unstable();
    let mut firsts = Vec::from_iter(0..corners.len() as u32);
    for repetitions in sorted.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in repetitions {
            firsts[index as usize] = repetitions[0].1;
        }
    }
    firsts
}

fn hash_of(corners: Simplex) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix =
        |hash: u64, corner| (hash ^ u64::from(corners.vertex(corner))).wrapping_mul(GOLDEN_RATIO);
    (0..4).fold(0, mix)
}

/// Refuses a surface that does not lie at one value of z.
fn check_level(elements: &[ElementRecord], corners: &[Simplex], nodes: &Nodes) -> OrRefusal<()> {
    let first = nodes.point(corners[0][0]);
    if nodes.points.iter().all(|point| point[2] == first[2]) {
        return Ok(());
    }
    let points = corners.iter().flat_map(|corners| corners.iter()).map(|&node| nodes.point(node));
    let extent = points.map(|point| distance(point, first)).fold(0.0, f64::max);
    // Far from z = 0, the rounding of z itself can exceed any fraction of the extent.
    let tolerance = LEVELNESS * extent + 16.0 * f64::EPSILON * first[2].abs();
    for (element, corners) in elements.iter().zip(corners) {
        let mut heights = corners.iter().map(|&node| nodes.point(node)[2]);
        if let Some(z) = heights.find(|z| (z - first[2]).abs() > tolerance) {
            return Err(format!(
                "element {} reaches z = {z:?} while the mesh starts at z = {:?}, so it is a curved \
                 or tilted surface; for a solid, mesh with gmsh -3 and add a Physical Volume; \
                 for a plane problem, rotate the geometry into the xy-plane",
                element.tag, first[2]
            ));
        }
    }
    Ok(())
}
