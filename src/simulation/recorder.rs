//! Turns one scheme's subframes into its metrics.
//!
//! Rates are added up over an *interval*: a run of subframes in which nobody arrives or leaves, and no frame,
//! outage window, warm-up or time bin ends. All other counting waits for the interval's end.

use fearless_simd::Simd;

use super::accumulator::RateAccumulator;
use super::air_time::AirTime;
use super::logging::frame_is_logged;
use super::observer::{FrameRow, Log, Observer, Row};
use super::planned::PlannedMetrics;
use super::user::UserState;
use crate::error::Result;
use crate::fields::{Fields, Restored};
use crate::link::{Partners, TransportBlocks};
use crate::metrics::{Collector, Metric, Timing};
use crate::mobility::{self, Population, PresenceChange, Role, User};
use crate::scenario::Point;
use crate::scheme::{Family, Mac, Sharing, StepContext};
use crate::traffic::Fate;
use crate::units::Time;

/// SINRs are sampled once in this many subframes. It is prime, so that it falls in step with no usual period.
const SINR_EVERY: u64 = 17;

/// By role.
const OLLA_METRICS: [[Metric; 2]; 2] = [
    [Metric::CuMarginDrift, Metric::CuMarginAtCeiling],
    [Metric::D2dMarginDrift, Metric::D2dMarginAtCeiling],
];

pub struct Recorder {
    /// The scheme's place in the scenario.
    scheme: usize,
    /// Whether the whole scheme is the user's own, so that having no couples need not mean having no relays.
    is_custom: bool,
    /// Whether there are other cells.
    has_neighbours: bool,
    /// Whether the engine may let the scheme's couples underlay.
    may_underlay: bool,
    accumulator: RateAccumulator,
    air_time: AirTime,
    pub collector: Collector,
    planned: PlannedMetrics,
    /// Where the interval ends, unless somebody arrives or leaves before.
    pub interval_end: u64,
    /// Holds everyone who has left during the frame. Only they and those who are present have a rate in it.
    departed: Vec<User>,
    /// Room for partners and pairs that underlay, together.
    companions: Partners,
}

impl Recorder {
    pub fn new(point: &Point, scheme: usize, mac: &mut Mac, population: &Population) -> Self {
        let timing = &point.timing;
        let mut recorder = Self {
            scheme,
            is_custom: point.scenario.schemes[scheme].family() == Family::Custom,
            air_time: AirTime::new(
                population.size().0,
                Role::BOTH.map(|role| point.scenario.section(role).power_mw),
            ),
            accumulator: RateAccumulator::new(population.size().0),
            collector: Collector::new(population, mac.qos.min_rate()),
            planned: PlannedMetrics::default(),
            interval_end: 0,
            departed: Vec::with_capacity(population.everyone().count()),
            has_neighbours: point.cells() > 1,
            may_underlay: mac.sharing != Sharing::Relay,
            companions: Partners::default(),
        };
        recorder.find_interval_end(mac, timing, 0);
        recorder
    }

    /// Counts the messages of a frame's start, and notes what the new couples expect.
    pub fn record_frame_start(&mut self, mac: &mut Mac, context: &mut StepContext<'_>, timing: &Timing) {
        let start = context.radio.subframe;
        let end = timing.end_of(start, timing.frame);
        let measured_share = end.saturating_sub(timing.warmup.max(start)) as f64 / (end - start) as f64;
        self.collector.add_messages(mac.link.ledger.collect(), measured_share);
        self.planned.start_frame(mac, context);
    }

