//! Entities, nodes and elements in versions 4.0 and 4.1.

use std::collections::BTreeSet;

use super::cursor::Cursor;
use super::element::ElementType;
use super::format::Version;
use crate::mesh::gmsh::OrRefusal;
use crate::mesh::gmsh::records::{NodeRecord, Records};

/// Each group lists all its members, so without a limit a small file could fill the memory.
const MAX_GROUPS_PER_ENTITY: usize = 256;

pub fn entities(cursor: &mut Cursor, records: &mut Records, version: Version) -> OrRefusal<()> {
    for dim in entity_dims(cursor)? {
        let entity = cursor.int()?;
        let groups = entity_groups(cursor, dim, version)?;
        records.catalogue.entity_groups.insert((dim, entity), groups);
    }
    Ok(())
}

/// In a partitioned file, elements belong to these pieces of the entities.
pub fn partitioned_entities(
    cursor: &mut Cursor,
    records: &mut Records,
    version: Version,
) -> OrRefusal<()> {
    let partition_count = cursor.size()?;
    let ghost_count = cursor.count()?;
    cursor.skip(2 * ghost_count, Cursor::int)?;
    let mut present = BTreeSet::new();
    for dim in entity_dims(cursor)? {
        let entity = cursor.int()?;
        let parent_dim = cursor.int()?;
        let _parent = cursor.int()?;
        let partitions = int_list(cursor)?;
        if let [only] = partitions[..] {
            present.insert(only);
        }
        let groups = entity_groups(cursor, dim, version)?;
        // A cut between partitions inherits the groups of what it cuts, but is no part of them.
        if parent_dim == dim as i32 {
            records.catalogue.entity_groups.insert((dim, entity), groups);
        }
    }
    if (present.len() as u64) < partition_count {
        records.warnings.push(format!(
            "the file holds only {} of {partition_count} partitions; for the whole mesh, \
             save it without Mesh.PartitionSplitMeshFiles",
            present.len()
        ));
    }
    Ok(())
}

pub fn nodes(cursor: &mut Cursor, records: &mut Records, version: Version) -> OrRefusal<()> {
    for _ in 0..block_count(cursor, version)? {
        let (dim, _entity) = block_entity(cursor, version)?;
        let parameter_count = if cursor.int()? == 0 { 0 } else { dim };
        let count = cursor.count()?;
        // Version 4.1 lists a block's tags first, while 4.0 puts each before its point.
        let mut listed_tags = Vec::new();
        if version == Version::V41 {
            listed_tags = (0..count).map(|_| cursor.size()).collect::<OrRefusal<_>>()?;
        }
        for index in 0..count {
            let tag = match listed_tags.get(index) {
                Some(&tag) => tag,
                None => cursor.short_tag()?,
            };
            records.nodes.push(NodeRecord { tag, point: cursor.point()? });
            cursor.skip(parameter_count, Cursor::real)?;
        }
    }
    Ok(())
}

pub fn elements(cursor: &mut Cursor, records: &mut Records, version: Version) -> OrRefusal<()> {
    let read_tag = if version == Version::V41 { Cursor::size } else { Cursor::short_tag };
    for _ in 0..block_count(cursor, version)? {
        let (_dim, entity) = block_entity(cursor, version)?;
        let type_number = cursor.int()?;
        let mut known_type = None;
        for _ in 0..cursor.count()? {
            let tag = read_tag(cursor)?;
            let element_type = match known_type {
                Some(known) => known,
                None => *known_type.insert(ElementType::new(type_number, tag, cursor)?),
            };
            let element = element_type.read(tag, entity, cursor, read_tag)?;
            records.elements[element_type.dim].push(element);
        }
    }
    Ok(())
}

/// Reads the numbers of points, curves, surfaces and volumes; yields the dimension of each.
fn entity_dims(cursor: &mut Cursor) -> OrRefusal<impl Iterator<Item = usize> + use<>> {
    let counts = [cursor.count()?, cursor.count()?, cursor.count()?, cursor.count()?];
    Ok((0..4).flat_map(move |dim| std::iter::repeat_n(dim, counts[dim])))
}

/// Reads an entity's bounding box, groups and boundary, and keeps the groups.
fn entity_groups(cursor: &mut Cursor, dim: usize, version: Version) -> OrRefusal<Vec<i32>> {
    let box_corners = if dim == 0 && version == Version::V41 { 1 } else { 2 };
    cursor.skip(box_corners, Cursor::point)?;
    let groups = int_list(cursor)?;
    if groups.len() > MAX_GROUPS_PER_ENTITY {
        return Err(cursor.locate(&format!(
            "an entity is in {} physical groups, and the limit is {MAX_GROUPS_PER_ENTITY}; \
             remove the groups that the case does not need",
            groups.len()
        )));
    }
    if dim > 0 {
        int_list(cursor)?;
    }
    // A minus sign only reverses the entity's orientation within the group.
    Ok(groups.into_iter().map(i32::saturating_abs).collect())
}

fn int_list(cursor: &mut Cursor) -> OrRefusal<Vec<i32>> {
    (0..cursor.count()?).map(|_| cursor.int()).collect()
}

/// Reads the head of `$Nodes` or `$Elements`. Its totals are not needed, as each block has its own.
fn block_count(cursor: &mut Cursor, version: Version) -> OrRefusal<usize> {
    let blocks = cursor.count()?;
    let _total = cursor.count()?;
    if version == Version::V41 {
        let _tag_range = (cursor.size()?, cursor.size()?);
    }
    Ok(blocks)
}

/// The dimension and the tag of a block's entity, which the versions give in opposite orders.
fn block_entity(cursor: &mut Cursor, version: Version) -> OrRefusal<(usize, i32)> {
    if version == Version::V41 {
        return Ok((cursor.dim()?, cursor.int()?));
    }
    let entity = cursor.int()?;
    Ok((cursor.dim()?, entity))
}
