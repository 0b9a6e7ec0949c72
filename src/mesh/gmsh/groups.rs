//! The facets that belong to each physical group.

use super::OrRefusal;
use super::catalogue::{Catalogue, Members};
use super::facets::Facets;
use super::nodes::Nodes;
use super::records::ElementRecord;
use crate::mesh::Simplex;

/// The facets in each group. Elements that are not facets of cells are left out, with a warning.
pub fn boundaries(
    facet_dim: usize,
    elements: &[ElementRecord],
    nodes: &Nodes,
    of_cells: &Facets,
    catalogue: &Catalogue,
    warnings: &mut Vec<String>,
) -> OrRefusal<Members<Simplex>> {
    let mut facets = Members::new();
    let mut strays = Members::new();
    for element in elements {
        for &group in catalogue.groups_of(facet_dim, element.entity) {
            let facet = nodes.corners(element)?.sorted();
            if of_cells.contains(facet) {
                facets.entry(group).or_default().push(facet);
            } else {
                strays.entry(group).or_default().push(element.tag);
            }
        }
    }
    warnings.extend(strays.into_iter().map(|(number, tags)| {
        let name = catalogue.name(facet_dim, number);
        let name = name.map(|name| format!(" ({name:?})")).unwrap_or_default();
        format!(
            "element {} of physical group {number}{name} is not a facet of any cell and is \
             ignored (elements like this: {}); embed its curve or surface in the domain, and put \
             the whole domain in a physical group",
            tags[0],
            tags.len()
        )
    }));
    Ok(facets)
}
