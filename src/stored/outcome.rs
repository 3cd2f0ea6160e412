//! The results of one replication as format 2 stores them.
//!
//! Never change these types. A new metric needs nothing here, and anything else that is new goes into
//! `distributions` or `sections`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredOutcome {
    pub schemes: Vec<StoredScheme>,
    pub map: Vec<StoredPosition>,
    /// The ids of the CUs and of the pairs that come from traces.
    pub names: [Vec<String>; 2],
    pub notes: Vec<String>,
    /// Room for later additions, by tag.
    pub sections: BTreeMap<String, Vec<u8>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredScheme {
    /// The metrics that have a value, by name.
    pub metrics: Vec<(String, f64)>,
    pub users: Vec<StoredUser>,
    pub timeline: Vec<StoredTimeBin>,
    /// The CU and the pair of each couple in the last subframe.
    pub partners: Vec<(usize, usize)>,
    /// Quantiles, by the name of what they describe.
    pub distributions: BTreeMap<String, Vec<f32>>,
    /// Room for later additions, by tag.
    pub sections: BTreeMap<String, Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum StoredId {
    Cu(usize),
    Pair(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredUser {
    pub user: StoredId,
    pub rate: f64,
    pub outage: Option<f64>,
    pub matched_share: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredTimeBin {
    pub time_s: f64,
    /// D2D sum rate, CU rate and outage.
    pub values: [Option<f32>; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredPosition {
    pub user: StoredId,
    pub time_s: f64,
    pub position: [f32; 2],
}
