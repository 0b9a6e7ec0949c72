//! Reads Gmsh's MSH files: versions 2, 4.0 and 4.1, ASCII and binary.
//!
//! [`parse`] turns any version into the same [`Records`]. The other modules make a mesh of them.

mod catalogue;
mod cells;
mod elements;
mod facets;
mod geometry;
mod groups;
mod nodes;
mod parse;
mod records;
mod repetitions;
#[cfg(test)]
mod tests;

mod unjoined;

use super::{GroupedMesh, Mesh};
use crate::error::{Error, Result};
use crate::source::Source;
use cells::Cells;
use facets::FacetSurvey;
use nodes::Nodes;
use records::Records;

/// A value, or the reason for refusing the file. [`read`] adds the file's name.
type OrRefusal<T> = std::result::Result<T, String>;

/// Makes a mesh from a file. `file_name` is for messages only.
pub fn read(source: &Source, file_name: &str) -> Result<GroupedMesh> {
    let about_file = |message: &str| format!("{file_name}: {message}");
    let grouped = parse::records(source).and_then(assemble);
    let mut grouped = grouped.map_err(|reason| Error::Input(about_file(&reason)))?;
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
    let facets = &mut elements[dim - 1];
    facets.resolve(&nodes, &|entity| !catalogue.groups_of(dim - 1, entity).is_empty())?;
    facets.corners.iter_mut().for_each(|facet| *facet = facet.sorted());
    let survey = FacetSurvey::new(&cells.simplices, nodes.points.len(), &facets.corners);
    let survey = survey.map_err(|sharing| cells.non_manifold(sharing))?;
    warnings.extend(unjoined::warning(&survey.is_outer, &cells.simplices, &nodes));

    let boundaries =
        groups::boundaries(dim - 1, facets, &survey.is_facet, &catalogue, &mut warnings);
    warnings.extend(catalogue.empty_groups_warning(dim, &regions, &boundaries));

    let grouped = GroupedMesh {
        regions: catalogue.groups(dim, regions),
        boundaries: catalogue.groups(dim - 1, boundaries),
        mesh: Mesh { dim, points: nodes.points, cells: cells.simplices },
        warnings,
    };
    Ok(grouped.without_unused_points())
}
