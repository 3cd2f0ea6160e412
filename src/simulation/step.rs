//! A frame and a subframe in all cells, from the event to the recorded rate.
//!
//! Time is cut into frames of subframes. At a frame's start users are handed over, and each scheme may pair them on
//! their mean gains. Each subframe then has five steps: report, decide, transmit, deliver and record. All schemes take
//! them side by side, on the same users and the same channel. With several cells, all decide before any transmits.

use std::collections::BTreeMap;
use std::sync::Arc;

use fearless_simd::Simd;

use super::attachment::{Roster, best_rosters, gains_and_best, rosters_fit};
use super::cell::{Cell, CellChannel};
use super::logging;
use super::observer::Observer;
use super::user::{self, SavedLasting, UserState};
use super::world::{Event, World};
use crate::channel::CHUNK;
use crate::engine::EventQueue;
use crate::error::{Error, Result};
use crate::fields::{Fields, Restored};
use crate::link::ActiveTransmitters;
use crate::math::lanes::vectorised;
use crate::math::parallel;
use crate::mobility::{Population, Role, SavedUser, User};
use crate::scenario::Point;
use crate::scheme::{Family, Lasting, Registry};
use crate::units::{Time, from_db};

/// A tenth of what one channel's receivers cost in a subframe, in nanoseconds. Another thread must first fetch
/// their state from this one's cache, so sharing them loses time in all but the largest networks.
const LISTEN_NS: usize = 5;
/// The rough cost of one link's chunk of gains, or of its mean gain.
const LINK_NS: usize = 400;

/// How far the next subframe has been taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    BetweenSubframes,
    /// A frame has begun, and the schemes have yet to pair.
    FrameStart,
    /// The channel has moved to the subframe, and the schemes have yet to decide.
    InSubframe,
}

/// One cell or many, with their users, as they go through a replication.
pub struct Network {
    pub point: Arc<Point>,
    pub world: World,
    /// Never empty.
    pub cells: Vec<Cell>,
    pub phase: Phase,
    events: EventQueue<Event>,
    /// What lasts of the users who have left the network, in case they come back.
    absent: BTreeMap<User, Vec<Lasting>>,
}

impl Network {
    /// The users as they are after `subframes` subframes, with schemes that have not run. Without `rosters`, each
    /// user is in its best cell.
    pub fn new(
        point: Arc<Point>,
        number: u64,
        registry: &Registry,
        subframes: u64,
        rosters: Option<Vec<Roster>>,
    ) -> Result<Self> {
        let mut events = EventQueue::default();
        let mut world = World::new(&point, number, &mut events);
        world.replay(subframes, &mut events);
        let next_frame =
            point.timing.start_of(subframes.next_multiple_of(point.timing.frame).min(point.timing.total));
        events.schedule(next_frame, Event::Frame);
        let channel = point.channel(number);
        let rosters = rosters.unwrap_or_else(|| best_rosters(&channel, &world, point.cells()));
        if !rosters_fit(&rosters, &world) {
            return Err(Error::input("its cells hold other users"));
        }
        let counts = Role::BOTH.map(|role| world.paths.count(role));
        let new_cell = |(cell, roster)| {
            Cell::new(&point, cell, channel.in_cell(cell), Population::new(counts, roster), &world, registry)
        };
        let cells = rosters.into_iter().enumerate().map(new_cell).collect::<Result<_>>()?;
        Ok(Self { point, world, cells, phase: Phase::BetweenSubframes, events, absent: BTreeMap::new() })
    }

    /// Simulates the next subframe, and all that happens before it.
    pub fn run_subframe(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.reach_subframe(observer)?;
        vectorised!(simd => self.take_steps(simd, observer))?;
        let (World { paths, subframe, timing, .. }, channel) = (&self.world, &self.cells[0].shared.channel);
        if *subframe == timing.total {
            logging::log_links(channel, paths, *subframe, &self.point, observer)?;
        }
        channel.check_tables().map_err(Error::input)
    }

