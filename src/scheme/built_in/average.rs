//! `Average`: a CU gets its minimum on average, by dual ascent.
//!
//! Each CU has a weight λ that follows its shortfall. A couple is worth `max(λ r_C, r_D) - λ r_direct`, and the
//! larger of the first two terms takes the subframe. Under `NoWorseThanDirect` a second weight follows what the
//! CU falls short of its own link, and λ is the larger of the two. So even a CU that cannot reach the minimum
//! keeps what it would have alone.
//!
//! With packets, a subframe that leaves the CU with nothing to send is no shortfall, and a side that has
//! reported nothing to send adds nothing to a couple's worth.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::periods::{Outlook, Periods};
use crate::check::{Checked, within};
use crate::cooperation::{Rates, Steps, UnderlaySnrs};
use crate::fields::{Fields, Restored};
use crate::matching::Pairing;
use crate::math::lanes::{LANES, vectorised};
use crate::mobility::{Role, Row};
use crate::scheme::mode::Sharing;
use crate::scheme::subframe::{Offer, Subframe, Valuation};

/// For the bound on its weight, a CU's own link counts as at least this rate. That keeps auctions short.
const LEAST_OWN_RATE: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Average {
    /// The share by which `1 + λ` grows in a subframe in which the CU gets nothing. Steps in proportion suit
    /// any scale of rates.
    pub step: f64,
    pub initial_weight: f64,
    /// The bound on λ times the minimum rate: the most D2D rate that a CU's minimum is worth. It limits what a
    /// CU that cannot be satisfied takes from the others.
    pub max_worth_bps_hz: f64,
    /// In place of `step`, which is then the length of a subframe over this.
    pub time_constant_s: Option<f64>,
}

impl Default for Average {
    fn default() -> Self {
        Self { step: 0.005, initial_weight: 5.0, max_worth_bps_hz: 90.0, time_constant_s: None }
    }
}

/// Writes `step` or `time_constant_s`, since a scenario may not have both.
impl Serialize for Average {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys = serializer.serialize_struct("Average", 3)?;
        match self.time_constant_s {
            Some(seconds) => keys.serialize_field("time_constant_s", &seconds)?,
            None => keys.serialize_field("step", &self.step)?,
        }
        keys.serialize_field("initial_weight", &self.initial_weight)?;
        keys.serialize_field("max_worth_bps_hz", &self.max_worth_bps_hz)?;
        keys.end()
    }
}

impl Average {
    /// An auction must be able to climb to the largest payoffs in a million steps of `price_step`.
    pub fn check(&self, price_step: f64) -> Checked {
        let largest = (1e6 * price_step).min(1e6);
        within("step", self.step, 1e-9..=1.0)?;
        within("initial_weight", self.initial_weight, 0.0..=largest / 10.0)?;
        within("max_worth_bps_hz", self.max_worth_bps_hz, 0.0..=largest)?;
        within("time_constant_s", self.time_constant_s.unwrap_or(1.0), 1e-6..=1e6)
    }

    /// The step in subframes of this length.
    pub fn step(&self, subframe_s: f64) -> f64 {
        self.time_constant_s.map_or(self.step, |time_constant_s| (subframe_s / time_constant_s).min(1.0))
    }

    fn max_weight(&self, rate: f64) -> f64 {
        if rate > 0.0 { self.max_worth_bps_hz / rate.max(1e-9) } else { 0.0 }
    }
}

/// Multiplies `1 + weight` by about `e^push`.
#[inline(always)]
fn pushed(weight: f64, push: f64, max_weight: f64) -> f64 {
    // (2 + x) / (2 - x) is all but e^x, so equal shortfalls and surpluses cancel.
    let push = push.max(-1.0);
    ((1.0 + weight) * (2.0 + push) / (2.0 - push) - 1.0).clamp(0.0, max_weight)
}

/// All lists are by CU.
pub struct Weights {
    tuning: Average,
    for_minimum: Vec<f64>,
    /// Empty unless CUs are promised their own links' rates.
    for_own_link: Vec<f64>,
    larger: Vec<f64>,
    /// By role and id, if there are packets: 1 for a user who has any to send.
    has_data: [Vec<f64>; 2],
}

impl Weights {
    pub fn new(tuning: Average) -> Self {
        Self {
            tuning,
            for_minimum: Vec::new(),
            for_own_link: Vec::new(),
            larger: Vec::new(),
            has_data: Default::default(),
        }
    }

