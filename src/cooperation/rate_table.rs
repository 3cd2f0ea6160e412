//! The rates of all couples during one block, laid out so that one subframe's rates lie side by side.

use super::by_subframe::{Line, transpose, values};
use super::rates::{DirectBlock, couple_rates};
use super::scene::{LINK_NS, Scene};
use crate::channel::{BLOCK, Block, Fader, Link};
use crate::math::lanes::LANES;
use crate::math::parallel;
use crate::mobility::Role;

/// Faders are kept from block to block for up to this many couples, about 50 MB. Larger tables draw them anew.
const KEPT_FADERS: usize = 20_000;

#[derive(Default)]
pub struct RateTable {
    /// Lines for one value of every pair.
    width: usize,
    /// Indexed by CU, subframe, `r_C` or `r_D`, and pair.
    lines: Vec<Line>,
    /// Each pair's mean SNRs to the base station and to its receiver, which all channels share.
    pair_means: Vec<[Block; 2]>,
    /// By CU and pair, and the crowd's turnover when they were drawn.
    faders: Vec<[Fader; 3]>,
    turnover: Option<u64>,
}

/// One CU's work on 16 pairs.
#[repr(C, align(64))]
struct Batch {
    /// `r_C` and `r_D`, indexed by pair and then subframe.
    rates: [[Block; LANES]; 2],
    links: [Block; 3],
    mean: Block,
}

impl RateTable {
    /// One line more than a CU's rates need, or all CUs' lines for a subframe would compete for one cache set.
    fn row_lines(&self) -> usize {
        2 * self.width * (BLOCK + 1)
    }

    pub fn fill<'a>(
        &mut self,
        scene: Scene<'_>,
        block: i64,
        direct: impl Fn(usize) -> &'a DirectBlock + Sync,
    ) {
        let Scene { channel, crowd } = scene;
        let (cus, pairs) = (crowd.present(Role::Cu), crowd.present(Role::D2d));
        self.width = pairs.len().div_ceil(LANES);
        let (width, row_lines) = (self.width, self.row_lines());
        self.lines.resize(cus.len() * row_lines, Line::default());
        if self.turnover.replace(crowd.turnover()) != Some(crowd.turnover()) {
            let couples = cus.iter().flat_map(|&cu| pairs.iter().map(move |&pair| scene.faders(cu, pair)));
            self.faders.clear();
            self.faders.extend(couples.take(if cus.len() * pairs.len() <= KEPT_FADERS {
                KEPT_FADERS
            } else {
                0
            }));
        }
        self.pair_means.resize(pairs.len(), [[0.0; BLOCK]; 2]);
        for (&pair, [dt_bs, dt_dr]) in pairs.iter().zip(&mut self.pair_means) {
            channel.mean_block(Link::DtToBs { pair }, crowd, block, dt_bs);
            channel.mean_block(Link::DtToDr { pair }, crowd, block, dt_dr);
        }
        parallel::for_each_chunk(&mut self.lines, row_lines, 3 * LINK_NS * pairs.len(), |row, out| {
            let cu = cus[row];
            let mut batch =
                Batch { rates: [[[0.0; BLOCK]; LANES]; 2], links: [[0.0; BLOCK]; 3], mean: [0.0; BLOCK] };
            for (line, group) in pairs.chunks(LANES).enumerate() {
                for (lane, &pair) in group.iter().enumerate() {
                    let column = line * LANES + lane;
                    match self.faders.get(row * pairs.len() + column) {
                        Some(faders) => scene.fade(faders, block, &mut batch.links),
                        None => scene.fade(&scene.faders(cu, pair), block, &mut batch.links),
                    }
                    channel.mean_block(Link::CuToDt { cu, pair }, crowd, block, &mut batch.mean);
                    let ([dt_bs, dt_dr], rates) =
                        (&self.pair_means[column], batch.rates.each_mut().map(|side| &mut side[lane]));
                    couple_rates(direct(row), [&batch.mean, dt_bs, dt_dr], &mut batch.links, rates);
                }
                for (side, blocks) in batch.rates.iter().enumerate() {
                    let blocks = std::array::from_fn(|lane| &blocks[lane.min(group.len() - 1)]);
                    transpose(blocks, 0..BLOCK, &mut out[side * width + line..], 2 * width);
                }
            }
        });
    }

    #[inline]
    pub fn row(&self, row: usize, subframe: usize) -> [&[f32]; 2] {
        let both = &self.lines[row * self.row_lines() + subframe * 2 * self.width..][..2 * self.width];
        [values(&both[..self.width]), values(&both[self.width..])]
    }
}