    /// `simd` is the CPU's instruction set. The steps are too short for each to choose that for itself.
    #[inline(always)]
    fn take_steps<S: Simd>(&mut self, simd: S, observer: &mut dyn Observer) -> Result<()> {
        for cell in &mut self.cells {
            for scheme in &mut cell.schemes {
                let context = &mut cell.shared.context(&self.world, scheme.index);
                // Whoever steps the replication may have taken the first two steps in the scheme's place.
                if !std::mem::take(&mut scheme.turn_is_taken) {
                    scheme.report(context);
                    scheme.decide(context);
                }
                scheme.mac.end_decisions(context);
                scheme.end_turn(context, &mut self.events, &self.world.timing)?;
                scheme.mac.link.schedule_repeats(&mut scheme.mac.grants, &context.radio);
            }
            cell.report_baselines(&self.world);
        }
        if self.cells.len() > 1 {
            self.resolve_interference();
        }
        for cell in &mut self.cells {
            for scheme in &mut cell.schemes {
                let context = &mut cell.shared.context(&self.world, scheme.index);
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
    pub fn reach_subframe(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.fire_events(observer)?;
        if self.phase == Phase::FrameStart {
            for cell in &mut self.cells {
                for scheme in &mut cell.schemes {
                    let context = &mut cell.shared.context(&self.world, scheme.index);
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
    pub fn fire_events(&mut self, observer: &mut dyn Observer) -> Result<()> {
        while let Some((time, event)) = self.events.pop_due(self.world.now()) {
            match event {
                Event::CourseChange(user) => self.change_course(user, time),
                Event::PairingEnd { cell, scheme } => {
                    let cell = &mut self.cells[cell];
                    cell.schemes[scheme]
                        .end_pairing(&mut cell.shared.context(&self.world, scheme), &self.world.timing);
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
            let context = &mut cell.shared.context(&self.world, 0);
            logging::log_frame_start(context, &self.point, observer)?;
            context.radio.model.start_frame(context.radio.view, context.radio.now);
            cell.begin_frame(&self.world, end - self.world.subframe);
        }
        self.events.schedule(timing.start_of(end), Event::Frame);
        self.phase = Phase::FrameStart;
        Ok(())
    }

    /// A user turns, arrives or leaves.
    fn change_course(&mut self, user: User, time: Time) {
        if let Some(change) = self.world.change_due(user, time) {
            self.world.population.apply(change);
            if change.arrives {
                let (_, best) =
                    gains_and_best(&self.cells[0].shared.channel, &self.world, self.cells.len(), user, time);
                let states = self.absent.remove(&user).into_iter().flatten().map(UserState::from).collect();
                self.cells[best].admit(user, states, &self.world);
            } else if let Some(cell) =
                self.cells.iter_mut().find(|cell| cell.shared.population.find(user).is_some())
            {
                self.absent.insert(user, cell.dismiss(user, &self.world));
                self.world.transmitters.iter_mut().for_each(|transmitters| transmitters.forget(user));
            }
        }
        self.world.begin_leg(user, time, &mut self.events);
    }

    /// Moves each user for whom another cell is better by the margin. All leave before any arrives.
    fn hand_over(&mut self) {
        if self.cells.len() == 1 || self.point.is_static() {
            return;
        }
        let margin = from_db(self.point.scenario.network.handover_margin_db);
        let count = self.cells.len();
        let mut moves = Vec::new();
        for cell in &mut self.cells {
            for user in Vec::from_iter(cell.shared.population.everyone()) {
                let (gains, best) =
                    gains_and_best(&cell.shared.channel, &self.world, count, user, self.world.now());
                if gains[best] > margin * gains[cell.shared.cell] {
                    moves.push((user, cell.release(user, &self.world), best));
                    self.world.transmitters.iter_mut().for_each(|transmitters| transmitters.forget(user));
                }
            }
        }
        for (user, states, cell) in moves {
            self.cells[cell].admit(user, states, &self.world);
            if self.world.subframe >= self.world.timing.warmup {
                self.cells[cell].schemes.iter_mut().for_each(|scheme| scheme.recorder.count_handover());
            }
        }
    }

    /// Moves the users and every cell's channel to the present subframe.
    #[inline]
    fn begin_subframe(&mut self) {
        self.world.begin_subframe();
        let world: &World = &self.world;
        if self.cells.len() > 1 && world.subframe.is_multiple_of(CHUNK as u64) {
            return in_each_cell(&mut self.cells, LINK_NS, |shared| shared.begin_subframe(world));
        }
        for cell in &mut self.cells {
            cell.shared.begin_subframe(world);
        }
    }

    /// Takes the mean interference of the last frame, which plans and imperfect reports go by.
    fn measure_mean_interference(&mut self) {
        let scenario = &self.point.scenario;
        for (index, scheme) in scenario.schemes.values().enumerate().take(self.world.transmitters.len()) {
            let senders = self.world.transmitters[index].end_frame();
            let rests_on_means = !scenario.signaling.has_exact_reports()
                || self.cells[0].schemes[index].mac.link.has_knowledge();
            let at_devices_too = scheme.has_plans() || rests_on_means && scheme.family() != Family::Direct;
            let (world, cost) = (&self.world, LINK_NS * self.cells.len());
            in_each_cell(&mut self.cells, cost, |shared| {
                let radio = shared.context(world, index).radio;
                if let Some(interference) = &mut radio.model.interference {
                    interference.start_frame(
                        radio.view,
                        &world.transmitters[index],
                        &senders,
                        world.subframe,
                        at_devices_too,
                    );
                }
            });
        }
    }

    /// Once all cells have decided: puts their senders on the air, and lets the receivers hear them.
    ///
    /// How long a user sends can depend on its rate, and its rate on who else sends. To break that circle each cell
    /// first rehearses the subframe under the interference of the last one, and announces the air times that it finds.
    #[inline(never)]
    fn resolve_interference(&mut self) {
        for Cell { shared, schemes, .. } in &mut self.cells {
            for scheme in schemes {
                scheme.rehearse(&mut shared.context(&self.world, scheme.index));
                let Some(interference) = &shared.link.interference else { continue };
                scheme.mac.grants.for_each(&shared.population, |grant| {
                    let (top_power, power) = scheme.blocks.powers(grant);
                    interference.announce(
                        &mut self.world.transmitters[scheme.index],
                        grant.row,
                        grant.sender,
                        top_power,
                        power,
                    );
                });
            }
        }
        for transmitters in &mut self.world.transmitters {
            transmitters.publish(self.world.subframe);
        }
        let world = &self.world;
        let is_new_chunk = world.subframe.is_multiple_of(CHUNK as u64);
        let cost = world.transmitters.len() * if is_new_chunk { 24 * LINK_NS } else { LISTEN_NS };
        in_each_cell(&mut self.cells, cost, |shared| {
            let radio = shared.context(world, 0).radio;
            if let Some(interference) = &mut radio.model.interference {
                for transmitters in &world.transmitters {
                    interference.listen(radio.view, transmitters);
                    interference.listen_underlay(radio.view, transmitters);
                }
            }
        });
    }

    /// The numbers of CUs and of pairs in the whole run.
    fn user_counts(&self) -> [usize; 2] {
        Role::BOTH.map(|role| self.world.paths.count(role))
    }

    pub fn save(&self, fields: &mut Fields) -> Result<()> {
        fields.put("user_counts", self.user_counts());
        let mut users = self.absent.clone();
        for (cell, role) in self.cells.iter().flat_map(|cell| Role::BOTH.map(|role| (cell, role))) {
            let present = cell.shared.population.present(role).iter().enumerate();
            users.extend(present.map(|(place, &index)| (User { role, index }, cell.lasting(role, place))));
        }
        let saved = |(user, states): (&User, &Vec<Lasting>)| {
            (user.saved(), Vec::from_iter(states.iter().map(user::saved)))
        };
        fields.put("users", Vec::from_iter(users.iter().map(saved)));
        if let [cell] = self.cells.as_slice() {
            return cell.save(fields);
        }
        let roster = |cell: &Cell| Role::BOTH.map(|role| cell.shared.population.present(role).to_vec());
        let saved = |cell: &Cell| {
            let mut fields = Fields::default();
            cell.save(&mut fields).map(|()| fields)
        };
        fields.put("rosters", Vec::from_iter(self.cells.iter().map(roster)));
        fields.put("cells", self.cells.iter().map(saved).collect::<Result<Vec<_>>>()?);
        fields.put("air", Vec::from_iter(self.world.transmitters.iter().map(ActiveTransmitters::save)));
        Ok(())
    }

    /// The network must be [new](Network::new) at the saved subframe, with the saved rosters.
    pub fn restore(&mut self, fields: Fields) -> Restored {
        let [cus, pairs]: [usize; 2] = fields.get("user_counts")?;
        if [cus, pairs] != self.user_counts() {
            return Err(format!("it is of a run with {cus} CUs and {pairs} pairs"));
        }
        for (user, states) in fields.get::<Vec<(SavedUser, Vec<SavedLasting>)>>("users")? {
            let (user, states) = (User::restored(user), states.into_iter().map(user::restored).collect());
            match self.cells.iter_mut().find_map(|cell| cell.shared.population.find(user).zip(Some(cell))) {
                Some((place, cell)) => cell.restore_lasting(user.role, place, states),
                None => _ = self.absent.insert(user, states),
            }
        }
        let saved_cells = if self.cells.len() > 1 {
            let saved: Vec<Fields> = fields.list("air", self.world.transmitters.len())?;
            self.world
                .transmitters
                .iter_mut()
                .zip(&saved)
                .try_for_each(|(transmitters, saved)| transmitters.restore(saved))?;
            fields.list("cells", self.cells.len())?
        } else {
            vec![fields]
        };
        for (cell, saved) in self.cells.iter_mut().zip(&saved_cells) {
            cell.restore(saved, &self.world)?;
            for scheme in &mut cell.schemes {
                scheme.schedule_pairing_end(cell.shared.cell, &mut self.events, &self.world.timing);
            }
        }
        Ok(())
    }
}

/// Does `work` in each cell, on several threads if that pays. `ns_a_channel` is a rough cost.
fn in_each_cell(cells: &mut [Cell], ns_a_channel: usize, work: impl Fn(&mut CellChannel) + Sync) {
    let channels: usize = cells.iter().map(|cell| cell.shared.population.size().0).sum();
    let cost = 1 + ns_a_channel * channels / cells.len();
    let mut shared = Vec::from_iter(cells.iter_mut().map(|cell| &mut cell.shared));
    parallel::for_each(&mut shared, cost, |_, shared| work(shared));
}
