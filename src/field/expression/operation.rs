//! What each operation computes, on rows of values.
//!
//! Whatever [`elementary`] does not cover goes to `libm`. The system's library would not do: it
//! picks its code by processor, and the last bit changes with it.

use multiversion::multiversion;

use super::elementary;

/// A function of up to three arguments. Truth is 1 and falsehood 0; all but 0 counts as true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Power,
    /// A power whose base is the same all along the row.
    PowerOfConstant,
    /// An outer derivative times an inner one; zero where the inner is, even if the outer is infinite.
    Chain,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    If,
    Min,
    Max,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Mod,
    Sqrt,
    Hypot,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Erfc,
}

/// Fills `out` from rows of arguments of its length. Those beyond the operation's own are ignored.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub fn apply(operation: Operation, arguments: [&[f64]; 3], out: &mut [f64]) {
    use Operation::*;
    use elementary::{exp_covers, log_as_sum, log_covers, pow_covers, sin_cos_covers};

    let rows = Rows { arguments, out };
    match operation {
        Add => rows.binary(|a, b| a + b),
        Subtract => rows.binary(|a, b| a - b),
        Multiply => rows.binary(|a, b| a * b),
        Divide => rows.binary(|a, b| a / b),
        Negate => rows.unary(|a| -a),
        Power => rows.fast_binary(pow_covers, |a, b| elementary::pow(log_as_sum(a), b), libm::pow),
        PowerOfConstant => {
            let log = log_as_sum(arguments[0][0]);
            rows.fast_binary(pow_covers, |_, b| elementary::pow(log, b), libm::pow);
        }
        Chain => rows.binary(|outer, inner| if inner == 0.0 { 0.0 } else { outer * inner }),
        Less => rows.test(|a, b| a < b),
        LessOrEqual => rows.test(|a, b| a <= b),
        Equal => rows.test(|a, b| a == b),
        NotEqual => rows.test(|a, b| a != b),
        And => rows.test(|a, b| (a != 0.0) & (b != 0.0)),
        Or => rows.test(|a, b| (a != 0.0) | (b != 0.0)),
        Not => rows.test(|a, _| a == 0.0),
        If => rows.ternary(|condition, yes, no| if condition != 0.0 { yes } else { no }),
        // Unlike f64::min and max, these pass NaN on and are definite about the sign of zero.
        Min => rows.binary(|a, b| if a < b || a.is_nan() { a } else { b }),
        Max => rows.binary(|a, b| if a > b || a.is_nan() { a } else { b }),
        Abs => rows.unary(f64::abs),
        Sign => rows.unary(|a| if a == 0.0 { 0.0 } else { a.signum() }),
        Floor => rows.unary(f64::floor),
        Ceil => rows.unary(f64::ceil),
        Round => rows.unary(f64::round),
        Mod => rows.binary(modulo),
        Sqrt => rows.unary(f64::sqrt),
        Hypot => rows.fast_binary(squares_fit, |a, b| (a * a + b * b).sqrt(), libm::hypot),
        Exp => rows.fast_unary(exp_covers, elementary::exp, libm::exp),
        Log => rows.fast_unary(log_covers, elementary::log, libm::log),
        Log2 => rows.unary(libm::log2),
        Log10 => rows.unary(libm::log10),
        Sin => rows.fast_unary(sin_cos_covers, elementary::sin, libm::sin),
        Cos => rows.fast_unary(sin_cos_covers, elementary::cos, libm::cos),
        Tan => rows.unary(libm::tan),
        Asin => rows.unary(libm::asin),
        Acos => rows.unary(libm::acos),
        Atan => rows.unary(libm::atan),
        Atan2 => rows.binary(libm::atan2),
        Sinh => rows.unary(libm::sinh),
        Cosh => rows.unary(libm::cosh),
        Tanh => rows.unary(libm::tanh),
        Erf => rows.unary(libm::erf),
        Erfc => rows.unary(libm::erfc),
    }
}

/// The remainder with the sign of `b`, so that a pattern repeats unchanged across zero.
#[inline(always)]
fn modulo(a: f64, b: f64) -> f64 {
    let remainder = a - b * (a / b).floor();
    let quotient_was_rounded_up = remainder * b.signum() < 0.0;
    if quotient_was_rounded_up { 0.0 } else { remainder }
}

#[inline(always)]
fn squares_fit(a: f64, b: f64) -> bool {
    (1e-150..=1e150).contains(&(a.abs() + b.abs()))
}

/// The loops. They are inlined so that each is compiled for the instruction set of its caller.
struct Rows<'a> {
    arguments: [&'a [f64]; 3],
    out: &'a mut [f64],
}

impl Rows<'_> {
    #[inline(always)]
    fn ternary(self, function: impl Fn(f64, f64, f64) -> f64) {
        let [a, b, c] = self.arguments;
        for (((out, &a), &b), &c) in self.out.iter_mut().zip(a).zip(b).zip(c) {
            *out = function(a, b, c);
        }
    }

    #[inline(always)]
    fn binary(self, function: impl Fn(f64, f64) -> f64) {
        self.ternary(|a, b, _| function(a, b));
    }

    #[inline(always)]
    fn unary(self, function: impl Fn(f64) -> f64) {
        self.ternary(|a, _, _| function(a));
    }

    #[inline(always)]
    fn test(self, holds: impl Fn(f64, f64) -> bool) {
        self.ternary(|a, b, _| f64::from(holds(a, b)));
    }

    /// Applies `fast` to the whole row, then `general` to just the values that it does not cover.
    #[inline(always)]
    fn fast_binary(
        self,
        covers: impl Fn(f64, f64) -> bool,
        fast: impl Fn(f64, f64) -> f64,
        general: impl Fn(f64, f64) -> f64,
    ) {
        let [a, b, _] = self.arguments;
        let mut missed = 0_u64;
        for ((out, &a), &b) in self.out.iter_mut().zip(a).zip(b) {
            *out = fast(a, b);
            missed += u64::from(!covers(a, b));
        }
        if missed > 0 {
            for ((out, &a), &b) in self.out.iter_mut().zip(a).zip(b) {
                if !covers(a, b) {
                    *out = general(a, b);
                }
            }
        }
    }

    #[inline(always)]
    fn fast_unary(
        self,
        covers: impl Fn(f64) -> bool,
        fast: impl Fn(f64) -> f64,
        general: impl Fn(f64) -> f64,
    ) {
        self.fast_binary(|a, _| covers(a), |a, _| fast(a), |a, _| general(a));
    }
}
