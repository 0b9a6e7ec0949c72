//! The steps of the multigrid smoother on one batch: Jacobi on the skin, Gauss-Seidel inside.

use super::diagonal::InverseDiagonal;
use super::hierarchy::Level;
use crate::lattice::{Lanes, LanesOf, Nodes, Order, Real, Row, ScratchOf, for_each_node, inlined};
use crate::parallel::{Means, Patches};

/// Jacobi converges on the skin of any mesh if it divides by more than half the sum of a row's
/// absolute values among skin nodes. Where all nodes are on the skin, this share of that sum is
/// the damping of 4/5 that smooths best.
const SKIN_DAMPING: f64 = 5.0 / 8.0;

pub struct Smoother<T = f64> {
    pub level: Level<T>,
    pub diagonal: InverseDiagonal<T>,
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

    /// For `scale` times the operator, in single precision.
    pub fn narrowed(self, patches: &Patches, scale: f64) -> Smoother<f32> {
        let _span = patches.profile.time("round to single", self.level.number());
        Smoother {
            level: self.level.narrowed(patches, scale),
            diagonal: self.diagonal.narrowed(patches, scale),
        }
    }
}

impl<T: Real> Smoother<T> {
    /// The bytes of the operator, its diagonal and the interpolation.
    pub fn traffic(&self) -> usize {
        self.level.operator.bytes() + self.diagonal.bytes() + self.level.transfer_traffic()
    }

    /// The Jacobi step on the skin from z = 0, which needs no exchange.
    pub fn start(&self, batch: usize, r: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        let (diagonal, skin_len) = (self.diagonal.batch(batch), self.level.skin_len());
        for_each_node(0..skin_len, inlined!(|node| z[node] = diagonal.at(node) * r[node]));
        for_each_node(skin_len..z.len(), inlined!(|node| z[node] = LanesOf::ZERO));
    }

    pub fn relax_inside(&self, batch: usize, order: Order, r: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        self.level.operator.batch(batch).relax(order, self.diagonal.batch(batch), r, z);
    }

    /// The shares of r - A z on the skin.
    pub fn skin_defect(
        &self,
        batch: usize,
        r: &[LanesOf<T>],
        z: &[LanesOf<T>],
        skin: &mut [LanesOf<T>],
    ) {
        self.level.operator.batch(batch).apply(
            Nodes::Skin,
            z,
            inlined!(|node, az| skin[node] = r[node] - az),
        );
    }

    /// Hands the Jacobi step of each skin node to `take`, once the defects have been exchanged.
    pub fn skin_steps(
        &self,
        batch: usize,
        defects: Means<T>,
        mut take: impl FnMut(usize, LanesOf<T>),
    ) {
        let diagonal = self.diagonal.batch(batch);
        defects.for_each(inlined!(move |node, defect| take(node, diagonal.at(node) * defect)));
    }

    pub fn relax_skin(&self, batch: usize, defects: Means<T>, z: &mut [LanesOf<T>]) {
        self.skin_steps(batch, defects, inlined!(|node, step| z[node] += step));
    }

    /// Restricts the defect d = r - A z, and returns z . (r + d).
    pub fn restrict_defect(
        &self,
        batch: usize,
        r: &[LanesOf<T>],
        z: &[LanesOf<T>],
        below: &mut [LanesOf<T>],
    ) -> LanesOf<T> {
        let mut scratch = ScratchOf::new(r.len());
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
