//! What all schemes share at one moment of a replication.

use super::observer::{Log, Observer, PayoffRow, Row};
use crate::cooperation::{Planner, Scene};
use crate::error::Result;
use crate::mobility::{Role, User};
use crate::random::Seed;
use crate::scenario::Point;
use crate::scheme::Gains;
use crate::units::Time;

pub struct Stage<'a> {
    pub point: &'a Point,
    pub seed: Seed,
    pub scene: Scene<'a>,
    pub planner: &'a mut Planner,
    pub gains: &'a mut Gains,
    /// The subframe that is running, or about to.
    pub subframe: u64,
}

impl Stage<'_> {
    pub fn now(&self) -> Time {
        self.point.timing.start_of(self.subframe)
    }

    pub fn frame(&self) -> u64 {
        self.subframe / self.point.timing.frame
    }

    pub fn min_rate(&self) -> f64 {
        self.point.scenario.radio.min_rate_bps_hz
    }

    /// Moves the true gains to this subframe, and the reported ones to their own, earlier one.
    #[inline]
    pub fn seek(&mut self) {
        self.gains.actual.seek(self.scene, self.subframe as i64);
        if let Some(stale) = &mut self.gains.stale {
            stale.seek(
                self.scene,
                self.subframe as i64 - i64::from(self.point.scenario.signaling.csi_delay_subframes),
            );
        }
    }

    /// Whether `log` wants rows about the present frame. Frames that lie wholly in the warm-up have none.
    pub fn frame_is_logged(&self, log: Log, observer: &dyn Observer) -> bool {
        let timing = &self.point.timing;
        let end = timing.end_of(self.subframe, timing.frame);
        end > timing.warmup
            && observer.wants(log, timing.start_of(self.frame() * timing.frame), timing.start_of(end))
    }

    /// Writes the logs that belong to no one scheme.
    pub fn log_frame_start(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let (crowd, now, frame) = (self.scene.crowd, self.now(), self.frame());
        if self.frame_is_logged(Log::Positions, observer) {
            for user in crowd.everyone() {
                if observer.follows(user) {
                    observer.write(Row::Position(now, user, crowd.position(user, now)))?;
                }
            }
        }
        if self.frame_is_logged(Log::Payoffs, observer) {
            let (pairs, min_rate) = (crowd.present(Role::D2d), self.min_rate());
            self.planner.survey(self.scene, now);
            for (row, &cu) in crowd.present(Role::Cu).iter().enumerate() {
                for (column, &pair) in pairs.iter().enumerate() {
                    if observer.follows(User::cu(cu)) || observer.follows(User::pair(pair)) {
                        let plan = self.planner.table(self.scene, min_rate)[row * pairs.len() + column];
                        let snrs = self.planner.mean_snrs(self.scene, row, column);
                        observer.write(Row::Payoff(PayoffRow { frame, cu, pair, snrs, plan }))?;
                    }
                }
            }
        }
        Ok(())
    }
}
