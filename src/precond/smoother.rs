//! The steps of the multigrid smoother on one batch: Jacobi on the skin, Gauss-Seidel inside.

use super::diagonal::InverseDiagonal;
use super::hierarchy::Level;
use crate::lattice::{Lanes, Nodes, Order, Row, Scratch, for_each_node, inlined};
use crate::parallel::{Means, Patches};

/// Jacobi converges on the skin of any mesh if it divides by more than half the sum of a row's
/// absolute values among skin nodes. Where all nodes are on the skin, this share of that sum is
/// the damping of 4/5 that smooths best.
const SKIN_DAMPING: f64 = 5.0 / 8.0;

pub struct Smoother {
    pub level: Level,
    diagonal: InverseDiagonal,
}

impl Smoother {
    pub fn new(patches: &Patches, level: Level) -> Self {
        let skin_len = level.skin_len();
        let diagonal = InverseDiagonal::of_rows(
            patches,
            &level.operator,
            inlined!(|row| damped_diagonal(row, skin_len)),
        );
        Self { level, diagonal }
    }

    /// The bytes of its diagonal and of the interpolation.
    pub fn traffic(&self) -> usize {
        self.diagonal.bytes() + self.level.transfer_traffic()
    }

    /// The Jacobi step on the skin from z = 0, which needs no exchange.
    pub fn start(&self, batch: usize, r: &[Lanes], z: &mut [Lanes]) {
        let (diagonal, skin_len) = (self.diagonal.batch(batch), self.level.skin_len());
        for_each_node(0..skin_len, inlined!(|node| z[node] = diagonal.at(node) * r[node]));
        for_each_node(skin_len..z.len(), inlined!(|node| z[node] = Lanes::ZERO));
    }

    pub fn relax_inside(&self, batch: usize, order: Order, r: &[Lanes], z: &mut [Lanes]) {
        self.level.operator.batch(batch).relax(order, self.diagonal.batch(batch), r, z);
    }

    /// The shares of r - A z on the skin.
    pub fn skin_defect(&self, batch: usize, r: &[Lanes], z: &[Lanes], skin: &mut [Lanes]) {
        self.level.operator.batch(batch).apply(
            Nodes::Skin,
            z,
            inlined!(|node, az| skin[node] = r[node] - az),
        );
    }

    /// Hands the Jacobi step of each skin node to `take`, once the defects have been exchanged.
    pub fn skin_steps(&self, batch: usize, defects: Means, mut take: impl FnMut(usize, Lanes)) {
        let diagonal = self.diagonal.batch(batch);
        defects.for_each(inlined!(move |node, defect| take(node, diagonal.at(node) * defect)));
    }

    pub fn relax_skin(&self, batch: usize, defects: Means, z: &mut [Lanes]) {
        self.skin_steps(batch, defects, inlined!(|node, step| z[node] += step));
    }

    /// Restricts the defect d = r - A z, and returns z . (r + d).
    pub fn restrict_defect(
        &self,
        batch: usize,
        r: &[Lanes],
        z: &[Lanes],
        below: &mut [Lanes],
    ) -> Lanes {
        let mut scratch = Scratch::new(r.len());
        let defect = &mut scratch[..];
        let product = self.level.operator.batch(batch).apply_and_sum(
            Nodes::All,
            z,
            inlined!(|node, az| {
                let (r, z) = (r[node], z[node]);
                defect[node] = r - az;
                z * (r + (r - az))
            }),
        );
        self.level.restrict(batch, defect, below);
        product
    }
}

#[inline(always)]
fn damped_diagonal(row: Row, skin_len: usize) -> Lanes {
    let diagonal = row.diagonal();
    if row.node >= skin_len {
        return diagonal;
    }
    let mut absolute_sum = diagonal;
    row.edges(inlined!(|neighbour, weight| {
        if neighbour < skin_len {
            absolute_sum += weight.abs();
        }
    }));
    diagonal.max(absolute_sum * SKIN_DAMPING)
}
