//! The connected parts of a mesh.

use super::{Labels, Mesh, Simplex};

const UNSEEN: u32 = u32::MAX;

impl Mesh {
    /// For each cell its connected part, and how many there are. One shared vertex joins cells.
    ///
    /// Cells hand labels on to their vertices. They follow a curve through space, so few labels are
    /// needed, and two seldom meet.
    pub fn components(&self) -> (Labels, usize) {
        let mut labels = vec![UNSEEN; self.points.len()];
        let mut leaders = Vec::new();
        for cell in &self.cells {
            let vertices = [0, 1, 2, self.dim].map(|corner| cell.vertex(corner) as usize);
            let found = vertices.map(|vertex| labels[vertex]);
            let mut least = found.into_iter().fold(UNSEEN, u32::min);
            if least == UNSEEN {
                least = leaders.len() as u32;
                leaders.push(least);
            }
            if found.iter().fold(false, |any, &label| any | ((label != least) & (label != UNSEEN)))
            {
                for label in found.into_iter().filter(|&label| label != UNSEEN) {
                    least = join(&mut leaders, least, label);
                }
            }
            vertices.into_iter().for_each(|vertex| labels[vertex] = least);
        }
        // A leader is the least label of its part, so it has its number before the others ask.
        let mut count = 0;
        for label in 0..leaders.len() {
            let is_leader = leaders[label] as usize == label;
            leaders[label] = if is_leader { count } else { leaders[leaders[label] as usize] };
            count += u32::from(is_leader);
        }
        if count == 1 {
            return (Labels::alike(self.cells.len(), 0), 1);
        }
        let of_cell = |cell: &Simplex| leaders[labels[cell.vertex(0) as usize] as usize];
        (Labels::from(&Vec::from_iter(self.cells.iter().map(of_cell))[..]), count as usize)
    }
}

/// Makes one part of those of two labels, and returns its least label.
fn join(leaders: &mut [u32], one: u32, other: u32) -> u32 {
    let one = leader(leaders, one);
    let other = leader(leaders, other);
    leaders[one.max(other) as usize] = one.min(other);
    one.min(other)
}

/// The label that stands for all those joined to this one so far. Halves the path to it.
fn leader(leaders: &mut [u32], mut label: u32) -> u32 {
    while leaders[label as usize] != label {
        leaders[label as usize] = leaders[leaders[label as usize] as usize];
        label = leaders[label as usize];
    }
    label
}
