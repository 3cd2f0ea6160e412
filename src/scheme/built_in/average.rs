//! `Average`: a CU gets its minimum on average, by dual ascent.
//!
//! Each CU has a weight λ that follows its shortfall. A couple is worth `max(λ r_C, r_D) - λ r_direct`, and the
//! larger of the first two terms takes the subframe. Under `NoWorseThanDirect` a second weight follows what the
//! CU falls short of its own link, and λ is the larger of the two. So even a CU that cannot reach the minimum
//! keeps what it would have alone.
//!
//! With packets, a subframe that leaves the CU with nothing to send is no shortfall, and a side that has
//! reported nothing to send adds nothing to a couple's utility.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::per_subframe::QosRule;
use crate::check::{Checked, within};
use crate::cooperation::Rates;
use crate::scheme::{Candidate, Offer, Sharing, Subframe, UnderlayOptions, Utility};

/// For the bound on its weight, a CU's own link counts as at least this rate. That keeps auctions short.
const LEAST_OWN_RATE: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename = "Average", default, deny_unknown_fields)]
pub struct AverageSettings {
    /// The share by which `1 + λ` grows in a subframe in which the CU gets nothing. Steps in proportion suit
    /// any scale of rates.
    pub step: f64,
    pub initial_weight: f64,
    /// The bound on λ times the minimum rate: the most D2D rate that a CU's minimum is worth. It limits what a
    /// CU that cannot be satisfied takes from the others.
    pub max_worth_bps_hz: f64,
    /// In place of `step`, which is then the length of a subframe over this.
    pub time_constant_s: Option<f64>,
    /// The share by which it aims above the minimum. More means less outage and less D2D rate.
    pub reserve: f64,
}

impl Default for AverageSettings {
    fn default() -> Self {
        Self { step: 0.005, initial_weight: 5.0, max_worth_bps_hz: 90.0, time_constant_s: None, reserve: 0.0 }
    }
}

/// Writes `step` or `time_constant_s`, since a scenario may not have both.
impl Serialize for AverageSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys = serializer.serialize_struct("Average", 3)?;
        match self.time_constant_s {
            Some(seconds) => keys.serialize_field("time_constant_s", &seconds)?,
            None => keys.serialize_field("step", &self.step)?,
        }
        keys.serialize_field("initial_weight", &self.initial_weight)?;
        keys.serialize_field("max_worth_bps_hz", &self.max_worth_bps_hz)?;
        if self.reserve != 0.0 {
            keys.serialize_field("reserve", &self.reserve)?;
        }
        keys.end()
    }
}

impl AverageSettings {
    /// An auction must be able to climb to the largest payoffs in a million steps of `price_step`.
    pub fn check(&self, price_step: f64) -> Checked {
        let largest = (1e6 * price_step).min(1e6);
        within("step", self.step, 1e-9..=1.0)?;
        within("initial_weight", self.initial_weight, 0.0..=largest / 10.0)?;
        within("max_worth_bps_hz", self.max_worth_bps_hz, 0.0..=largest)?;
        within("reserve", self.reserve, 0.0..=10.0)?;
        within("time_constant_s", self.time_constant_s.unwrap_or(1.0), 1e-6..=1e6)
    }

    /// The step in subframes of this length.
    pub fn step(&self, subframe_s: f64) -> f64 {
        self.time_constant_s.map_or(self.step, |time_constant_s| (subframe_s / time_constant_s).min(1.0))
    }

    /// How long the weights take to settle: five times the time constant.
    pub fn settling_subframes(&self, subframe_s: f64) -> u64 {
        (5.0 / self.step(subframe_s)).round() as u64
    }

    fn max_weight(&self, rate: f64) -> f64 {
        if rate > 0.0 { self.max_worth_bps_hz / rate.max(1e-9) } else { 0.0 }
    }
}

