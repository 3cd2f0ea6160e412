//! Lets a spare thread compute the next block's rates while the schemes work through the present one.
//!
//! A replication's subframes must be matched in order, so without this one thread would wait for the other.
//! A [`RateCache`] gives the same rates whatever it held before, so no result depends on a head start.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use rayon::Yield;

use crate::channel::Channel;
use crate::cooperation::{RateCache, Scene};
use crate::mobility::Crowd;

/// How long to sleep before looking for work to help with again.
const NAP: Duration = Duration::from_micros(50);

#[derive(Default)]
pub struct HeadStart {
    /// The last block's cache, kept for its memory.
    spare: RateCache,
    coming: Option<Receiver<RateCache>>,
}

impl HeadStart {
    pub fn is_under_way(&self) -> bool {
        self.coming.is_some()
    }

    /// The work for the block that starts at `subframe`. It must be run, spawned on the pool, or dropped.
    pub fn begin<'a>(
        &mut self,
        channel: Channel,
        crowd: Crowd<'a>,
        subframe: u64,
    ) -> impl FnOnce() + Send + use<'a> {
        let (mut cache, (sender, receiver)) = (std::mem::take(&mut self.spare), sync_channel(1));
        self.coming = Some(receiver);
        move || {
            let scene = Scene { channel: &channel, crowd: &crowd };
            cache.seek(scene, subframe as i64);
            cache.fill_table(scene);
            // Nobody listens if the run has stopped meanwhile.
            _ = sender.send(cache);
        }
    }

    /// Helps to finish the work that is under way, if any, and puts its result in the place of `cache`.
    pub fn hand_over(&mut self, cache: &mut RateCache) {
        let Some(coming) = self.coming.take() else { return };
        loop {
            let has_helped = rayon::yield_now() == Some(Yield::Executed);
            match coming.recv_timeout(if has_helped { Duration::ZERO } else { NAP }) {
                Ok(ready) => return self.spare = std::mem::replace(cache, ready),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::simulation::Simulation;
    use crate::{Registry, Study};

    /// Twelve blocks of a cell with both timescales and stale reports.
    const CELL: &str = r#"(
        time: (duration_s: 3, subframes_per_frame: 300), radio: (noise_dbm: -109, min_rate_bps_hz: 0.8),
        cellular: (count: 40, placement: Ring(inner_m: 400, outer_m: 410), mobility: GaussMarkov(mean_speed_mps: 20, step_s: 0.1)),
        channel: (path_loss: UMa(), shadowing: Standard, fading: Jakes()), signaling: (csi_delay_subframes: 3),
        schemes: {"frames": TwoTimescale(), "subframes": PerSubframe(pairing: Optimal, qos: Average())},
    )"#;

    /// Takes every head start on offer, runs two of each three, and returns their number.
    fn compare_with_a_plain_run(pairs: &str) -> usize {
        let study = Study::parse(CELL, &[pairs], &Registry::new()).unwrap();
        let (point, registry) = (&study.points[0], &study.registry);
        let (mut simulation, mut offers) = (Simulation::new(point, 0, registry).unwrap(), 0);
        while !simulation.is_finished() {
            simulation.advance(32, &mut ()).unwrap();
            if let Some(work) = simulation.head_start() {
                offers += 1;
                (offers % 3 != 0).then(work);
            }
        }
        let outcomes = [simulation.into_outcome(), Simulation::run(point, 0, registry).unwrap()];
        let [helped, plain] = outcomes.map(|outcome| postcard::to_allocvec(&outcome).unwrap());
        assert!(helped == plain);
        offers
    }

    #[test]
    fn a_head_start_on_every_later_block_changes_no_result() {
        assert_eq!(
            compare_with_a_plain_run("d2d=(count: 6, mobility: RandomWaypoint(speed_mps: (5, 30)))"),
            11
        );
    }

    #[test]
    fn none_is_offered_while_users_arrive_or_leave() {
        let cars = r#"d2d=(count: 24, mobility: Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (350, 350), start_s: 8.9))"#;
        let offers = compare_with_a_plain_run(cars);
        assert!((1..11).contains(&offers), "{offers}");
    }
}
