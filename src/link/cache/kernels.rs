//! Vector forms of [`Snrs::rates`](crate::cooperation::Snrs), over a chunk of subframes.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use fearless_simd::prelude::*;

use crate::channel::{CHUNK, ChannelView, ChunkPart, Fader, GainChunk, Link};
use crate::cooperation::{cu_rate, relayed_snr};
use crate::math::lanes::{LANES, Lanes, ln_1p, load, splat, store, vectorised};
use crate::mobility::{CuId, PairId};

/// Rough cost of one link's chunk, in nanoseconds.
pub const LINK_NS: usize = 400;

/// What a cache gives out. A couple has up to three values, each in a *plane* of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Shannon rates: the CU's direct one, and a couple's `r_C` and `r_D`.
    Rates,
    /// SNRs: the CU's to the BS, and a couple's from CU to DT, DT to BS and DT to DR.
    Snrs,
}

impl Content {
    pub fn planes(self) -> usize {
        match self {
            Self::Rates => 2,
            Self::Snrs => 3,
        }
    }
}

/// The CU's own link in each subframe of a chunk.
#[derive(Clone)]
#[repr(align(64))]
pub struct DirectChunk {
    pub snr: GainChunk,
    pub rate: GainChunk,
}

impl DirectChunk {
    pub const EMPTY: Self = Self { snr: [0.0; CHUNK], rate: [0.0; CHUNK] };

    /// `snr` holds the fading on entry.
    pub fn finish(&mut self, mean: &GainChunk) {
        vectorised!(simd => {
            for at in (0..CHUNK).step_by(LANES) {
                let snr = load(simd, &self.snr[at..]) * load(simd, &mean[at..]);
                store(snr, &mut self.snr[at..]);
                store(capacities(snr), &mut self.rate[at..]);
            }
        });
    }

    pub fn values(&self, content: Content) -> &GainChunk {
        match content {
            Content::Rates => &self.rate,
            Content::Snrs => &self.snr,
        }
    }
}

/// The faders of a couple's three links besides the CU's own.
pub struct CoupleFaders {
    couple: Option<(CuId, PairId)>,
    faders: [Fader; 3],
}

impl CoupleFaders {
    pub const UNDRAWN: Self = Self { couple: None, faders: [Fader::UNDRAWN; 3] };

    pub fn forget(&mut self) {
        self.couple = None;
    }

    /// Computes the fading of any couple. The faders are drawn unless it is the same as last time.
    pub fn fade(
        &mut self,
        view: ChannelView<'_>,
        cu: CuId,
        pair: PairId,
        part: ChunkPart,
        out: &mut [GainChunk; 3],
    ) {
        if self.couple.replace((cu, pair)) != Some((cu, pair)) {
            for (&link, fader) in Link::of_couple(cu.0, pair.0)[1..].iter().zip(&mut self.faders) {
                view.channel.draw_fader(link, view.channel.key_on_channel(link, cu.0), fader);
            }
        }
        for (fader, out) in self.faders.iter().zip(out) {
            view.channel.fading_chunk(fader, view.paths, part, out);
        }
    }
}

/// Where each vector of `subframes` starts. The bound spares the loops their checks of indexes.
#[inline(always)]
fn vectors(subframes: &Range<usize>) -> impl Iterator<Item = usize> {
    (subframes.start / LANES..subframes.end.min(CHUNK) / LANES).map(|vector| vector * LANES)
}

/// Turns the fading of a couple's three links into their SNRs, for whole vectors of `subframes`.
pub fn couple_snrs(means: [&GainChunk; 3], links: &mut [GainChunk; 3], subframes: Range<usize>) {
    vectorised!(simd => for (link, mean) in links.iter_mut().zip(means) {
        for at in vectors(&subframes) {
            store(load(simd, &link[at..]) * load(simd, &mean[at..]), &mut link[at..]);
        }
    });
}

/// [`couple_snrs`], and `r_C` and `r_D` in the same pass.
pub fn couple_rates(
    direct: &DirectChunk,
    means: [&GainChunk; 3],
    links: &mut [GainChunk; 3],
    [cu, d2d]: [&mut GainChunk; 2],
    subframes: Range<usize>,
) {
    vectorised!(simd => {
        for at in vectors(&subframes) {
            let mut snrs = [load(simd, &direct.snr[at..]); 4];
            for link in 0..3 {
                snrs[link + 1] = load(simd, &links[link][at..]) * load(simd, &means[link][at..]);
                store(snrs[link + 1], &mut links[link][at..]);
            }
            let [cu_bs, cu_dt, dt_bs, dt_dr] = snrs;
            let each_hop = capacities(relayed_snr(cu_bs, cu_dt, dt_bs));
            store(cu_rate(load(simd, &direct.rate[at..]), each_hop), &mut cu[at..]);
            store(capacities(dt_dr), &mut d2d[at..]);
        }
    });
}

/// `log2(1 + snr)`.
#[inline(always)]
pub fn capacities<S: Simd>(snrs: Lanes<S>) -> Lanes<S> {
    ln_1p(snrs) * LOG2_E
}

/// One of [`capacities`], with the same bits.
pub fn capacity(snr: f32) -> f32 {
    vectorised!(simd => capacities(splat(simd, snr))[0])
}
