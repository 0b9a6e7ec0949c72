//! The files that sum up a study.

use super::results::{CSV_FILE, PLOT_FILE, Results};
use super::{csv, plot, write_file};
use crate::error::Result;

impl Results {
    /// Writes the CSV file and the plot beside the records.
    pub fn save(&self) -> Result<()> {
        write_file(&self.folder.join(CSV_FILE), csv::text(&self.rows))?;
        write_file(&self.folder.join(PLOT_FILE), plot::svg(self)?)
    }
}
