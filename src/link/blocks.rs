//! Transport blocks: what each grant sends in a subframe, whether it is decoded, and what that delivers.
//!
//! Under `Shannon` a link carries the capacity of its true SINR, and the CU takes the better of its two ways. Under
//! `Adaptive` it sends with the MCS and by the way that were chosen on the reports, and the block is lost unless the
//! true SINR allows that MCS. Nobody sends more than it has, and time that one side of a couple cannot fill goes to
//! the other. Under HARQ a lost block is kept, and `harq.rs` combines its transmissions.

use fearless_simd::prelude::*;

use super::cache::{Content, capacities};
use super::csi::LinkState;
use super::grants::{Grant, Grants};
use super::harq::{Block, Way};
use super::model::{Radio, or_ones};
use crate::cooperation::{McsTable, Sharer, cu_rate, cu_sinr, pair_sinr, relayed_snr, shared_rates};
use crate::math::lanes::{LANES, Lanes, in_vectors, load, splat, store, vectorised};
use crate::math::wide::{Real, Wide};
use crate::mobility::{PerCu, Population, Role, Row};
use crate::traffic::Queues;
use crate::units::Time;

/// For each block: the rate at which it is sent, and the rate that it delivers, which is 0 if it is lost.
#[inline(always)]
fn decode<S: Simd>(
    table: Option<&McsTable>,
    efficiencies: Lanes<S>,
    sinrs: Lanes<S>,
) -> (Lanes<S>, Lanes<S>) {
    match table {
        Some(table) => {
            let is_decoded = table.rates_of(sinrs).simd_ge(efficiencies);
            (efficiencies, is_decoded.select(efficiencies, splat(sinrs.simd, 0.0)))
        }
        None => {
            let rates = capacities(sinrs);
            (rates, rates)
        }
    }
}

/// The blocks of sixteen slots of the [`Grants`].
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct BlockVector {
    /// In bit/s/Hz of the time that the sender has: as sent, and the same or 0 if the block is lost.
    sent: [f32; LANES],
    decoded: [f32; LANES],
    /// The share of the subframe in which the block was on the air.
    pub times: [f64; LANES],
    /// What it delivered, in bit/s/Hz of the whole subframe.
    pub rates: [f64; LANES],
}

impl BlockVector {
    #[inline(always)]
    fn set<S: Simd>(&mut self, (sent, decoded): (Lanes<S>, Lanes<S>)) {
        store(sent, &mut self.sent);
        store(decoded, &mut self.decoded);
    }
}

/// One block on an `Adaptive` link, for the logs.
#[derive(Clone, Copy, Debug)]
pub struct BlockOutcome {
    /// From 1; 0 if nothing was sent.
    pub mcs: u8,
    pub is_lost: bool,
}

/// The blocks that one role sent in a subframe.
#[derive(Clone, Copy, Default)]
pub struct BlockCount {
    pub sent: u32,
    pub lost: u32,
    /// Under HARQ, those two count first transmissions, and these the blocks that were done with.
    pub ended: u32,
    pub given_up: u32,
}

/// One scheme's blocks in the present subframe, in the slots of their grants.
pub struct TransportBlocks {
    vectors: Vec<BlockVector>,
    /// The number of vectors in each of the first two parts.
    width: usize,
    /// The part of the subframe that control has left.
    data_share: f64,
    /// 1 if the CU's data goes through its relay, and else 0.
    pub relayed: PerCu<f32>,
    /// The shares of their full power at which the CU sends, and its DT relays.
    pub cu_powers: PerCu<f32>,
    pub relay_powers: PerCu<f32>,
    /// For each pair that underlays: the true SINRs of its CU and of itself.
    pub underlay_sinrs: Vec<[f64; 2]>,
    /// 1 if the CU had something to send, and else 0.
    pub cu_had_data: PerCu<f64>,
    /// 0 if the CU was given all that it had to send, and else 1.
    pub cu_wants_more: PerCu<f64>,
    /// By role; on an `Adaptive` link only.
    pub counts: [BlockCount; 2],
    /// By role: the time that its packets spent in their queues, in seconds.
    pub packet_seconds: [f64; 2],
    sharers: Vec<Sharer>,
    /// Under HARQ, by vector of rows: the true SINRs from CU to BS, CU to DT, DT to BS and DT to DR.
    sinrs: Vec<[[f32; LANES]; 4]>,
}

