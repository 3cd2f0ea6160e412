//! Every user's path around the present time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::ids::{Role, User};
use super::indoor::Indoor;
use super::models::Mobility;
use super::placement::Placement;
use super::sites::Sites;
use super::walker::{Group, Walker};
use crate::leg::Leg;
use crate::random::{Purpose, Seed};
use crate::trace::TracedUser;
use crate::units::{Time, Vec2};

struct Path {
    walker: Walker,
    /// Never empty, and without gaps.
    legs: VecDeque<Leg>,
    /// When the user leaves for good, once the legs have come so far.
    gone_from: Time,
}

impl Path {
    fn push(&mut self, leg: Leg) {
        if !leg.present && leg.end == Time::NEVER {
            self.gone_from = leg.start;
        }
        self.legs.push_back(leg);
    }
}

/// The CUs, or the pairs.
struct Members {
    placement: Placement,
    mobility: Mobility,
    traced: Vec<TracedUser>,
    indoor_share: f64,
    /// By id; empty if all are outdoors.
    indoors: Vec<Option<Indoor>>,
    paths: Vec<Path>,
    /// When each path's last leg ends, the soonest first. A long trace has many users, of whom few turn in a chunk.
    ends: BinaryHeap<Reverse<(Time, usize)>>,
}

/// All users of one replication, whether they are present or not, and whichever cell they are in.
pub struct Paths {
    members: [Members; 2],
    sites: Sites,
    seed: Seed,
    /// From each pair's transmitter to its receiver.
    receivers: Vec<Vec2>,
}

impl Members {
    fn new(role: Role, group: Group<'_>, sites: &Sites, seed: Seed) -> Self {
        let first_leg = |index| {
            // Walkers get room for their turns at once. Most users of a long trace are absent, and need none.
            let legs = VecDeque::with_capacity(if group.traced.is_empty() { 8 } else { 1 });
            let mut path = Path { walker: Walker::new(), legs, gone_from: Time::NEVER };
            let leg = path.walker.next_leg(None, User { role, index }, &group, sites, seed);
            path.push(leg);
            path
        };
        let paths: Vec<Path> = (0..group.count).map(first_leg).collect();
        let may_be_indoors = if group.indoor_share > 0.0 { group.count } else { 0 };
        Self {
            indoor_share: group.indoor_share,
            indoors: (0..may_be_indoors).map(|index| group.indoor(User { role, index }, seed)).collect(),
            placement: group.placement.clone(),
            mobility: group.mobility.clone(),
            traced: group.traced.to_vec(),
            ends: paths.iter().enumerate().map(|(index, path)| Reverse((path.legs[0].end, index))).collect(),
            paths,
        }
    }
}

impl Paths {
    pub fn new(groups: [Group<'_>; 2], link_m: (f64, f64), sites: &Sites, seed: Seed) -> Self {
        let receiver = |pair| {
            let mut rng = seed.stream(Purpose::Receiver, User::pair(pair).key(), 0);
            rng.direction() * rng.between(link_m)
        };
        Self {
            members: Role::BOTH.map(|role| Members::new(role, groups[role as usize], sites, seed)),
            sites: sites.clone(),
            seed,
            receivers: (0..groups[Role::D2d as usize].count).map(receiver).collect(),
        }
    }

    /// The users of `role`, present or not.
    pub fn count(&self, role: Role) -> usize {
        self.members[role as usize].paths.len()
    }

    /// The ids of the users of `role` that are present at `time`, in ascending order.
    pub fn present_at(&self, role: Role, time: Time) -> Vec<usize> {
        (0..self.count(role)).filter(|&index| self.leg(User { role, index }, time).present).collect()
    }

    /// `None` for a user who is outdoors.
    #[inline]
    pub fn indoor(&self, user: User) -> Option<&Indoor> {
        self.members[user.role as usize].indoors.get(user.index)?.as_ref()
    }

    pub fn may_be_indoors(&self) -> bool {
        self.members.iter().any(|members| !members.indoors.is_empty())
    }

    pub fn is_indoor(&self, user: User) -> bool {
        self.indoor(user).is_some()
    }

    pub fn receiver_offset(&self, pair: usize) -> Vec2 {
        self.receivers[pair]
    }

    /// The leg that holds at `time`, which must lie in the span last given to [`Paths::extend`].
    /// Before the run, users stand where they start.
    #[inline(always)]
    pub fn leg(&self, user: User, time: Time) -> Leg {
        let legs = &self.members[user.role as usize].paths[user.index].legs;
        if time < Time::ZERO {
            return Leg::new(time, Time::ZERO, legs[0].from, Vec2::ZERO);
        }
        match legs.back() {
            Some(last) if last.start <= time => *last,
            _ => legs[legs.partition_point(|leg| leg.end <= time)],
        }
    }

    /// When a traced user leaves for good; never, as far as the paths have been extended.
    #[inline]
    pub fn gone_from(&self, user: User) -> Time {
        self.members[user.role as usize].paths[user.index].gone_from
    }

    pub fn position(&self, user: User, time: Time) -> Vec2 {
        self.leg(user, time).position(time)
    }

    /// Extends every path up to `until`, and lets those that grow forget the legs that ended by `from`.
    pub fn extend(&mut self, from: Time, until: Time) {
        for role in Role::BOTH {
            let Members { placement, mobility, traced, indoor_share, paths, ends, .. } =
                &mut self.members[role as usize];
            let group =
                Group { count: paths.len(), indoor_share: *indoor_share, placement, mobility, traced };
            while let Some(mut soonest) = ends.peek_mut().filter(|soonest| soonest.0.0 <= until) {
                let Reverse((end, index)) = &mut *soonest;
                let (index, path) = (*index, &mut paths[*index]);
                while let Some(last) = path.legs.back().filter(|leg| leg.end <= until) {
                    let next = path.walker.next_leg(
                        Some(last),
                        User { role, index },
                        &group,
                        &self.sites,
                        self.seed,
                    );
                    *end = next.end;
                    path.push(next);
                }
                while path.legs[0].end <= from {
                    path.legs.pop_front();
                }
            }
        }
    }
}
