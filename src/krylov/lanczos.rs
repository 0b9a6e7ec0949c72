//! The extreme eigenvalues of the preconditioned operator, from the coefficients of CG.

/// The tridiagonal matrix of the Lanczos process that CG carries out implicitly.
#[derive(Default)]
pub struct Lanczos {
    /// Each diagonal entry, with the square of the entry to its left.
    rows: Vec<(f64, f64)>,
    last_alpha: Option<f64>,
}

impl Lanczos {
    /// Adds a step of length `alpha` along a direction that was made with `beta`.
    pub fn push(&mut self, alpha: f64, beta: f64) {
        let last_alpha = self.last_alpha.replace(alpha).unwrap_or(alpha);
        self.rows.push((1.0 / alpha + beta / last_alpha, beta / (last_alpha * last_alpha)));
    }

    /// The ratio of the extreme eigenvalues; 1 before the first step.
    pub fn condition(&self) -> f64 {
        match self.rows.len() {
            0 | 1 => 1.0,
            size => self.eigenvalue(size - 1) / self.eigenvalue(0),
        }
    }

    /// The eigenvalue with `index` others below it, by bisection.
    pub fn eigenvalue(&self, index: usize) -> f64 {
        let trace: f64 = self.rows.iter().map(|row| row.0).sum();
        let mut low = 0.0;
        let mut high = trace;
        for _ in 0..120 {
            let middle = 0.5 * (low + high);
            *if self.count_below(middle) > index { &mut high } else { &mut low } = middle;
        }
        high
    }

    /// By Sylvester's law of inertia, the number of negative pivots of the shifted matrix.
    fn count_below(&self, shift: f64) -> usize {
        let pivots = self.rows.iter().scan(1.0, |pivot, (diagonal, coupling)| {
            *pivot = diagonal - shift - coupling / *pivot;
            Some(*pivot)
        });
        pivots.filter(|&pivot| pivot < 0.0).count()
    }
}
