//! One source for several instruction sets.

/// Compiles a function once for each instruction set, and picks among them at run time.
///
/// Only the stencil kernels fuse a product with a sum, so all else gives the same bits in every
/// version, as the copies of a shared node must. Debug builds leave one out, to compile sooner.
macro_rules! vectorised {
    ($function:item) => {
        #[cfg_attr(debug_assertions, multiversion::multiversion(targets("x86_64+avx2+fma")))]
        #[cfg_attr(
            not(debug_assertions),
            multiversion::multiversion(targets(
                "x86_64+avx512f+avx512vl+avx512dq+fma",
                "x86_64+avx2+fma"
            ))
        )]
        $function
    };
}

/// Marks a closure for a vectorised loop. The compiler might otherwise leave it out of line, and
/// would then compile it for the oldest processor.
macro_rules! inlined {
    ($closure:expr) => {{
        #[inline(always)]
        $closure
    }};
}

pub(crate) use {inlined, vectorised};
