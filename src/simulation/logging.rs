//! Hands the rows of the optional logs to an [`Observer`].

use super::instance::SchemeInstance;
use super::observer::{GeometryRow, Log, Observer, PayoffRow, Row, SubframeRow, UnderlayRow};
use crate::cooperation::Terms;
use crate::error::Result;
use crate::metrics::Timing;
use crate::scenario::Point;
use crate::scheme::StepContext;

/// Whether `log` wants rows about the frame that holds `subframe`. Frames wholly in the warm-up have none.
pub fn frame_is_logged(log: Log, subframe: u64, timing: &Timing, observer: &dyn Observer) -> bool {
    let start = subframe - subframe % timing.frame;
    let end = timing.end_of(subframe, timing.frame);
    end > timing.warmup && observer.wants(log, timing.start_of(start), timing.start_of(end))
}

/// Writes the logs that belong to no one scheme.
pub fn log_frame_start(
    context: &mut StepContext<'_>,
    point: &Point,
    observer: &mut dyn Observer,
) -> Result<()> {
    let StepContext { view, now, subframe, .. } = *context;
    let population = view.population;
    if frame_is_logged(Log::Positions, subframe, &point.timing, observer) {
        for user in population.everyone() {
            if observer.follows(user) {
                observer.write(Row::Position(
                    now,
                    user,
                    point.sites.wrapped(view.paths.position(user, now)),
                ))?;
            }
        }
    }
    if frame_is_logged(Log::Geometry, subframe, &point.timing, observer) {
        let cell = view.channel.cell();
        let mut gains = vec![0.0; point.cells()];
        for user in population.everyone() {
            if observer.follows(user) {
                view.channel.coupling_gains(user, view.paths, now, &mut gains);
                observer.write(Row::Geometry(GeometryRow {
                    time: now,
                    user,
                    cell,
                    is_indoor: view.paths.is_indoor(user),
                    own_gain: gains[cell],
                    other_gains: gains[..cell].iter().chain(&gains[cell + 1..]).sum(),
                }))?;
            }
        }
    }
    if !frame_is_logged(Log::Payoffs, subframe, &point.timing, observer) {
        return Ok(());
    }
    let frame = subframe / point.timing.frame;
    context.planner.update_means(view, now);
    let terms = Terms::plain(population.size(), point.scenario.radio.min_rate_bps_hz);
    let plans = context.planner.table(view, &terms).to_vec();
    for (row, cu) in population.cus() {
        for (column, pair) in population.pairs() {
            if observer.follows(cu.into()) || observer.follows(pair.into()) {
                let plan = plans[row.0 * population.size().1 + column.0];
                let snrs = context.planner.mean_snrs(view, row, column);
                observer.write(Row::Payoff(PayoffRow { frame, cu: cu.0, pair: pair.0, snrs, plan }))?;
            }
        }
    }
    Ok(())
}

impl SchemeInstance {
    /// Logs what the scheme did in the present subframe.
    #[inline(always)]
    pub fn log_subframe(
        &mut self,
        context: &mut StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        if context.subframe < timing.warmup {
            return Ok(());
        }
        if observer.wants(Log::Subframes, context.now, context.subframe_end()) {
            self.log_cus(context, observer)?;
        }
        if !self.delivered.underlay.is_empty()
            && observer.wants(Log::Underlay, context.now, context.subframe_end())
        {
            self.log_underlay(context, observer)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn log_cus(&mut self, context: &mut StepContext<'_>, observer: &mut dyn Observer) -> Result<()> {
        let subframe = context.subframe;
        let (allocation, mut csi) = self.mac.allocation_and_link(context);
        for (row, cu) in csi.view.population.cus() {
            let partner = allocation.partners.of(row);
            if !observer.follows(cu.into()) && !partner.is_some_and(|pair| observer.follows(pair.into())) {
                continue;
            }
            let relay = partner.map(|pair| {
                (pair.0, csi.true_couple(row, pair), allocation.shares[row], self.delivered.d2d_rates[row])
            });
            let had_time = [self.delivered.cu_times[row] > 0.0, self.delivered.d2d_times[row] > 0.0];
            let blocks = self.transmission.blocks(csi.model, row);
            observer.write(Row::Subframe(SubframeRow {
                scheme: self.index,
                subframe,
                cu: cu.0,
                snr_cu_bs: csi.true_own_link(row),
                cu_rate: self.delivered.cu_rates[row],
                relay,
                blocks: [0, 1].map(|side| blocks.filter(|_| had_time[side]).map(|blocks| blocks[side])),
                is_relayed: had_time[0] && self.transmission.relayed[row] > 0.0,
            }))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn log_underlay(&mut self, context: &mut StepContext<'_>, observer: &mut dyn Observer) -> Result<()> {
        let subframe = context.subframe;
        let (allocation, mut csi) = self.mac.allocation_and_link(context);
        for (place, decision) in allocation.underlay.iter().enumerate() {
            let cu = csi.view.population.cu_in(decision.row);
            if observer.follows(cu.into()) || observer.follows(decision.pair.into()) {
                observer.write(Row::Underlay(UnderlayRow {
                    scheme: self.index,
                    subframe,
                    cu: cu.0,
                    pair: decision.pair.0,
                    power: decision.power,
                    snrs: csi.true_underlay(decision),
                    sinrs: self.transmission.underlay[place].sinrs,
                    d2d_rate: self.delivered.underlay[place].rate,
                }))?;
            }
        }
        Ok(())
    }
}