impl TransportBlocks {
    pub fn new(rows: usize) -> Self {
        let width = rows.div_ceil(LANES);
        Self {
            vectors: vec![BlockVector::default(); 2 * width],
            width,
            data_share: 1.0,
            relayed: PerCu::new(rows, 0.0),
            cu_powers: PerCu::new(rows, 1.0),
            relay_powers: PerCu::new(rows, 1.0),
            underlay_sinrs: Vec::new(),
            cu_had_data: PerCu::new(rows, 1.0),
            cu_wants_more: PerCu::new(rows, 1.0),
            counts: Default::default(),
            packet_seconds: [0.0; 2],
            sharers: Vec::new(),
            sinrs: vec![Default::default(); width],
        }
    }

    /// By vector of rows: the blocks of the CUs, and of the pairs that relay for them.
    #[inline(always)]
    pub fn by_row(&self) -> impl Iterator<Item = (&BlockVector, &BlockVector)> {
        let (cus, others) = self.vectors.split_at(self.width);
        cus.iter().zip(others)
    }

    /// The time and the rate of the block in a slot.
    #[inline]
    pub fn delivered(&self, slot: usize) -> (f64, f64) {
        self.vectors
            .get(slot / LANES)
            .map_or((0.0, 0.0), |blocks| (blocks.times[slot % LANES], blocks.rates[slot % LANES]))
    }

    /// The same for a CU, for the pair that relays for it, and for the pair at a place among those that underlay.
    #[inline]
    pub fn of_cu(&self, row: Row) -> (f64, f64) {
        self.delivered(row.0)
    }

    #[inline]
    pub fn of_relay(&self, row: Row) -> (f64, f64) {
        self.delivered(self.width * LANES + row.0)
    }

    #[inline]
    pub fn of_underlay(&self, place: usize) -> (f64, f64) {
        self.delivered(2 * self.width * LANES + place)
    }

    /// Puts `grants` on the true channel, and decodes their blocks. It changes nothing but these blocks.
    #[inline(always)]
    pub fn transmit<S: Simd>(
        &mut self,
        simd: S,
        grants: &Grants,
        link: &mut LinkState,
        radio: &mut Radio<'_>,
    ) {
        let matched = &mut link.reports.true_partners;
        matched.seek(&mut radio.model.gains, radio.view, &grants.partners);
        let (gains, table) = (&radio.model.gains, radio.model.mcs_table());
        let [first, second, third] = matched.planes(gains);
        let [at_bs, at_dt, at_dr] = radio.sinr_factors();
        let (cus, relays) = self.vectors.split_at_mut(self.width);
        for (vector, ((cus, relays), own)) in
            cus.iter_mut().zip(relays).zip(in_vectors(gains.direct())).enumerate()
        {
            let at = vector * LANES;
            let (own, first, second) = (load(simd, own), load(simd, &first[at..]), load(simd, &second[at..]));
            let is_relayed = if gains.content() == Content::Rates {
                // The cache has the capacities ready.
                cus.set((first, first));
                relays.set((second, second));
                first.simd_gt(own)
            } else {
                let at_bs = load(simd, or_ones(at_bs, vector));
                let direct_sinrs = own * at_bs;
                let (first_hop, second_hop) = (first * load(simd, or_ones(at_dt, vector)), second * at_bs);
                let relayed_sinrs = relayed_snr(direct_sinrs, first_hop, second_hop);
                let pair_sinrs = load(simd, &third[at..]) * load(simd, or_ones(at_dr, vector));
                if link.harq.is_some() {
                    self.sinrs[vector] = [
                        direct_sinrs.to_array(),
                        first_hop.to_array(),
                        second_hop.to_array(),
                        pair_sinrs.to_array(),
                    ];
                }
                let (direct, hop) = match table {
                    Some(_) => (
                        load(simd, &grants.direct_efficiencies.vectors()[vector]),
                        load(simd, &grants.hop_efficiencies.vectors()[vector]),
                    ),
                    None => (capacities(direct_sinrs), capacities(relayed_sinrs)),
                };
                let sent = cu_rate(direct, hop);
                let is_relayed = sent.simd_gt(direct);
                let (_, decoded) = decode(
                    table,
                    is_relayed.select(hop, direct),
                    is_relayed.select(relayed_sinrs, direct_sinrs),
                );
                cus.set((sent, decoded.simd_gt(0.0).select(sent, decoded)));
                relays.set(decode(
                    table,
                    load(simd, &grants.pair_efficiencies.vectors()[vector]),
                    pair_sinrs,
                ));
                is_relayed
            };
            store(
                is_relayed.select(splat(simd, 1.0), splat(simd, 0.0)),
                &mut self.relayed.vectors_mut()[vector],
            );
        }
        if !grants.underlay.is_empty() || !self.underlay_sinrs.is_empty() {
            self.transmit_underlay(grants, link, radio);
        }
        if let Some(powers) = &radio.model.powers {
            let population = radio.view.population;
            for (row, _) in population.cus() {
                let column = grants.partners.of(row).and_then(|pair| population.column_of(pair));
                self.cu_powers[row] = powers.of(Role::Cu, row.0);
                self.relay_powers[row] = column.map_or(1.0, |column| powers.of(Role::D2d, column.0));
            }
        }
    }

