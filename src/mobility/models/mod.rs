//! The choice of a mobility model. A new one is a file here, a variant, and an arm in each `match` below.

pub mod gauss_markov;
pub mod random_direction;
pub mod random_waypoint;

use serde::{Deserialize, Serialize};

use self::gauss_markov::GaussMarkov;
use self::random_direction::RandomDirection;
use self::random_waypoint::RandomWaypoint;
use super::course::{Course, MAX_SPEED_MPS, WALKING_MPS};
use super::placement::{Placement, Ring};
use crate::check::{Checked, require, within};
use crate::leg::Leg;
use crate::random::Dice;
use crate::trace::{Trace, TracedUser};
use crate::units::{Time, Vec2};

/// How the users of a group move.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Mobility {
    Static,
    Linear(Linear),
    RandomDirection(RandomDirection),
    GaussMarkov(GaussMarkov),
    RandomWaypoint(RandomWaypoint),
    Trace(Box<Trace>),
}

/// One velocity for ever, with no regard for the ring.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Linear {
    pub velocity_mps: (f64, f64),
}

impl Default for Linear {
    fn default() -> Self {
        Self { velocity_mps: (WALKING_MPS, 0.0) }
    }
}

/// What a model knows of a user when it makes its next leg. Places are seen from the centre of the ring.
pub struct Situation<'a> {
    pub last: Option<&'a Leg>,
    /// Where the user is placed.
    pub start: &'a dyn Fn() -> Vec2,
    pub ring: Option<Ring>,
    pub traced: Option<&'a TracedUser>,
}

impl Mobility {
    /// The leg after the last, or the first one. `course` is the model's to keep between legs.
    pub(super) fn next_leg(&self, situation: Situation<'_>, course: &mut Course, dice: &mut Dice) -> Leg {
        let Situation { last, start, ring, traced } = situation;
        let now = last.map_or(Time::ZERO, |leg| leg.end);
        let here = || last.map_or_else(start, |leg| leg.position(now));
        let rest = || Leg::new(now, Time::NEVER, here(), Vec2::ZERO);
        let is_due = now >= course.until;
        match self {
            Self::Static => return rest(),
            Self::Trace(_) => return traced.map_or_else(rest, |user| user.leg_from(now)),
            Self::Linear(model) => return Leg::new(now, Time::NEVER, here(), model.velocity_mps.into()),
            Self::RandomWaypoint(model) => {
                return match (ring.filter(|ring| ring.outer_m > 0.0), last) {
                    (Some(ring), Some(last)) => model.next_leg(last, ring, dice),
                    (Some(ring), None) => model.first_leg(ring, dice),
                    (None, _) => rest(),
                };
            }
            Self::RandomDirection(model) if is_due => model.steer(course, now, dice),
            Self::GaussMarkov(model) if is_due => model.steer(course, now, dice),
            Self::RandomDirection(_) | Self::GaussMarkov(_) => {}
        }
        course.next_leg(now, here(), ring)
    }

    pub fn check(&self, placement: &Placement) -> Checked {
        let top_speed = match self {
            Self::Static => return Ok(()),
            Self::Trace(trace) => return trace.check(),
            Self::Linear(Linear { velocity_mps: (x, y) }) => {
                return [x, y]
                    .iter()
                    .try_for_each(|&&v| within("velocity_mps", v, -MAX_SPEED_MPS..=MAX_SPEED_MPS));
            }
            Self::RandomDirection(model) => model.check().map(|()| model.speed_mps.1)?,
            Self::GaussMarkov(model) => model.check().map(|()| model.mean_speed_mps)?,
            Self::RandomWaypoint(model) => model.check(placement).map(|()| model.speed_mps.1)?,
        };
        placement.ring().map_or(Ok(()), |ring| Self::check_room(ring, top_speed))
    }

    /// A user must take 10 ms or more to cross the ring, or the run would be nothing but reflections.
    fn check_room(ring: Ring, top_speed: f64) -> Checked {
        let (width, needed) = (ring.outer_m - ring.inner_m, top_speed / 100.0);
        let what =
            if width > 0.0 { format!("only {width} m wide at this speed") } else { "of no width".to_owned() };
        let margin = needed.ceil().max(20.0);
        require(
            width >= needed,
            "",
            format!("users cannot move inside a ring {what}"),
            format!(
                "widen the ring, as in `placement: Ring(inner_m: {}, outer_m: {})`, or use `mobility: Static`",
                (ring.inner_m - margin).max(0.0),
                ring.outer_m + margin
            ),
        )
    }

    /// Roughly how long a user keeps one course.
    pub fn typical_leg_s(&self, placement: &Placement) -> f64 {
        let across =
            |speed: f64| placement.ring().map_or(f64::INFINITY, |ring| (ring.outer_m - ring.inner_m) / speed);
        match self {
            Self::Static | Self::Linear(_) | Self::Trace(_) => f64::INFINITY,
            Self::RandomDirection(model) => model.mean_leg_s.min(across(model.speed_mps.1)),
            Self::GaussMarkov(model) => model.step_s.min(across(model.mean_speed_mps)),
            Self::RandomWaypoint(model) => {
                placement.ring().map_or(0.0, |ring| ring.outer_m / model.speed_mps.1)
            }
        }
    }

    /// Whether users stay where they are placed.
    pub fn is_static(&self) -> bool {
        matches!(self, Self::Static | Self::Linear(Linear { velocity_mps: (0.0, 0.0) }))
    }

    pub fn trace(&self) -> Option<&Trace> {
        if let Self::Trace(trace) = self { Some(trace) } else { None }
    }
}
