//! One scheme in one cell, with all that the engine keeps for it.

use super::delivery::Delivered;
use super::recorder::Recorder;
use super::world::Event;
use crate::engine::EventQueue;
use crate::error::{Error, Result};
use crate::fields::{Fields, Restored};
use crate::link::Transmission;
use crate::metrics::Timing;
use crate::mobility::{PresenceChange, Role};
use crate::scenario::Point;
use crate::scheme::{Family, Mac, MacSettings, Registry, SavedScheme, StepContext};

pub struct SchemeInstance {
    /// Its place among the scenario's schemes.
    pub index: usize,
    name: String,
    pub scheme: Box<dyn SavedScheme>,
    pub mac: Mac,
    pub transmission: Transmission,
    pub delivered: Delivered,
    pub recorder: Recorder,
    /// Whether somebody who steps the replication has taken the scheme's coming turn.
    pub turn_is_taken: bool,
    /// Whether the end of the pairing that is under way has been scheduled.
    pairing_end_is_known: bool,
}

impl SchemeInstance {
    pub fn new(point: &Point, index: usize, context: &StepContext<'_>, registry: &Registry) -> Result<Self> {
        let scenario = &point.scenario;
        let settings = &scenario.schemes[index];
        let scheme = settings.build(registry).map_err(|problem| Error::input(problem.message))?;
        let mac_settings = MacSettings {
            signaling: &scenario.signaling,
            symbols: point.symbols(),
            min_rate: scenario.radio.min_rate_bps_hz,
            guarantee: scenario.radio.guarantee,
            report_every: scheme.report_every(),
            reads_any_couple: settings.reads_any_couple(),
            traffic: Role::BOTH.map(|role| scenario.section(role).traffic),
            headroom: settings.headroom(),
            sharing: settings.sharing(),
            chooses_modes_on_reports: settings.family() == Family::PerSubframe,
        };
        let mut mac = Mac::new(mac_settings, context);
        let population = context.view.population;
        let rows = population.size().0;
        Ok(Self {
            index,
            name: scenario.schemes.get_index(index).map(|(name, _)| name.clone()).unwrap_or_default(),
            recorder: Recorder::new(point, index, &mut mac, population),
            scheme,
            mac,
            transmission: Transmission::new(rows),
            delivered: Delivered::new(rows),
            turn_is_taken: false,
            pairing_end_is_known: false,
        })
    }

    /// Called while the user who is about to arrive or leave is still as it was.
    pub fn before_presence_change(
        &mut self,
        change: PresenceChange,
        context: &StepContext<'_>,
        timing: &Timing,
    ) {
        self.recorder.before_presence_change(change, &mut self.mac, context, timing);
    }

    pub fn after_presence_change(&mut self, change: PresenceChange, context: &StepContext<'_>) {
        self.mac.update(change, context);
        self.mac.replan(context);
        self.transmission.update(change);
        self.delivered.update(change);
        self.recorder.revise_plan(&self.mac, context);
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
        let place = if context.air.is_some() { format!(" of cell {}", context.cell) } else { String::new() };
        Error::failure(format!(
            "in subframe {}{place}, the scheme `{}` {violation}",
            context.subframe, self.name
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
    pub fn end_pairing(&mut self, context: &StepContext<'_>, timing: &Timing) {
        self.pairing_end_is_known = false;
        self.recorder.before_plan_change(&mut self.mac, context, timing);
        self.mac.end_pairing();
        self.mac.replan(context);
        self.recorder.revise_plan(&self.mac, context);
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
