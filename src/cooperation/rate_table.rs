//! The rates of all couples during one block, laid out so that one subframe's rates lie side by side.

use super::cache::{LINK_NS, Scene};
use super::rates::{DirectBlock, couple_rates};
use crate::channel::{BLOCK, Block, Link};
use crate::math::lanes::{LANES, interleave, load, splat, store, vectorised};
use crate::math::parallel;
use crate::mobility::Role;

#[derive(Default)]
pub struct RateTable {
    pairs: usize,
    /// `pairs`, rounded up to whole vectors.
    width: usize,
    /// Indexed by CU, subframe, `r_C` or `r_D`, and pair.
    rates: Vec<f32>,
    /// Each pair's mean SNRs to the base station and to its receiver, which all channels share.
    pair_means: Vec<[Block; 2]>,
}

/// `r_C` and `r_D` of one CU with 16 pairs, indexed by pair and then subframe.
#[repr(align(64))]
struct Batch([[Block; LANES]; 2]);

impl RateTable {
    pub fn fill<'a>(
        &mut self,
        scene: Scene<'_>,
        block: i64,
        direct: impl Fn(usize) -> &'a DirectBlock + Sync,
    ) {
        let (cus, pairs) = (scene.crowd.present(Role::Cu), scene.crowd.present(Role::D2d));
        let width = pairs.len().next_multiple_of(LANES);
        (self.pairs, self.width) = (pairs.len(), width);
        self.rates.resize(cus.len() * BLOCK * 2 * width, 0.0);
        self.pair_means.clear();
        self.pair_means.extend(
            pairs.iter().map(|&pair| {
                [Link::DtToBs { pair }, Link::DtToDr { pair }].map(|link| scene.mean(link, block))
            }),
        );
        parallel::for_each_chunk(
            &mut self.rates,
            BLOCK * 2 * width,
            3 * LINK_NS * pairs.len(),
            |row, out| {
                let cu = cus[row];
                let mut batch = Batch([[[0.0; BLOCK]; LANES]; 2]);
                let mut links = [[0.0; BLOCK]; 3];
                for first in (0..pairs.len()).step_by(LANES) {
                    for column in first..pairs.len().min(first + LANES) {
                        let (pair, [dt_bs, dt_dr]) = (pairs[column], &self.pair_means[column]);
                        let means = [&scene.mean(Link::CuToDt { cu, pair }, block), dt_bs, dt_dr];
                        scene.fade(cu, pair, block, &mut links);
                        couple_rates(
                            direct(row),
                            means,
                            &mut links,
                            batch.0.each_mut().map(|side| &mut side[column - first]),
                        );
                    }
                    transpose(&batch, &mut out[first..], width);
                }
            },
        );
    }

    #[inline]
    pub fn row(&self, row: usize, subframe: usize) -> (&[f32], &[f32]) {
        let both = &self.rates[(row * BLOCK + subframe) * 2 * self.width..];
        (&both[..self.pairs], &both[self.width..][..self.pairs])
    }
}

fn transpose(batch: &Batch, out: &mut [f32], width: usize) {
    vectorised!(simd => {
        for first in (0..BLOCK).step_by(LANES) {
            for (side, by_pair) in batch.0.iter().enumerate() {
                let mut square = [splat(simd, 0.0); LANES];
                for (lanes, rates) in square.iter_mut().zip(by_pair) {
                    *lanes = load(simd, &rates[first..]);
                }
                for (subframe, lanes) in interleave(square).into_iter().enumerate() {
                    store(lanes, &mut out[((first + subframe) * 2 + side) * width..]);
                }
            }
        }
    });
}