    /// Follows what the CUs received in the last subframe. The base station decoded it, so that costs no report.
    pub fn update(&mut self, subframe: &Subframe<'_>) {
        let population = subframe.context.view.population;
        let service = &subframe.mac.service;
        let step = self.tuning.step(subframe.length_s());
        let max_weight = self.tuning.max_weight(service.min_rate());
        self.for_minimum.resize(population.count(Role::Cu), self.tuning.initial_weight.min(max_weight));
        // What the CU received, or all that it was `promised` if it had no use for more.
        let last_rate = |row: Row, promised: f64| {
            let rate = service.last_rate(row)?;
            let was_served = subframe.mac.queues.cu_was_served_since(row, subframe.index().saturating_sub(1));
            Some(if was_served { rate.max(promised) } else { rate })
        };
        let min_rate = service.min_rate();
        // Two divisions for each CU are worth doing a vector at a time.
        vectorised!(_simd => for (vector, cus) in population.present(Role::Cu).chunks(LANES).enumerate() {
            let [mut weights, mut rates] = [[0.0; LANES]; 2];
            for (lane, &cu) in cus.iter().enumerate() {
                weights[lane] = self.for_minimum[cu];
                rates[lane] = last_rate(Row(vector * LANES + lane), min_rate).unwrap_or(-1.0);
            }
            for (weight, rate) in weights.iter_mut().zip(rates) {
                let new = pushed(*weight, step * (1.0 - rate / min_rate), max_weight);
                *weight = if rate < 0.0 { *weight } else { new };
            }
            for (&cu, weight) in cus.iter().zip(weights) {
                self.for_minimum[cu] = weight;
            }
        });
        let Some(own) = &service.own_links else { return };
        // These start at their bound, on the CU's side.
        self.for_own_link.resize(self.for_minimum.len(), self.tuning.max_weight(LEAST_OWN_RATE));
        self.larger.resize(self.for_minimum.len(), 0.0);
        for (row, cu) in population.cus() {
            let expected = own.expected[row].max(LEAST_OWN_RATE);
            let shortfall =
                last_rate(row, own.reported[row]).map_or(0.0, |rate| (own.reported[row] - rate) / expected);
            let weight = &mut self.for_own_link[cu.0];
            *weight = pushed(*weight, (step * shortfall).min(1.0), self.tuning.max_weight(expected));
            self.larger[cu.0] = weight.max(self.for_minimum[cu.0]);
        }
    }

    fn weights(&self) -> &[f64] {
        if self.larger.is_empty() { &self.for_minimum } else { &self.larger }
    }

    pub fn pair(&mut self, subframe: &mut Subframe<'_>, pairing: &mut dyn Pairing, periods: Periods) {
        // The forecast only scales the payoffs, so one bit a couple is left out where no mean is needed.
        let most_couples = subframe.cus().len().min(subframe.pairs().len());
        let couples = if periods.pairs_in_every_subframe(subframe) { 0 } else { most_couples };
        let data_share =
            periods.data_share(subframe, Outlook { couples, has_fractions: false, before_pairing: true });
        if subframe.mac.sharing != Sharing::Relay {
            self.read_queues(subframe);
            subframe.match_in_best_modes(pairing, self, data_share);
        } else if subframe.mac.queues.exist() {
            self.read_queues(subframe);
            subframe.match_users(pairing, |cu, pair, rates| self.relay(cu, pair, rates).worth * data_share);
        } else {
            let weights = self.weights();
            subframe.match_users(pairing, |cu, _, rates| worth(weights[cu], rates, rates.d2d) * data_share);
        }
    }

    fn read_queues(&mut self, subframe: &Subframe<'_>) {
        for (role, flags) in Role::BOTH.into_iter().zip(&mut self.has_data) {
            subframe.mac.who_has_data(&subframe.context, role, flags);
        }
    }

    pub fn share(&mut self, subframe: &mut Subframe<'_>) {
        if subframe.mac.sharing != Sharing::Relay {
            self.read_queues(subframe);
            return subframe.decide_best_modes(self);
        }
        if subframe.mac.queues.exist() {
            self.read_queues(subframe);
        }
        let weights = self.weights();
        // Time that the CU cannot fill goes to the pair, so an idle CU may as well keep the subframe for what arrives.
        let is_idle = |cu: usize| self.has_data[0].get(cu) == Some(&0.0);
        subframe.decide_for_all(|cu, rates| f64::from((rates.d2d > weights[cu] * rates.cu) & !is_idle(cu)));
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("weights", self.for_minimum.clone());
        if !self.for_own_link.is_empty() {
            fields.put("own_link_weights", self.for_own_link.clone());
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        self.for_minimum = fields.get("weights")?;
        self.for_own_link = fields.optional("own_link_weights")?.unwrap_or_default();
        Ok(())
    }
}

/// What a relaying couple adds to the weighted sum of rates.
#[inline(always)]
fn worth(weight: f64, rates: Rates, d2d_rate: f64) -> f64 {
    (weight * rates.cu).max(d2d_rate) - weight * rates.direct
}

impl Valuation for Weights {
    #[inline]
    fn relay(&self, cu: usize, pair: usize, rates: Rates) -> Offer {
        let weight = self.weights()[cu] * self.has_data[0][cu];
        let d2d_rate = rates.d2d * self.has_data[1][pair];
        Offer { worth: worth(weight, rates, d2d_rate), share: f64::from(d2d_rate > weight * rates.cu) }
    }

    fn underlay(&self, cu: usize, pair: usize, snrs: UnderlaySnrs, steps: Option<&Steps>) -> Offer {
        if self.has_data[1][pair] == 0.0 {
            return Offer { worth: 0.0, share: 0.0 };
        }
        let weight = self.weights()[cu] * self.has_data[0][cu];
        let best = snrs.best_for(weight, steps);
        let worth = weight * (best.cu_rate - snrs.at(0.0, steps).cu_rate) + best.d2d_rate;
        Offer { worth: worth.max(0.0), share: best.power }
    }
}
