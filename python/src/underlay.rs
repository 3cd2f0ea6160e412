//! What an agent that places pairs under channels sees and does, in its environment and in a study alike.

use d2dsim::Subframe;

use crate::observation::{Needs, with_needs, write_features};

/// What it sees of each pair on each CU's channel.
pub const UNDERLAY_FEATURES: [&str; 12] =
    with_needs(["mask", "cu_bs_db", "dt_bs_db", "dt_dr_db", "cu_dr_db"]);

/// A link whose report was lost, with no older one to go by, counts as this.
const LEAST_SNR: f64 = 1e-10;

fn decibels(snr: f64) -> f64 {
    10.0 * f64::from(libm::log10f(snr.max(LEAST_SNR) as f32))
}

/// Has every couple of a cell report, and adds them to an observation with a row for each pair and `width` columns.
pub fn add_observation(subframe: &mut Subframe<'_>, observation: &mut [f32], width: usize) {
    let (places, _) = observation.as_chunks_mut::<{ UNDERLAY_FEATURES.len() }>();
    for &cu in subframe.cus() {
        let mut needs = Needs {
            min_rate: subframe.target_rate(cu).unwrap_or_default(),
            owed: subframe.owed(cu).unwrap_or_default(),
            remaining: subframe.remaining(),
            cu_queue: subframe.cu_queue(cu),
            d2d_queue: None,
        };
        for &pair in subframe.pairs() {
            let snrs = subframe.report_underlay(cu, pair);
            // The pair's buffer report comes with its gains.
            needs.d2d_queue = subframe.pair_queue(pair);
            let own =
                [1.0, decibels(snrs.cu_bs), decibels(snrs.dt_bs), decibels(snrs.dt_dr), decibels(snrs.cu_dr)];
            write_features(&mut places[pair * width + cu], own, &needs);
        }
    }
}

/// Carries out in one cell an action whose row for a pair has a score for each of `width` channels and then a power.
/// Calls `placed(pair, cu)` for each pair that sends.
pub fn act(subframe: &mut Subframe<'_>, action: &[f64], width: usize, mut placed: impl FnMut(usize, usize)) {
    let cus = subframe.cus();
    for &pair in subframe.pairs() {
        let row = &action[pair * (width + 1)..][..=width];
        let best = cus.iter().copied().reduce(|best, cu| if row[cu] > row[best] { cu } else { best });
        let Some(cu) = best else { return };
        let power = row[width].clamp(0.0, 1.0);
        // The decision says the power. The pair must also be told its channel.
        subframe.send(cus.len().next_power_of_two().ilog2());
        subframe.underlay(cu, pair, power);
        if power > 0.0 {
            placed(pair, cu);
        }
    }
}
