//! How much a link's fading at one time says of it at another.

use std::f64::consts::TAU;

/// The autocorrelation of a link's complex gain: `J0(2π f_tx τ) J0(2π f_rx τ) J0(2π f_ambient τ)`.
#[derive(Clone, Copy, Debug)]
pub struct Autocorrelation {
    /// The three Doppler spreads, in turns a subframe. `None` if each subframe fades afresh.
    pub(super) dopplers: Option<[f64; 3]>,
}

impl Autocorrelation {
    /// At a lag of so many subframes.
    pub fn at(self, lag: u64) -> f64 {
        let Some([tx, rx, ambient]) = self.dopplers.filter(|_| lag > 0) else { return f64::from(lag == 0) };
        let bessel = |doppler: f64| if doppler == 0.0 { 1.0 } else { libm::j0(TAU * doppler * lag as f64) };
        let of_tx = bessel(tx);
        of_tx * if rx == tx { of_tx } else { bessel(rx) } * bessel(ambient)
    }
}
