//! What an agent sees. An environment and an agent in a study both get their observations from here.

use d2dsim::{QueueReport, Turn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, read_couples, read_floats, shaped};

/// No value in an observation is further from 0 than this.
pub const LARGEST: f64 = 1e9;

/// The backlog of a buffer that is always full. A huge number would swamp the other inputs of a network.
const FULL_BUFFER: f64 = -1.0;

/// What an agent sees of each CU and pair under `Pairing-v0`.
pub const PAIRING_FEATURES: [&str; 2] = ["mask", "payoff"];

/// What it sees of each CU's couple under `Sharing-v0`.
pub const SHARING_FEATURES: [&str; 13] =
    with_needs(["mask", "direct_rate", "cu_rate", "d2d_rate", "threshold", "payoff"]);

/// The last features of an agent that acts in subframes: what the CU and the pair need.
const NEEDS: [&str; 7] = [
    "min_rate",
    "needed_rate",
    "remaining",
    "cu_backlog_bits",
    "cu_oldest_age_s",
    "d2d_backlog_bits",
    "d2d_oldest_age_s",
];

/// What lies behind [`NEEDS`].
pub struct Needs {
    pub min_rate: f64,
    pub owed: f64,
    pub remaining: u64,
    pub cu_queue: Option<QueueReport>,
    pub d2d_queue: Option<QueueReport>,
}

/// The names of an environment's `own` features, and then [`NEEDS`].
pub const fn with_needs<const OWN: usize, const ALL: usize>(own: [&'static str; OWN]) -> [&'static str; ALL] {
    let mut names = [""; ALL];
    let (first, last) = names.split_at_mut(OWN);
    first.copy_from_slice(&own);
    last.copy_from_slice(&NEEDS);
    names
}

/// Writes the values of the features that [`with_needs`] names.
#[inline]
pub fn write_features<const OWN: usize, const ALL: usize>(
    places: &mut [f32; ALL],
    own: [f64; OWN],
    needs: &Needs,
) {
    const { assert!(OWN + NEEDS.len() == ALL) };
    let queue = |report: Option<QueueReport>| {
        report.map_or([FULL_BUFFER, 0.0], |report| [report.backlog_bits, report.oldest_age_s])
    };
    let [cu_backlog, cu_age] = queue(needs.cu_queue);
    let [d2d_backlog, d2d_age] = queue(needs.d2d_queue);
    let remaining = needs.remaining as f64;
    let needs: [f64; NEEDS.len()] =
        [needs.min_rate, needs.owed / remaining, remaining, cu_backlog, cu_age, d2d_backlog, d2d_age];
    let bounded = |feature: f64| (feature as f32).clamp(-LARGEST as f32, LARGEST as f32);
    places[..OWN].copy_from_slice(&own.map(bounded));
    places[OWN..].copy_from_slice(&needs.map(bounded));
}

/// Adds the CU, pair and payoff of some couples to an observation with a row for each CU and `width` columns.
pub fn add_pairing(
    observation: &mut [f32],
    width: usize,
    couples: impl Iterator<Item = (usize, usize, f64)>,
) {
    let (places, _) = observation.as_chunks_mut::<{ PAIRING_FEATURES.len() }>();
    for (cu, pair, payoff) in couples {
        places[cu * width + pair] = [1.0, payoff as f32];
    }
}

/// Adds some couples to an observation with a row for each CU.
pub fn add_sharing(observation: &mut [f32], turns: &[Turn]) {
    let (rows, _) = observation.as_chunks_mut::<{ SHARING_FEATURES.len() }>();
    for &Turn { cu, rates, plan, min_rate, owed, remaining, cu_queue, d2d_queue, .. } in turns {
        let own = [1.0, rates.direct, rates.cu, rates.d2d, plan.threshold().unwrap_or(-1.0), plan.payoff()];
        write_features(&mut rows[cu], own, &Needs { min_rate, owed, remaining, cu_queue, d2d_queue });
    }
}

/// The observation of `Pairing-v0` for these couples and their payoffs, in a cell of `size` CUs and pairs.
#[pyfunction]
pub fn pairing_observation<'py>(
    cus: &Bound<'py, PyAny>,
    pairs: &Bound<'py, PyAny>,
    payoffs: &Bound<'py, PyAny>,
    size: (usize, usize),
) -> PyResult<Array<'py, f32>> {
    let (height, width) = size;
    let couples = read_couples(cus, pairs)?;
    let payoffs = read_floats(payoffs, "`payoffs`", &[couples.len()])?;
    if couples.iter().any(|&(cu, pair)| cu >= height || pair >= width) {
        return Err(PyValueError::new_err("a couple lies outside the observation"));
    }
    let shape = [height, width, PAIRING_FEATURES.len()];
    let mut observation = vec![0.0; shape.iter().product()];
    let couples = couples.into_iter().zip(payoffs).map(|((cu, pair), payoff)| (cu, pair, payoff));
    add_pairing(&mut observation, width, couples);
    Ok(shaped(cus.py(), &shape, &observation))
}
