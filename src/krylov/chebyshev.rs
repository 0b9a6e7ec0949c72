//! Chebyshev's iteration. It needs bounds on the spectrum, and in return no inner products.

/// The iteration for A x = b with a preconditioner B, where the eigenvalues of B A lie in
/// [low, high].
#[derive(Clone, Copy, Debug)]
pub struct Chebyshev {
    pub low: f64,
    pub high: f64,
}

/// p = momentum p + gain B (b - A x), and then x = x + p.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub momentum: f64,
    pub gain: f64,
}

impl Chebyshev {
    /// The factor q by which the error falls per step in the long run.
    pub fn rate(self) -> f64 {
        (self.high.sqrt() - self.low.sqrt()) / (self.high.sqrt() + self.low.sqrt())
    }

    /// The most that is left of an error, in the norm of A, after this many steps.
    pub fn error_bound(self, steps: usize) -> f64 {
        let power = libm::pow(self.rate(), steps as f64);
        2.0 * power / (1.0 + power * power)
    }

    /// The fewest steps whose bound is at most a positive `tolerance`.
    pub fn steps_for(self, tolerance: f64) -> usize {
        (0..).take_while(|&steps| self.error_bound(steps) > tolerance).count()
    }

    /// The steps from any start, without end.
    pub fn steps(self) -> impl Iterator<Item = Step> {
        let centre = 0.5 * (self.high + self.low);
        let spread = (self.high - self.low) / (self.high + self.low);
        let next = move |omega: &f64| Some(4.0 / (4.0 - spread * spread * omega));
        let later = std::iter::successors(Some(2.0), next).skip(1);
        let omegas = std::iter::once(1.0).chain(later);
        omegas.map(move |omega| Step { momentum: omega - 1.0, gain: omega / centre })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_is_reached_at_the_ends_of_the_spectrum_and_nowhere_passed() {
        let chebyshev = Chebyshev { low: 0.2, high: 1.5 };
        for place in 0..=26 {
            let eigenvalue = 0.2 + 0.05 * f64::from(place);
            let mut error = 1.0;
            let mut p = 0.0;
            for (Step { momentum, gain }, steps) in chebyshev.steps().zip(1..=12) {
                p = momentum * p - gain * eigenvalue * error;
                error += p;
                let share = error.abs() / chebyshev.error_bound(steps);
                assert!(share < 1.0 + 1e-9 && (place % 26 != 0 || share > 1.0 - 1e-9));
            }
        }
    }
}
