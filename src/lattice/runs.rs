//! Choices among the nodes of a patch, as runs of consecutive numbers.

use std::ops::Range;

use super::nodes::Site;

/// The least number of nodes in a slab of the interior, unless it is the last.
const SLAB_NODES: usize = 512;

/// A choice among the nodes of a patch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nodes {
    /// Those on its vertices, edges and faces, which other patches may share.
    Skin,
    Interior,
    /// Every other node of the interior. No two of them are neighbours along an axis.
    Red,
    /// The rest of the interior, of which the same holds.
    Black,
    AllButBlack,
    All,
}

/// Consecutive nodes, with the part that the first lies in.
#[derive(Clone, Debug)]
pub struct Run {
    pub part: usize,
    pub nodes: Range<usize>,
}

/// The runs of each choice: the longest possible, and those that stay within a part.
pub(super) struct Runs {
    runs: [[Vec<Run>; 2]; 6],
    pub counts: [usize; 6],
}

impl Runs {
    pub fn new(sites: &[Site], parts: &[Range<usize>]) -> Self {
        use Nodes::{All, AllButBlack, Black, Interior, Red, Skin};
        let mut runs: [[Vec<Run>; 2]; 6] = Default::default();
        for (part, nodes) in parts.iter().enumerate() {
            let mut start = nodes.start;
            let is_inside = part == parts.len() - 1;
            for sites in sites[nodes.clone()].chunk_by(|a, b| !is_inside || is_red(a) == is_red(b))
            {
                let choices = match (is_inside, is_red(&sites[0])) {
                    (false, _) => &[Skin, AllButBlack, All][..],
                    (true, true) => &[Interior, Red, AllButBlack, All],
                    (true, false) => &[Interior, Black, All],
                };
                let run = Run { part, nodes: start..start + sites.len() };
                for &choice in choices {
                    let [longest, within_parts] = &mut runs[choice as usize];
                    append(longest, run.clone(), |_| true);
                    append(within_parts, run.clone(), |last| last.part == part);
                }
                start = run.nodes.end;
            }
        }
        let count = |[runs, _]: &[Vec<Run>; 2]| runs.iter().map(|run| run.nodes.len()).sum();
        Self { counts: runs.each_ref().map(count), runs }
    }

    #[inline(always)]
    pub fn of(&self, nodes: Nodes, within_parts: bool) -> &[Run] {
        &self.runs[nodes as usize][usize::from(within_parts)]
    }
}

fn append(runs: &mut Vec<Run>, run: Run, may_join: impl Fn(&Run) -> bool) {
    match runs.last_mut().filter(|last| last.nodes.end == run.nodes.start && may_join(last)) {
        Some(last) => last.nodes.end = run.nodes.end,
        None => runs.push(run),
    }
}

/// The nodes of the next coarser lattice are black. To relax them last saves a few iterations in a
/// hundred.
fn is_red(&[x, y, z]: &Site) -> bool {
    (x + y + z) % 2 == 1
}

/// Sorts the interior, which comes slice by slice, into the order of Gauss-Seidel.
///
/// That takes red before black, which smooths better than row by row and lets no node wait for the
/// one before it. It does so in slabs, and black trails red by one slice, so that a sweep passes
/// through memory once.
pub(super) fn sort_for_sweeps(interior: &mut [Site]) {
    let Some(last) = interior.last().map(|site| site[0] as usize) else { return };
    let mut slab_of = vec![0; last + 2];
    let mut slab = 0;
    let mut filled = 0;
    for slice in interior.chunk_by(|a, b| a[0] == b[0]) {
        if filled >= SLAB_NODES {
            (slab, filled) = (slab + 1, 0);
        }
        slab_of[slice[0][0] as usize..].fill(slab);
        filled += slice.len();
    }
    interior.sort_by_key(|site| {
        let trail = usize::from(!is_red(site));
        2 * slab_of[site[0] as usize + trail] + trail
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Lattice;

    #[test]
    fn a_sweep_reaches_each_black_node_after_its_red_neighbours() {
        for (dim, level) in [(2, 0), (2, 2), (2, 7), (3, 2), (3, 5)] {
            let lattice = Lattice::new(dim, level);
            let list = |nodes| {
                Vec::from_iter(lattice.runs(nodes).iter().flat_map(|run| run.nodes.clone()))
            };
            let red = list(Nodes::Red);
            let black = list(Nodes::Black);
            assert_eq!(list(Nodes::AllButBlack), [list(Nodes::Skin), red.clone()].concat());
            assert_eq!(list(Nodes::All), Vec::from_iter(0..lattice.len()));
            assert_eq!(red.len() + black.len(), Lattice::inner_node_count(dim, level) as usize);
            for node in black {
                for link in &lattice.links_of(node)[..dim] {
                    for neighbour in [link.ahead(), link.behind()] {
                        let is_red = red.binary_search(&neighbour).is_ok();
                        assert!(neighbour < node && (is_red || neighbour < lattice.skin_len()));
                    }
                }
            }
        }
    }
}
