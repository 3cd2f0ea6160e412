//! The choice of small-scale fading.

use fearless_simd::{prelude::*, u32x16};
use serde::{Deserialize, Serialize};

use super::chunk::{CHUNK, GainChunk};
use super::rays::Scattering;
use crate::check::{Checked, within};
use crate::math::lanes::{LANES, ln, store, unit_interval, vectorised};
use crate::random::Dice;
use crate::units::from_db;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Fading {
    Off,
    /// Rayleigh, drawn afresh in each subframe.
    #[default]
    Iid,
    /// Rayleigh, with autocorrelation `J0(2π f_tx τ) J0(2π f_rx τ) J0(2π f_ambient τ)`.
    Jakes(Jakes),
    /// `Jakes` plus one steady ray that carries `K` times the power of all the others.
    Rician(Rician),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Jakes {
    /// Doppler spread from moving scatterers; it makes the links of resting users fade too.
    pub ambient_doppler_hz: f64,
}

impl Default for Jakes {
    fn default() -> Self {
        Self { ambient_doppler_hz: 1.0 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rician {
    pub k_db: f64,
    pub ambient_doppler_hz: f64,
}

impl Default for Rician {
    fn default() -> Self {
        Self { k_db: 6.0, ambient_doppler_hz: Jakes::default().ambient_doppler_hz }
    }
}

impl Fading {
    pub fn check(&self) -> Checked {
        if let Self::Rician(model) = self {
            within("k_db", model.k_db, -100.0..=60.0)?;
        }
        self.scattering().map_or(Ok(()), |model| within("ambient_doppler_hz", model.ambient_hz, 0.0..=1e5))
    }

    /// Steady power over scattered power; 0 for Rayleigh fading.
    pub fn k_factor(&self) -> f64 {
        self.scattering().map_or(0.0, |model| model.k_factor)
    }

    pub(super) fn scattering(&self) -> Option<Scattering> {
        match self {
            Self::Off | Self::Iid => None,
            Self::Jakes(model) => Some(Scattering { ambient_hz: model.ambient_doppler_hz, k_factor: 0.0 }),
            Self::Rician(model) => {
                Some(Scattering { ambient_hz: model.ambient_doppler_hz, k_factor: from_db(model.k_db) })
            }
        }
    }

    /// The usual `0.423 / f`, with the three Doppler spreads added in quadrature; 0 if there is no memory.
    pub(super) fn coherence_s(&self, [tx_hz, rx_hz]: [f64; 2]) -> f64 {
        self.scattering().map_or(0.0, |model| {
            0.423 / (tx_hz * tx_hz + rx_hz * rx_hz + model.ambient_hz * model.ambient_hz).sqrt()
        })
    }
}

/// A chunk of independent exponential powers.
pub fn independent(dice: &mut Dice, out: &mut GainChunk) {
    let words = dice.words::<CHUNK>();
    vectorised!(simd => exponentials(simd, &words, out));
}

#[inline(always)]
fn exponentials<S: Simd>(simd: S, words: &[u32; CHUNK], out: &mut GainChunk) {
    for (words, out) in words.chunks_exact(LANES).zip(out.chunks_exact_mut(LANES)) {
        store(-ln(unit_interval::<S, 23>(u32x16::from_slice(simd, words), 9)), out);
    }
}
