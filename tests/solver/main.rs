//! The solver as its users see it: through the library, the command and `mpirun`.

mod adapt;
mod algebraic;
mod analysis;
mod cluster;
mod commands;
mod convergence;
mod decomposition;
mod extension;
mod failing_disk;
mod failures;
mod files;
mod invariance;
mod layout;
mod library;
mod lines;
mod neumann;
mod projection;
mod ranks;
mod reference_values;
mod released;
mod rough;
mod scales;
mod standards;
mod state;
mod support;
mod wavelets;
