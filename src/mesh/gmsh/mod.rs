//! Reads Gmsh's MSH files: versions 2, 4.0 and 4.1, ASCII and binary.
//!
//! [`parse`] turns any version into the same [`Records`]. The other modules make a mesh of them.

mod catalogue;
mod cells;
mod facets;
mod geometry;
mod groups;
mod nodes;
mod parse;
mod records;
#[cfg(test)]
mod tests;

mod unjoined;

use super::{GroupedMesh, Mesh};
use crate::error::{Error, Result};
use cells::Cells;
use facets::Facets;
use nodes::Nodes;
use records::Records;

/// A value, or the reason for refusing the file. [`read`] adds the file's name.
type OrRefusal<T> = std::result::Result<T, String>;

/// Makes a mesh from the contents of a file, which it frees as soon as it can. `file_name` is for messages only.
pub fn read(bytes: impl AsRef<[u8]>, file_name: &str) -> Result<GroupedMesh> {
    let about_file = |message: &str| format!("{file_name}: {message}");
    let records = parse::records(bytes.as_ref());
    drop(bytes);
    let mut grouped =
        records.and_then(assemble).map_err(|reason| Error::Input(about_file(&reason)))?;
    for warning in &mut grouped.warnings {
        *warning = about_file(warning);
    }
    Ok(grouped)
}

fn assemble(records: Records) -> OrRefusal<GroupedMesh> {
    let dim = records.dim()?;
    let Records { nodes, mut elements, catalogue, mut warnings } = records;
    let mut nodes = Nodes::new(nodes)?;

    let cell_records = std::mem::take(&mut elements[dim]);
    let (cells, regions) = Cells::new(dim, cell_records, &mut nodes, &catalogue, &mut warnings)?;
    let facets = Facets::new(&cells.simplices, nodes.points.len());
    let is_outer = facets.outer_vertices().map_err(|sharing| cells.non_manifold(sharing))?;
    warnings.extend(unjoined::warning(&is_outer, &cells.simplices, &nodes));

    let facet_records = &elements[dim - 1];
    let boundaries =
        groups::boundaries(dim - 1, facet_records, &nodes, &facets, &catalogue, &mut warnings)?;
    warnings.extend(catalogue.empty_groups_warning(dim, &regions, &boundaries));

    let grouped = GroupedMesh {
        regions: catalogue.groups(dim, regions),
        boundaries: catalogue.groups(dim - 1, boundaries),
        mesh: Mesh { dim, points: nodes.points, cells: cells.simplices },
        warnings,
    };
    Ok(grouped.without_unused_points())
}
