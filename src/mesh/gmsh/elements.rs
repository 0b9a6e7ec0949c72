//! The elements of one dimension, in little more memory than their corners take.

use std::ops::Range;

use super::OrRefusal;
use super::nodes::Nodes;
use crate::mesh::Simplex;
use crate::order::SharedSort;

/// Node tags below this are their own names. The others are listed.
const FIRST_LISTED: u32 = 1 << 31;

/// One element as the file gives it.
pub struct ElementRecord {
    pub tag: u64,
    /// The part of the geometry that it belongs to, which decides its physical groups.
    pub entity: i32,
    /// Node tags, of which the first `corner_count` are set.
    pub corners: [u64; 4],
    pub corner_count: u8,
    /// Whether the file lists more nodes than the corners.
    pub is_higher_order: bool,
}

#[derive(Default)]
pub struct Elements {
    /// Names of node tags, until [`Self::resolve`] turns them into the numbers of the nodes.
    pub corners: Vec<Simplex>,
    pub runs: Vec<ElementRun>,
    listed_tags: Vec<u64>,
}

/// Elements that are alike and have consecutive tags.
pub struct ElementRun {
    pub elements: Range<usize>,
    first_tag: u64,
    pub entity: i32,
    pub corner_count: u8,
    pub is_higher_order: bool,
}

impl ElementRun {
    pub fn tag(&self, element: usize) -> u64 {
        self.first_tag.wrapping_add((element - self.elements.start) as u64)
    }
}

impl Elements {
    #[inline]
    pub fn push(&mut self, element: ElementRecord) {
        let ElementRecord { tag, entity, corners, corner_count, is_higher_order } = element;
        let index = self.corners.len();
        let name = |&tag: &u64| {
            if tag < FIRST_LISTED.into() {
                return tag as u32;
            }
            self.listed_tags.push(tag);
            FIRST_LISTED + self.listed_tags.len() as u32 - 1
        };
        let names = corners[..corner_count.into()].iter().map(name).collect();
        self.corners.push(names);
        let kind = (tag, entity, corner_count, is_higher_order);
        match self.runs.last_mut() {
            Some(run)
                if (run.tag(index), run.entity, run.corner_count, run.is_higher_order) == kind =>
            {
                run.elements.end += 1;
            }
            _ => {
                let elements = index..index + 1;
                self.runs.push(ElementRun {
                    elements,
                    first_tag: tag,
                    entity,
                    corner_count,
                    is_higher_order,
                });
            }
        }
    }

    pub fn tag(&self, element: usize) -> u64 {
        self.runs[self.runs.partition_point(|run| run.elements.end <= element)].tag(element)
    }

    /// Puts triangles before quadrilaterals, as version 2 does, while version 4 goes surface by surface.
    pub fn sort_by_shape(&mut self) {
        if self.runs.is_sorted_by_key(|run| run.corner_count) {
            return;
        }
        self.runs.order_by_key(|run| run.corner_count);
        let unsorted = std::mem::take(&mut self.corners);
        for run in &mut self.runs {
            let start = self.corners.len();
            self.corners.extend(&unsorted[run.elements.clone()]);
            run.elements = start..self.corners.len();
        }
    }

    /// Finds the nodes of the elements that belong to the chosen entities.
    pub fn resolve(&mut self, nodes: &Nodes, is_chosen: &dyn Fn(i32) -> bool) -> OrRefusal<()> {
        let tag_of = |name: u32| match name.checked_sub(FIRST_LISTED) {
            None => name.into(),
            Some(index) => self.listed_tags[index as usize],
        };
        for run in self.runs.iter().filter(|run| is_chosen(run.entity)) {
            for element in run.elements.clone() {
                let mut missing = None;
                self.corners[element] = self.corners[element].renumbered(|name| {
                    nodes.usable(tag_of(name)).unwrap_or_else(|| *missing.get_or_insert(name))
                });
                if let Some(name) = missing {
                    return Err(nodes.refusal(run.tag(element), tag_of(name)));
                }
            }
        }
        Ok(())
    }
}
