//! The steps of the multigrid smoother on one batch: Jacobi on the skin, Gauss-Seidel inside.

use crate::lattice::{Nodes, Order, Row};
use crate::patches::{Patches, Scope};
use crate::simd::{LanesOf, Real, ScratchOf, Stretch, for_each_node, inlined, sum_over_nodes};
use crate::solver::diagonal::InverseDiagonal;
use crate::solver::hierarchy::Level;

/// Jacobi converges on the skin of any mesh if it divides by more than half the sum of a row's
/// absolute values among skin nodes. Where all nodes are on the skin, this share of that sum is
/// the damping of 4/5 that smooths best.
const SKIN_DAMPING: f64 = 5.0 / 8.0;

pub struct Smoother<T = f64> {
    pub level: Level<T>,
    /// That of the skin.
    diagonal: InverseDiagonal<T>,
    /// Where a forward sweep leaves a defect, and a backward one reads the correction. If only red
    /// nodes touch black ones, the black need neither restriction nor interpolation.
    unsettled: Nodes,
}

impl<T: Real> Smoother<T> {
    pub fn new(patches: &Patches, scope: &Scope, level: Level<T>) -> Self {
        let skin_len = level.skin_len();
        let diagonal = InverseDiagonal::of_rows(
            patches,
            scope,
            &level.operator,
            skin_len,
            inlined!(|row| damped_diagonal(row, skin_len)),
        );
        let unsettled = if level.operator.is_red_black() { Nodes::AllButBlack } else { Nodes::All };
        Self { level, diagonal, unsettled }
    }

    /// One that changes nothing on the skin, and is not to be used inside.
    pub fn idle(patches: &Patches, level: Level<T>) -> Self {
        Self { level, diagonal: InverseDiagonal::zero(patches), unsettled: Nodes::All }
    }

    /// The bytes of the operator, its diagonal and the interpolation.
    pub fn traffic(&self) -> usize {
        self.level.operator.bytes() + self.diagonal.bytes() + self.level.prolongation.traffic()
    }

    /// Where the next batch has those.
    pub fn next_batch(&self, batch: usize) -> [Stretch; 3] {
        let [operator, weights] = self.level.next_batch(batch);
        [operator, self.diagonal.batch(batch).next_batch(), weights]
    }

    /// The first round of the way down. `means` are those of the residual on the skin.
    pub fn relax_from_zero(
        &self,
        batch: usize,
        means: &[LanesOf<T>],
        r: &[LanesOf<T>],
        z: &mut [LanesOf<T>],
    ) {
        self.start(batch, means, z);
        self.level.operator.batch(batch).relax(Order::Forward, Nodes::Interior, r, z);
    }

    /// The same for even shares. Black nodes that the way up overwrites unread stay zero.
    pub fn repeat_from_zero(&self, batch: usize, r: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        self.start(batch, &r[..self.level.skin_len()], z);
        let nodes = if self.level.operator.is_red_black() { Nodes::Red } else { Nodes::Interior };
        self.level.operator.batch(batch).relax(Order::Forward, nodes, r, z);
    }

    /// The step on the skin, and zeros where a forward sweep reads before it writes.
    fn start(&self, batch: usize, means: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        let operator = &self.level.operator;
        let nodes = if operator.is_red_black() { Nodes::Black } else { Nodes::Interior };
        for run in operator.lattice.runs(nodes) {
            z[run.nodes.clone()].fill(LanesOf::ZERO);
        }
        self.skin_steps(batch, means, inlined!(move |node, step| z[node] = step));
    }

    /// A further round of the way down, once the defects have been exchanged.
    pub fn relax_forward(
        &self,
        batch: usize,
        defects: &[LanesOf<T>],
        r: &[LanesOf<T>],
        z: &mut [LanesOf<T>],
    ) {
        self.relax_skin(batch, defects, z);
        self.level.operator.batch(batch).relax(Order::Forward, Nodes::Interior, r, z);
    }

    /// The first half of a round of the way up.
    pub fn relax_backward(&self, batch: usize, r: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        self.level.operator.batch(batch).relax(Order::Backward, Nodes::Interior, r, z);
    }

    /// z += P below, where it matters.
    pub fn interpolate(&self, batch: usize, below: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        self.level.prolongation.interpolate(
            batch,
            self.unsettled,
            below,
            inlined!(move |node, value| z[node] += value),
        );
    }

    /// The shares of r - A z on the skin.
    pub fn skin_defect(
        &self,
        batch: usize,
        r: &[LanesOf<T>],
        z: &[LanesOf<T>],
        skin: &mut [LanesOf<T>],
    ) {
        self.level.operator.batch(batch).defect(Nodes::Skin, r, z, skin);
    }

    /// Hands the Jacobi step of each skin node to `take`, once the defects have been exchanged.
    pub fn skin_steps(
        &self,
        batch: usize,
        defects: &[LanesOf<T>],
        mut take: impl FnMut(usize, LanesOf<T>),
    ) {
        let diagonal = self.diagonal.batch(batch);
        for_each_node(
            0..defects.len(),
            inlined!(move |node| take(node, diagonal.at(node) * defects[node])),
        );
    }

    pub fn relax_skin(&self, batch: usize, defects: &[LanesOf<T>], z: &mut [LanesOf<T>]) {
        self.skin_steps(batch, defects, inlined!(move |node, step| z[node] += step));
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
        let mut product = self.level.operator.batch(batch).apply_and_sum(
            self.unsettled,
            z,
            inlined!(move |node, az| {
                let r = r[node];
                let z = z[node];
                defect[node] = r - az;
                z * (r + (r - az))
            }),
        );
        if self.unsettled == Nodes::AllButBlack {
            for run in self.level.operator.lattice.runs(Nodes::Black) {
                let defect = &mut scratch[..];
                product += sum_over_nodes(
                    run.nodes.clone(),
                    inlined!(move |node| {
                        defect[node] = LanesOf::ZERO;
                        z[node] * r[node]
                    }),
                );
            }
        }
        self.level.prolongation.restrict(batch, self.unsettled, &scratch, below);
        product
    }
}

#[inline(always)]
fn damped_diagonal<T: Real>(row: Row<T>, skin_len: usize) -> LanesOf<T> {
    let diagonal = row.diagonal();
    let mut absolute_sum = diagonal;
    row.edges(inlined!(|neighbour, weight| {
        if neighbour < skin_len {
            absolute_sum += weight.abs();
        }
    }));
    diagonal.max(absolute_sum * SKIN_DAMPING)
}
