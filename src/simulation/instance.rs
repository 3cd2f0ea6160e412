//! One scheme in one cell, and its five steps in a subframe: report, decide, transmit, deliver and record.

use fearless_simd::Simd;

use super::logging;
use super::observer::{Log, Observer};
use super::recorder::Recorder;
use super::user::UserState;
use super::world::Event;
use crate::engine::EventQueue;
use crate::error::{Error, Result};
use crate::fields::{Fields, Restored};
use crate::link::{LinkUse, TransportBlocks};
use crate::math::lanes::vectorised;
use crate::metrics::Timing;
use crate::mobility::{PresenceChange, Role};
use crate::scenario::Point;
use crate::scheme::{Family, Frame, Mac, MacSettings, Planning, SavedScheme, StepContext, Subframe};

pub struct SchemeInstance {
    /// Its place among the scenario's schemes.
    pub index: usize,
    name: String,
    scheme: Box<dyn SavedScheme>,
    pub mac: Mac,
    pub blocks: TransportBlocks,
    pub recorder: Recorder,
    /// Whether somebody who steps the replication has taken the scheme's coming turn.
    pub turn_is_taken: bool,
    /// Whether the end of the pairing that is under way has been scheduled.
    pairing_end_is_known: bool,
}

impl SchemeInstance {
    pub fn new(point: &Point, index: usize, scheme: Box<dyn SavedScheme>, context: &StepContext<'_>) -> Self {
        let scenario = &point.scenario;
        let settings = &scenario.schemes[index];
        let mac_settings = MacSettings {
            signaling: &scenario.signaling,
            symbols: point.symbols(),
            min_rate: scenario.radio.min_rate_bps_hz,
            guarantee: scenario.radio.guarantee,
            reads_any_couple: settings.reads_any_couple(),
            traffic: Role::BOTH.map(|role| scenario.section(role).traffic),
            headroom: settings.headroom(),
            link_use: LinkUse {
                cooperates: settings.family() != Family::Direct,
                sharing: scheme.sharing(),
                fixes_modes: settings.family() == Family::TwoTimescale,
                report_every: scheme.report_every().max(1),
                report_bits: scheme.report_bits(),
            },
        };
        let mut mac = Mac::new(mac_settings, context);
        let population = context.population();
        Self {
            index,
            name: scenario.schemes.get_index(index).map(|(name, _)| name.clone()).unwrap_or_default(),
            recorder: Recorder::new(point, index, &mut mac, population),
            scheme,
            mac,
            blocks: TransportBlocks::new(population.size().0),
            turn_is_taken: false,
            pairing_end_is_known: false,
        }
    }

    /// The scheme may pair users on their mean gains.
    #[inline(never)]
    pub fn pair_for_frame(&mut self, context: &mut StepContext<'_>, timing: &Timing) {
        if !std::mem::take(&mut self.turn_is_taken) {
            let index = context.radio.subframe / timing.frame;
            self.scheme.start_frame(&mut Frame::new(context.lend(), &mut self.mac, index));
        }
        self.recorder.record_frame_start(&mut self.mac, context, timing);
    }

    /// Packets arrive, and each CU reports its own link and queue if that is due. Couples report when the scheme
    /// asks them to.
    #[inline(always)]
    pub fn report(&mut self, context: &mut StepContext<'_>) {
        self.mac.begin_subframe(context);
    }

    /// The scheme says who relays for whom and who underlays, for what share of the subframe or at what power.
    #[inline(always)]
    pub fn decide(&mut self, context: &mut StepContext<'_>) {
        self.scheme.share_subframe(&mut Subframe::new(context.lend(), &mut self.mac));
    }

    /// The grants meet the true channel, and each block gets its share of the air time that control has left.
    #[inline(always)]
    pub fn transmit<S: Simd>(&mut self, simd: S, context: &mut StepContext<'_>) {
        let Mac { grants, link, symbols, .. } = &mut self.mac;
        self.blocks.transmit(simd, grants, link, &mut context.radio);
        let data_share = link.ledger.overhead.subframe_data_share(0);
        self.blocks.share_out(simd, grants, link, context.population(), *symbols, data_share);
    }

    /// Transmits under the last subframe's interference, to find how long each sender is on the air.
    pub fn rehearse(&mut self, context: &mut StepContext<'_>) {
        if let Some((interference, transmitters)) =
            context.radio.model.interference.as_mut().zip(context.radio.transmitters)
        {
            interference.tune(transmitters, &self.mac.grants.partners);
            interference.tune_underlay(transmitters, &self.mac.grants.underlay);
            interference.listen(context.radio.view, transmitters);
        }
        vectorised!(simd => self.transmit(simd, context));
    }

