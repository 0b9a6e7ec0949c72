//! Choices among the nodes of a patch, as runs of consecutive numbers.
//!
//! The interior is coloured like a chessboard, and lies in *slabs*: some slices of red nodes, and
//! then the black ones up to one slice before. Gauss-Seidel follows that order. Red before black
//! smooths better than row by row, and lets no node wait for the one before it. Slabs let a
//! sweep do both colours while they are in cache.

use std::ops::Range;

use super::site::Site;
use crate::order::SharedSort;

/// The least number of nodes in a slab, unless it is the last.
const SLAB_NODES: usize = 512;

/// A choice among the nodes of the interior. No two of one colour are neighbours along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Colours {
    Red,
    /// The nodes of the next coarser lattice are among these. To relax them last saves a few
    /// iterations in a hundred.
    Black,
    Both,
}

/// A choice among the nodes of a patch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nodes {
    /// The nodes on its vertices, edges and faces, which other patches may share.
    Skin,
    Inside(Colours),
    SkinAnd(Colours),
}

impl Nodes {
    pub const INTERIOR: Self = Self::Inside(Colours::Both);
    pub const ALL: Self = Self::SkinAnd(Colours::Both);
}

/// Consecutive nodes, with the part that the first lies in.
#[derive(Clone, Debug)]
pub struct Run {
    pub part: usize,
    pub nodes: Range<usize>,
}

/// How many nodes of each colour a slab has.
#[derive(Clone, Copy, Default)]
pub(super) struct SlabSize {
    red: usize,
    black: usize,
}

/// A list of runs for each of the [`Colours`].
type ByColours = [Vec<Run>; 3];

/// The runs of every choice of nodes.
pub(super) struct Runs {
    inside: ByColours,
    /// The skin as one run.
    longest: WithSkin,
    /// The skin as one run for each part.
    within_parts: WithSkin,
}

struct WithSkin {
    skin: Vec<Run>,
    and_inside: ByColours,
}

impl Runs {
    /// `parts` has the nodes of each part, with the interior last.
    pub fn new(parts: &[Range<usize>], sizes: &[SlabSize]) -> Self {
        let interior = parts.len() - 1;
        let mut end = parts[interior].start;
        let mut slabs = Vec::new();
        for size in sizes {
            let red = end..end + size.red;
            let black = red.end..red.end + size.black;
            let both = red.start..black.end;
            end = black.end;
            slabs.push([red, black, both].map(|nodes| joined([Run { part: interior, nodes }])));
        }
        let inside: ByColours = std::array::from_fn(|colours| {
            joined(slabs.iter().flat_map(|slab: &ByColours| slab[colours].clone()))
        });
        let skin = parts[..interior].iter().cloned().enumerate();
        let skin = skin.filter(|(_, nodes)| !nodes.is_empty());
        let skin: Vec<_> = skin.map(|(part, nodes)| Run { part, nodes }).collect();
        let and_inside = inside.clone().map(|inside| [skin.clone(), inside].concat());
        let longest =
            WithSkin { skin: joined(skin.clone()), and_inside: and_inside.clone().map(joined) };
        Self { inside, longest, within_parts: WithSkin { skin, and_inside } }
    }

    #[inline(always)]
    pub fn of(&self, nodes: Nodes, within_parts: bool) -> &[Run] {
        let with_skin = if within_parts { &self.within_parts } else { &self.longest };
        match nodes {
            Nodes::Skin => &with_skin.skin,
            Nodes::Inside(colours) => &self.inside[colours as usize],
            Nodes::SkinAnd(colours) => &with_skin.and_inside[colours as usize],
        }
    }
}

/// Joins runs that follow each other, and drops empty ones.
fn joined(runs: impl IntoIterator<Item = Run>) -> Vec<Run> {
    let mut joined: Vec<Run> = Vec::new();
    for run in runs.into_iter().filter(|run| !run.nodes.is_empty()) {
        match joined.last_mut().filter(|last| last.nodes.end == run.nodes.start) {
            Some(last) => last.nodes.end = run.nodes.end,
            None => joined.push(run),
        }
    }
    joined
}

fn is_red(&[x, y, z]: &Site) -> bool {
    (x + y + z) % 2 == 1
}

/// Sorts the interior, which comes slice by slice, into slabs.
pub(super) fn sort_into_slabs(interior: &mut [Site]) -> Vec<SlabSize> {
    let Some(last) = interior.last().map(|site| site[0] as usize) else { return Vec::new() };
    let mut slab_of_slice = vec![0; last + 2];
    let mut slab = 0;
    let mut nodes = 0;
    let mut slices = 0;
    for slice in interior.chunk_by(|a, b| a[0] == b[0]) {
        // With a single slice, its red nodes would have black neighbours two slabs on.
        if nodes >= SLAB_NODES && slices >= 2 {
            slab += 1;
            nodes = 0;
            slices = 0;
        }
        slab_of_slice[slice[0][0] as usize..].fill(slab);
        nodes += slice.len();
        slices += 1;
    }
    let slab_of = |site: &Site| slab_of_slice[site[0] as usize + usize::from(!is_red(site))];
    interior.order_by_key(|site| (slab_of(site), !is_red(site)));
    let mut sizes = vec![SlabSize::default(); slab + 1];
    for site in interior {
        let size = &mut sizes[slab_of(site)];
        *if is_red(site) { &mut size.red } else { &mut size.black } += 1;
    }
    sizes
}
