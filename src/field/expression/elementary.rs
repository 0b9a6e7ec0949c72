//! Sine, cosine, exponential, logarithm and power without branches, so that loops over them
//! vectorise.
//!
//! Each is good to a few units in the last place where its `_covers` function holds, and
//! meaningless elsewhere. None fuses a multiplication with an addition, so every instruction set
//! gives the same bits.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LOG2_E};

const FRACTION_BITS: u32 = 52;

/// Adding this rounds a number to an integer, and leaves that in the lowest bits of the sum.
const ROUNDER: f64 = (3u64 << (FRACTION_BITS - 1)) as f64;

/// Constants as sums of parts. All but the last are short enough for their multiples to be exact.
const HALF_PI: [f64; 4] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_711_166_5e-21,
    8.478_427_660_368_9e-32,
];
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// 1/2!, 1/3!, 1/4!, ...
const EXP_SERIES: [f64; 12] = inverse_factorials(2, 1);
/// 1/3!, 1/5!, 1/7!, ...
const SIN_SERIES: [f64; 10] = inverse_factorials(3, 2);
/// 2/3, 2/5, 2/7, ...
const LOG_SERIES: [f64; 10] = {
    let mut series = [0.0; 10];
    let mut term = 0;
    while term < series.len() {
        series[term] = 2.0 / (2 * term + 3) as f64;
        term += 1;
    }
    series
};

const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut series = [0.0; N];
    let mut n = 1;
    let mut factorial = 1.0;
    let mut term = 0;
    while term < N {
        n += 1;
        factorial *= n as f64;
        if n == first + term * step {
            series[term] = 1.0 / factorial;
            term += 1;
        }
    }
    series
}

/// Horner's rule on the even and the odd terms apart, which halves the chain of dependent steps.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let mut even = coefficients[N - 2];
    let mut odd = coefficients[N - 1];
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + x * odd
}

#[inline(always)]
pub fn sin_cos_covers(x: f64) -> bool {
    x.abs() <= 1e6
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    let half_turns = x * FRAC_1_PI + ROUNDER;
    negate_if_odd(half_turns, shifted_sin(x, 2.0 * (half_turns - ROUNDER)))
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    // The absolute value makes the result exactly even in x.
    let x = x.abs();
    let half_turns = (x * FRAC_1_PI + 0.5) + ROUNDER;
    negate_if_odd(half_turns, shifted_sin(x, 2.0 * (half_turns - ROUNDER) - 1.0))
}

/// sin(x - quarter_turns pi/2), where that angle is at most pi/2 in size.
#[inline(always)]
fn shifted_sin(x: f64, quarter_turns: f64) -> f64 {
    let [a, b, c, d] = HALF_PI;
    let angle = x - quarter_turns * a - quarter_turns * b - quarter_turns * c - quarter_turns * d;
    let square = angle * angle;
    // Rounding must not carry the result past 1, where acos and sqrt(1 - s^2) fail.
    (angle - angle * square * polynomial(&SIN_SERIES, -square)).clamp(-1.0, 1.0)
}

#[inline(always)]
fn negate_if_odd(rounded: f64, value: f64) -> f64 {
    f64::from_bits(value.to_bits() ^ (rounded.to_bits() << 63))
}

#[inline(always)]
pub fn exp_covers(x: f64) -> bool {
    x.abs() <= 708.0
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    exp_of_sum(x, 0.0)
}

#[inline(always)]
fn exp_of_sum(head: f64, tail: f64) -> f64 {
    let rounded = head * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = (head - doublings * LN_2[0]) + (tail - doublings * LN_2[1]);
    let fraction = 1.0 + (rest + rest * rest * polynomial(&EXP_SERIES, rest));
    f64::from_bits(fraction.to_bits().wrapping_add(rounded.to_bits() << FRACTION_BITS))
}

#[inline(always)]
pub fn log_covers(x: f64) -> bool {
    (f64::MIN_POSITIVE..=f64::MAX).contains(&x)
}

#[inline(always)]
pub fn log(x: f64) -> f64 {
    let [head, tail] = log_as_sum(x);
    head + tail
}

