//! The SINRs on one channel that pairs underlay, each at a share `p` of its full power.
//!
//! With `x` and `z` the SNRs from the CU and from a DT to the BS, and `w` and `v` those from that DT and from the
//! CU to its DR, the CU has an SINR of `x / (1 + Σ p z)`. A pair has `p w / (1 + v + Σ p' g')`, where the sum
//! is over the other pairs on the channel, and `g'` is the SNR from their DTs to its DR.

use super::instant::UnderlaySnrs;

/// One pair on the channel.
#[derive(Clone, Copy)]
pub struct Sharer {
    pub snrs: UnderlaySnrs,
    /// A share of its full power; 0 if it is silent.
    pub power: f64,
}

/// The CU's SINR. `sharers` must not be empty.
pub fn cu_sinr(sharers: &[Sharer]) -> f64 {
    let interference: f64 = sharers.iter().map(|sharer| sharer.power * sharer.snrs.dt_bs).sum();
    sharers[0].snrs.cu_bs / (1.0 + interference)
}

/// The SINR of the pair at `place`. `heard_from(other)` is the SNR from another pair's DT to this one's DR.
pub fn pair_sinr(
    sharers: &[Sharer],
    place: usize,
    cu_is_silent: bool,
    mut heard_from: impl FnMut(usize) -> f64,
) -> f64 {
    let Sharer { snrs, power } = sharers[place];
    let mut interference = if cu_is_silent { 0.0 } else { snrs.cu_dr };
    for (other, sharer) in sharers.iter().enumerate() {
        if other != place && sharer.power > 0.0 {
            interference += sharer.power * heard_from(other);
        }
    }
    power * snrs.dt_dr / (1.0 + interference)
}
