//! Instantaneous rates at one subframe, computed a block at a time and only for the couples that are read.
//!
//! Everything here can be recomputed from the channel, so a checkpoint holds none of it.

use super::rate_table::RateTable;
use super::rates::{DirectBlock, Rates, Snrs, couple_rates};
use crate::channel::{BLOCK, Block, Channel, Link};
use crate::math::parallel;
use crate::mobility::{Crowd, Role};

/// Couples kept for one CU; beyond that the newest replaces an older one.
const KEPT_COUPLES: usize = 32;
/// Rough cost of one link's block, in nanoseconds.
pub const LINK_NS: usize = 500;

/// The users and the channel between them.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub channel: &'a Channel,
    pub crowd: &'a Crowd<'a>,
}

impl Scene<'_> {
    pub(super) fn mean(self, link: Link, block: i64) -> Block {
        let mut mean = [0.0; BLOCK];
        self.channel.mean_block(link, self.crowd, block, &mut mean);
        mean
    }

    /// The fading of a couple's three links besides the CU's own.
    pub(super) fn fade(self, cu: usize, pair: usize, block: i64, links: &mut [Block; 3]) {
        for (link, out) in Link::of_couple(cu, pair)[1..].iter().zip(links) {
            self.channel.fading_block(*link, cu, self.crowd, block, out);
        }
    }
}

#[repr(align(64))]
struct CoupleBlock {
    snrs: [Block; 3],
    cu: Block,
    d2d: Block,
}

/// One CU's channel.
struct Row {
    direct: DirectBlock,
    /// The pair behind each of the first entries of `couples`; the other entries are spare.
    pairs: Vec<usize>,
    couples: Vec<CoupleBlock>,
}

impl Row {
    #[inline]
    fn couple(&mut self, scene: Scene<'_>, cu: usize, pair: usize, block: i64) -> &CoupleBlock {
        let slot = self.pairs.iter().position(|&known| known == pair);
        let slot = slot.unwrap_or_else(|| self.compute(scene, cu, pair, block));
        &self.couples[slot]
    }

    #[inline(never)]
    fn compute(&mut self, scene: Scene<'_>, cu: usize, pair: usize, block: i64) -> usize {
        let slot = if self.pairs.len() < KEPT_COUPLES { self.pairs.len() } else { pair % KEPT_COUPLES };
        self.pairs.resize(self.pairs.len().max(slot + 1), pair);
        self.pairs[slot] = pair;
        if slot == self.couples.len() {
            self.couples.reserve_exact(1);
            self.couples.push(CoupleBlock { snrs: [[0.0; BLOCK]; 3], cu: [0.0; BLOCK], d2d: [0.0; BLOCK] });
        }
        let CoupleBlock { snrs, cu: cu_rates, d2d } = &mut self.couples[slot];
        let [_, links @ ..] = Link::of_couple(cu, pair);
        scene.fade(cu, pair, block, snrs);
        couple_rates(
            &self.direct,
            links.map(|link| scene.mean(link, block)).each_ref(),
            snrs,
            [cu_rates, d2d],
        );
        slot
    }
}

/// Rows and columns are places among the CUs and pairs that are present.
#[derive(Default)]
pub struct RateCache {
    /// The block held, and the crowd's turnover when it was computed.
    held: Option<(i64, u64)>,
    block: i64,
    offset: usize,
    rows: Vec<Row>,
    table: RateTable,
    table_is_current: bool,
}

impl RateCache {
    /// Moves to `subframe`, which may be negative.
    #[inline]
    pub fn seek(&mut self, scene: Scene<'_>, subframe: i64) {
        self.block = subframe.div_euclid(BLOCK as i64);
        self.offset = subframe.rem_euclid(BLOCK as i64) as usize;
        if self.held != Some((self.block, scene.crowd.turnover())) {
            self.start_block(scene);
        }
    }

    fn start_block(&mut self, scene: Scene<'_>) {
        let (cus, block) = (scene.crowd.present(Role::Cu), self.block);
        self.held = Some((block, scene.crowd.turnover()));
        self.table_is_current = false;
        self.rows.resize_with(cus.len(), || Row {
            direct: DirectBlock::EMPTY,
            pairs: Vec::new(),
            couples: Vec::new(),
        });
        parallel::for_each(&mut self.rows, LINK_NS, |index, row| {
            let cu = cus[index];
            row.pairs.clear();
            scene.channel.fading_block(Link::CuToBs { cu }, cu, scene.crowd, block, &mut row.direct.snr);
            row.direct.finish(&scene.mean(Link::CuToBs { cu }, block));
        });
    }

    /// Computes, on all threads, the couples that are about to be read. `partner` gives a CU's pair.
    pub fn prefetch(&mut self, scene: Scene<'_>, partner: impl Fn(usize) -> Option<usize> + Sync) {
        let (cus, block) = (scene.crowd.present(Role::Cu), self.block);
        parallel::for_each(&mut self.rows, 3 * LINK_NS, |index, row| {
            if let Some(pair) = partner(cus[index]) {
                row.couple(scene, cus[index], pair, block);
            }
        });
    }

    /// Computes every couple for the present block, if that is not done yet.
    #[inline]
    pub fn fill_table(&mut self, scene: Scene<'_>) {
        if !self.table_is_current {
            self.table.fill(scene, self.block, |row| &self.rows[row].direct);
            self.table_is_current = true;
        }
    }

    /// `r_C` and `r_D` of one CU with every pair. Call [`RateCache::fill_table`] first.
    #[inline]
    pub fn table_row(&self, row: usize) -> (&[f32], &[f32]) {
        self.table.row(row, self.offset)
    }

    #[inline]
    pub fn direct_rate(&self, row: usize) -> f64 {
        self.rows[row].direct.rate[self.offset].into()
    }

    pub fn direct_snr(&self, row: usize) -> f64 {
        self.rows[row].direct.snr[self.offset].into()
    }

    #[inline]
    pub fn rates(&mut self, scene: Scene<'_>, row: usize, column: usize) -> Rates {
        let (direct, offset) = (self.direct_rate(row), self.offset);
        let (cu, d2d) = if self.table_is_current {
            let (cu, d2d) = self.table_row(row);
            (cu[column], d2d[column])
        } else {
            let couple = self.couple(scene, row, column);
            (couple.cu[offset], couple.d2d[offset])
        };
        Rates { direct, cu: cu.into(), d2d: d2d.into() }
    }

    pub fn snrs(&mut self, scene: Scene<'_>, row: usize, column: usize) -> Snrs {
        let (cu_bs, offset) = (self.direct_snr(row), self.offset);
        let [cu_dt, dt_bs, dt_dr] =
            self.couple(scene, row, column).snrs.each_ref().map(|snr| snr[offset].into());
        Snrs { cu_bs, cu_dt, dt_bs, dt_dr }
    }

    #[inline]
    fn couple(&mut self, scene: Scene<'_>, row: usize, column: usize) -> &CoupleBlock {
        let (cu, pair) = (scene.crowd.present(Role::Cu)[row], scene.crowd.present(Role::D2d)[column]);
        self.rows[row].couple(scene, cu, pair, self.block)
    }
}