/// The logarithm as two terms, whose exact sum has a few more correct bits than fit in one.
#[inline(always)]
pub fn log_as_sum(x: f64) -> [f64; 2] {
    // x = 2^doublings (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
    let lowest = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - lowest);
    let biased_exponent = f64::from_bits(ROUNDER.to_bits() | shifted >> FRACTION_BITS);
    let doublings = biased_exponent - (ROUNDER + 1023.0);
    let f = f64::from_bits((shifted & ((1 << FRACTION_BITS) - 1)) + lowest) - 1.0;

    // log(1 + f) = 2 atanh(s), and 2 s = f - s f.
    let s = f / (2.0 + f);
    let correction = s * (s * s * polynomial(&LOG_SERIES, s * s) - f);
    let head = doublings * LN_2[0] + f;
    let rounding = (doublings * LN_2[0] - head) + f;
    [head, correction + (rounding + doublings * LN_2[1])]
}

/// The error grows with the exponent. Whole exponents are left out so that 10^2 can be exactly 100.
#[inline(always)]
pub fn pow_covers(base: f64, exponent: f64) -> bool {
    let is_whole = (exponent + ROUNDER) - ROUNDER == exponent;
    (1e-15..=1e15).contains(&base) & (exponent.abs() <= 20.0) & !is_whole
}

/// The power of the base whose [`log_as_sum`] is given.
#[inline(always)]
pub fn pow([head, tail]: [f64; 2], exponent: f64) -> f64 {
    // The exponential magnifies any rounding of the product, so its leading part is kept exact.
    let upper_half = |x: f64| f64::from_bits(x.to_bits() & (u64::MAX << 27));
    let log_upper = upper_half(head + tail);
    let exponent_upper = upper_half(exponent);
    let log_lower = (head - log_upper) + tail;
    let exponent_lower = exponent - exponent_upper;
    exp_of_sum(exponent_upper * log_upper, exponent_lower * log_upper + exponent * log_lower)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    /// Checks pairs of a result and its reference, made from uniform numbers in (-1, 1).
    fn assert_ulps(limit: u64, pair: impl Fn(f64, f64) -> (f64, f64)) {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let [s, t] = [(); 2].map(|()| 2.0 * random.f64() - 1.0);
            let (ours, reference) = pair(s, t);
            let ulps = ours.to_bits().abs_diff(reference.to_bits());
            assert!(ulps <= limit, "{ours} is {ulps} ulp from {reference}, for {s} and {t}");
        }
    }

    #[test]
    fn sin_and_cos_match_std() {
        for range in [1e-9, 2.0, 100.0, 1e6] {
            assert_ulps(3, |s, _| (sin(s * range), (s * range).sin()));
            assert_ulps(3, |s, _| (cos(s * range), (s * range).cos()));
        }
    }

    #[test]
    fn sin_and_cos_are_accurate_next_to_their_zeros() {
        let angle = |s: f64| (s * 6e5).round() * FRAC_PI_2;
        assert_ulps(3, |s, _| (sin(angle(s)), angle(s).sin()));
        assert_ulps(3, |s, _| (cos(angle(s)), angle(s).cos()));
    }

    #[test]
    fn exp_and_log_match_std() {
        for range in [1e-9, 1.0, 708.0] {
            assert_ulps(1, |s, _| (exp(s * range), (s * range).exp()));
            assert_ulps(1, |s, _| (log((s * range).exp()), (s * range).exp().ln()));
        }
    }

    #[test]
    fn pow_matches_std() {
        for (decades, range, limit) in [(1.0, 4.0, 2), (15.0, 4.0, 2), (15.0, 20.0, 6)] {
            assert_ulps(limit, |s, t| {
                let base = 10f64.powf(s * decades);
                let exponent = t * range;
                (pow(log_as_sum(base), exponent), base.powf(exponent))
            });
        }
    }

    #[test]
    fn familiar_values_are_exact() {
        assert_eq!([sin(0.0), log(1.0)], [0.0; 2]);
        assert_eq!([sin(FRAC_PI_2), cos(0.0), -cos(2.0 * FRAC_PI_2), exp(0.0)], [1.0; 4]);
    }
}