    /// Control is paid for, packets leave their queues, and senders learn of losses.
    #[inline(always)]
    pub fn deliver<S: Simd>(&mut self, simd: S, context: &StepContext<'_>, timing: &Timing) {
        let Mac { grants, link, symbols, .. } = &mut self.mac;
        link.ledger.overhead.pay();
        self.blocks.deliver(
            simd,
            grants,
            link,
            &context.radio,
            *symbols,
            (context.subframe_s(), context.subframe_end()),
        );
        if link.queues.exist() {
            link.queues.end_subframe(context.radio.subframe, timing.total);
        }
    }

    /// The rates go into the metrics, the logs, and what the base station knows it has decoded.
    #[inline(always)]
    pub fn record<S: Simd>(
        &mut self,
        simd: S,
        context: &mut StepContext<'_>,
        timing: &Timing,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let Self { index, mac, blocks, recorder, .. } = self;
        recorder.record_subframe(simd, blocks, mac, context, timing);
        if mac.link.queues.exist() {
            recorder.record_packets(blocks, mac, context, timing, observer)?;
        }
        let (subframe, now, end) = (context.radio.subframe, context.radio.now, context.subframe_end());
        if subframe >= timing.warmup && observer.wants(Log::Subframes, now, end) {
            logging::log_cus(*index, &mac.grants, blocks, &mut context.radio, observer)?;
        }
        if subframe >= timing.warmup
            && !mac.grants.underlay.is_empty()
            && observer.wants(Log::Underlay, now, end)
        {
            logging::log_underlay(*index, &mac.grants, blocks, &mut context.radio, observer)?;
        }
        if subframe + 1 == recorder.interval_end {
            recorder.close_what_ends(mac, context, timing, observer)?;
        }
        Ok(())
    }

    /// A user is about to leave the network. Its packets are lost, and its outage window ends.
    pub fn end_stay(&mut self, change: PresenceChange, context: &StepContext<'_>, timing: &Timing) {
        if let Some(row) = change.vacated_row() {
            self.recorder.end_stay(row, &mut self.mac, context, timing);
        }
        self.mac.link.queues.abandon(change.user.role, change.place, context.radio.now);
    }

    /// Follows an arrival or departure that the population has already seen, as [`Mac::transfer`] does.
    pub fn transfer(&mut self, change: PresenceChange, user: &mut UserState, context: &mut StepContext<'_>) {
        self.mac.transfer(change, &mut user.mac, context);
        Planning::new(&mut self.mac, context).replan();
        self.blocks = TransportBlocks::new(context.population().size().0);
        self.recorder.revise_plan(&mut self.mac, context);
    }

    /// Schedules the end of a pairing that has just started, and fails if the scheme has broken a rule.
    #[inline(always)]
    pub fn end_turn(
        &mut self,
        context: &StepContext<'_>,
        events: &mut EventQueue<Event>,
        timing: &Timing,
    ) -> Result<()> {
        self.schedule_pairing_end(context.cell, events, timing);
        self.mac.violation().map_or(Ok(()), |violation| Err(self.failure(context, violation)))
    }

    #[cold]
    fn failure(&self, context: &StepContext<'_>, violation: &str) -> Error {
        let place = if context.radio.transmitters.is_some() {
            format!(" of cell {}", context.cell)
        } else {
            String::new()
        };
        Error::failure(format!(
            "in subframe {}{place}, the scheme `{}` {violation}",
            context.radio.subframe, self.name
        ))
    }

    #[inline]
    pub fn schedule_pairing_end(&mut self, cell: usize, events: &mut EventQueue<Event>, timing: &Timing) {
        if let Some(end) = self.mac.pairing_ends_at()
            && !std::mem::replace(&mut self.pairing_end_is_known, true)
        {
            events.schedule(timing.start_of(end), Event::PairingEnd { cell, scheme: self.index });
        }
    }

    /// The rounds of a pairing are over, and its couples take the place of the old ones.
    pub fn end_pairing(&mut self, context: &mut StepContext<'_>, timing: &Timing) {
        self.pairing_end_is_known = false;
        self.recorder.before_plan_change(&mut self.mac, context, timing);
        self.mac.end_pairing();
        Planning::new(&mut self.mac, context).replan();
        self.recorder.revise_plan(&mut self.mac, context);
    }

    pub fn save(&self) -> Result<Fields> {
        let mut fields = Fields::default();
        self.scheme.save(&mut fields).map_err(|cause| {
            Error::failure(format!("cannot save the state of the scheme `{}`: {cause}", self.name))
        })?;
        self.mac.save(&mut fields);
        self.recorder.save(&mut fields);
        Ok(fields)
    }

    pub fn restore(&mut self, fields: &Fields, context: &mut StepContext<'_>, timing: &Timing) -> Restored {
        self.scheme.restore(fields)?;
        self.mac.restore(fields, context)?;
        self.recorder.restore(fields, &mut self.mac, context, timing)
    }
}
