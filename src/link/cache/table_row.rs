//! One CU's couples with all pairs, laid out so that one subframe's values lie side by side.

use std::cell::RefCell;
use std::ops::Range;

use super::by_subframe::transpose;
use super::kernels::{Content, CoupleFaders, DirectChunk, couple_rates, couple_snrs};
use crate::channel::{CHUNK, ChannelView, ChunkPart, GainChunk, Link};
use crate::math::lanes::{LANES, Line, values};
use crate::mobility::{CuId, PairId, User};

/// What all rows are filled with.
pub struct Filling<'a> {
    pub view: ChannelView<'a>,
    pub content: Content,
    /// From the present subframe on.
    pub part: ChunkPart,
    /// Whole vectors of subframes of the chunk.
    pub window: Range<usize>,
    /// By slot: the pair, and its mean SNRs to the base station and to its receiver, which all channels share.
    pub pairs: &'a [Option<PairId>],
    pub pair_means: &'a [[GainChunk; 2]],
    pub keeps_faders: bool,
}

impl Filling<'_> {
    /// The whole vectors of the window that are not yet past, and in which `user` is still there.
    fn subframes(&self, user: User) -> Range<usize> {
        let end = self.view.channel.end_of_stay(user, self.view.paths, self.part.chunk).max(self.part.from);
        self.part.from - self.part.from % LANES..self.window.end.min(end.next_multiple_of(LANES))
    }
}

/// One CU's work on 16 pairs.
#[repr(C, align(64))]
struct Batch {
    /// Indexed by pair, plane and subframe.
    couples: [[GainChunk; 3]; LANES],
    scratch: Scratch,
}

#[repr(C, align(64))]
struct Scratch {
    links: [GainChunk; 3],
    mean: GainChunk,
    /// For a table that keeps none.
    faders: CoupleFaders,
}

thread_local! {
    /// Clearing a new one for each row would take as long as computing a few of its couples.
    static BATCH: RefCell<Box<Batch>> = RefCell::new(Box::new(Batch {
        couples: [[[0.0; CHUNK]; 3]; LANES],
        scratch: Scratch { links: [[0.0; CHUNK]; 3], mean: [0.0; CHUNK], faders: CoupleFaders::UNDRAWN },
    }));
}

pub struct TableRow {
    pub cu: CuId,
    pub is_filled: bool,
    /// Indexed by subframe of the window, plane and slot.
    lines: Vec<Line>,
    /// By slot, if faders are kept from chunk to chunk.
    faders: Vec<CoupleFaders>,
}

impl TableRow {
    /// It takes over the memory of `spare`.
    pub fn new(cu: CuId, spare: Option<Self>) -> Self {
        let (lines, faders) = spare.map(|row| (row.lines, row.faders)).unwrap_or_default();
        Self { cu, is_filled: false, lines, faders }
    }

    /// The values of `width` lines from line `first` on.
    #[inline]
    pub fn values(&self, first: usize, width: usize) -> &[f32] {
        values(&self.lines[first..][..width])
    }

    /// Computes the couple with the pair in `slot` into `out`.
    #[inline]
    fn compute(
        &mut self,
        filling: &Filling<'_>,
        direct: &DirectChunk,
        (slot, pair): (usize, PairId),
        subframes: Range<usize>,
        scratch: &mut Scratch,
        out: &mut [GainChunk; 3],
    ) {
        let Filling { view, part, content, .. } = *filling;
        let links = if content == Content::Rates { &mut scratch.links } else { &mut *out };
        // These serve every cell and replication that the thread runs.
        scratch.faders.forget();
        self.faders.get_mut(slot).unwrap_or(&mut scratch.faders).fade(view, self.cu, pair, part, links);
        view.channel.mean_chunk(
            Link::CuToDt { cu: self.cu.0, pair: pair.0 },
            view.paths,
            part,
            &mut scratch.mean,
        );
        let [dt_bs, dt_dr] = &filling.pair_means[slot];
        let means = [&scratch.mean, dt_bs, dt_dr];
        if content == Content::Snrs {
            couple_snrs(means, links, subframes);
        } else {
            let [cu_rates, d2d_rates, _] = out;
            couple_rates(direct, means, &mut scratch.links, [cu_rates, d2d_rates], subframes);
        }
    }

    /// Computes every couple. A free slot repeats the one before it, or else the first that is taken.
    pub fn fill(&mut self, filling: &Filling<'_>, direct: &DirectChunk) {
        let width = filling.pairs.len() / LANES;
        let planes = filling.content.planes();
        // One subframe more than is needed, or all CUs' lines for a subframe would compete for one cache set.
        let lines = planes * width * (filling.window.len() + 1);
        if self.lines.len() < lines {
            self.lines = vec![Line::default(); lines];
        }
        self.faders.resize_with(if filling.keeps_faders { filling.pairs.len() } else { 0 }, || {
            CoupleFaders::UNDRAWN
        });
        BATCH.with_borrow_mut(|batch| self.fill_in_batches(filling, direct, batch));
        self.is_filled = true;
    }

    fn fill_in_batches(&mut self, filling: &Filling<'_>, direct: &DirectChunk, batch: &mut Batch) {
        let width = filling.pairs.len() / LANES;
        let planes = filling.content.planes();
        let subframes = filling.subframes(self.cu.into());
        let skipped = (subframes.start - filling.window.start) * planes * width;
        for (line, group) in filling.pairs.chunks(LANES).enumerate() {
            let Some(mut source) = group.iter().position(Option::is_some) else { continue };
            let mut sources = [0; LANES];
            for (lane, pair) in group.iter().enumerate() {
                if let Some(pair) = *pair {
                    self.compute(
                        filling,
                        direct,
                        (line * LANES + lane, pair),
                        subframes.clone(),
                        &mut batch.scratch,
                        &mut batch.couples[lane],
                    );
                    source = lane;
                }
                sources[lane] = source;
            }
            for plane in 0..planes {
                let chunks = sources.map(|lane| &batch.couples[lane][plane]);
                transpose(
                    chunks,
                    subframes.clone(),
                    &mut self.lines[skipped + plane * width + line..],
                    planes * width,
                );
            }
        }
    }

    /// Computes the couple with a pair that has just taken `slot`.
    pub fn fill_slot(&mut self, filling: &Filling<'_>, direct: &DirectChunk, slot: usize) {
        let Some(pair) = filling.pairs[slot] else { return };
        let width = filling.pairs.len() / LANES;
        let planes = filling.content.planes();
        let Range { start: first, end } = filling.subframes(pair.into());
        BATCH.with_borrow_mut(|batch| {
            let Batch { couples: [couple, ..], scratch } = &mut **batch;
            self.compute(filling, direct, (slot, pair), first..end, scratch, couple);
            for (plane, values) in couple[..planes].iter().enumerate() {
                let line = ((first - filling.window.start) * planes + plane) * width + slot / LANES;
                for (lines, &value) in self.lines[line..].chunks_mut(planes * width).zip(&values[first..end])
                {
                    lines[0].0[slot % LANES] = value;
                }
            }
        });
    }
}
