//! How large the logs of a run will be.

use super::log_options::LogOptions;
use crate::mobility::Role;
use crate::scenario::Point;
use crate::scheme::Sharing;
use crate::simulation::Log;

impl LogOptions {
    /// Roughly how many bytes one replication of `point` adds to `log`.
    pub fn expected_bytes(&self, log: Log, point: &Point) -> f64 {
        let [cus, pairs] = Role::BOTH.map(|role| point.most_present(role) as f64);
        let [my_cus, my_pairs] =
            self.followed(point).map(|users| users.iter().filter(|&&followed| followed).count() as f64);
        let my_cus = my_cus.min(cus);
        let my_pairs = my_pairs.min(pairs);
        let subframes = self.logged_subframes(point);
        let schemes = point.scenario.schemes.len() as f64;
        let frames = (subframes / point.timing.frame as f64).ceil();
        let bytes = match log {
            Log::Frames => frames * schemes * (my_cus + my_pairs) * 60.0,
            Log::Subframes | Log::Underlay => subframes * schemes * (my_cus + my_pairs).min(cus) * 100.0,
            Log::Payoffs => {
                frames * (my_cus * pairs + (cus - my_cus) * my_pairs) * 110.0 / point.cells() as f64
            }
            Log::Positions | Log::Geometry => frames * (my_cus + my_pairs) * 55.0,
            Log::Links => {
                let times = frames + point.timing.warmup.div_ceil(point.timing.frame) as f64 + 1.0;
                let couples = my_cus * pairs + (cus - my_cus) * my_pairs;
                let may_underlay =
                    point.scenario.schemes.values().any(|scheme| scheme.sharing() != Sharing::Relay);
                times * (my_cus + 2.0 * my_pairs + couples * if may_underlay { 2.0 } else { 1.0 }) * 120.0
            }
            Log::Packets => {
                let a_subframe = |role| {
                    let packet = point.scenario.section(role).traffic.mean_packet();
                    packet.map_or(0.0, |(_, gap_ms)| point.scenario.time.subframe_ms / gap_ms)
                };
                subframes
                    * schemes
                    * (my_cus * a_subframe(Role::Cu) + my_pairs * a_subframe(Role::D2d))
                    * 65.0
            }
        };
        if self.gzip { bytes / 2.5 } else { bytes }
    }
}
