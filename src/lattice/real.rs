//! The kinds of number that kernels work in.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// `f64`, or `f32` for an iteration that can do with it.
pub trait Real:
    bytemuck::Pod
    + Default
    + Send
    + Sync
    + PartialOrd
    + Sum
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const IS_SINGLE: bool = size_of::<Self>() < size_of::<f64>();
    const ZERO: Self;
    const NEGATIVE_ZERO: Self;
    const ONE: Self;

    /// The nearest one.
    fn near(value: f64) -> Self;
}

macro_rules! real {
    ($($float:ty),*) => {$(
        impl Real for $float {
            const ZERO: Self = 0.0;
            const NEGATIVE_ZERO: Self = -0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn near(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}
real!(f32, f64);
