//! Stored results from and to the live ones. This file changes with the live types, so that `outcome.rs` need not.

use std::collections::BTreeMap;

use super::outcome::{StoredId, StoredOutcome, StoredPosition, StoredScheme, StoredTimeBin, StoredUser};
use crate::metrics::{Metric, Outcome, PositionSample, SchemeOutcome, TimeBin, UserOutcome};
use crate::mobility::{Role, User};

impl From<User> for StoredId {
    fn from(user: User) -> Self {
        match user.role {
            Role::Cu => Self::Cu(user.index),
            Role::D2d => Self::Pair(user.index),
        }
    }
}

impl From<StoredId> for User {
    fn from(id: StoredId) -> Self {
        match id {
            StoredId::Cu(index) => Self::cu(index),
            StoredId::Pair(index) => Self::pair(index),
        }
    }
}

impl From<Outcome> for StoredOutcome {
    fn from(outcome: Outcome) -> Self {
        let position = |seen: PositionSample| StoredPosition {
            user: seen.user.into(),
            time_s: seen.time_s,
            position: seen.position,
        };
        Self {
            schemes: outcome.schemes.into_iter().map(StoredScheme::from).collect(),
            map: outcome.map.into_iter().map(position).collect(),
            names: outcome.names,
            notes: outcome.notes,
            sections: BTreeMap::new(),
        }
    }
}

impl From<StoredOutcome> for Outcome {
    fn from(stored: StoredOutcome) -> Self {
        let position = |seen: StoredPosition| PositionSample {
            user: seen.user.into(),
            time_s: seen.time_s,
            position: seen.position,
        };
        Self {
            schemes: stored.schemes.into_iter().map(SchemeOutcome::from).collect(),
            map: stored.map.into_iter().map(position).collect(),
            names: stored.names,
            notes: stored.notes,
        }
    }
}

impl StoredScheme {
    /// `None` also for a metric that was not measured when the replication ran.
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        self.metrics.iter().find(|(name, _)| name == metric.name()).map(|&(_, value)| value)
    }
}

impl From<SchemeOutcome> for StoredScheme {
    fn from(scheme: SchemeOutcome) -> Self {
        let named = |&metric: &Metric| Some((metric.name().to_owned(), scheme.metric(metric)?));
        let user = |row: &UserOutcome| StoredUser {
            user: row.user.into(),
            rate: row.rate,
            outage: row.outage,
            matched_share: row.matched_share,
        };
        let bin = |bin: &TimeBin| StoredTimeBin { time_s: bin.time_s, values: bin.values };
        Self {
            metrics: Metric::ALL.iter().filter_map(named).collect(),
            users: scheme.users.iter().map(user).collect(),
            timeline: scheme.timeline.iter().map(bin).collect(),
            partners: scheme.partners,
            distributions: scheme.distributions,
            sections: BTreeMap::new(),
        }
    }
}

impl From<StoredScheme> for SchemeOutcome {
    fn from(stored: StoredScheme) -> Self {
        let user = |row: &StoredUser| UserOutcome {
            user: row.user.into(),
            rate: row.rate,
            outage: row.outage,
            matched_share: row.matched_share,
        };
        let bin = |bin: &StoredTimeBin| TimeBin { time_s: bin.time_s, values: bin.values };
        Self {
            metrics: Metric::ALL.iter().map(|&metric| stored.metric(metric)).collect(),
            users: stored.users.iter().map(user).collect(),
            timeline: stored.timeline.iter().map(bin).collect(),
            partners: stored.partners,
            distributions: stored.distributions,
        }
    }
}
