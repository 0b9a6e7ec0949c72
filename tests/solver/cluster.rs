//! Partitions, launch mistakes, batch scripts and scaling studies.