    #[inline(always)]
    pub fn record_subframe<S: Simd>(
        &mut self,
        simd: S,
        blocks: &TransportBlocks,
        mac: &mut Mac,
        context: &mut StepContext<'_>,
        timing: &Timing,
    ) {
        let is_measured = context.radio.subframe >= timing.warmup;
        let least_rate = self.collector.least_rate();
        if mac.grants.underlay.is_empty() {
            let collector = is_measured.then_some(&mut self.collector);
            self.accumulator.note_partners(&mac.grants.partners, mac, context, collector);
        } else {
            self.record_underlay(blocks, mac, context, is_measured);
        }
        self.air_time.add(simd, blocks, is_measured.then_some(&mut self.collector));
        self.accumulator.add(simd, blocks, least_rate);
        mac.qos.receive(simd, blocks);
        if !is_measured {
            return;
        }
        let (prices, payoffs) = mac.couples.price_and_payoff_sums();
        let couples = mac.couples.count() as f64;
        self.collector.add(Metric::CuUtility, prices, couples);
        self.collector.add(Metric::D2dUtility, payoffs - prices, couples);
        if self.may_underlay {
            let underlaying = mac.grants.underlay.len() as f64;
            self.collector.add(
                Metric::UnderlayShare,
                underlaying,
                underlaying + mac.grants.partners.couples().count() as f64,
            );
        }
        if (self.has_neighbours || self.may_underlay) && context.radio.subframe.is_multiple_of(SINR_EVERY) {
            self.sample_sinrs(blocks, mac, context);
        }
        if context.radio.model.is_adaptive() {
            for (role, metric) in [(Role::Cu, Metric::CuBlockErrors), (Role::D2d, Metric::D2dBlockErrors)] {
                let count = blocks.counts[role as usize];
                self.collector.add(metric, count.lost.into(), count.sent.into());
                if count.ended > 0 {
                    let metric = [Metric::CuBlocksGivenUp, Metric::D2dBlocksGivenUp][role as usize];
                    self.collector.add(metric, count.given_up.into(), count.ended.into());
                }
            }
        }
    }

    /// A pair that underlays counts as its CU's partner; of several, the first does.
    #[inline(never)]
    fn record_underlay(
        &mut self,
        blocks: &TransportBlocks,
        mac: &Mac,
        context: &StepContext<'_>,
        is_measured: bool,
    ) {
        let partners = &mut self.companions;
        partners.copy_from(&mac.grants.partners);
        for (place, grant) in mac.grants.underlay.iter().enumerate() {
            let (time, rate) = blocks.of_underlay(place);
            let is_further = partners.of(grant.row).is_some();
            if !is_further {
                partners.set(grant.row, Some(grant.pair));
            }
            self.air_time.add_underlay(grant.row, grant.power * time);
            if is_measured {
                self.collector.add_underlay(grant.pair, rate, is_further);
            }
        }
        self.accumulator.note_partners(partners, mac, context, is_measured.then_some(&mut self.collector));
    }

    /// Samples each CU's SINR on its own link, whether or not it sends, and that of each pair that sends.
    #[inline(never)]
    fn sample_sinrs(&mut self, blocks: &TransportBlocks, mac: &mut Mac, context: &mut StepContext<'_>) {
        let population = context.population();
        let [cus, pairs] = &mut self.collector.sinrs;
        let mut underlay = mac.grants.underlay.iter().enumerate().peekable();
        for (row, _) in population.cus() {
            let mut own = context.radio.own_link(row);
            while let Some((place, _)) = underlay.next_if(|(_, grant)| grant.row == row) {
                let [cu_sinr, pair_sinr] = blocks.underlay_sinrs[place];
                own = cu_sinr;
                if blocks.of_underlay(place).0 > 0.0 {
                    pairs.add(pair_sinr);
                }
            }
            cus.add(own);
            if let Some(pair) = mac.grants.partners.of(row).filter(|_| blocks.of_relay(row).0 > 0.0) {
                pairs.add(context.radio.couple(row, pair).dt_dr);
            }
        }
    }

