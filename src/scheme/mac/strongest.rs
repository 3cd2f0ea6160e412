//! Relay selection by signal strength, after NR Release 17 (3GPP TS 38.331, 5.8.14 and 5.8.15).
//!
//! A CU whose mean SNR to the base station is low takes the free DT that it hears best, among those that reach
//! the base station well. It keeps that DT until one of the three SNRs is past its threshold by the hysteresis.
//! Nobody knows any payoff. CUs choose in order of id. The standard's thresholds are received powers (RSRP), and
//! these are SNRs.

use serde::{Deserialize, Serialize};

use super::couples::Couple;
use crate::channel::ChannelView;
use crate::check::{Checked, within};
use crate::cooperation::Planner;
use crate::matching::{Matching, Pairing, PayoffTable};
use crate::mobility::{Column, Row};
use crate::random::Dice;
use crate::units::from_db;

/// Relay selection by signal strength, for [`Frame::select_relays`](crate::Frame::select_relays).
///
/// The standard leaves all thresholds to the operator. These defaults suit the paper's cell: a lone CU has
/// 5 dB there, and each hop needs 10.5 dB to carry twice the minimum of 1.8 bit/s/Hz.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Strongest {
    /// A CU looks for a relay if its mean SNR to the base station is below this.
    pub cu_below_db: f64,
    /// A DT offers to relay if its own is at least this.
    pub relay_above_db: f64,
    /// The least mean SNR from the CU to the DT.
    pub link_above_db: f64,
    /// How far past its threshold an SNR must be to end a couple.
    pub hysteresis_db: f64,
}

impl Default for Strongest {
    fn default() -> Self {
        Self { cu_below_db: 10.0, relay_above_db: 12.0, link_above_db: 10.0, hysteresis_db: 3.0 }
    }
}

/// The couples that result, and what it took to find them.
#[derive(Default)]
pub struct Selection {
    couples: Vec<(Row, Column)>,
    /// CUs that asked a new DT.
    requests: usize,
    /// Mean gains from a CU to a DT that were measured.
    pub measured_links: usize,
}

impl Strongest {
    pub(crate) fn check(&self) -> Checked {
        within("cu_below_db", self.cu_below_db, -200.0..=200.0)?;
        within("relay_above_db", self.relay_above_db, -200.0..=200.0)?;
        within("link_above_db", self.link_above_db, -200.0..=200.0)?;
        within("hysteresis_db", self.hysteresis_db, 0.0..=100.0)
    }

    pub(super) fn select(&self, view: ChannelView<'_>, planner: &Planner, standing: &[Couple]) -> Selection {
        let [cu_below, relay_above, link_above, slack] =
            [self.cu_below_db, self.relay_above_db, self.link_above_db, self.hysteresis_db].map(from_db);
        let (cus, pairs) = view.population.size();
        let mut selection = Selection::default();
        let mut has_relay = vec![false; cus];
        let mut is_taken = vec![false; pairs];
        for &Couple { row, column, .. } in standing {
            let snrs = planner.mean_snrs(view, row, column);
            selection.measured_links += 1;
            if snrs.cu_bs < cu_below * slack
                && snrs.dt_bs >= relay_above / slack
                && snrs.cu_dt >= link_above / slack
            {
                selection.couples.push((row, column));
                has_relay[row.0] = true;
                is_taken[column.0] = true;
            }
        }
        for (row, _) in view.population.cus() {
            if has_relay[row.0] || planner.own_link(row).0 >= cu_below {
                continue;
            }
            let mut best: Option<(Column, f64)> = None;
            for (column, _) in view.population.pairs() {
                if is_taken[column.0] || planner.mean_dt_bs(column) < relay_above {
                    continue;
                }
                selection.measured_links += 1;
                let heard = planner.mean_snrs(view, row, column).cu_dt;
                if heard >= link_above && best.is_none_or(|(_, strongest)| heard > strongest) {
                    best = Some((column, heard));
                }
            }
            if let Some((column, _)) = best {
                selection.couples.push((row, column));
                selection.requests += 1;
                is_taken[column.0] = true;
            }
        }
        selection
    }
}

/// Hands the couples over. Each request names a DT and gets an answer, all in one round.
impl Pairing for Selection {
    fn pair(&mut self, _: &PayoffTable, _: &mut Dice, matching: &mut Matching) {
        for (row, column) in &self.couples {
            matching.couple(row.0, column.0, 0.0);
        }
        if self.requests > 0 {
            matching.book_round(0, self.requests);
        }
    }

    fn is_blind(&self) -> bool {
        true
    }
}
