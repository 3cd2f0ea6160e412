//! The SNRs of the links that underlay reads, a block at a time, and only for those that it asks about.

use std::collections::HashMap;

use crate::channel::{BLOCK, Block, BlockPart, ChannelView, Link, Receiver};
use crate::mobility::{CuId, PairId, User};

#[derive(Default)]
pub struct UnderlayGains {
    block: i64,
    offset: usize,
    /// By CU: the pairs that have been read on its channel, each with its place in `blocks`.
    couples: Vec<Vec<(PairId, usize)>>,
    /// For a couple, from DT to BS, DT to DR and CU to DR. The first `used` belong to the present block.
    blocks: Vec<[Block; 3]>,
    used: usize,
    /// By the channel's CU, the pair that sends and the pair that hears it.
    between_pairs: HashMap<[usize; 3], Block>,
}

impl UnderlayGains {
    /// Moves to `subframe`, which may be negative.
    #[inline]
    pub fn seek(&mut self, subframe: i64) {
        self.offset = subframe.rem_euclid(BLOCK as i64) as usize;
        let block = subframe.div_euclid(BLOCK as i64);
        if std::mem::replace(&mut self.block, block) != block {
            self.couples.iter_mut().for_each(Vec::clear);
            self.used = 0;
            self.between_pairs.clear();
        }
    }

    /// A couple's SNRs from DT to BS, DT to DR and CU to DR. The first is under power control, like a relay's.
    #[inline]
    pub fn couple(&mut self, view: ChannelView<'_>, cu: CuId, pair: PairId) -> [f32; 3] {
        if cu.0 >= self.couples.len() {
            self.couples.resize_with(cu.0 + 1, Vec::new);
        }
        let place = match self.couples[cu.0].binary_search_by_key(&pair, |couple| couple.0) {
            Ok(found) => self.couples[cu.0][found].1,
            Err(rank) => self.compute(view, cu, pair, rank),
        };
        [0, 1, 2].map(|link| self.blocks[place][link][self.offset])
    }

    #[inline(never)]
    fn compute(&mut self, view: ChannelView<'_>, cu: CuId, pair: PairId, rank: usize) -> usize {
        let place = self.used;
        self.used += 1;
        self.couples[cu.0].insert(rank, (pair, place));
        if place == self.blocks.len() {
            self.blocks.push([[0.0; BLOCK]; 3]);
        }
        let links = [
            Link::DtToBs { pair: pair.0 },
            Link::DtToDr { pair: pair.0 },
            Link::CuToDr { cu: cu.0, pair: pair.0 },
        ];
        self.blocks[place] = links.map(|link| snrs(view, link, cu, self.block));
        place
    }

    /// The SNR from the DT of `from` to the DR of `to`, on the channel of `cu`.
    pub fn between_pairs(&mut self, view: ChannelView<'_>, cu: CuId, from: PairId, to: PairId) -> f32 {
        let link = Link::between(User::pair(from.0), Receiver::Dr(to.0));
        self.between_pairs.entry([cu.0, from.0, to.0]).or_insert_with(|| snrs(view, link, cu, self.block))
            [self.offset]
    }

    /// The share of its full power at which a DT would relay in this block.
    pub fn relay_power(&self, view: ChannelView<'_>, pair: PairId) -> f64 {
        view.channel.power_share(pair.into(), view.paths, self.block)
    }
}

fn snrs(view: ChannelView<'_>, link: Link, cu: CuId, block: i64) -> Block {
    let [mut means, mut fading] = [[0.0; BLOCK]; 2];
    view.channel.mean_block(link, view.paths, BlockPart::whole(block), &mut means);
    view.channel.fading_block(
        &view.channel.fader(link, cu.0),
        view.paths,
        BlockPart::whole(block),
        &mut fading,
    );
    std::array::from_fn(|subframe| fading[subframe] * means[subframe])
}
