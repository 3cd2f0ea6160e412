//! The keys of `Measured`.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, within};
use crate::defaults::is_default;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Measured {
    pub file: String,
    /// Which rows to take, if the table's column `point` has several values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub point: Option<u32>,
    /// The table's time at the start of the run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start_s: f64,
}

impl Measured {
    pub fn check(&self) -> Checked {
        within("start_s", self.start_s, -1e10..=1e10)
    }
}
