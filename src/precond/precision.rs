//! When multigrid can do with single precision, and the scales that keep it in range.

/// Rounding a smooth correction to `f32` adds noise whose share of its energy is about 1e-15
/// times the condition number of the operator, scaled by its diagonal.
const HIGHEST_CONDITION: f64 = 1e12;
/// The estimate of that number misses features that the coarse level cannot see. Their size is
/// bounded, so this bounds what they add.
const HIGHEST_CONTRAST: f64 = 1e8;

/// `diagonal` has the least and greatest entry on the finest level, which lies `levels` above a
/// coarse one with this condition number.
pub fn single_suffices([least, greatest]: [f64; 2], coarse_condition: f64, levels: usize) -> bool {
    let condition = coarse_condition * 4f64.powi(levels as i32);
    greatest <= HIGHEST_CONTRAST * least && condition <= HIGHEST_CONDITION
}

/// The power of two just below a positive number. Scaling by it rounds nothing.
pub fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.to_bits() & EXPONENT)
}
