//! What is measured in a replication, and statistics over replications. Memory does not grow with time.

mod metric;
mod outcome;
mod quantile;
mod statistics;
mod tally;
mod timing;

pub use self::metric::Metric;
pub use self::outcome::{Outcome, SchemeOutcome, Sighting};
pub use self::quantile::Quantiles;
pub use self::statistics::{Paired, Sample};
pub use self::tally::Tally;
pub use self::timing::Timing;