    /// Ends a subframe. Packets count if they arrived in the measured time.
    #[inline(never)]
    pub fn record_packets(
        &mut self,
        blocks: &TransportBlocks,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let queues = &mut mac.link.queues;
        let collector = &mut self.collector;
        let is_last = context.radio.subframe + 1 == timing.total;
        let metrics = [
            [Metric::CuQueuePackets, Metric::CuQueuesGrowing, Metric::CuStarved],
            [Metric::D2dQueuePackets, Metric::D2dQueuesGrowing, Metric::D2dStarved],
        ];
        for (role, [length, growing, starved]) in Role::BOTH.into_iter().zip(metrics) {
            let Some(users) = queues.of(role).map(|queues| queues.len() as f64) else { continue };
            if context.radio.subframe >= timing.warmup {
                collector.add(length, blocks.packet_seconds[role as usize], users * context.subframe_s());
            }
            if is_last {
                collector.add(growing, queues.count_growing(role, timing.total) as f64, users);
                let last_quarter = timing.start_of(timing.total - (timing.total - timing.warmup) / 4);
                collector.add(starved, queues.count_starved(role, last_quarter) as f64, users);
            }
        }
        if is_last {
            queues.end_run(context.subframe_end());
        }
        let has_deadline = Role::BOTH.map(|role| queues.has_deadline(role));
        let measured_from = timing.start_of(timing.warmup);
        queues.drain(|packet| {
            if packet.arrival < measured_from {
                return Ok(());
            }
            let role = packet.user.role as usize;
            collector.packets[role].add(&packet, has_deadline[role]);
            collector.add([Metric::CuDropped, Metric::D2dDropped][role], packet.fate.is_drop().into(), 1.0);
            let is_unfinished = packet.fate == Fate::Left;
            collector.add([Metric::CuUnfinished, Metric::D2dUnfinished][role], is_unfinished.into(), 1.0);
            if observer.wants(Log::Packets, packet.arrival, Time(packet.arrival.0 + 1))
                && observer.follows(packet.user)
            {
                observer.write(Row::Packet(self.scheme, packet))?;
            }
            Ok(())
        })
    }

    /// After the interval's last subframe: closes it, and any window, frame and time bin that end with it.
    #[inline(never)]
    pub fn close_what_ends(
        &mut self,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let end = self.interval_end;
        let population = context.population();
        self.close_interval(mac, population, timing, end);
        if end == timing.warmup || end == timing.total {
            let sign = if end == timing.warmup { -1.0 } else { 1.0 };
            self.air_time.count_open_spells(&mut self.collector, sign);
            for (role, [drift, ceiling]) in Role::BOTH.into_iter().zip(OLLA_METRICS) {
                let Some(totals) = mac.link.olla.totals(role) else { continue };
                self.collector.add(drift, sign * totals.losses_in_margins, sign * totals.losses);
                self.collector.add(ceiling, sign * totals.losses_at_ceiling, sign * totals.losses);
            }
        }
        if end == mac.qos.window_end {
            for (row, _) in population.cus() {
                self.close_window(mac, population, timing, row, end);
            }
        }
        if end == timing.end_of(context.radio.subframe, timing.frame) {
            self.close_frame(mac, population, context.radio.subframe, timing, observer)?;
        }
        if end == self.collector.timeline.bin_end(timing) {
            self.collector.timeline.close_bin(timing.start_of(end).seconds());
        }
        self.find_interval_end(mac, timing, end);
        Ok(())
    }

    /// Closes the outage window and the silence of a CU that is about to leave the network.
    pub fn end_stay(
        &mut self,
        row: mobility::Row,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
    ) {
        let (population, subframe) = (context.population(), context.radio.subframe);
        self.close_interval(mac, population, timing, subframe);
        self.close_window(mac, population, timing, row, subframe);
        if subframe >= timing.warmup {
            self.air_time.end_spell(row, &mut self.collector);
        }
    }

    /// Follows an arrival or departure that the population has not seen yet.
    pub fn transfer(
        &mut self,
        change: PresenceChange,
        user: &mut UserState,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
    ) {
        self.close_interval(mac, context.population(), timing, context.radio.subframe);
        if !change.arrives {
            self.departed.push(change.user);
        }
        self.accumulator.transfer(change, &mut user.partner);
        self.air_time.transfer(change, &mut user.silence);
        self.collector.users.transfer(change, &mut user.window_activity);
    }

    /// Counts the time for which the present plan has held.
    pub fn before_plan_change(&mut self, mac: &mut Mac, context: &StepContext<'_>, timing: &Timing) {
        if mac.couples.planned_data_share().is_some() {
            self.close_interval(mac, context.population(), timing, context.radio.subframe);
        }
    }

    /// Notes what users expect after a change inside a frame.
    pub fn revise_plan(&mut self, mac: &mut Mac, context: &StepContext<'_>) {
        self.planned.revise(mac, context);
    }

