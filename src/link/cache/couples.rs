//! One CU's channel during a chunk: its own link, and those of its couples that have been read.

use super::kernels::{Content, CoupleFaders, DirectChunk, couple_rates, couple_snrs};
use crate::channel::{CHUNK, ChannelView, ChunkPart, Fader, GainChunk, Link};
use crate::mobility::{CuId, PairId};

#[repr(C, align(64))]
pub struct CoupleChunk {
    pub snrs: [GainChunk; 3],
    /// Filled only for [`Content::Rates`].
    rates: [GainChunk; 2],
    faders: CoupleFaders,
}

impl CoupleChunk {
    #[inline]
    pub fn planes(&self, content: Content) -> &[GainChunk] {
        match content {
            Content::Rates => &self.rates,
            Content::Snrs => &self.snrs,
        }
    }
}

/// What to compute, and how much of it to keep.
#[derive(Clone, Copy)]
pub struct Request {
    /// From the present subframe on.
    pub part: ChunkPart,
    pub content: Content,
    /// Couples kept for one CU. Beyond that, a new one replaces one that is still in use.
    pub kept_couples: usize,
}

pub struct CuChannel {
    pub cu: CuId,
    /// Boxed, like the fader, since rows move whenever a CU comes or goes.
    pub direct: Box<DirectChunk>,
    /// The chunk that `direct` holds.
    direct_chunk: Option<i64>,
    fader: Box<Fader>,
    /// The pair and the chunk that each of `couples` holds.
    labels: Vec<(PairId, i64)>,
    couples: Vec<CoupleChunk>,
    chosen: Option<usize>,
}

impl CuChannel {
    pub fn new(view: ChannelView<'_>, cu: CuId) -> Self {
        let fader = Box::new(view.channel.fader(Link::CuToBs { cu: cu.0 }, cu.0));
        Self {
            cu,
            fader,
            direct: Box::new(DirectChunk::EMPTY),
            direct_chunk: None,
            labels: Vec::new(),
            couples: Vec::new(),
            chosen: None,
        }
    }

    pub fn compute_direct(&mut self, view: ChannelView<'_>, part: ChunkPart) {
        if self.direct_chunk.replace(part.chunk) == Some(part.chunk) {
            return;
        }
        let mut mean = [0.0; CHUNK];
        view.channel.mean_chunk(Link::CuToBs { cu: self.cu.0 }, view.paths, part, &mut mean);
        view.channel.fading_chunk(&self.fader, view.paths, part, &mut self.direct.snr);
        self.direct.finish(&mean);
    }

    /// Makes `pair` the one that [`CuChannel::chosen`] gives.
    #[inline]
    pub fn choose(&mut self, view: ChannelView<'_>, pair: Option<PairId>, request: Request) {
        self.chosen = pair.map(|pair| self.find(view, pair, request));
    }

    /// It holds until another couple is asked for.
    #[inline]
    pub fn chosen(&self) -> Option<&CoupleChunk> {
        self.chosen.map(|slot| &self.couples[slot])
    }

    #[inline]
    fn find(&mut self, view: ChannelView<'_>, pair: PairId, request: Request) -> usize {
        let slot = self.labels.iter().position(|&label| label == (pair, request.part.chunk));
        slot.unwrap_or_else(|| self.compute(view, pair, request))
    }

    #[inline]
    pub fn couple(&mut self, view: ChannelView<'_>, pair: PairId, request: Request) -> &CoupleChunk {
        let slot = self.find(view, pair, request);
        &self.couples[slot]
    }

    /// The slot that has the pair's faders, or else one that has been idle for a chunk, or else a new one.
    fn slot_for(&mut self, pair: PairId, request: Request) -> usize {
        if let Some(slot) = self.labels.iter().position(|label| label.0 == pair) {
            return slot;
        }
        let idle = self.labels.iter().position(|label| label.1 < request.part.chunk - 1);
        let evicted = (self.labels.len() == request.kept_couples).then_some(pair.0 % request.kept_couples);
        if let Some(slot) = idle.or(evicted) {
            return slot;
        }
        self.labels.push((pair, request.part.chunk));
        self.couples.reserve_exact(1);
        self.couples.push(CoupleChunk {
            snrs: [[0.0; CHUNK]; 3],
            rates: [[0.0; CHUNK]; 2],
            faders: CoupleFaders::UNDRAWN,
        });
        self.labels.len() - 1
    }

    #[inline(never)]
    fn compute(&mut self, view: ChannelView<'_>, pair: PairId, request: Request) -> usize {
        let slot = self.slot_for(pair, request);
        self.labels[slot] = (pair, request.part.chunk);
        let CoupleChunk { snrs, rates, faders } = &mut self.couples[slot];
        let subframes = request.part.from..CHUNK;
        let mut means = [[0.0; CHUNK]; 3];
        for (link, mean) in Link::of_couple(self.cu.0, pair.0)[1..].iter().zip(&mut means) {
            view.channel.mean_chunk(*link, view.paths, request.part, mean);
        }
        faders.fade(view, self.cu, pair, request.part, snrs);
        match request.content {
            Content::Rates => couple_rates(&self.direct, means.each_ref(), snrs, rates.each_mut(), subframes),
            Content::Snrs => couple_snrs(means.each_ref(), snrs, subframes),
        }
        slot
    }
}
