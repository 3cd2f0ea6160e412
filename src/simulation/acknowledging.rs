//! On an `Adaptive` link, senders learn whether their blocks arrived.

use fearless_simd::Simd;

use super::delivery::{BlockCount, Delivered};
use crate::link::Transmission;
use crate::math::lanes::{LANES, lanes_in};
use crate::mobility::{Population, Role, Row, User};
use crate::scheme::Mac;

impl BlockCount {
    /// Takes a bit for each block that was sent, and the same for those that would arrive.
    #[inline(always)]
    fn add(&mut self, sent: u64, arrived: u64) {
        self.sent += sent.count_ones();
        self.lost += (sent & !arrived).count_ones();
    }
}

impl Delivered {
    /// Tells each side that sent a block whether it arrived.
    #[inline(always)]
    pub fn acknowledge<S: Simd>(
        &mut self,
        simd: S,
        transmission: &Transmission,
        mac: &mut Mac,
        population: &Population,
    ) {
        let (allocation, link) = mac.allocation_and_margins();
        let [mut cu_blocks, mut d2d_blocks] = [BlockCount::default(); 2];
        let cus = population.present(Role::Cu);
        for (vector, cus) in cus.chunks(LANES).enumerate() {
            let present = (1 << cus.len()) - 1;
            let cus_sent = self.cu_times.wide(simd, vector).positive_lanes() & present;
            let pairs_sent = self.d2d_times.wide(simd, vector).positive_lanes() & present;
            let cus_arrived = transmission.cu_rates.wide(simd, vector).positive_lanes();
            let pairs_arrived = transmission.d2d_rates.wide(simd, vector).positive_lanes();
            cu_blocks.add(cus_sent, cus_arrived);
            d2d_blocks.add(pairs_sent, pairs_arrived);
            if !link.can_fail() {
                continue;
            }
            for lane in lanes_in(cus_sent) {
                let sent = transmission.cu_sent.vectors()[vector][lane];
                let efficiency = sent * (1.0 + transmission.relayed.vectors()[vector][lane]);
                link.acknowledge(simd, User::cu(cus[lane]), [sent, efficiency], cus_arrived >> lane & 1 == 1);
            }
            for lane in lanes_in(pairs_sent) {
                let row = Row(vector * LANES + lane);
                if let Some(pair) = allocation.partners.of(row) {
                    link.acknowledge(
                        simd,
                        pair.into(),
                        [transmission.d2d_sent[row]; 2],
                        pairs_arrived >> lane & 1 == 1,
                    );
                }
            }
        }
        for ((decision, block), underlaid) in
            allocation.underlay.iter().zip(&transmission.underlay).zip(&self.underlay)
        {
            if underlaid.time > 0.0 {
                d2d_blocks.add(1, u64::from(block.rate > 0.0));
                link.acknowledge(simd, decision.pair.into(), [block.sent; 2], block.rate > 0.0);
            }
        }
        self.blocks = [cu_blocks, d2d_blocks];
    }
}
