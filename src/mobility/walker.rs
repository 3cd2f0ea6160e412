//! Produces one user's legs, one after another, from its group's model.

use super::course::Course;
use super::ids::User;
use super::indoor::Indoor;
use super::models::{Mobility, Situation};
use super::placement::{Placement, Ring};
use super::sites::Sites;
use crate::leg::Leg;
use crate::random::{Purpose, Seed};
use crate::trace::TracedUser;
use crate::units::{Time, Vec2};

/// The settings of the CUs or of the pairs.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    /// In all cells together.
    pub count: usize,
    pub indoor_share: f64,
    pub placement: &'a Placement,
    pub mobility: &'a Mobility,
    /// One for each user if `mobility` is a trace.
    pub traced: &'a [TracedUser],
}

impl Group<'_> {
    pub(super) fn indoor(&self, user: User, seed: Seed) -> Option<Indoor> {
        if self.indoor_share > 0.0 { Indoor::draw(user, self.indoor_share, seed) } else { None }
    }

    /// The ring that holds a user, and its centre.
    fn bounds(&self, user: User, sites: &Sites) -> Option<(Vec2, Ring)> {
        match self.placement {
            _ if self.mobility.trace().is_some() => None,
            Placement::Ring(ring) => Some((sites.home_of(user.index), *ring)),
            Placement::At(_) => None,
            Placement::Uniform => sites.edge(),
        }
    }

    /// Where a user starts, as seen from the centre of its ring.
    fn start(&self, user: User, sites: &Sites, seed: Seed) -> Vec2 {
        let dice = &mut seed.stream(Purpose::Placement, user.key(), 0);
        match self.placement {
            Placement::Ring(ring) => ring.draw(dice),
            Placement::At(places) => places[user.index].into(),
            Placement::Uniform => {
                let indoors_m = self.indoor(user, seed).map_or(0.0, |indoor| indoor.depth_m);
                sites.draw(user.index, indoors_m, dice)
                    - sites.edge().map_or(Vec2::ZERO, |(centre, _)| centre)
            }
        }
    }
}

/// The state between two legs. Each leg has a random stream of its own.
#[derive(Clone, Debug)]
pub struct Walker {
    legs_made: u64,
    course: Course,
}

impl Walker {
    pub fn new() -> Self {
        Self {
            legs_made: 0,
            course: Course { heading: Vec2::ZERO, swerve: 0.0, speed: 0.0, until: Time::ZERO },
        }
    }

    /// The leg after `last`, or the first one.
    pub fn next_leg(
        &mut self,
        last: Option<&Leg>,
        user: User,
        group: &Group<'_>,
        sites: &Sites,
        seed: Seed,
    ) -> Leg {
        let (centre, ring) = group.bounds(user, sites).unzip();
        let start = || group.start(user, sites, seed);
        let centre = centre.filter(|&centre| centre != Vec2::ZERO);
        let last = last.map(|leg| Leg { from: centre.map_or(leg.from, |centre| leg.from - centre), ..*leg });
        let dice = &mut seed.stream(Purpose::Movement, user.key(), self.legs_made);
        self.legs_made += 1;
        let situation =
            Situation { last: last.as_ref(), start: &start, ring, traced: group.traced.get(user.index) };
        let next = group.mobility.next_leg(situation, &mut self.course, dice);
        Leg { from: centre.map_or(next.from, |centre| next.from + centre), ..next }
    }
}
