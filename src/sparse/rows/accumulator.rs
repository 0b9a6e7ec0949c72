//! Sums of sparse rows: the sparse accumulator of Gilbert, Moler and Schreiber, "Sparse matrices
//! in MATLAB: design and implementation".

/// Marks a term whose column already had a sum.
const REPEATED: u32 = u32::MAX;
/// The sum of no terms. Adding to it changes no term, and terms that cancel give +0 instead.
const EMPTY: f64 = -0.0;

/// One sparse row, to which terms are added. Each column sums its terms in the order given, and
/// columns come out in the order in which they first appeared.
pub struct Accumulator {
    sums: Vec<f64>,
    /// The column of each term so far, or [`REPEATED`]. To list only the new columns at once would
    /// make the address of each store wait for the sum before it, which is four times slower.
    terms: Vec<u32>,
}

impl Accumulator {
    pub fn new(column_count: usize) -> Self {
        Self { sums: vec![EMPTY; column_count], terms: Vec::new() }
    }

    /// Adds `factor` times a row.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, columns: &[u32], values: &[f64]) {
        let sums = &mut self.sums[..];
        self.terms.extend(columns.iter().zip(values).map(|(&column, &value)| {
            let sum = &mut sums[column as usize];
            let is_new = sum.to_bits() == EMPTY.to_bits();
            *sum += factor * value;
            std::hint::select_unpredictable(is_new, column, REPEATED)
        }));
    }

    /// Has the row ignore a column in which it has no terms yet.
    #[inline(always)]
    pub fn exclude(&mut self, column: u32) {
        self.sums[column as usize] = f64::NAN;
    }

    /// Ends what [`Self::exclude`] has begun.
    #[inline(always)]
    pub fn include(&mut self, column: u32) {
        self.sums[column as usize] = EMPTY;
    }

    /// Each column and its sum. The row is empty once all have been taken.
    #[inline(always)]
    pub fn drain(&mut self) -> impl ExactSizeIterator<Item = (u32, f64)> {
        let terms = &mut self.terms[..];
        let mut len = 0;
        for term in 0..terms.len() {
            let column = terms[term];
            terms[len] = column;
            len += usize::from(column != REPEATED);
        }
        self.terms.truncate(len);
        let sums = &mut self.sums[..];
        self.terms.drain(..).map(|at| (at, std::mem::replace(&mut sums[at as usize], EMPTY)))
    }
}
