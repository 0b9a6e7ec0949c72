//! A larger problem for more cores, in a weak study.
//!
//! The coarse mesh grows and the levels stay, so that each core keeps its patches and their size.

use crate::case::{MeshSettings, MeshSource};
use crate::mesh::Shape;

/// The change of a case that gives it about `factor` times its cells, on the same domain.
pub fn grow(mesh: &MeshSettings, dim: usize, factor: f64) -> String {
    let MeshSource::Shape(Shape::Box { cells, .. }) = &mesh.source else {
        let refinements = (factor.log2() / dim as f64).round_ties_even() as usize;
        return format!("mesh.split={}", mesh.split + refinements);
    };
    // All axes grow alike, since stretched cells would cost iterations. Each makes up for the
    // rounding of those before it.
    let mut cells = cells.clone();
    let mut remaining = factor;
    for (axis, boxes) in cells.iter_mut().enumerate() {
        let more = (*boxes as f64 * remaining.powf(1.0 / (dim - axis) as f64)).round().max(1.0);
        remaining *= *boxes as f64 / more;
        *boxes = more as usize;
    }
    format!("mesh.cells={cells:?}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grown(mesh: &str, dim: usize, factor: f64) -> String {
        grow(&crate::Case::parse(mesh).unwrap().settings().unwrap().mesh, dim, factor)
    }

    #[test]
    fn a_box_grows_by_any_factor_and_other_meshes_by_whole_refinements() {
        let cube = "mesh = { shape = 'box', cells = [4, 4, 2] }";
        let cells = [1.0, 2.0, 27.0, 64.0].map(|factor| grown(cube, 3, factor));
        assert_eq!(
            cells.map(|change| change[11..].to_owned()),
            ["[4, 4, 2]", "[5, 5, 3]", "[12, 12, 6]", "[16, 16, 8]"]
        );
        let file = "mesh = { file = 'a.msh', split = 1 }";
        assert_eq!([grown(file, 2, 16.0), grown(file, 3, 8.0)], ["mesh.split=3", "mesh.split=2"]);
    }
}
