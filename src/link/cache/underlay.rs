//! The SNRs of the links that underlay reads, a chunk at a time, and only for those that it asks about.

use std::collections::HashMap;

use crate::channel::{CHUNK, ChannelView, ChunkPart, GainChunk, Link, Receiver};
use crate::mobility::{CuId, PairId, Row, User};

#[derive(Default)]
pub struct UnderlayGains {
    is_predicted: bool,
    chunk: i64,
    offset: usize,
    /// The number of arrivals and departures for which the rows hold.
    presence_changes: u64,
    /// By row: the pairs that have been read on its channel, each with its place in `chunks`.
    couples: Vec<Vec<(PairId, usize)>>,
    /// For a couple, from DT to BS, DT to DR and CU to DR. The first `used` belong to the present chunk.
    chunks: Vec<[GainChunk; 3]>,
    used: usize,
    /// By the channel's CU, the pair that sends and the pair that hears it.
    between_pairs: HashMap<[usize; 3], GainChunk>,
}

impl UnderlayGains {
    pub fn new(is_predicted: bool) -> Self {
        Self { is_predicted, ..Self::default() }
    }

    fn part(&self) -> ChunkPart {
        ChunkPart { is_predicted: self.is_predicted, ..ChunkPart::whole(self.chunk) }
    }

    /// Moves to `subframe`, which may be negative.
    #[inline]
    pub fn seek(&mut self, view: ChannelView<'_>, subframe: i64) {
        self.offset = subframe.rem_euclid(CHUNK as i64) as usize;
        let chunk = subframe.div_euclid(CHUNK as i64);
        let epoch = (chunk, view.population.presence_changes());
        if (self.chunk, self.presence_changes) != epoch {
            (self.chunk, self.presence_changes) = epoch;
            self.couples.iter_mut().for_each(Vec::clear);
            self.used = 0;
            self.between_pairs.clear();
        }
    }

    /// A couple's SNRs from DT to BS, DT to DR and CU to DR. The first is under power control, like a relay's.
    #[inline]
    pub fn couple(&mut self, view: ChannelView<'_>, row: Row, pair: PairId) -> [f32; 3] {
        if row.0 >= self.couples.len() {
            self.couples.resize_with(row.0 + 1, Vec::new);
        }
        let place = match self.couples[row.0].binary_search_by_key(&pair, |couple| couple.0) {
            Ok(found) => self.couples[row.0][found].1,
            Err(rank) => self.compute(view, row, pair, rank),
        };
        [0, 1, 2].map(|link| self.chunks[place][link][self.offset])
    }

    #[inline(never)]
    fn compute(&mut self, view: ChannelView<'_>, row: Row, pair: PairId, rank: usize) -> usize {
        let cu = view.population.cu_in(row);
        let place = self.used;
        self.used += 1;
        self.couples[row.0].insert(rank, (pair, place));
        if place == self.chunks.len() {
            self.chunks.push([[0.0; CHUNK]; 3]);
        }
        let links = [
            Link::DtToBs { pair: pair.0 },
            Link::DtToDr { pair: pair.0 },
            Link::CuToDr { cu: cu.0, pair: pair.0 },
        ];
        self.chunks[place] = links.map(|link| snrs(view, link, cu, self.part()));
        place
    }

    /// The SNR from the DT of `from` to the DR of `to`, on a CU's channel.
    pub fn between_pairs(&mut self, view: ChannelView<'_>, row: Row, from: PairId, to: PairId) -> f32 {
        let cu = view.population.cu_in(row);
        let link = Link::between(User::pair(from.0), Receiver::Dr(to.0));
        let part = self.part();
        self.between_pairs.entry([cu.0, from.0, to.0]).or_insert_with(|| snrs(view, link, cu, part))
            [self.offset]
    }

    /// The share of its full power at which a DT would relay in this chunk.
    pub fn relay_power(&self, view: ChannelView<'_>, pair: PairId) -> f64 {
        view.channel.power_share(pair.into(), view.paths, self.chunk)
    }
}

fn snrs(view: ChannelView<'_>, link: Link, cu: CuId, part: ChunkPart) -> GainChunk {
    let [mut means, mut fading] = [[0.0; CHUNK]; 2];
    view.channel.mean_chunk(link, view.paths, part, &mut means);
    view.channel.fading_chunk(&view.channel.fader(link, cu.0), view.paths, part, &mut fading);
    std::array::from_fn(|subframe| fading[subframe] * means[subframe])
}
