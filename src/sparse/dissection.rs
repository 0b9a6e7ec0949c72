//! Nested dissection by METIS, which its safe wrapper does not offer.

use faer::perm::Perm;
use faer::sparse::SymbolicSparseColMatRef;
use metis::Idx;

/// An order of elimination for the matrix with this lower triangle, unless METIS fails.
pub fn nested_dissection(lower: SymbolicSparseColMatRef<u32>) -> Option<Perm<u32>> {
    let size = lower.ncols();
    let mut adjacent = vec![Vec::new(); size];
    for column in 0..size {
        for row in lower.row_idx_of_col(column).filter(|&row| row != column) {
            adjacent[row].push(column as Idx);
            adjacent[column].push(row as Idx);
        }
    }
    let mut starts: Vec<Idx> = vec![0];
    for list in &adjacent {
        starts.push(starts[starts.len() - 1].checked_add(list.len() as Idx)?);
    }
    let mut count = Idx::try_from(size).ok()?;
    let mut neighbours = adjacent.concat();
    let (mut order, mut places): (Vec<Idx>, Vec<Idx>) = (vec![0; size], vec![0; size]);
    #[allow(unsafe_code)]
    // SAFETY: `starts` has `count + 1` rising entries and ends at the length of `neighbours`, which
    // lists a symmetric graph on `count` vertices without loops. Both results have room for
    // `count` entries. Null stands for no weights and default options. METIS keeps no pointer.
    let status = unsafe {
        metis_sys::METIS_NodeND(
            &raw mut count,
            starts.as_mut_ptr(),
            neighbours.as_mut_ptr(),
            std::ptr::null_mut(),
            std::ptr::null_mut(),
            order.as_mut_ptr(),
            places.as_mut_ptr(),
        )
    };
    let unsigned = |list: Vec<Idx>| list.into_iter().map(|index| index as u32).collect();
    (status == metis_sys::rstatus_et_METIS_OK)
        .then(|| Perm::new_checked(unsigned(order), unsigned(places), size))
}
