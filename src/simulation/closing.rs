//! Closing a recorder's intervals, outage windows, frames and time bins.

use super::logging::frame_is_logged;
use super::observer::{FrameRow, Log, Observer, Row};
use super::recorder::Recorder;
use crate::error::Result;
use crate::metrics::{Metric, Timing};
use crate::mobility::{self, Population, PresenceChange, Role};
use crate::scheme::{Mac, StepContext};

/// By role.
const OLLA_METRICS: [[Metric; 2]; 2] = [
    [Metric::CuMarginDrift, Metric::CuMarginAtCeiling],
    [Metric::D2dMarginDrift, Metric::D2dMarginAtCeiling],
];

impl Recorder {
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
        let population = context.view.population;
        self.close_interval(mac, population, timing, end);
        if end == timing.warmup || end == timing.total {
            let sign = if end == timing.warmup { -1.0 } else { 1.0 };
            self.air_time.count_open_spells(&mut self.collector, sign);
            for (role, [drift, ceiling]) in Role::BOTH.into_iter().zip(OLLA_METRICS) {
                let Some(totals) = mac.link.olla_totals(role) else { continue };
                self.collector.add(drift, sign * totals.losses_in_margins, sign * totals.losses);
                self.collector.add(ceiling, sign * totals.losses_at_ceiling, sign * totals.losses);
            }
        }
        if end == mac.service.window_end {
            for (row, _) in population.cus() {
                self.close_window(mac, population, timing, row, end);
            }
        }
        if end == timing.end_of(context.subframe, timing.frame) {
            self.close_frame(mac, population, context.subframe, timing, observer)?;
        }
        if end == self.collector.timeline.bin_end(timing) {
            self.collector.timeline.close_bin(timing.start_of(end).seconds());
        }
        self.find_interval_end(mac, timing, end);
        Ok(())
    }

    pub fn before_presence_change(
        &mut self,
        change: PresenceChange,
        mac: &mut Mac,
        context: &StepContext<'_>,
        timing: &Timing,
    ) {
        let population = context.view.population;
        self.close_interval(mac, population, timing, context.subframe);
        if let Some(row) = change.vacated_row() {
            self.close_window(mac, population, timing, row, context.subframe);
        }
        if !change.arrives {
            self.departed.push(change.user);
        }
        self.accumulator.update(change);
        self.air_time.update(change, (context.subframe >= timing.warmup).then_some(&mut self.collector));
    }

    /// Counts the time for which the present plan has held.
    pub fn before_plan_change(&mut self, mac: &mut Mac, context: &StepContext<'_>, timing: &Timing) {
        if mac.couples().planned_data_share().is_some() {
            self.close_interval(mac, context.view.population, timing, context.subframe);
        }
    }

    /// Notes what users expect after a change inside a frame.
    pub fn revise_plan(&mut self, mac: &Mac, context: &StepContext<'_>) {
        self.planned.revise(mac, context);
    }

    pub(super) fn find_interval_end(&mut self, mac: &mut Mac, timing: &Timing, subframe: u64) {
        mac.service.window_end = timing.window_end(subframe);
        let next_bin =
            if subframe < timing.warmup { timing.warmup } else { self.collector.timeline.bin_end(timing) };
        self.interval_end = mac.service.window_end.min(timing.end_of(subframe, timing.frame)).min(next_bin);
    }

    /// Ends the interval before subframe `end`.
    fn close_interval(&mut self, mac: &mut Mac, population: &Population, timing: &Timing, end: u64) {
        let length = (end - self.accumulator.start()) as f64;
        let is_measured = self.accumulator.start() >= timing.warmup;
        self.accumulator.close(population, end, is_measured.then_some(&mut self.collector));
        self.air_time.close(population, length, is_measured.then_some(&mut self.collector));
        self.collector.add_messages(mac.ledger.collect(), f64::from(is_measured));
        for (row, cu) in population.cus() {
            if let Some(activity) = mac.queues.take_cu_activity(row).filter(|_| is_measured) {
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
        self.collector.add_capacity(mac.ledger.charge.capacity_bits() * length);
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
        let rates = mac.service.close_window(row, end);
        self.collector.close_window(
            population.cu_in(row),
            rates,
            timing.window_counts(mac.service.window_end),
        );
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
}
