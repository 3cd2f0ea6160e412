//! Finds the best built-in schemes for a cell.
//!
//! Short trials narrow the grid of variants down to a few *finalists*. These join the scenario's own schemes in an
//! ordinary run, whose even replications pick the winners and whose odd ones give their figures.

mod case;
mod grid;
mod moves;
mod race;
mod record;
mod run;

pub use self::run::{as_stored, run};
