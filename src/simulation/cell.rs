//! One cell: its users, the channel to its base station, and its own copy of each scheme.

use fearless_simd::Simd;

use super::baseline::DirectBaseline;
use super::instance::SchemeInstance;
use super::user::UserState;
use super::world::World;
use crate::channel::{Channel, ChannelView, Fading};
use crate::cooperation::Planner;
use crate::error::{Error, Result};
use crate::fields::{Fields, Restored};
use crate::link::{Interference, LinkModel, Radio};
use crate::mobility::{Population, Role, User};
use crate::scenario::Point;
use crate::scheme::{Lasting, Registry, SchemeSettings, StepContext};
use crate::stored::replication::baseline_name;

/// What a cell's schemes share. Unlike a scheme, it may be handed to another thread.
pub struct CellChannel {
    pub cell: usize,
    pub population: Population,
    pub channel: Channel,
    pub link: LinkModel,
    planner: Planner,
}

impl CellChannel {
    /// The cell as `scheme` sees it. Only who is on the air differs between schemes.
    #[inline]
    pub fn context<'a>(&'a mut self, world: &'a World, scheme: usize) -> StepContext<'a> {
        let radio = Radio {
            view: ChannelView { channel: &self.channel, paths: &world.paths, population: &self.population },
            model: &mut self.link,
            transmitters: world.transmitters.get(scheme),
            subframe: world.subframe,
            now: world.now(),
        };
        StepContext { radio, planner: &mut self.planner, cell: self.cell, seed: world.seed }
    }

    /// Moves the channel to the present subframe.
    #[inline(always)]
    pub fn begin_subframe(&mut self, world: &World) {
        let radio = self.context(world, 0).radio;
        radio.model.seek(radio.view, radio.subframe);
    }
}

pub struct Cell {
    pub shared: CellChannel,
    pub schemes: Vec<SchemeInstance>,
    /// One for all schemes, or one for each if they differ in their interference.
    pub baselines: Vec<DirectBaseline>,
}

impl Cell {
    /// `channel` must be [this cell's](Channel::in_cell).
    pub fn new(
        point: &Point,
        cell: usize,
        channel: Channel,
        population: Population,
        world: &World,
        registry: &Registry,
    ) -> Result<Self> {
        let scenario = &point.scenario;
        let count = scenario.schemes.len();
        let interference = (point.cells() > 1).then(|| {
            let faded = if scenario.channel.fading == Fading::Off { 0 } else { scenario.network.interferers };
            Interference::new(cell, population.size().0, count, faded, point.is_static())
        });
        let view = ChannelView { channel: &channel, paths: &world.paths, population: &population };
        let build = |settings: &SchemeSettings| {
            settings.build(registry).map_err(|problem| Error::input(problem.message))
        };
        let schemes = scenario.schemes.values().map(build).collect::<Result<Vec<_>>>()?;
        let has_coarse_reports = schemes.iter().any(|scheme| scheme.report_bits().is_some());
        let link = LinkModel::new(
            &scenario.radio.link,
            &scenario.signaling,
            has_coarse_reports,
            interference,
            view,
            world.seed,
        );
        let mut shared = CellChannel { cell, population, channel, link, planner: point.planner() };
        let schemes = (0..count)
            .zip(schemes)
            .map(|(index, scheme)| SchemeInstance::new(point, index, scheme, &shared.context(world, index)))
            .collect();
        let baselines = (0..world.transmitters.len().max(1))
            .map(|_| DirectBaseline::new(point, &shared.context(world, 0)))
            .collect();
        Ok(Self { shared, schemes, baselines })
    }

    /// The number of states that a user has: one for each scheme, and then one for each baseline.
    pub fn states_a_user(&self) -> usize {
        self.schemes.len() + self.baselines.len()
    }

    /// Lets a user who is absent arrive, with its states.
    pub fn admit(&mut self, user: User, mut states: Vec<UserState>, world: &World) {
        self.transfer(user, true, &mut states, world);
    }

    /// Lets a user go to another cell, and returns its states.
    pub fn release(&mut self, user: User, world: &World) -> Vec<UserState> {
        let mut states = Vec::new();
        self.transfer(user, false, &mut states, world);
        states
    }

