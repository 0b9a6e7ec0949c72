//! Gmsh's element types, and the list of nodes that ends each element's record.

use super::cursor::Cursor;
use crate::mesh::gmsh::OrRefusal;
use crate::mesh::gmsh::elements::ElementRecord;

/// The dimension and corner count of a shape, with the type and node count of each of its orders.
struct Family {
    dim: usize,
    corner_count: u8,
    types: &'static [(i32, usize)],
}

/// Points, lines, triangles, quadrilaterals and tetrahedra up to order 10, complete or not.
#[rustfmt::skip]
const FAMILIES: [Family; 5] = [
    Family { dim: 0, corner_count: 1, types: &[(15, 1)] },
    Family { dim: 1, corner_count: 2, types: &[
        (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11),
    ] },
    Family { dim: 2, corner_count: 3, types: &[
        (2, 3), (9, 6), (21, 10), (23, 15), (25, 21), (42, 28), (43, 36), (44, 45), (45, 55),
        (46, 66), (20, 9), (22, 12), (24, 15), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ] },
    Family { dim: 2, corner_count: 4, types: &[
        (3, 4), (10, 9), (36, 16), (37, 25), (38, 36), (47, 49), (48, 64), (49, 81), (50, 100),
        (51, 121), (16, 8), (39, 12), (40, 16), (41, 20), (57, 24), (58, 28), (59, 32), (60, 36),
        (61, 40),
    ] },
    Family { dim: 3, corner_count: 4, types: &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (71, 84), (72, 120), (73, 165), (74, 220),
        (75, 286), (137, 16), (32, 22), (33, 28), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58),
    ] },
];

#[derive(Clone, Copy)]
pub struct ElementType {
    pub dim: usize,
    corner_count: u8,
    node_count: usize,
}

impl ElementType {
    /// The type that Gmsh calls `number`, or the reason for refusing the element `tag`.
    pub fn new(number: i32, tag: u64, cursor: &Cursor) -> OrRefusal<Self> {
        for Family { dim, corner_count, types } in FAMILIES {
            if let Some(&(_, node_count)) = types.iter().find(|&&(known, _)| known == number) {
                return Ok(Self { dim, corner_count, node_count });
            }
        }
        let kind = match number {
            5 | 12 | 17 | 92..=105 => "a hexahedron",
            6 | 13 | 18 | 90 | 91 | 106..=117 => "a prism",
            7 | 14 | 19 | 118..=131 => "a pyramid",
            _ => "of an unknown kind",
        };
        Err(cursor.locate(&format!(
            "element {tag} is {kind} (type {number}), but cells must be triangles, \
             quadrilaterals or tetrahedra; mesh again without Recombine"
        )))
    }

    /// Reads an element's nodes and keeps the corners, which come first.
    #[inline]
    pub fn read<'a>(
        self,
        tag: u64,
        entity: i32,
        cursor: &mut Cursor<'a>,
        read_tag: fn(&mut Cursor<'a>) -> OrRefusal<u64>,
    ) -> OrRefusal<ElementRecord> {
        let corner_count = self.corner_count;
        let mut corners = [0; 4];
        for corner in &mut corners[..corner_count.into()] {
            *corner = read_tag(cursor)?;
        }
        let other_nodes = self.node_count - usize::from(corner_count);
        cursor.skip(other_nodes, read_tag)?;
        cursor.end_record()?;
        Ok(ElementRecord { tag, entity, corners, corner_count, is_higher_order: other_nodes > 0 })
    }
}
