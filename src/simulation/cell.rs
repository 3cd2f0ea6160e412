//! One cell: its users, the channel to its base station, and its own copy of each scheme.

use fearless_simd::Simd;

use super::baseline::DirectBaseline;
use super::instance::SchemeInstance;
use super::world::World;
use crate::channel::{Channel, ChannelView, Fading};
use crate::cooperation::Planner;
use crate::error::Result;
use crate::fields::{Fields, Restored};
use crate::link::{Interference, LinkModel};
use crate::mobility::{Population, User};
use crate::scenario::Point;
use crate::scheme::{Registry, StepContext};

/// What a cell's schemes share. Unlike a scheme, it may be handed to another thread.
pub struct Radio {
    pub cell: usize,
    pub population: Population,
    pub channel: Channel,
    pub link: LinkModel,
    planner: Planner,
}

impl Radio {
    /// The cell as `scheme` sees it. Only who is on the air differs between schemes.
    #[inline]
    pub fn context<'a>(&'a mut self, world: &'a World, scheme: usize) -> StepContext<'a> {
        StepContext {
            view: ChannelView { channel: &self.channel, paths: &world.paths, population: &self.population },
            link: &mut self.link,
            planner: &mut self.planner,
            air: world.air.get(scheme),
            cell: self.cell,
            seed: world.seed,
            subframe: world.subframe,
            now: world.now(),
        }
    }

    /// Moves the channel to the present subframe.
    #[inline(always)]
    pub fn begin_subframe(&mut self, world: &World) {
        let context = self.context(world, 0);
        context.link.seek(context.view, context.subframe);
    }
}

pub struct Cell {
    pub radio: Radio,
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
        let link = LinkModel::new(
            &scenario.radio.link,
            &scenario.signaling.feedback(),
            interference,
            view,
            world.seed,
        );
        let mut radio = Radio { cell, population, channel, link, planner: point.planner() };
        let schemes = (0..count)
            .map(|index| SchemeInstance::new(point, index, &radio.context(world, index), registry))
            .collect::<Result<_>>()?;
        let baselines = (0..world.air.len().max(1))
            .map(|_| DirectBaseline::new(point, &radio.context(world, 0)))
            .collect();
        Ok(Self { radio, schemes, baselines })
    }

    /// Lets a user arrive or leave. Nothing happens if it is already there, or already gone.
    pub fn admit(&mut self, user: User, arrives: bool, world: &World) {
        let Some(change) = self.radio.population.change(user, arrives) else { return };
        for scheme in &mut self.schemes {
            scheme.before_presence_change(change, &self.radio.context(world, scheme.index), &world.timing);
        }
        for baseline in &mut self.baselines {
            baseline.update(change);
        }
        self.radio.population.apply(change);
        let context = self.radio.context(world, 0);
        context.link.update(change, context.view, context.now);
        for scheme in &mut self.schemes {
            scheme.after_presence_change(change, &self.radio.context(world, scheme.index));
        }
    }

    /// The CUs report as they would under `Direct`.
    #[inline(always)]
    pub fn report_baselines(&mut self, world: &World) {
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.report(&mut self.radio.context(world, scheme));
        }
    }

    /// Counts what the CUs' own links would have carried.
    #[inline(always)]
    pub fn record_baselines<S: Simd>(&mut self, simd: S, world: &World) {
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.add_subframe(simd, &mut self.radio.context(world, scheme), &world.timing);
        }
    }

    pub fn save(&self, fields: &mut Fields) -> Result<()> {
        fields.put("schemes", self.schemes.iter().map(SchemeInstance::save).collect::<Result<Vec<_>>>()?);
        self.radio.link.save(fields);
        for (scheme, baseline) in self.baselines.iter().enumerate() {
            baseline.save(fields, &baseline_name(scheme));
        }
        Ok(())
    }

    pub fn restore(&mut self, fields: &Fields, world: &World) -> Restored {
        self.radio.link.restore(fields)?;
        for (scheme, baseline) in self.baselines.iter_mut().enumerate() {
            baseline.restore(fields, &baseline_name(scheme))?;
        }
        let saved_schemes: Vec<Fields> = fields.list("schemes", self.schemes.len())?;
        for (scheme, saved) in self.schemes.iter_mut().zip(&saved_schemes) {
            scheme.restore(saved, &mut self.radio.context(world, scheme.index), &world.timing)?;
        }
        Ok(())
    }
}

fn baseline_name(scheme: usize) -> String {
    if scheme == 0 { "direct_baseline".to_owned() } else { format!("direct_baseline_{scheme}") }
}
