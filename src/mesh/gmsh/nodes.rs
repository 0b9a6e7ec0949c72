//! The file's nodes, numbered in the order of their tags.

use super::OrRefusal;
use super::records::{ElementRecord, NodeRecord};
use crate::mesh::{Point, Simplex};

pub struct Nodes {
    /// Rising, each once.
    pub tags: Vec<u64>,
    pub points: Vec<Point>,
}

impl Nodes {
    /// Versions list the nodes in different orders; sorting gives them all the same numbers.
    pub fn new(mut records: Vec<NodeRecord>) -> OrRefusal<Self> {
        records.sort_unstable_by_key(|node| node.tag);
        records.dedup();
        if let Some(pair) = records.windows(2).find(|pair| pair[0].tag == pair[1].tag) {
            return Err(format!(
                "node {} is given twice, at {:?} and at {:?}; give each node its own tag",
                pair[0].tag, pair[0].point, pair[1].point
            ));
        }
        let (tags, points) = records.iter().map(|node| (node.tag, node.point)).unzip();
        Ok(Self { tags, points })
    }

    /// The numbers of an element's corners, which must exist and have finite coordinates.
    pub fn corners(&self, element: &ElementRecord) -> OrRefusal<Simplex> {
        let tags = &element.corners[..element.corner_count.into()];
        let mut corners = [0; 4];
        for (corner, &tag) in corners.iter_mut().zip(tags) {
            let node = self.find(tag).ok_or_else(|| {
                format!(
                    "element {} uses node {tag}, which is not in $Nodes; export the mesh again",
                    element.tag
                )
            })?;
            if !self.points[node].iter().all(|x| x.is_finite()) {
                return Err(format!(
                    "element {} uses node {tag}, whose position {:?} is not finite; \
                     repair the geometry there and mesh it again",
                    element.tag, self.points[node]
                ));
            }
            *corner = node as u32;
        }
        Ok(corners.into_iter().take(tags.len()).collect())
    }

    pub fn point(&self, node: u32) -> Point {
        self.points[node as usize]
    }

    fn find(&self, tag: u64) -> Option<usize> {
        // Only gaps move a tag from its place, so without gaps there is one candidate.
        let places_from_start = tag.checked_sub(*self.tags.first()?)?;
        let places_from_end = self.tags.last()?.checked_sub(tag)?;
        let last = self.tags.len() as u64 - 1;
        let earliest = last.saturating_sub(places_from_end) as usize;
        let latest = last.min(places_from_start) as usize;
        let found = self.tags[earliest..=latest].binary_search(&tag).ok()?;
        Some(earliest + found)
    }
}
