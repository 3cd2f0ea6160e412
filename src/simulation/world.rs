//! What is the same for all cells of a replication: the clock, the users' paths, and who is on the air.
//!
//! Paths are functions of the scenario and the time, so a checkpoint holds none of them.

use super::range::RangeWatch;
use super::sketch::PathSketch;
use crate::channel::CHUNK;
use crate::engine::{self, EventQueue};
use crate::link::ActiveTransmitters;
use crate::metrics::Timing;
use crate::mobility::{Paths, Population, PresenceChange, Role, User};
use crate::random::Seed;
use crate::scenario::Point;
use crate::units::Time;

/// When paths are walked again for a restored run, they are worked out this many subframes at a time.
const REPLAY_STRIDE: u64 = 16_384;

/// At one instant, users change course first, then pairings end, then a frame starts. Its subframe follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    CourseChange(User),
    /// The rounds of a scheme's pairing are over.
    PairingEnd {
        cell: usize,
        scheme: usize,
    },
    Frame,
}

impl engine::Event for Event {
    fn rank(&self) -> u8 {
        match self {
            Self::CourseChange(_) => 0,
            Self::PairingEnd { .. } => 1,
            Self::Frame => 2,
        }
    }
}

pub struct World {
    /// The subframe that is running, or about to.
    pub subframe: u64,
    pub paths: Paths,
    /// Who is present, in any cell.
    pub population: Population,
    /// By scheme; empty if there is only one cell.
    pub transmitters: Vec<ActiveTransmitters>,
    pub sketch: PathSketch,
    pub range: RangeWatch,
    pub seed: Seed,
    pub timing: Timing,
    report_delay: u64,
}

impl World {
    /// Places the users, and schedules their first changes of course.
    pub fn new(point: &Point, replication: u64, events: &mut EventQueue<Event>) -> Self {
        let scenario = &point.scenario;
        let paths = point.paths(replication);
        let population = Population::at_start(&paths);
        let seed = point.seed(replication);
        let report_delay = scenario.signaling.csi_delay_subframes.into();
        let worlds = if point.cells() > 1 { scenario.schemes.len() } else { 0 };
        let mut world = Self {
            subframe: 0,
            transmitters: (0..worlds)
                .map(|scheme| {
                    ActiveTransmitters::new(scheme, Role::BOTH.map(|role| paths.count(role)), report_delay)
                })
                .collect(),
            paths,
            population,
            sketch: PathSketch::new(replication == 0),
            range: RangeWatch::new(point),
            seed,
            timing: point.timing,
            report_delay,
        };
        world.extend_paths(0);
        for user in User::all(Role::BOTH.map(|role| world.population.count(role))) {
            world.begin_leg(user, Time::ZERO, events);
        }
        world
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.timing.start_of(self.subframe)
    }

    /// The arrival or departure that the user's leg at `time` calls for, if any.
    pub fn change_due(&self, user: User, time: Time) -> Option<PresenceChange> {
        self.population.change(user, self.paths.leg(user, time).present)
    }

    /// Starts the user on its leg at `time`, and schedules the end of it.
    pub fn begin_leg(&mut self, user: User, time: Time, events: &mut EventQueue<Event>) {
        let leg = self.paths.leg(user, time);
        self.range.check(&leg);
        if leg.end < Time::NEVER {
            events.schedule(leg.end, Event::CourseChange(user));
        }
    }

    /// Moves the users to the present subframe.
    #[inline]
    pub fn begin_subframe(&mut self) {
        if self.subframe.is_multiple_of(CHUNK as u64) {
            self.extend_paths(self.subframe);
        }
        self.sketch.record(&self.paths, &self.population, &self.timing, self.subframe);
    }

    /// From when the paths are still needed in the chunk that holds `subframe`: its reports may be old.
    fn oldest_needed(&self, subframe: u64) -> Time {
        let chunk = CHUNK as u64;
        let oldest = (subframe - subframe % chunk).saturating_sub(self.report_delay + 1);
        if oldest < chunk { Time(-1) } else { self.timing.start_of(oldest - oldest % chunk) }
    }

    /// Extends users' paths to the end of the chunk that holds `subframe`.
    fn extend_paths(&mut self, subframe: u64) {
        let end = (subframe + 1).next_multiple_of(CHUNK as u64);
        self.paths.extend(self.oldest_needed(subframe), self.timing.start_of(end));
    }

    /// Takes a new world to where it is after `subframes` subframes. `events` must hold only changes of course.
    pub fn replay(&mut self, subframes: u64, events: &mut EventQueue<Event>) {
        let Some(last) = subframes.checked_sub(1) else { return };
        let keep_from = self.oldest_needed(last);
        loop {
            while let Some((time, Event::CourseChange(user))) = events.pop_due(self.now()) {
                if let Some(change) = self.change_due(user, time) {
                    self.population.apply(change);
                }
                self.begin_leg(user, time, events);
            }
            self.sketch.record(&self.paths, &self.population, &self.timing, self.subframe);
            if self.subframe == last {
                break;
            }
            let next = (self.subframe + REPLAY_STRIDE).min(self.sketch.next_subframe()).min(last);
            self.paths.extend(keep_from.min(self.now()), self.timing.start_of(next));
            self.subframe = next;
        }
        self.extend_paths(last);
        self.subframe = subframes;
    }
}
