//! Tables of neighbours, whose indices are checked once rather than at each use.
//!
//! In single precision a node is one register, and a check for each neighbour would be a third of
//! a kernel's instructions.

/// A node's neighbours in one direction. Where the patch ends, the node stands in for them.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    ahead: u32,
    behind: u32,
}

/// Links hold this many times the index. A processor can then scale one to the address of a
/// register's 32 bytes as it loads them.
const SCALE: usize = 4;

impl Link {
    pub fn new(ahead: usize, behind: usize) -> Self {
        let scaled = |node| u32::try_from(node * SCALE).expect("a patch has under 2^30 nodes");
        Self { ahead: scaled(ahead), behind: scaled(behind) }
    }

    #[inline(always)]
    pub fn ahead(self) -> usize {
        self.ahead as usize / SCALE
    }

    #[inline(always)]
    pub fn behind(self) -> usize {
        self.behind as usize / SCALE
    }
}

/// Equally many links for each node.
#[derive(Default)]
pub struct LinkTable {
    links: Vec<Link>,
    /// Above every index in the links.
    bound: usize,
}

impl LinkTable {
    pub fn new(links: Vec<Link>) -> Self {
        let bound = links.iter().map(|link| link.ahead().max(link.behind()) + 1).max();
        Self { links, bound: bound.unwrap_or(0) }
    }

    #[inline(always)]
    pub fn all(&self) -> &[Link] {
        &self.links
    }

    /// The links of the nodes before `end`, if the table has `K` links for each.
    #[inline(always)]
    pub fn up_to<const K: usize>(&self, end: usize) -> Links<'_, K> {
        Links { links: &self.links.as_chunks().0[..end], bound: self.bound }
    }
}

/// A table with `K` links for each node.
#[derive(Clone, Copy)]
pub struct Links<'a, const K: usize> {
    links: &'a [[Link; K]],
    bound: usize,
}

impl<'a, const K: usize> Links<'a, K> {
    #[inline(always)]
    pub fn of(self, node: usize) -> Neighbours<'a, K> {
        Neighbours { links: &self.links[node], bound: self.bound }
    }
}

/// The neighbours of one node in `K` directions.
#[derive(Clone, Copy)]
pub struct Neighbours<'a, const K: usize> {
    links: &'a [Link; K],
    bound: usize,
}

impl<const K: usize> Neighbours<'_, K> {
    #[inline(always)]
    pub fn link(self, direction: usize) -> Link {
        self.links[direction]
    }

    /// The entries for the neighbours ahead and behind in one direction.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn along<Entry>(self, direction: usize, entries: &[Entry]) -> [&Entry; 2] {
        assert!(self.bound <= entries.len());
        const { assert!(size_of::<Entry>().is_multiple_of(SCALE)) };
        let Link { ahead, behind } = self.links[direction];
        let first = entries.as_ptr();
        let bytes = size_of::<Entry>() / SCALE;
        // SAFETY: these links come from a `LinkTable`, which never changes and whose bound exceeds
        // all its indices. The entries reach that bound, and each offset is an index times their size.
        unsafe {
            [&*first.byte_add(ahead as usize * bytes), &*first.byte_add(behind as usize * bytes)]
        }
    }
}
