//! One number for each patch of a batch.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

use super::Real;

/// Patches in a batch. Eight numbers fill a cache line and the widest register.
pub const LANES: usize = 8;

/// One number for each patch of a batch. Arithmetic acts lane by lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct LanesOf<T>(pub [T; LANES]);

pub type Lanes = LanesOf<f64>;

/// Spells the lanes out. Kernels inline thousands of these, and as loops they would take the
/// compiler several times as long.
macro_rules! each_lane {
    (|$lane:ident| $value:expr) => {
        $crate::simd::each_lane!($lane in 0 1 2 3 4 5 6 7: $value)
    };
    ($lane:ident in $($index:literal)*: $value:expr) => {
        $crate::simd::LanesOf([$({
            let $lane = $index;
            $value
        }),*])
    };
}

pub(crate) use each_lane;

impl<T: Real> LanesOf<T> {
    pub const ZERO: Self = Self::splat(T::ZERO);
    /// Unlike +0, this changes no number that is added to it, so the compiler drops the addition.
    pub const EMPTY_SUM: Self = Self::splat(T::NEGATIVE_ZERO);
    pub const ONE: Self = Self::splat(T::ONE);

    #[inline(always)]
    pub const fn splat(value: T) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> T) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn map(self, function: impl Fn(T) -> T) -> Self {
        Self::from_fn(|lane| function(self[lane]))
    }

    #[inline(always)]
    pub fn convert<U: Real>(self) -> LanesOf<U> {
        each_lane!(|lane| U::near(self.0[lane].into()))
    }

    /// `self * factor + term`, rounded once. It is slow on processors without that instruction.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        each_lane!(|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane]))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.max(-self)
    }

    /// Unlike `T::max`, this and `min` are one instruction; they do not skip a NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        each_lane!(|lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        each_lane!(|lane| if self.0[lane] < other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    /// 1 in the lanes where this is the greater, and 0 in the others.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Self {
        each_lane!(|lane| if self.0[lane] > other.0[lane] { T::ONE } else { T::ZERO })
    }

    /// Takes `unless_zero` in the lanes where this is not zero, and `if_zero` in the others.
    #[inline(always)]
    pub fn select(self, unless_zero: Self, if_zero: Self) -> Self {
        each_lane!(|lane| if self.0[lane] == T::ZERO {
            if_zero.0[lane]
        } else {
            unless_zero.0[lane]
        })
    }

    /// The reciprocal, with zero for zero.
    #[inline(always)]
    pub fn pseudo_inverse(self) -> Self {
        self.select(Self::ONE / self, Self::ZERO)
    }

    /// The numbers of all nodes in a row, lanes running fastest.
    pub fn flatten(nodes: &[Self]) -> &[T] {
        bytemuck::cast_slice(nodes)
    }

    pub fn flatten_mut(nodes: &mut [Self]) -> &mut [T] {
        bytemuck::cast_slice_mut(nodes)
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Real> $operator for LanesOf<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_lane!(|lane| T::$method(self.0[lane], other.0[lane]))
            }
        }

        impl<T: Real> $operator<f64> for LanesOf<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(T::near(other)))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl<T: Real> Neg for LanesOf<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        each_lane!(|lane| -self.0[lane])
    }
}

impl<T: Real> AddAssign for LanesOf<T> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<T: Real> SubAssign for LanesOf<T> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl<T: Real> Sum for LanesOf<T> {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut sum = Self::EMPTY_SUM;
        for term in terms {
            sum += term;
        }
        sum
    }
}

impl<T: Real> Index<usize> for LanesOf<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T: Real> IndexMut<usize> for LanesOf<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}