    /// Adds the pairs that underlay, and decodes their CUs' blocks again under their interference. A user who has any
    /// data counts as sending for the whole subframe.
    #[inline(never)]
    fn transmit_underlay(&mut self, grants: &Grants, link: &LinkState, radio: &mut Radio<'_>) {
        let is_adaptive = radio.model.is_adaptive();
        let sends = |role, place, efficiency: f32| {
            link.sendable_bits(role, place) > 0.0 && (!is_adaptive || efficiency > 0.0)
        };
        self.underlay_sinrs.clear();
        for on_channel in grants.underlay.chunk_by(|a, b| a.row == b.row) {
            let row = on_channel[0].row;
            self.sharers.clear();
            for grant in on_channel {
                let power =
                    if sends(Role::D2d, grant.column.0, grant.efficiency) { grant.power } else { 0.0 };
                self.sharers.push(Sharer { snrs: radio.underlay(grant), power });
            }
            let cu_is_silent = !sends(Role::Cu, row.0, grants.direct_efficiencies[row]);
            for (place, grant) in on_channel.iter().enumerate() {
                let heard_from = |other: usize| radio.between_pairs(row, on_channel[other].pair, grant.pair);
                self.underlay_sinrs.push([
                    cu_sinr(&self.sharers),
                    pair_sinr(&self.sharers, place, cu_is_silent, heard_from),
                ]);
            }
        }
        self.vectors.resize(2 * self.width + grants.underlay.len().div_ceil(LANES), BlockVector::default());
        let (by_row, underlay) = self.vectors.split_at_mut(2 * self.width);
        let table = radio.model.mcs_table();
        for ((blocks, underlaying), sinrs) in
            underlay.iter_mut().zip(grants.underlay.chunks(LANES)).zip(self.underlay_sinrs.chunks(LANES))
        {
            let [mut cu_efficiencies, mut cu_sinrs, mut efficiencies, mut pair_sinrs] = [[0.0; LANES]; 4];
            for (lane, (grant, sinrs)) in underlaying.iter().zip(sinrs).enumerate() {
                [cu_efficiencies[lane], efficiencies[lane]] =
                    [grants.direct_efficiencies[grant.row], grant.efficiency];
                [cu_sinrs[lane], pair_sinrs[lane]] = sinrs.map(|sinr| sinr as f32);
            }
            let mut cus = BlockVector::default();
            vectorised!(simd => {
                cus.set(decode(table, load(simd, &cu_efficiencies), load(simd, &cu_sinrs)));
                blocks.set(decode(table, load(simd, &efficiencies), load(simd, &pair_sinrs)));
            });
            for (lane, Row(row)) in underlaying.iter().map(|grant| grant.row).enumerate() {
                self.sinrs[row / LANES][0][row % LANES] = cu_sinrs[lane];
                by_row[row / LANES].sent[row % LANES] = cus.sent[lane];
                by_row[row / LANES].decoded[row % LANES] = cus.decoded[lane];
            }
        }
    }

