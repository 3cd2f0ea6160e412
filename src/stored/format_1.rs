//! The records that release 0.1.0 wrote, and their conversion to format 2. Nothing here ever changes.
//!
//! Format 1 knew a result by the place of its point and its scheme, so the conversions need the [`Heading`]
//! of each point.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::job::{self, Extent, Heading, PartState};
use super::outcome::{StoredOutcome, StoredPosition, StoredScheme, StoredTimeBin, StoredUser};

/// The `numerics` in the manifest of every run without custom parts.
pub const NUMERICS: &str = "9c4c53454d3dae01c6b86e77bc176794";

/// The metrics, in the order of their values. A run's fingerprint covers these and no later ones.
pub const METRICS: [&str; 24] = [
    "d2d_sum_rate",
    "cu_rate",
    "outage",
    "subframe_outage",
    "planned_d2d_sum_rate",
    "planned_outage",
    "cu_utility",
    "d2d_utility",
    "csi_reports",
    "signaling_bits",
    "signaling_share",
    "matching_rounds",
    "partner_changes",
    "d2d_fairness",
    "cu_rate_p5",
    "gain_bits",
    "mean_gain_bits",
    "price_bits",
    "proposal_bits",
    "answer_bits",
    "assignment_bits",
    "decision_bits",
    "other_bits",
    "pairing_bits",
];

/// What a reader must know of tables that hold replications of format 1.
pub const LATER_METRICS: &str = "some replications were computed by d2dsim 0.1.0, which measured no metric after \
    `pairing_bits`; a later metric's `n` says how many replications have it, and --force computes them all again";

/// The first record of every file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Stamp {
    /// A hash of the scenario, its input files, the logs and the shard.
    pub run: String,
    pub numerics: String,
}

#[derive(Deserialize)]
pub struct Finished {
    point: usize,
    replication: u64,
    schemes: Vec<Scheme>,
    map: Vec<StoredPosition>,
    names: [Vec<String>; 2],
    notes: Vec<String>,
    logs: Vec<Extent>,
}

#[derive(Deserialize)]
struct Scheme {
    /// In the order of [`METRICS`].
    metrics: Vec<Option<f64>>,
    users: Vec<StoredUser>,
    timeline: Vec<StoredTimeBin>,
    partners: Vec<(usize, usize)>,
}

#[derive(Deserialize)]
pub struct Checkpoint {
    point: usize,
    replication: u64,
    state: Vec<u8>,
    logs: Vec<PartState>,
}

impl Finished {
    /// `None` if the record fits none of the run's points.
    pub fn upgrade(self, headings: &[Heading]) -> Option<job::Finished> {
        let heading =
            headings.get(self.point).filter(|heading| heading.schemes.len() == self.schemes.len())?;
        let outcome = StoredOutcome {
            schemes: self.schemes.into_iter().map(Scheme::upgrade).collect(),
            map: self.map,
            names: self.names,
            notes: self.notes.into_iter().chain([LATER_METRICS.to_owned()]).collect(),
            sections: BTreeMap::new(),
        };
        Some(job::Finished {
            heading: heading.clone(),
            replication: self.replication,
            outcome,
            logs: self.logs,
        })
    }
}

impl Scheme {
    fn upgrade(self) -> StoredScheme {
        let named = METRICS.into_iter().zip(self.metrics);
        StoredScheme {
            metrics: named.filter_map(|(name, value)| Some((name.to_owned(), value?))).collect(),
            users: self.users,
            timeline: self.timeline,
            partners: self.partners,
            distributions: BTreeMap::new(),
            sections: BTreeMap::new(),
        }
    }
}

impl Checkpoint {
    /// `None` if the record fits none of the run's points.
    pub fn upgrade(self, headings: &[Heading]) -> Option<job::Checkpoint> {
        Some(job::Checkpoint {
            heading: headings.get(self.point)?.clone(),
            replication: self.replication,
            state: self.state,
            logs: self.logs,
            sections: BTreeMap::new(),
        })
    }
}
