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
    /// What λ gains in one subframe for each bit/s/Hz of shortfall.
    pub step: f64,
    pub initial_weight: f64,
    /// The bound on λ. It limits what a CU that cannot be satisfied takes from the others.
    pub max_weight: f64,
}

impl Default for Average {
    fn default() -> Self {
        Self { step: 0.02, initial_weight: 5.0, max_weight: 50.0 }
    }
}

impl Average {
    pub fn check(&self) -> Checked {
        within("step", self.step, 1e-9..=100.0)?;
        within("initial_weight", self.initial_weight, 0.0..=1e4)?;
        within("max_weight", self.max_weight, 0.0..=1e4)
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
    let data_share = subframe.data_share(subframe.account.last_matching_bits + couples * share_bits);
    let aim = before_charge(subframe.min_rate(), data_share);
    subframe.pair_up(pairing, |_, _, rates| {
        // Negative if the CU cannot reach its aim. Single precision, like the rates themselves, since this
        // division is made for every couple.
        f64::from((1.0 - aim as f32 / rates.cu as f32) * rates.d2d as f32) * data_share
    });
    let decision_bits = subframe.couples().len() as u64 * share_bits;
    let aim = before_charge(subframe.min_rate(), subframe.data_share(decision_bits));
    subframe.decide_all(|_, rates| rates.share_left_after(aim));
}

fn average(
    pairing: &mut dyn StoredPairing,
    tuning: &Average,
    weights: &mut Vec<f64>,
    subframe: &mut Subframe<'_>,
) {
    weights.resize(subframe.scene.crowd.count(Role::Cu), tuning.initial_weight.min(tuning.max_weight));
    for &cu in subframe.cus() {
        if let Some(rate) = subframe.last_rate(cu) {
            weights[cu] =
                (weights[cu] + tuning.step * (subframe.min_rate() - rate)).clamp(0.0, tuning.max_weight);
        }
    }
    let weights = weights.as_slice();
    let data_share = subframe.data_share(subframe.account.last_matching_bits);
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
