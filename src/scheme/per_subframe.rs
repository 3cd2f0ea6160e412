//! The rivals: pairing in every subframe, on all instantaneous gains.

use serde::{Deserialize, Serialize};

use super::ledger::before_charge;
use super::stored::{Stored, StoredPairing, restore_both, save_both};
use super::{Scheme, Subframe};
use crate::check::{Checked, within};
use crate::mobility::Role;

/// How a per-subframe scheme looks after its CUs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Qos {
    /// A matched CU gets its minimum in every subframe.
    #[default]
    Instant,
    /// A CU gets its minimum on average.
    Average(Average),
}

/// Dual ascent: each CU has a weight λ that follows its shortfall.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Average {
    /// The share by which `1 + λ` grows in a subframe in which the CU gets nothing. Steps in proportion suit
    /// any scale of rates.
    pub step: f64,
    pub initial_weight: f64,
    /// The bound on λ times the minimum rate: the most D2D rate that a CU's minimum is worth. It limits what a
    /// CU that cannot be satisfied takes from the others.
    pub max_worth_bps_hz: f64,
}

impl Default for Average {
    fn default() -> Self {
        Self { step: 0.005, initial_weight: 5.0, max_worth_bps_hz: 90.0 }
    }
}

impl Average {
    /// An auction must be able to climb to the largest payoffs in a million steps of `price_step`.
    pub fn check(&self, price_step: f64) -> Checked {
        let largest = (1e6 * price_step).min(1e6);
        within("step", self.step, 1e-9..=1.0)?;
        within("initial_weight", self.initial_weight, 0.0..=largest / 10.0)?;
        within("max_worth_bps_hz", self.max_worth_bps_hz, 0.0..=largest)
    }

    fn next_weight(&self, weight: f64, rate: f64, min_rate: f64) -> f64 {
        // (2 + x) / (2 - x) is all but e^x, so equal shortfalls and surpluses cancel.
        let x = (self.step * (1.0 - rate / min_rate)).max(-1.0);
        ((1.0 + weight) * (2.0 + x) / (2.0 - x) - 1.0).clamp(0.0, self.max_weight(min_rate))
    }

    fn max_weight(&self, min_rate: f64) -> f64 {
        if min_rate > 0.0 { self.max_worth_bps_hz / min_rate.max(1e-9) } else { 0.0 }
    }
}

pub struct PerSubframe {
    pub pairing: Box<dyn StoredPairing>,
    pub qos: Qos,
    /// λ by CU, under `Average`.
    pub weights: Vec<f64>,
}

impl Scheme for PerSubframe {
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        subframe.report_all();
        match &self.qos {
            Qos::Instant => instant(self.pairing.as_mut(), subframe),
            Qos::Average(tuning) => average(self.pairing.as_mut(), tuning, &mut self.weights, subframe),
        }
    }
}

fn instant(pairing: &mut dyn StoredPairing, subframe: &mut Subframe<'_>) {
    let share_bits = u64::from(subframe.account.ledger.sizes.share_bits.max(1));
    // The charge depends on the pairing and the pairing on the charge, so pair on a forecast.
    let couples = subframe.cus().len().min(subframe.pairs().len()) as u64;
    let data_share = subframe.data_share(subframe.account.matching_bits.forecast() + couples * share_bits);
    let aim = before_charge(subframe.min_rate(), data_share);
    subframe.pair_up(pairing, |_, _, rates| {
        // Negative if the CU cannot reach its aim. Single precision, like the rates themselves, since this
        // division is made for every couple.
        f64::from((1.0 - aim as f32 / rates.cu as f32) * rates.d2d as f32) * data_share
    });
    let real_aim = |subframe: &Subframe<'_>| {
        before_charge(subframe.min_rate(), subframe.data_share(subframe.couples().len() as u64 * share_bits))
    };
    if real_aim(subframe) > aim && !pairing.is_blind() {
        subframe.part_couples_below(real_aim(subframe));
    }
    let aim = real_aim(subframe);
    subframe.decide_all(|_, rates| rates.share_left_after(aim));
}

fn average(
    pairing: &mut dyn StoredPairing,
    tuning: &Average,
    weights: &mut Vec<f64>,
    subframe: &mut Subframe<'_>,
) {
    weights.resize(
        subframe.scene.crowd.count(Role::Cu),
        tuning.initial_weight.min(tuning.max_weight(subframe.min_rate())),
    );
    for &cu in subframe.cus() {
        if let Some(rate) = subframe.last_rate(cu) {
            weights[cu] = tuning.next_weight(weights[cu], rate, subframe.min_rate());
        }
    }
    let weights = weights.as_slice();
    let data_share = subframe.data_share(subframe.account.matching_bits.forecast());
    subframe.pair_up(pairing, |cu, _, rates| {
        ((weights[cu] * rates.cu).max(rates.d2d) - weights[cu] * rates.direct) * data_share
    });
    subframe.decide_all(|cu, rates| f64::from(rates.d2d > weights[cu] * rates.cu));
}

impl Stored for PerSubframe {
    fn save(&self) -> postcard::Result<Vec<u8>> {
        save_both(self.pairing.as_ref(), &self.weights)
    }

    fn restore(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        restore_both(self.pairing.as_mut(), &mut self.weights, bytes)
    }
}