    /// Lets a user leave the network, and returns what lasts of its states.
    pub fn dismiss(&mut self, user: User, world: &World) -> Vec<Lasting> {
        if let Some(change) = self.shared.population.change(user, false) {
            for scheme in &mut self.schemes {
                scheme.end_stay(change, &self.shared.context(world, scheme.index), &world.timing);
            }
        }
        self.release(user, world).into_iter().map(|state| state.mac.lasting).collect()
    }

    fn transfer(&mut self, user: User, arrives: bool, states: &mut Vec<UserState>, world: &World) {
        let Some(change) = self.shared.population.change(user, arrives) else { return };
        states.resize_with(self.states_a_user(), UserState::default);
        let (in_schemes, in_baselines) = states.split_at_mut(self.schemes.len());
        for (scheme, state) in self.schemes.iter_mut().zip(&mut *in_schemes) {
            let context = self.shared.context(world, scheme.index);
            scheme.recorder.transfer(change, state, &mut scheme.mac, &context, &world.timing);
        }
        self.shared.population.apply(change);
        let radio = self.shared.context(world, 0).radio;
        radio.model.update(change, radio.view, radio.now);
        for (scheme, state) in self.schemes.iter_mut().zip(in_schemes) {
            scheme.transfer(change, state, &mut self.shared.context(world, scheme.index));
        }
        for (scheme, (baseline, state)) in self.baselines.iter_mut().zip(in_baselines).enumerate() {
            baseline.transfer(change, &self.shared.context(world, scheme).radio, &mut state.mac);
        }
    }

    /// A copy of what would last of the states of the user in a row or column.
    pub fn lasting(&self, role: Role, place: usize) -> Vec<Lasting> {
        let in_schemes = self.schemes.iter().map(|scheme| (&scheme.mac.link, scheme.mac.notes.get(place)));
        let all = in_schemes.chain(self.baselines.iter().map(|baseline| (&baseline.link, None)));
        all.map(|(link, notes)| Lasting {
            olla: link.olla.states(role).get(place).copied(),
            notes: notes.filter(|_| role == Role::Cu).cloned(),
        })
        .collect()
    }

    /// Gives such a copy back.
    pub fn restore_lasting(&mut self, role: Role, place: usize, states: Vec<Lasting>) {
        let in_schemes =
            self.schemes.iter_mut().map(|scheme| (&mut scheme.mac.link, scheme.mac.notes.get_mut(place)));
        let all = in_schemes.chain(self.baselines.iter_mut().map(|baseline| (&mut baseline.link, None)));
        for ((link, notes), lasting) in all.zip(states) {
            lasting.olla.into_iter().for_each(|state| link.olla.set_state(role, place, state));
            if let Some(notes) = notes.filter(|_| role == Role::Cu) {
                *notes = lasting.notes.unwrap_or_default();
            }
        }
    }

    pub fn begin_frame(&mut self, world: &World, length: u64) {
        for scheme in &mut self.schemes {
            scheme.mac.begin_frame(&self.shared.context(world, scheme.index), length);
        }
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.link.start_frame(&self.shared.context(world, scheme).radio);
        }
    }

    /// The CUs report as they would under `Direct`.
    #[inline(always)]
    pub fn report_baselines(&mut self, world: &World) {
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.report(self.shared.context(world, scheme).radio);
        }
    }

    /// Counts what the CUs' own links would have carried.
    #[inline(always)]
    pub fn record_baselines<S: Simd>(&mut self, simd: S, world: &World) {
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.add_subframe(
                simd,
                &mut self.shared.context(world, scheme).radio,
                world.subframe >= world.timing.warmup,
            );
        }
    }

    pub fn save(&self, fields: &mut Fields) -> Result<()> {
        fields.put("schemes", self.schemes.iter().map(SchemeInstance::save).collect::<Result<Vec<_>>>()?);
        self.shared.link.save(fields);
        for (scheme, baseline) in self.baselines.iter().enumerate() {
            baseline.save(fields, &baseline_name(scheme));
        }
        Ok(())
    }

    pub fn restore(&mut self, fields: &Fields, world: &World) -> Restored {
        self.shared.link.restore(fields, self.shared.population.size())?;
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.restore(
                fields,
                &baseline_name(scheme),
                &mut self.shared.context(world, scheme).radio,
            )?;
        }
        let saved_schemes: Vec<Fields> = fields.list("schemes", self.schemes.len())?;
        for (scheme, saved) in self.schemes.iter_mut().zip(&saved_schemes) {
            scheme.restore(saved, &mut self.shared.context(world, scheme.index), &world.timing)?;
        }
        Ok(())
    }
}
