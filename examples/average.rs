//! A copy of the built-in `Average` for relaying, on the public API alone. It gives the same bytes, so start from it to
//! change one line of that scheme.
//!
//! `cargo run --release --example average -- run examples/average.ron`

use d2dsim::{Candidate, Frame, Offer, Optimal, Rates, Registry, Scheme, Subframe, Utility};
use serde::{Deserialize, Serialize};

const STEP: f64 = 0.005;
const INITIAL_WEIGHT: f64 = 5.0;
/// The most D2D rate that a CU's promise is worth, in bit/s/Hz.
const MAX_WORTH: f64 = 90.0;
/// For the bound on its weight, a CU's own link counts as at least this rate.
const LEAST_OWN_RATE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
struct Average {
    report_every: u64,
    match_every: u64,
    /// The length of the shortlists; 0 for all pairs.
    candidates: usize,
    pairing: Optimal,
}

/// By row: each CU's weight λ, and whether it has anything to send.
struct Weights(Vec<(f64, bool)>);

impl Scheme for Average {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        if self.candidates > 0 {
            frame.shortlist(self.candidates);
        }
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        follow_shortfalls(subframe);
        subframe.apply_utility(&mut Weights(Vec::new()), Some(&mut self.pairing), self.match_every);
    }

    fn report_every(&self) -> u64 {
        self.report_every
    }
}

/// Raises the weight of each CU that fell short in the last subframe, and lowers the others'. The weights are kept in
/// the CU's notes, so they follow it to another cell.
fn follow_shortfalls(subframe: &mut Subframe<'_>) {
    let bound = |rate: f64| if rate > 0.0 { MAX_WORTH / rate.max(1e-9) } else { 0.0 };
    let pushed = |weight: f64, push: f64, rate: f64| {
        let push = push.max(-1.0);
        ((1.0 + weight) * (2.0 + push) / (2.0 - push) - 1.0).clamp(0.0, bound(rate))
    };
    let min_rate = subframe.min_rate();
    subframe.for_each_cu(|cu, weights| {
        let received =
            |promised: f64| cu.last_rate.map(|rate| if cu.was_served { rate.max(promised) } else { rate });
        if weights.is_empty() {
            weights.push(INITIAL_WEIGHT.min(bound(min_rate)));
        }
        if let Some(rate) = received(min_rate) {
            weights[0] = pushed(weights[0], STEP * (1.0 - rate / min_rate), min_rate);
        }
        // Under `NoWorseThanDirect`, a second weight follows the shortfall from the CU's own link.
        if let Some((expected, reported)) = cu.own_rates {
            weights.resize(2, bound(LEAST_OWN_RATE));
            let expected = expected.max(LEAST_OWN_RATE);
            let shortfall = received(reported).map_or(0.0, |rate| (reported - rate) / expected);
            weights[1] = pushed(weights[1], (STEP * shortfall).min(1.0), expected);
        }
    });
}

impl Utility for Weights {
    fn prepare(&mut self, subframe: &mut Subframe<'_>, _data_share: f64) {
        self.0.clear();
        subframe.for_each_cu(|cu, weights| {
            let has_data = cu.queue.is_none_or(|queue| queue.backlog_bits > 0.0);
            let weight = if has_data { weights.iter().copied().fold(0.0, f64::max) } else { 0.0 };
            self.0.push((weight, has_data));
        });
    }

    /// The side with the larger weighted rate takes the whole subframe.
    fn relay(&self, couple: Candidate, rates: Rates) -> Offer {
        let (weight, cu_has_data) = self.0[couple.row];
        let d2d_rate = if couple.pair_has_data { rates.d2d } else { 0.0 };
        Offer {
            utility: (weight * rates.cu).max(d2d_rate) - weight * rates.direct,
            share: f64::from(cu_has_data && rates.d2d > weight * rates.cu),
        }
    }

    fn has_fractions(&self) -> bool {
        false
    }
}

/// Scenarios name the copy `my_average`.
pub fn registry() -> Registry {
    Registry::new().scheme("my_average", |given| Average {
        report_every: given.get("report_every", 1.0) as u64,
        match_every: given.get("match_every", 1.0) as u64,
        candidates: given.get("candidates", 0.0) as usize,
        pairing: Optimal::default(),
    })
}

fn main() -> std::process::ExitCode {
    d2dsim::main_with(&registry())
}
