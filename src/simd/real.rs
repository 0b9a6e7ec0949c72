//! The kinds of number that kernels work in.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use zerocopy::{FromBytes, IntoBytes};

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
    /// A number that any thread may read and write.
    type Shared: Sync;

    const IS_SINGLE: bool = size_of::<Self>() < size_of::<f64>();
    const ZERO: Self;
    const NEGATIVE_ZERO: Self;
    const ONE: Self;

    /// The nearest one.
    fn near(value: f64) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;

    fn shared(numbers: &mut [Self]) -> &[Self::Shared];
    fn load(place: &Self::Shared) -> Self;
    fn store(self, place: &Self::Shared);
}

macro_rules! real {
    ($($float:ty: $atomic:ty),*) => {$(
        impl Real for $float {
            type Shared = $atomic;

            const ZERO: Self = 0.0;
            const NEGATIVE_ZERO: Self = -0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn near(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                <$float>::mul_add(self, factor, term)
            }

            fn shared(numbers: &mut [Self]) -> &[$atomic] {
                <[$atomic]>::mut_from_bytes(numbers.as_mut_bytes()).expect("lanes are aligned")
            }

            #[inline(always)]
            fn load(place: &$atomic) -> Self {
                Self::from_bits(place.load(Ordering::Relaxed))
            }

            #[inline(always)]
            fn store(self, place: &$atomic) {
                place.store(self.to_bits(), Ordering::Relaxed);
            }
        }
    )*};
}
real!(f32: AtomicU32, f64: AtomicU64);

/// The power of two just below a positive number. Scaling by it rounds nothing.
pub fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.to_bits() & EXPONENT)
}
