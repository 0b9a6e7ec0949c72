//! Orders of elimination that keep a factor sparse.

use metis::Idx;

use crate::machine::with_metis;
use crate::sparse::LowerTriangle;

/// The unknowns that each unknown is coupled to.
pub struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl Graph {
    pub fn of(matrix: &LowerTriangle) -> Self {
        let edges = || {
            let entries = matrix.iter().map(|(_, (row, column))| [row, column]);
            entries.filter(|[row, column]| row != column)
        };
        let mut starts = vec![0; matrix.cols() + 1];
        edges().flatten().for_each(|end| starts[end as usize + 1] += 1);
        for unknown in 0..matrix.cols() {
            starts[unknown + 1] += starts[unknown];
        }
        let mut next = starts.clone();
        let mut neighbours = vec![0; starts[matrix.cols()]];
        for [from, to] in edges().flat_map(|[row, column]| [[row, column], [column, row]]) {
            neighbours[next[from as usize]] = to;
            next[from as usize] += 1;
        }
        Self { starts, neighbours }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn neighbours(&self, unknown: u32) -> &[u32] {
        &self.neighbours[self.starts[unknown as usize]..self.starts[unknown as usize + 1]]
    }
}

/// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm".
pub fn minimum_degree(matrix: &LowerTriangle) -> Option<Vec<u32>> {
    let starts = matrix.proper_indptr();
    let rows: Vec<_> = matrix.indices().iter().map(|&row| row as usize).collect();
    let order = amd::order(matrix.cols(), &starts, &rows, &amd::Control::default()).ok()?.0;
    Some(order.into_iter().map(|unknown| unknown as u32).collect())
}

/// Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning irregular
/// graphs". The safe wrapper of METIS does not offer it.
pub fn nested_dissection(graph: &Graph) -> Option<Vec<u32>> {
    let starts = graph.starts.iter().map(|&start| Idx::try_from(start).ok());
    let mut starts: Vec<Idx> = starts.collect::<Option<_>>()?;
    let mut count = Idx::try_from(graph.len()).ok()?;
    let mut neighbours: Vec<Idx> = graph.neighbours.iter().map(|&other| other as Idx).collect();
    let mut order: Vec<Idx> = vec![0; graph.len()];
    let mut places: Vec<Idx> = vec![0; graph.len()];
    #[allow(unsafe_code)]
    // SAFETY: `starts` has `count + 1` rising entries and ends at the length of `neighbours`, which
    // lists a symmetric graph on `count` vertices without loops. Both results have room for
    // `count` entries. Null stands for no weights and default options. METIS keeps no pointer.
    let status = with_metis(|| unsafe {
        metis_sys::METIS_NodeND(
            &raw mut count,
            starts.as_mut_ptr(),
            neighbours.as_mut_ptr(),
            std::ptr::null_mut(),
            std::ptr::null_mut(),
            order.as_mut_ptr(),
            places.as_mut_ptr(),
        )
    });
    (status == metis_sys::rstatus_et_METIS_OK)
        .then(|| order.into_iter().map(|unknown| unknown as u32).collect())
}
