//! The operator as an assembled matrix, for whatever cannot work with stencils.

use sprs::{CsMat, TriMat};

use crate::fem::operator::Operator;
use crate::lattice::BatchStencil;
use crate::patches::Numbering;

/// The lower triangle of what the patch in one lane contributes, by the nodes of its lattice. It
/// has an entry for each edge of the stencil's pattern, even where that is zero.
pub fn patch_matrix(stencil: BatchStencil, lane: usize) -> CsMat<f64> {
    let size = stencil.lattice.len();
    let mut terms = TriMat::new((size, size));
    for row in stencil.rows() {
        terms.add_triplet(row.node, row.node, row.diagonal()[lane]);
        row.edges_ahead(|neighbour, _, weight| {
            terms.add_triplet(row.node.max(neighbour), row.node.min(neighbour), -weight[lane]);
        });
    }
    terms.to_csr()
}

/// What the patches of this rank contribute, by [`Numbering::of_own_nodes`].
pub fn own_matrix(operator: &Operator) -> CsMat<f64> {
    let patches = &operator.patches;
    let numbering = Numbering::of_own_nodes(patches, operator.lattice());
    let mut terms = TriMat::new((numbering.count(), numbering.count()));
    for batch in 0..patches.batch_count() {
        for (lane, &patch) in patches.batch(batch).iter().enumerate() {
            let numbers = numbering.of_patch(patch as usize);
            let matrix = patch_matrix(operator.stencil.batch(batch), lane);
            for (&value, (row, column)) in matrix.iter().filter(|entry| *entry.0 != 0.0) {
                let row = numbers[row];
                let column = numbers[column];
                terms.add_triplet(row.max(column), row.min(column), value);
            }
        }
    }
    // Mirroring the sums, and not their terms, makes it symmetric to the last bit.
    let lower: CsMat<f64> = terms.to_csr();
    let mut both = TriMat::with_capacity(lower.shape(), 2 * lower.nnz());
    for (&value, (row, column)) in &lower {
        both.add_triplet(row, column, value);
        if row != column {
            both.add_triplet(column, row, value);
        }
    }
    both.to_csr()
}
