//! A frame and a subframe, from the event to the recorded rate.
//!
//! Time is cut into frames of subframes. At a frame's start each scheme may pair users on their mean gains.
//! Each subframe then has five steps: report, decide, transmit, deliver and record. All schemes take them side
//! by side, on the same users and the same channel. With several cells, all decide before any transmits.

use fearless_simd::Simd;

use super::instance::SchemeInstance;
use super::logging;
use super::observer::Observer;
use super::replication::{Phase, Replication};
use super::world::Event;
use crate::error::Result;
use crate::math::lanes::vectorised;
use crate::metrics::Timing;
use crate::scheme::{Frame, StepContext, Subframe};

impl Replication {
    /// Simulates the next subframe, and all that happens before it.
    pub(super) fn run_subframe(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.reach_subframe(observer)?;
        vectorised!(simd => self.take_steps(simd, observer))
    }

    /// `simd` is the CPU's instruction set. The steps are too short for each to choose that for itself.
    #[inline(always)]
    fn take_steps<S: Simd>(&mut self, simd: S, observer: &mut dyn Observer) -> Result<()> {
        for cell in &mut self.cells {
            for scheme in &mut cell.schemes {
                let context = &mut cell.radio.context(&self.world, scheme.index);
                // Whoever steps the replication may have taken the first two steps in the scheme's place.
                if !std::mem::take(&mut scheme.turn_is_taken) {
                    scheme.report(context);
                    scheme.decide(context);
                }
                scheme.mac.end_decisions(context);
                scheme.end_turn(context, &mut self.events, &self.world.timing)?;
            }
            cell.report_baselines(&self.world);
        }
        if self.cells.len() > 1 {
            self.resolve_interference();
        }
        for cell in &mut self.cells {
            for scheme in &mut cell.schemes {
                let context = &mut cell.radio.context(&self.world, scheme.index);
                scheme.transmit(simd, context);
                scheme.deliver(simd, context, &self.world.timing);
                scheme.record(simd, context, &self.world.timing, observer)?;
            }
            cell.record_baselines(simd, &self.world);
        }
        self.world.subframe += 1;
        self.phase = Phase::BetweenSubframes;
        Ok(())
    }

    /// Goes as far as the schemes' turns in the next subframe.
    #[inline(always)]
    pub(super) fn reach_subframe(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.fire_events(observer)?;
        if self.phase == Phase::FrameStart {
            for cell in &mut self.cells {
                for scheme in &mut cell.schemes {
                    let context = &mut cell.radio.context(&self.world, scheme.index);
                    scheme.pair_for_frame(context, &self.world.timing);
                    scheme.end_turn(context, &mut self.events, &self.world.timing)?;
                }
            }
        }
        if self.phase != Phase::InSubframe {
            self.begin_subframe();
            self.phase = Phase::InSubframe;
        }
        Ok(())
    }

    /// Fires the events that are due by the start of the next subframe.
    #[inline(always)]
    pub(super) fn fire_events(&mut self, observer: &mut dyn Observer) -> Result<()> {
        while let Some((time, event)) = self.events.pop_due(self.world.now()) {
            match event {
                Event::CourseChange(user) => self.change_course(user, time),
                Event::PairingEnd { cell, scheme } => {
                    let cell = &mut self.cells[cell];
                    cell.schemes[scheme]
                        .end_pairing(&cell.radio.context(&self.world, scheme), &self.world.timing);
                }
                Event::Frame => self.begin_frame(observer)?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn begin_frame(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.hand_over();
        self.measure_mean_interference();
        let timing = &self.world.timing;
        let end = timing.end_of(self.world.subframe, timing.frame);
        for cell in &mut self.cells {
            let context = &mut cell.radio.context(&self.world, 0);
            logging::log_frame_start(context, &self.point, observer)?;
            context.link.start_frame(context.view, context.now);
            for scheme in &mut cell.schemes {
                scheme.mac.begin_frame(
                    &mut cell.radio.context(&self.world, scheme.index),
                    end - self.world.subframe,
                );
            }
        }
        self.events.schedule(timing.start_of(end), Event::Frame);
        self.phase = Phase::FrameStart;
        Ok(())
    }
}

impl SchemeInstance {
    /// The scheme may pair users on their mean gains.
    #[inline(never)]
    fn pair_for_frame(&mut self, context: &mut StepContext<'_>, timing: &Timing) {
        if !std::mem::take(&mut self.turn_is_taken) {
            let index = context.subframe / timing.frame;
            self.scheme.start_frame(&mut Frame { context: context.lend(), mac: &mut self.mac, index });
        }
        self.recorder.record_frame_start(&mut self.mac, context, timing);
    }

    /// Packets arrive, and each CU reports its own gain and queue if that is due. Couples report when the scheme
    /// asks them to.
    #[inline(always)]
    pub(super) fn report(&mut self, context: &mut StepContext<'_>) {
        self.mac.begin_subframe(context);
    }

    /// The scheme says who relays for whom, and for what share of the subframe.
    #[inline(always)]
    fn decide(&mut self, context: &mut StepContext<'_>) {
        self.scheme.share_subframe(&mut Subframe { context: context.lend(), mac: &mut self.mac });
    }

    /// The decisions meet the true channel, which gives `r_C` and `r_D`, or loses what is sent.
    #[inline(always)]
    fn transmit<S: Simd>(&mut self, simd: S, context: &mut StepContext<'_>) {
        self.mac.transmit(simd, &mut self.transmission, context);
    }

    /// Control takes its air time, and each side of a couple gets its share of the rest (equations 3 and 4).
    /// Packets leave their queues, and senders learn of losses.
    #[inline(always)]
    fn deliver<S: Simd>(&mut self, simd: S, context: &StepContext<'_>, timing: &Timing) {
        let population = context.view.population;
        let data_share = self.mac.ledger.charge.pay();
        self.delivered.share_out(simd, &self.transmission, &self.mac, population, data_share);
        if self.mac.queues.exist() {
            self.delivered.drain_queues(&mut self.mac, context, timing);
        }
        if context.link.is_adaptive() {
            self.delivered.acknowledge(simd, &self.transmission, &mut self.mac, population);
        }
    }

    /// The rates go into the metrics, the logs, and what the base station knows it has decoded.
    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        simd: S,
        context: &mut StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.recorder.record_subframe(
            simd,
            &self.transmission,
            &self.delivered,
            &mut self.mac,
            context,
            timing,
        );
        if self.mac.queues.exist() {
            self.record_packets(context, timing, observer)?;
        }
        self.log_subframe(context, timing, observer)?;
        if context.subframe + 1 == self.recorder.interval_end {
            self.recorder.close_what_ends(&mut self.mac, context, timing, observer)?;
        }
        Ok(())
    }
}