    /// Each CU sends on its own link with nobody relaying, and learns the fate of its block. Returns the rates that are
    /// decoded, by row, in whole vectors.
    #[inline(always)]
    pub fn transmit_direct<'a, S: Simd>(
        simd: S,
        link: &mut LinkState,
        radio: &'a Radio<'_>,
        rates: &'a mut PerCu<f32>,
    ) -> &'a [f32] {
        let (gains, table) = (&radio.model.gains, radio.model.mcs_table());
        if gains.content() == Content::Rates {
            return gains.direct();
        }
        for (vector, rates) in rates.vectors_mut().iter_mut().enumerate() {
            let sinrs = load(simd, &in_vectors(gains.direct())[vector])
                * load(simd, or_ones(radio.sinr_factors()[0], vector));
            let efficiencies = match table {
                // With no margins to keep, the reports are the truth.
                Some(table) if !link.olla.is_on() => table.rates_of(sinrs),
                _ => load(simd, &link.direct_efficiencies().vectors()[vector]),
            };
            store(decode(table, efficiencies, sinrs).1, rates);
        }
        for row in 0..link.olla.states(Role::Cu).len() {
            let sent = link.direct_efficiencies()[Row(row)];
            if sent > 0.0 {
                link.olla.acknowledge(simd, Role::Cu, row, [sent; 2], rates[Row(row)] > 0.0);
            }
        }
        rates.padded()
    }

    /// Gives each block its share of `data_share`, the part of the subframe that control has left (equations 3 and 4).
    /// A rate of 1 bit/s/Hz carries `symbols` bits in a subframe.
    #[inline(always)]
    pub fn share_out<S: Simd>(
        &mut self,
        simd: S,
        grants: &Grants,
        link: &LinkState,
        population: &Population,
        symbols: f64,
        data_share: f64,
    ) {
        self.data_share = data_share;
        let (nothing, for_data) = (Wide::splat(simd, 0.0), Wide::splat(simd, data_share));
        let (cus, others) = self.vectors.split_at_mut(self.width);
        let (relays, underlay) = others.split_at_mut(self.width);
        for ((cus, relays), shares) in cus.iter_mut().zip(relays).zip(grants.shares.vectors()) {
            let shares = Wide::load(simd, shares);
            let (cu_rates, d2d_rates) = shared_rates(
                shares,
                Wide::widened(simd, &cus.decoded),
                Wide::widened(simd, &relays.decoded),
                for_data,
            );
            cu_rates.store(&mut cus.rates);
            d2d_rates.store(&mut relays.rates);
            // A side for which no MCS fits stays silent.
            let cu_sends = Wide::widened(simd, &cus.sent).is_above(nothing);
            let (cu_times, d2d_times) =
                shared_rates(shares, cu_sends, Wide::widened(simd, &relays.sent).is_above(nothing), for_data);
            cu_times.store(&mut cus.times);
            d2d_times.store(&mut relays.times);
        }
        for blocks in underlay {
            let times = Wide::widened(simd, &blocks.sent).is_above(nothing) * for_data;
            times.store(&mut blocks.times);
            (Wide::widened(simd, &blocks.decoded) * times).store(&mut blocks.rates);
        }
        if link.queues.exist() {
            self.fit_to_queues(grants, link, population, symbols, data_share);
        }
        if let Some(harq) = &link.harq {
            // A repeat takes no more time than its first transmission.
            for (vector, blocks) in self.vectors.iter_mut().enumerate() {
                let role = if vector < self.width { Role::Cu } else { Role::D2d };
                grants.for_each_sender(
                    vector,
                    Wide::load(simd, &blocks.times).positive_lanes(),
                    population,
                    |lane, place| {
                        blocks.times[lane] =
                            blocks.times[lane].min(harq.repeated_time(role, place).unwrap_or(1.0));
                    },
                );
            }
        }
    }

    /// Cuts each sender down to what it has to send.
    #[inline(never)]
    fn fit_to_queues(
        &mut self,
        grants: &Grants,
        link: &LinkState,
        population: &Population,
        symbols: f64,
        data_share: f64,
    ) {
        let width = self.width;
        let backlogs = |vector: usize| {
            let role = if vector < width { Role::Cu } else { Role::D2d };
            let mut backlogs = [0.0; LANES];
            grants.for_each_sender(vector, u64::MAX, population, |lane, place| {
                backlogs[lane] = link.sendable_bits(role, place)
            });
            backlogs
        };
        let (cus, others) = self.vectors.split_at_mut(width);
        let (relays, underlay) = others.split_at_mut(width);
        vectorised!(simd => {
            let (nothing, all) = (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0));
            let (symbols, data_share) = (Wide::splat(simd, symbols), Wide::splat(simd, data_share));
            for (vector, (cus, relays)) in cus.iter_mut().zip(relays.iter_mut()).enumerate() {
                let (cu_sent, d2d_sent) = (Wide::widened(simd, &cus.sent), Wide::widened(simd, &relays.sent));
                let cu_need = time_to_empty(Wide::load(simd, &backlogs(vector)), cu_sent, symbols, data_share);
                let d2d_need = time_to_empty(Wide::load(simd, &backlogs(width + vector)), d2d_sent, symbols, data_share);
                let share = grants.shares.wide(simd, vector);
                let has_spare_time = (all - share).is_above(cu_need) + share.is_above(d2d_need);
                let cu_share = cu_need.min(all - share.min(d2d_need));
                let d2d_share = d2d_need.min(all - cu_need.min(all - share));
                let (cu_rates, _) = shared_rates(all - cu_share, Wide::widened(simd, &cus.decoded), nothing, data_share);
                let (_, d2d_rates) = shared_rates(d2d_share, nothing, Wide::widened(simd, &relays.decoded), data_share);
                for (values, fitted) in [
                    (&mut cus.rates, cu_rates),
                    (&mut relays.rates, d2d_rates),
                    (&mut cus.times, cu_share * cu_sent.is_above(nothing) * data_share),
                    (&mut relays.times, d2d_share * d2d_sent.is_above(nothing) * data_share),
                ] {
                    has_spare_time.if_above(nothing, fitted, Wide::load(simd, values)).store(values);
                }
            }
            for (vector, blocks) in underlay.iter_mut().enumerate() {
                let backlogs = Wide::load(simd, &backlogs(2 * width + vector));
                let need = time_to_empty(backlogs, Wide::widened(simd, &blocks.sent), symbols, data_share).min(all);
                (Wide::load(simd, &blocks.rates) * need).store(&mut blocks.rates);
                (Wide::load(simd, &blocks.times) * need).store(&mut blocks.times);
            }
        });
    }

    /// Takes what was decoded out of the queues, and tells the senders. The subframe lasts `subframe_s` up to `end`.
    #[inline(always)]
    pub fn deliver<S: Simd>(
        &mut self,
        simd: S,
        grants: &Grants,
        link: &mut LinkState,
        radio: &Radio<'_>,
        symbols: f64,
        (subframe_s, end): (f64, Time),
    ) {
        let (population, rows) = (radio.view.population, link.queues.of(Role::Cu).map_or(0, <[_]>::len));
        if link.queues.exist() {
            self.packet_seconds = Role::BOTH.map(|role| link.queues.packet_seconds(role, subframe_s));
            for row in 0..rows {
                self.cu_had_data[Row(row)] = f64::from(link.queues.backlog_bits(Role::Cu, row) > 0.0);
            }
        }
        if link.harq.is_some() {
            self.settle(grants, link, radio, symbols, end);
        } else {
            if link.queues.exist() {
                self.drain_queues(grants, &mut link.queues, population, symbols, end);
            }
            if radio.model.is_adaptive() {
                self.acknowledge(simd, grants, link, population);
            }
        }
        for row in (0..rows).map(Row) {
            self.cu_wants_more[row] = f64::from(!link.queues.cu_is_served(row));
        }
    }

    /// Under HARQ: delivers each block that can be decoded, and keeps or gives up the others.
    #[inline(never)]
    fn settle(&mut self, grants: &Grants, link: &mut LinkState, radio: &Radio<'_>, symbols: f64, end: Time) {
        let LinkState { harq: Some(harq), olla, queues, .. } = link else { return };
        let Some(table) = radio.model.mcs_table() else { return };
        let (population, data_share) = (radio.view.population, self.data_share);
        self.counts = Default::default();
        for (role, place, block) in harq.stranded.drain(..) {
            queues.end_block(role, place, block.first_sent, false, end);
            self.counts[role as usize].ended += 1;
            self.counts[role as usize].given_up += 1;
        }
        vectorised!(simd => grants.for_each(population, #[inline(always)] |grant| {
            let (role, time) = (grant.sender.role, self.delivered(grant.slot).0);
            let place = if role == Role::Cu { Some(grant.row.0) } else { population.find(grant.sender) };
            let Some(place) = place else { return };
            let repeated = harq.take_repeated(role, place);
            let Some(mut block) = repeated.or_else(|| (time > 0.0).then(|| self.new_block(grant, grants, radio, data_share))) else { return };
            let sinrs = self.sinrs_of(grant);
            let (count, blocks, lane) = (&mut self.counts[role as usize], &mut self.vectors[grant.slot / LANES], grant.slot % LANES);
            let mut is_decoded = repeated.is_none() && blocks.decoded[lane] > 0.0;
            if !is_decoded {
                is_decoded = harq.combine(&mut block, table, time, sinrs) && repeated.is_some();
            }
            if repeated.is_none() {
                count.sent += 1;
                count.lost += u32::from(!is_decoded);
                queues.begin_block(role, place, block.first_sent, block.size * symbols);
            }
            block.transmissions += 1;
            harq.unacknowledged += u64::from(time > 0.0);
            let mut rate = 0.0;
            if is_decoded || !harq.may_repeat(&block) {
                // Packets that were dropped in the meantime count for nothing.
                let bits = queues.end_block(role, place, block.first_sent, is_decoded, end);
                rate = f64::from(is_decoded) * bits.map_or(block.size, |bits| block.size.min(bits / symbols));
                count.ended += 1;
                count.given_up += u32::from(!is_decoded);
            } else {
                harq.keep(role, place, block);
            }
            (blocks.rates[lane], blocks.decoded[lane]) = (rate, f32::from(is_decoded) * blocks.sent[lane]);
            olla.record(simd, role, place, [block.promised, block.promised - f64::from(is_decoded) * block.size]);
            if repeated.is_none() {
                olla.steer(role, place, block.efficiency, is_decoded);
            }
        }));
    }

    #[inline]
    fn new_block(&self, grant: Grant, grants: &Grants, radio: &Radio<'_>, data_share: f64) -> Block {
        let (row, cu) = (grant.row, radio.view.population.cu_in(grant.row));
        let (sent, (time, _)) =
            (self.vectors[grant.slot / LANES].sent[grant.slot % LANES], self.delivered(grant.slot));
        let (way, efficiency, expected_yield) = match (grant.sender.role, grant.underlay_power) {
            (Role::Cu, _) => match grants.partners.of(row).filter(|_| self.relayed[row] > 0.0) {
                Some(pair) => (Way::Relayed(pair), 2.0 * sent, grants.expected_yields[0][row]),
                None => (Way::Direct, sent, grants.expected_yields[0][row]),
            },
            (Role::D2d, None) => (Way::InTurn(cu), sent, grants.expected_yields[1][row]),
            (Role::D2d, Some(power)) => (
                Way::Underlay(cu, power),
                sent,
                grants.underlay[grant.slot - 2 * self.width * LANES].expected_yield,
            ),
        };
        let size = f64::from(sent) * time;
        Block {
            first_sent: radio.subframe,
            transmissions: 0,
            way,
            efficiency,
            share: (time / data_share).min(1.0),
            time,
            size,
            promised: size * f64::from(expected_yield),
            gathered: [0.0; 2],
        }
    }

    /// The true SINRs from a grant's sender to its receiver, to its relay, and from that relay.
    #[inline]
    fn sinrs_of(&self, grant: Grant) -> [f32; 3] {
        let of_link = |link: usize| self.sinrs[grant.row.0 / LANES][link][grant.row.0 % LANES];
        match (grant.sender.role, grant.underlay_power) {
            (Role::Cu, _) => [0, 1, 2].map(of_link),
            (Role::D2d, None) => [of_link(3), 0.0, 0.0],
            (Role::D2d, Some(_)) => {
                [self.underlay_sinrs[grant.slot - 2 * self.width * LANES][1] as f32, 0.0, 0.0]
            }
        }
    }

    /// What was lost stays in the queues, and is sent again as new data.
    #[inline(never)]
    fn drain_queues(
        &mut self,
        grants: &Grants,
        queues: &mut Queues,
        population: &Population,
        symbols: f64,
        end: Time,
    ) {
        vectorised!(simd => for (vector, blocks) in self.vectors.iter().enumerate() {
            let role = if vector < self.width { Role::Cu } else { Role::D2d };
            let lanes = queues.of(role).map_or(0, |_| Wide::load(simd, &blocks.rates).positive_lanes());
            grants.for_each_sender(vector, lanes, population, |lane, place| queues.serve(role, place, blocks.rates[lane] * symbols, end));
        });
    }

    /// On an `Adaptive` link, tells each sender whether its block was decoded.
    #[inline(always)]
    fn acknowledge<S: Simd>(
        &mut self,
        simd: S,
        grants: &Grants,
        link: &mut LinkState,
        population: &Population,
    ) {
        self.counts = Default::default();
        for (vector, blocks) in self.vectors.iter().enumerate() {
            let is_cu = vector < self.width;
            // Spare slots repeat the last CU's block.
            let slots =
                if is_cu { (1 << (population.size().0 - vector * LANES).min(LANES)) - 1 } else { u64::MAX };
            let sent = Wide::load(simd, &blocks.times).positive_lanes() & slots;
            let decoded = Wide::widened(simd, &blocks.decoded).positive_lanes();
            let count = &mut self.counts[usize::from(!is_cu)];
            count.sent += sent.count_ones();
            count.lost += (sent & !decoded).count_ones();
            if !link.olla.is_on() {
                continue;
            }
            let (role, relayed) =
                if is_cu { (Role::Cu, &self.relayed.vectors()[vector]) } else { (Role::D2d, &[0.0; LANES]) };
            grants.for_each_sender(
                vector,
                sent,
                population,
                #[inline(always)]
                |lane, place| {
                    let rate = blocks.sent[lane];
                    link.olla.acknowledge(
                        simd,
                        role,
                        place,
                        [rate, rate * (1.0 + relayed[lane])],
                        decoded >> lane & 1 == 1,
                    );
                },
            );
        }
    }

    /// The powers with which a grant's sender interferes, as shares of its full power: the most that it uses, and the
    /// mean over the subframe.
    #[inline]
    pub fn powers(&self, grant: Grant) -> (f32, f64) {
        let (row, (time, _)) = (grant.row, self.delivered(grant.slot));
        if let Some(power) = grant.underlay_power {
            return (power as f32, power * time);
        }
        let [relayed, cu_power, relay_power] =
            [self.relayed[row], self.cu_powers[row], self.relay_powers[row]].map(f64::from);
        let (cu_energy, relay_energy) = energies(self.of_cu(row).0, relayed, cu_power, relay_power);
        if grant.sender.role == Role::Cu {
            (self.cu_powers[row], cu_energy)
        } else {
            (1.0, relay_energy + time)
        }
    }

    /// The blocks of a CU and of its relaying pair. `None` under `Shannon`, and for a side that had no air time.
    pub fn outcomes(&self, table: Option<&McsTable>, row: Row) -> [Option<BlockOutcome>; 2] {
        [(0, 1.0 + self.relayed[row]), (self.width, 1.0)].map(|(first_vector, hops)| {
            let (blocks, lane) = (&self.vectors[first_vector + row.0 / LANES], row.0 % LANES);
            let (table, efficiency) = (table.filter(|_| blocks.times[lane] > 0.0)?, blocks.sent[lane] * hops);
            Some(BlockOutcome {
                mcs: table.mcs_of(efficiency),
                is_lost: efficiency > 0.0 && blocks.decoded[lane] == 0.0,
            })
        })
    }
}

/// The share of the data time in which a queue would empty at `rate`.
#[inline(always)]
fn time_to_empty<T: Real>(backlog_bits: T, rate: T, symbols: T, data_share: T) -> T {
    let nothing = rate.constant(0.0);
    backlog_bits.if_above(nothing, backlog_bits / (rate * symbols * data_share), nothing)
}

/// The energies of a CU and of its relay: a relayed CU sends for half of its time, and its DT for the other half.
#[inline(always)]
pub fn energies<T: Real>(cu_time: T, relayed: T, cu_power: T, relay_power: T) -> (T, T) {
    let second_hop = cu_time * (relayed.constant(0.5) * relayed);
    ((cu_time - second_hop) * cu_power, second_hop * relay_power)
}
