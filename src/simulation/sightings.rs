//! What is noted about the users' whereabouts: a sketch of their paths, and trips outside a model's range.

use serde::{Deserialize, Serialize};

use crate::metrics::{Sighting, Timing};
use crate::mobility::{Crowd, Leg, Role, User};
use crate::scenario::Point;

/// Positions along each sketched path.
const PATH_POINTS: u64 = 48;
/// Users of each role whose paths are sketched.
const PATHS: usize = 40;

#[derive(Clone, Serialize, Deserialize)]
pub struct Sightings {
    /// The subframe of the next look; never, if no map is wanted.
    next: u64,
    map: Vec<Sighting>,
    /// Whether somebody was nearer to the base station, or farther from it, than the path loss covers.
    strayed: [bool; 2],
}

impl Sightings {
    pub fn new(with_map: bool) -> Self {
        Self { next: if with_map { 0 } else { u64::MAX }, map: Vec::new(), strayed: [false; 2] }
    }

    #[inline]
    pub fn record(&mut self, crowd: &Crowd<'_>, timing: &Timing, subframe: u64) {
        if subframe != self.next {
            return;
        }
        let (time, last) = (timing.start_of(subframe), timing.total - 1);
        self.next = (subframe + timing.total.div_ceil(PATH_POINTS)).min(last);
        for role in Role::BOTH {
            for &index in crowd.present(role).iter().take(if subframe == last { usize::MAX } else { PATHS }) {
                let user = User { role, index };
                let leg = crowd.leg(user, time);
                // A user who never moves needs only the last look.
                if subframe == last
                    || leg.velocity.length() > 0.0
                    || leg.start.0 > 0
                    || leg.end < timing.start_of(last)
                {
                    let position = leg.position(time);
                    self.map.push(Sighting {
                        user,
                        time_s: time.seconds(),
                        position: [position.x as f32, position.y as f32],
                    });
                }
            }
        }
    }

    pub fn check_range(&mut self, leg: &Leg, point: &Point) {
        if let Some(valid) = point.scenario.channel.path_loss.valid_distances_m().filter(|_| leg.present) {
            let (near, far) = leg.distance_range(point.timing.start_of(point.timing.total));
            self.strayed[0] |= near < *valid.start() - 1e-6;
            self.strayed[1] |= far > *valid.end() + 1e-6;
        }
    }

    pub fn finish(self) -> (Vec<Sighting>, Vec<String>) {
        let notes = [
            "a user came within 10 m of the BS, below the range of TR 38.901; it counted as 10 m away",
            "a user went beyond 5 km from the BS, above the range of TR 38.901; the formulas were extended",
        ];
        (
            self.map,
            notes
                .iter()
                .zip(self.strayed)
                .filter(|(_, strayed)| *strayed)
                .map(|(note, _)| (*note).to_owned())
                .collect(),
        )
    }
}