    fn find_interval_end(&mut self, mac: &mut Mac, timing: &Timing, subframe: u64) {
        mac.qos.window_end = timing.window_end(subframe);
        let next_bin =
            if subframe < timing.warmup { timing.warmup } else { self.collector.timeline.bin_end(timing) };
        self.interval_end = mac.qos.window_end.min(timing.end_of(subframe, timing.frame)).min(next_bin);
    }

    /// Ends the interval before subframe `end`.
    fn close_interval(&mut self, mac: &mut Mac, population: &Population, timing: &Timing, end: u64) {
        let length = (end - self.accumulator.start()) as f64;
        let is_measured = self.accumulator.start() >= timing.warmup;
        self.accumulator.close(population, end, is_measured.then_some(&mut self.collector));
        self.air_time.close(population, length, is_measured.then_some(&mut self.collector));
        self.collector.add_messages(mac.link.ledger.collect(), f64::from(is_measured));
        for (row, cu) in population.cus() {
            if let Some(activity) = mac.link.queues.take_cu_activity(row).filter(|_| is_measured) {
                self.collector.add_activity(cu, activity);
            }
        }
        if !is_measured {
            return;
        }
        if self.has_neighbours {
            let (cus, pairs) = population.size();
            self.collector.add(
                Metric::Handovers,
                0.0,
                (cus + pairs) as f64 * length * timing.subframe.seconds(),
            );
        }
        self.collector.add_capacity(mac.link.ledger.overhead.capacity_bits() * length);
        if let Some((d2d_sum_rate, short_cus)) = self.planned.totals(mac) {
            self.collector.add(Metric::PlannedD2dSumRate, d2d_sum_rate * length, length);
            self.collector.add(
                Metric::PlannedOutage,
                short_cus as f64 * length,
                population.size().0 as f64 * length,
            );
        }
    }

    /// Ends a CU's outage window before subframe `end`.
    fn close_window(
        &mut self,
        mac: &mut Mac,
        population: &Population,
        timing: &Timing,
        row: mobility::Row,
        end: u64,
    ) {
        let rates = mac.qos.close_window(row, end);
        self.collector.close_window(population.cu_in(row), rates, timing.window_counts(mac.qos.window_end));
    }

    fn close_frame(
        &mut self,
        mac: &Mac,
        population: &Population,
        subframe: u64,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let is_logged = frame_is_logged(Log::Frames, subframe, timing, observer);
        let has_no_plan = self.is_custom && !self.planned.had_couples() && self.planned.totals(mac).is_none();
        let mut users = std::mem::take(&mut self.departed);
        users.extend(population.everyone());
        users.sort_unstable_by_key(|user| (user.role as usize, user.index));
        for user in users.drain(..) {
            let expected = self.planned.expected_by(user);
            let Some((rate, is_outage)) = self.collector.close_frame(user) else { continue };
            if is_logged && observer.follows(user) {
                observer.write(Row::Frame(FrameRow {
                    scheme: self.scheme,
                    frame: subframe / timing.frame,
                    user,
                    partner: expected.partner,
                    planned_rate: expected.rate.filter(|_| !has_no_plan),
                    rate,
                    outage: (user.role == Role::Cu).then_some(is_outage),
                }))?;
            }
        }
        self.departed = users;
        Ok(())
    }

    pub fn count_handover(&mut self) {
        self.collector.add(Metric::Handovers, 1.0, 0.0);
    }

    /// The CU and the pair of each couple in the last subframe.
    pub fn last_couples(&self, population: &Population) -> Vec<(usize, usize)> {
        self.accumulator.last_couples(population)
    }

    pub fn save(&self, fields: &mut Fields) {
        self.accumulator.save(fields);
        self.air_time.save(fields);
        self.collector.save(fields);
        self.planned.save(fields);
    }

    pub fn restore(
        &mut self,
        fields: &Fields,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
    ) -> Restored {
        self.accumulator.restore(fields, context.population())?;
        self.air_time.restore(fields)?;
        self.collector.restore(fields, context.population())?;
        self.planned.restore(fields)?;
        self.departed.extend(self.collector.users.former());
        self.find_interval_end(mac, timing, context.radio.subframe);
        Ok(())
    }
}
