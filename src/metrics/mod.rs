//! What is measured in a replication, and statistics over replications. Memory does not grow with time.

mod collector;
mod formulas;
mod mean;
mod metric;
mod outcome;
mod packets;
mod quantile;
mod silence;
mod sinrs;
mod statistics;
mod student;
mod timeline;
mod timing;
mod user_totals;

pub use self::collector::Collector;
pub use self::metric::Metric;
pub use self::outcome::{Outcome, PositionSample, SchemeOutcome, TimeBin, UserOutcome};
pub use self::quantile::Quantiles;
pub use self::statistics::{Paired, Sample};
pub use self::timing::Timing;
