//! `distributions.csv`: delays and SINRs over all replications, for runs that have any.

use std::collections::BTreeMap;
use std::path::Path;

use super::files;
use super::table_file::Table;
use crate::error::{Error, Result};
use crate::metrics::{Quantiles, SchemeOutcome};
use crate::units::{from_db, to_db};

/// One scheme's distributions at one point, by the quantity's name. Each replication weighs the same.
#[derive(Clone, Default)]
pub struct Pooled(BTreeMap<String, Quantiles>);

/// Decibels may be negative, which [`Quantiles`] do not take.
fn is_in_db(quantity: &str) -> bool {
    quantity.ends_with("_db")
}

impl Pooled {
    pub fn add(&mut self, outcome: &SchemeOutcome) {
        for (quantity, values) in &outcome.distributions {
            let pooled = self.0.entry(quantity.clone()).or_default();
            for &value in values {
                pooled.add(if is_in_db(quantity) { from_db(value.into()) } else { value.into() });
            }
        }
    }
}

pub struct DistributionTable<'a> {
    folder: &'a Path,
    /// Made with its first row.
    table: Option<Table>,
}

impl<'a> DistributionTable<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, table: None }
    }

    /// `scheme` must be quoted already.
    pub fn add(&mut self, point: usize, scheme: &str, pooled: &Pooled) -> Result<()> {
        for (quantity, quantiles) in &pooled.0 {
            let table = self.table()?;
            let values = quantiles.distribution();
            for (place, &value) in values.iter().enumerate() {
                let share = (place as f64 + 0.5) / values.len() as f64;
                let value = if is_in_db(quantity) { to_db(value.into()) as f32 } else { value };
                table.row(format_args!("{point},{scheme},{quantity},{share},{value}"))?;
            }
        }
        Ok(())
    }

    fn table(&mut self) -> Result<&mut Table> {
        let path = self.folder.join(files::DISTRIBUTIONS);
        match self.table.take() {
            Some(table) => Ok(self.table.insert(table)),
            None if path.symlink_metadata().is_ok() && !files::is_marked(&path) => {
                Err(Error::input(format!("{} is not d2dsim's, and is in the way", path.display()))
                    .with_help("move it, and give the command again with --resume"))
            }
            None => Ok(self.table.insert(Table::create(
                self.folder,
                files::DISTRIBUTIONS,
                files::DISTRIBUTIONS_HEADER,
            )?)),
        }
    }

    /// The table, if it has rows. If not, one that the run wrote before it shrank is removed.
    pub fn finish(self) -> Result<Option<Table>> {
        if self.table.is_none() {
            files::remove_if_marked(&self.folder.join(files::DISTRIBUTIONS))?;
        }
        Ok(self.table)
    }
}
