//! The solver as its users see it: through the library, the command and `mpirun`.

mod commands;
mod convergence;
mod failures;
mod files;
mod invariance;
mod neumann;
mod ranks;
mod reference_values;
mod rough;
mod scales;
mod standards;
mod support;
mod wavelets;
