//! Turns one scheme's subframes into its metrics.
//!
//! Rates are added up over an *interval*: a run of subframes in which nobody arrives or leaves, and no frame,
//! outage window, warm-up or time bin ends. All other counting waits for the interval's end.

use fearless_simd::Simd;

use super::accumulator::RateAccumulator;
use super::air_time::AirTime;
use super::delivery::Delivered;
use super::planned::PlannedMetrics;
use crate::fields::{Fields, Restored};
use crate::link::{Partners, Transmission};
use crate::metrics::{Collector, Metric, Timing};
use crate::mobility::{Population, Role, User};
use crate::scenario::Point;
use crate::scheme::{Family, Mac, Sharing, StepContext};

/// SINRs are sampled once in this many subframes. It is prime, so that it falls in step with no usual period.
const SINR_EVERY: u64 = 17;

pub struct Recorder {
    /// The scheme's place in the scenario.
    pub scheme: usize,
    /// Whether the whole scheme is the user's own, so that having no couples need not mean having no relays.
    pub is_custom: bool,
    /// Whether there are other cells.
    pub has_neighbours: bool,
    /// Whether the scheme is built in, and may underlay.
    may_underlay: bool,
    pub accumulator: RateAccumulator,
    pub air_time: AirTime,
    pub collector: Collector,
    pub planned: PlannedMetrics,
    /// Where the interval ends, unless somebody arrives or leaves before.
    pub interval_end: u64,
    /// Holds everyone who has left during the frame. Only they and those who are present have a rate in it.
    pub departed: Vec<User>,
    /// Scratch space for partners and pairs that underlay, together.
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
            collector: Collector::new(Role::BOTH.map(|role| population.count(role)), mac.service.min_rate()),
            planned: PlannedMetrics::new(population),
            interval_end: 0,
            departed: Vec::with_capacity(population.everyone().count()),
            has_neighbours: point.cells() > 1,
            may_underlay: point.scenario.schemes[scheme].sharing() != Sharing::Relay,
            companions: Partners::default(),
        };
        recorder.find_interval_end(mac, timing, 0);
        recorder
    }

    /// Counts the messages of a frame's start, and notes what the new couples expect.
    pub fn record_frame_start(&mut self, mac: &mut Mac, context: &mut StepContext<'_>, timing: &Timing) {
        let start = context.subframe;
        let end = timing.end_of(start, timing.frame);
        let measured_share = end.saturating_sub(timing.warmup.max(start)) as f64 / (end - start) as f64;
        self.collector.add_messages(mac.ledger.collect(), measured_share);
        self.planned.start_frame(mac, context);
    }

    #[inline(always)]
    pub fn record_subframe<S: Simd>(
        &mut self,
        simd: S,
        transmission: &Transmission,
        delivered: &Delivered,
        mac: &mut Mac,
        context: &mut StepContext<'_>,
        timing: &Timing,
    ) {
        let is_measured = context.subframe >= timing.warmup;
        let least_rate = self.collector.least_rate();
        if delivered.underlay.is_empty() {
            let collector = is_measured.then_some(&mut self.collector);
            self.accumulator.note_partners(&mac.allocation().partners, mac, context, collector);
        } else {
            self.record_underlay(delivered, mac, context, is_measured);
        }
        self.air_time.add(simd, transmission, delivered, is_measured.then_some(&mut self.collector));
        self.accumulator.add(simd, delivered, least_rate);
        mac.service.receive(simd, &delivered.cu_rates);
        if !is_measured {
            return;
        }
        let (prices, payoffs) = mac.couples().price_and_payoff_sums();
        let couples = mac.couples().count() as f64;
        self.collector.add(Metric::CuUtility, prices, couples);
        self.collector.add(Metric::D2dUtility, payoffs - prices, couples);
        if self.may_underlay {
            let underlaying = delivered.underlay.len() as f64;
            self.collector.add(
                Metric::UnderlayShare,
                underlaying,
                underlaying + mac.allocation().partners.couples().count() as f64,
            );
        }
        if (self.has_neighbours || self.may_underlay) && context.subframe.is_multiple_of(SINR_EVERY) {
            self.sample_sinrs(transmission, delivered, mac, context);
        }
        if context.link.is_adaptive() {
            for (role, metric) in [(Role::Cu, Metric::CuBlockErrors), (Role::D2d, Metric::D2dBlockErrors)] {
                let blocks = delivered.blocks[role as usize];
                self.collector.add(metric, blocks.lost.into(), blocks.sent.into());
            }
        }
    }

    /// A pair that underlays counts as its CU's partner; of several, the first does.
    #[inline(never)]
    fn record_underlay(
        &mut self,
        delivered: &Delivered,
        mac: &Mac,
        context: &StepContext<'_>,
        is_measured: bool,
    ) {
        let allocation = mac.allocation();
        let partners = &mut self.companions;
        partners.copy_from(&allocation.partners);
        for (decision, underlaid) in allocation.underlay.iter().zip(&delivered.underlay) {
            let is_further = partners.of(decision.row).is_some();
            if !is_further {
                partners.set(decision.row, Some(decision.pair));
            }
            self.air_time.add_underlay(decision.row, decision.power * underlaid.time);
            if is_measured {
                self.collector.add_underlay(decision.pair, underlaid.rate, is_further);
            }
        }
        self.accumulator.note_partners(partners, mac, context, is_measured.then_some(&mut self.collector));
    }

    /// Samples each CU's SINR on its own link, whether or not it sends, and that of each pair that sends.
    #[inline(never)]
    fn sample_sinrs(
        &mut self,
        transmission: &Transmission,
        delivered: &Delivered,
        mac: &mut Mac,
        context: &mut StepContext<'_>,
    ) {
        let population = context.view.population;
        let (allocation, mut csi) = mac.allocation_and_link(context);
        let [cus, pairs] = &mut self.collector.sinrs;
        let mut underlay =
            allocation.underlay.iter().zip(&transmission.underlay).zip(&delivered.underlay).peekable();
        for (row, _) in population.cus() {
            let mut own = csi.true_own_link(row);
            while let Some(((_, block), underlaid)) =
                underlay.next_if(|((decision, _), _)| decision.row == row)
            {
                own = block.sinrs[0];
                if underlaid.time > 0.0 {
                    pairs.add(block.sinrs[1]);
                }
            }
            cus.add(own);
            if let Some(pair) = allocation.partners.of(row).filter(|_| delivered.d2d_times[row] > 0.0) {
                pairs.add(csi.true_pair_link(row, pair));
            }
        }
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
        self.accumulator.restore(fields, context.view.population)?;
        self.air_time.restore(fields)?;
        self.collector.restore(fields)?;
        self.planned.restore(fields)?;
        self.departed.extend(User::all(Role::BOTH.map(|role| context.view.population.count(role))));
        self.find_interval_end(mac, timing, context.subframe);
        Ok(())
    }
}
