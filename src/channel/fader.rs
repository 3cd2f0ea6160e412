//! One link's small-scale fading, a chunk at a time.

use std::ops::Range;

use super::chunk::{CHUNK, ChunkPart, GainChunk};
use super::correlation::Autocorrelation;
use super::fading::{self, Fading};
use super::link::Link;
use super::model::Channel;
use super::motion::Pieces;
use super::predictor::Wiener;
use super::rays::Rays;
use super::sinusoids::{self, HISTORY};
use crate::math::lanes::{LANES, vectorised};
use crate::mobility::Paths;
use crate::random::Purpose;
use crate::units::Time;

/// What is fixed about the fading of one link on one channel. Keeping it saves drawing it again.
///
/// It belongs to the cell whose [`Channel`] drew it. It is large, so it is drawn in place.
pub struct Fader {
    link: Link,
    key: u64,
    /// They mean nothing unless the fading has rays.
    rays: Rays,
}

impl Fader {
    pub const UNDRAWN: Self = Self { link: Link::CuToBs { cu: 0 }, key: 0, rays: Rays::UNDRAWN };
}

impl Channel {
    /// The fader of a link on the channel of CU `cu`.
    #[inline]
    pub fn fader(&self, link: Link, cu: usize) -> Fader {
        let mut fader = Fader::UNDRAWN;
        self.draw_fader(link, self.key_on_channel(link, cu), &mut fader);
        fader
    }

    /// Names the random streams of a link from another cell into this one, on the channel with this number.
    #[inline]
    pub fn interference_key(&self, link: Link, channel_number: usize) -> u64 {
        link.key_as_interference(self.cell(), if self.is_flat() { 0 } else { channel_number })
    }

    /// Makes `fader` that of the link whose random streams `key` names.
    pub fn draw_fader(&self, link: Link, key: u64, fader: &mut Fader) {
        fader.link = link;
        fader.key = key;
        if let Some(scattering) = self.scattering {
            fader.rays.draw(&self.seed.stream(Purpose::Fading, key, 0).words(), scattering);
        }
    }

    /// The fading power, of mean 1, in each subframe of a chunk.
    pub fn fading_chunk(&self, fader: &Fader, paths: &Paths, part: ChunkPart, out: &mut GainChunk) {
        if let Some(predictor) = self.predictor.filter(|_| part.is_predicted) {
            return self.predict(predictor, fader, paths, part, out);
        }
        match self.fading {
            Fading::Jakes(_) | Fading::Rician(_) => self.sum_rays(fader, paths, part, out),
            Fading::Iid => {
                fading::independent(&mut self.seed.stream(Purpose::Fading, fader.key, part.chunk as u64), out)
            }
            Fading::Off => out.fill(1.0),
        }
    }

    #[inline]
    fn sum_rays(&self, fader: &Fader, paths: &Paths, part: ChunkPart, out: &mut GainChunk) {
        // Most chunks are one piece, and need no room for later ones.
        let (mut later, room) = (None, || [0.0; CHUNK]);
        vectorised!(simd => for piece in Pieces::new(self.geometry(paths), fader.link, part, self.subframe()) {
            let tones = fader.rays.tones(simd, &piece, self.wavelengths_per_metre);
            let Range { start, end } = piece.subframes;
            let powers = if start == 0 { &mut *out } else { later.get_or_insert_with(room) };
            sinusoids::power(simd, &tones, end - start, powers);
            if let Some(powers) = &later {
                out[start..end].copy_from_slice(&powers[..end - start]);
            }
        });
    }

    /// The fading must have rays. Just after a change of course, the earlier estimates are those of the new course.
    #[inline(never)]
    fn predict(
        &self,
        (wiener, delay): (Wiener, u64),
        fader: &Fader,
        paths: &Paths,
        part: ChunkPart,
        out: &mut GainChunk,
    ) {
        // A chunk's stream starts with the noise of its last subframes, which the next chunk needs too.
        let stream = |chunk: i64| self.seed.stream(Purpose::PilotNoise, fader.key, chunk as u64);
        let (words, mut noise) = (stream(part.chunk).words::<CHUNK>(), [0; HISTORY + CHUNK + LANES]);
        noise[..HISTORY].copy_from_slice(&stream(part.chunk - 1).words::<HISTORY>());
        noise[HISTORY..CHUNK].copy_from_slice(&words[HISTORY..]);
        noise[CHUNK..CHUNK + HISTORY].copy_from_slice(&words[..HISTORY]);
        for piece in Pieces::new(self.geometry(paths), fader.link, part, self.subframe()) {
            let start = Time((part.chunk * CHUNK as i64 + piece.subframes.start as i64) * self.subframe().0);
            let autocorrelation = self.autocorrelation([piece.tx, piece.rx].map(|end| end.velocity.length()));
            let filter = wiener.filter(autocorrelation, self.mean_snr(fader.link, paths, start), delay);
            vectorised!(simd => {
                let tones = fader.rays.tones(simd, &piece, self.wavelengths_per_metre);
                filter.predict(simd, &tones, &noise[piece.subframes.start..], &mut out[piece.subframes.clone()]);
            });
        }
    }

    /// That of the scattered part of a link whose ends move at these speeds, in m/s.
    pub fn autocorrelation(&self, [tx_mps, rx_mps]: [f64; 2]) -> Autocorrelation {
        let [tx_hz, rx_hz] = [tx_mps, rx_mps].map(|speed| speed * self.wavelengths_per_metre);
        let in_turns = |hertz: f64| hertz * self.subframe().seconds();
        Autocorrelation {
            dopplers: self.scattering.map(|model| [tx_hz, rx_hz, model.ambient_hz].map(in_turns)),
        }
    }

    /// For about how many subframes a link's fading stays much the same, from its ends' speeds at `time`.
    pub fn coherence_subframes(&self, link: Link, paths: &Paths, time: Time) -> f64 {
        let (tx, rx, _) = self.geometry(paths).ends(link, time);
        let doppler_hz = [tx, rx].map(|end| end.velocity.length() * self.wavelengths_per_metre);
        (self.fading.coherence_s(doppler_hz) / self.subframe().seconds()).max(1.0)
    }
}
