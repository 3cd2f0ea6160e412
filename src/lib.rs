//! A discrete-event simulator of cooperative device-to-device (D2D) cellular networks.
//!
//! D2D transmitters relay for cellular users (CUs) at the cell's edge, and get air time in return. A *scheme*
//! decides who relays for whom and how they share each subframe. Schemes run side by side on the same moving
//! users and fading channel, and every control message that they send is counted.
//!
//! Most people need only the `d2dsim` command and the README. The library runs studies, and takes schemes of
//! your own.
//!
//! # Running a study from Rust
//!
//! ```
//! use d2dsim::{Registry, RunOptions, Study};
//!
//! let scenario = "Scenario(replications: 2, time: (duration_s: 1))";
//! let study = Study::parse(scenario, &["d2d.count=10"], &Registry::new())?;
//! # let folder = tempfile::tempdir().unwrap();
//! let summary = study.run(&RunOptions::new(folder.path()))?;
//!
//! let reports = summary.get(0, "per_subframe", "csi_reports").unwrap();
//! assert_eq!(reports.mean, 15.0 + 3.0 * 15.0 * 10.0);
//! # Ok::<(), d2dsim::Error>(())
//! ```
//!
//! # Comparing a scheme of your own
//!
//! | To change | Implement | A scenario names it with |
//! |---|---|---|
//! | who is paired with whom | [`Pairing`] | `pairing: Custom(name: "...")` |
//! | how a couple shares a subframe | [`Policy`] | `policy: Custom(name: "...")` |
//! | everything | [`Scheme`] | `"mine": Custom(name: "...")` |
//!
//! Put it in a [`Registry`] and hand that to [`main_with`]. Your program is then the whole `d2dsim` command,
//! with sweeps, checkpoints, shards and the report. `examples/custom_scheme.rs` does all three.
//!
//! To drive a run from your own loop instead, a subframe at a time, start from [`Study::replication`].

// A module imports only from the groups below its own.
#[cfg(feature = "bench-internals")]
#[doc(hidden)]
pub mod bench;
#[cfg(feature = "embed")]
#[doc(hidden)]
pub mod embed;

mod cli;

mod search;

mod report;

mod campaign;

mod output;

mod simulation;

mod stored;

mod scenario;

mod metrics;

mod scheme;

mod link;

mod traffic;

mod cooperation;
mod matching;

mod channel;

mod mobility;

mod trace;

mod check;
mod defaults;
mod engine;
mod error;
mod fields;
mod leg;
mod math;
mod min_max;
mod random;
mod text;
mod units;

pub use campaign::{IfPresent, RunOptions};
pub use cli::main_with;
pub use cooperation::{Plan, Rates, Snrs, UnderlayChoice, UnderlaySnrs};
pub use error::{Error, ErrorKind, Result};
pub use matching::{Auction, Matching, Optimal, Pairing, PayoffTable};
pub use random::Dice;
pub use report::{Estimate, Summary};
pub use scenario::Study;
pub use scheme::{
    Candidate, Couple, CuStatus, Frame, Offer, Parameters, Policy, Registry, ReportBits, Scheme, Sharing,
    Strongest, Subframe, Threshold, Turn, UnderlayOptions, Utility,
};
pub use simulation::{Delivery, Log, Replication, UnderlayDelivery};
pub use traffic::QueueReport;

/// The usual name for [`Dice`]: a random number generator.
pub type Rng = Dice;

/// The usual name for [`Turn`]: what a [`Policy`] is told.
pub type PolicyInput = Turn;

impl Study {
    /// One replication of one sweep point, to be taken a subframe at a time. Both count from 0.
    ///
    /// # Errors
    /// If there is no such sweep point.
    pub fn replication(&self, point: usize, number: u64) -> Result<Replication> {
        let found = self.points.get(point).ok_or_else(|| {
            Error::input(format!("there is no sweep point {point}"))
                .with_help(format!("the study has {}, numbered from 0", self.points.len()))
        })?;
        Replication::new(found, number, &self.registry)
    }

    /// Runs every replication of every sweep point, and writes the result folder with its report.
    ///
    /// # Errors
    /// If the folder holds another run, a file cannot be written, a custom scheme breaks a rule, or the run
    /// is stopped. Whatever was finished stays in the folder.
    pub fn run(&self, options: &RunOptions) -> Result<Summary> {
        Summary::read(&options.folder, campaign::run(self, options, &(), report::draw)?)
    }

    /// Finds the best built-in schemes within the limits of the scenario's `search` section, runs them beside the
    /// scenario's own, and writes the result folder. Its `best.ron` runs the winner.
    ///
    /// # Errors
    /// As for [`Study::run`].
    pub fn search(&self, options: &RunOptions) -> Result<Summary> {
        Summary::read(&options.folder, search::run(self, options, &())?)
    }
}