/// Multiplies `1 + weight` by about `e^push`.
#[inline]
fn pushed(weight: f64, push: f64, max_weight: f64) -> f64 {
    // (2 + x) / (2 - x) is all but e^x, so equal shortfalls and surpluses cancel.
    let push = push.max(-1.0);
    ((1.0 + weight) * (2.0 + push) / (2.0 - push) - 1.0).clamp(0.0, max_weight)
}

/// A CU's notes hold its weight for the minimum, and then any for its own link.
pub struct Average {
    settings: AverageSettings,
    only_relays: bool,
    /// By row: λ; and λ and `true` if the CU has data, or else 0 and `false`.
    weights: Vec<f64>,
    active: Vec<(f64, bool)>,
}

impl Average {
    pub fn new(settings: AverageSettings, sharing: Sharing) -> Self {
        Self { settings, only_relays: sharing == Sharing::Relay, weights: Vec::new(), active: Vec::new() }
    }
}

impl QosRule for Average {
    /// Follows what the CUs received in the last subframe. The base station decoded it, so that costs no report.
    fn begin_subframe(&mut self, subframe: &mut Subframe<'_>) {
        let Self { settings, weights, .. } = self;
        let (step, min_rate) =
            (settings.step(subframe.length_s()), subframe.min_rate() * (1.0 + settings.reserve));
        let max_weight = settings.max_weight(subframe.min_rate());
        weights.clear();
        subframe.for_each_cu(|cu, notes| {
            // What the CU received, or all that it was promised if it had no use for more.
            let received = |promised: f64| {
                cu.last_rate.map(|rate| if cu.was_served { rate.max(promised) } else { rate })
            };
            if notes.is_empty() {
                notes.push(settings.initial_weight.min(max_weight));
            }
            if let Some(rate) = received(min_rate) {
                notes[0] = pushed(notes[0], step * (1.0 - rate / min_rate), max_weight);
            }
            let Some((expected, reported)) = cu.own_rates else { return weights.push(notes[0]) };
            // The second weight starts at its bound, on the CU's side.
            notes.resize(2, settings.max_weight(LEAST_OWN_RATE));
            let expected = expected.max(LEAST_OWN_RATE);
            let shortfall = received(reported).map_or(0.0, |rate| (reported - rate) / expected);
            notes[1] = pushed(notes[1], (step * shortfall).min(1.0), settings.max_weight(expected));
            weights.push(notes[1].max(notes[0]));
        });
    }
}

impl Utility for Average {
    fn prepare(&mut self, subframe: &mut Subframe<'_>, _: f64) {
        self.active.clear();
        subframe.for_each_cu(|cu, _| {
            let has_data = cu.queue.is_none_or(|queue| queue.backlog_bits > 0.0);
            self.active.push((if has_data { self.weights[self.active.len()] } else { 0.0 }, has_data));
        });
    }

    #[inline(always)]
    fn relay(&self, couple: Candidate, rates: Rates) -> Offer {
        let (weight, cu_has_data) = self.active[couple.row];
        let d2d_rate = if couple.pair_has_data { rates.d2d } else { 0.0 };
        // Time that the CU cannot fill goes to the pair, so an idle CU may as well keep the subframe for what arrives.
        let goes_to_pair = if self.only_relays {
            (rates.d2d > weight * rates.cu) & cu_has_data
        } else {
            d2d_rate > weight * rates.cu
        };
        Offer {
            utility: (weight * rates.cu).max(d2d_rate) - weight * rates.direct,
            share: goes_to_pair.into(),
        }
    }

    fn underlay(&self, couple: Candidate, options: UnderlayOptions<'_>) -> Offer {
        if !couple.pair_has_data {
            return Offer { utility: 0.0, share: 0.0 };
        }
        let (weight, _) = self.active[couple.row];
        let best = options.best_for(weight);
        let utility = weight * (best.cu_rate - options.at(0.0).cu_rate) + best.d2d_rate;
        Offer { utility: utility.max(0.0), share: best.power }
    }

    fn has_fractions(&self) -> bool {
        false
    }
}
