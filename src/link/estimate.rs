//! The rates that the base station expects from reported SNRs (Yuan et al., equations 1, 2 and 4).

use fearless_simd::prelude::*;

use super::allocation::Partners;
use super::cache::capacities;
use crate::cooperation::Steps;
use crate::math::lanes::{LANES, Lanes, load, store, vectorised};

/// The rate of each SNR: its step's efficiency, or its capacity if there are no steps.
#[inline(always)]
pub fn rates_of<S: Simd>(steps: Option<&Steps>, snrs: Lanes<S>) -> Lanes<S> {
    match steps {
        Some(steps) => steps.rates_of(snrs),
        None => capacities(snrs),
    }
}

/// The SNR that limits a relayed block: the relay must decode it, and so must the BS from both copies.
#[inline(always)]
pub fn relayed_snr(cu_bs: f32, cu_dt: f32, dt_bs: f32) -> f32 {
    let combined = cu_bs + dt_bs;
    if cu_dt < combined { cu_dt } else { combined }
}

/// A reported SNR less the user's margin, which takes it no lower than `floor`.
#[inline(always)]
pub fn less_margin(snr: f32, backoff: f32, floor: f32) -> f32 {
    (snr * backoff).max(snr.min(floor))
}

/// [`less_margin`] for a vector of users.
#[inline(always)]
pub fn less_margins<S: Simd>(snrs: Lanes<S>, backoffs: Lanes<S>, floor: f32) -> Lanes<S> {
    (snrs * backoffs).max(snrs.min(floor))
}

/// `r_C`: a relayed block takes twice the time.
#[inline(always)]
pub fn cu_rate(direct: f32, each_hop: f32) -> f32 {
    if 0.5 * each_hop > direct { 0.5 * each_hop } else { direct }
}

/// [`relayed_snr`] for a vector of couples.
#[inline(always)]
pub fn relayed_snrs<S: Simd>(cu_bs: Lanes<S>, cu_dt: Lanes<S>, dt_bs: Lanes<S>) -> Lanes<S> {
    cu_dt.min(cu_bs + dt_bs)
}

/// [`cu_rate`] for a vector of couples.
#[inline(always)]
pub fn cu_rates<S: Simd>(direct: Lanes<S>, each_hop: Lanes<S>) -> Lanes<S> {
    (each_hop * 0.5).max(direct)
}

/// Works out the rates of a list of couples. All lists have whole vectors.
#[derive(Default)]
pub struct Estimates {
    /// The SNRs of the relayed way and of the pair's own link, less their margins. The caller fills them.
    pub relayed_snrs: Vec<f32>,
    pub d2d_snrs: Vec<f32>,
    /// The rate on each hop of the relayed way.
    pub hop_rates: Vec<f32>,
    pub cu_rates: Vec<f32>,
    pub d2d_rates: Vec<f32>,
    /// Whether all this is for each CU with its one of `partners`, from the present reports.
    pub are_for_partners: bool,
    pub partners: Partners,
}

impl Estimates {
    /// Call this before filling them anew.
    #[inline]
    pub fn resize(&mut self, couples: usize) {
        self.are_for_partners = false;
        let Self { relayed_snrs, d2d_snrs, hop_rates, cu_rates, d2d_rates, .. } = self;
        if relayed_snrs.len() != couples {
            for list in [relayed_snrs, d2d_snrs, hop_rates, cu_rates, d2d_rates] {
                list.resize(couples, 0.0);
            }
        }
    }

    /// `direct_rates(vector)` has the rates of those couples' CUs alone.
    #[inline]
    pub fn compute(&mut self, steps: Option<&Steps>, direct_rates: impl Fn(usize) -> [f32; LANES]) {
        vectorised!(simd => for at in (0..self.relayed_snrs.len()).step_by(LANES) {
            let hop = rates_of(steps, load(simd, &self.relayed_snrs[at..]));
            store(hop, &mut self.hop_rates[at..]);
            store(rates_of(steps, load(simd, &self.d2d_snrs[at..])), &mut self.d2d_rates[at..]);
            store(cu_rates(load(simd, &direct_rates(at / LANES)), hop), &mut self.cu_rates[at..]);
        });
    }
}
