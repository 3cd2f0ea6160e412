//! A fingerprint of the numbers that this build gives, so that a run is never continued with other ones.
//!
//! It comes from tiny runs through every model. A release that changes no result therefore opens old
//! checkpoints, and one that does refuses them without anyone having to remember. Never edit the probe.

use std::fs::File;

use crate::error::{IoContext, Result};
use crate::metrics::Metric;
use crate::scenario::Study;
use crate::scheme::Registry;
use crate::simulation::Simulation;

/// Raise this when results change in a way that the probe does not reach, such as how a trace is read.
const REVISION: u8 = 1;

const PROBE: &str = r#"(
    time: (duration_s: 0.09, warmup_s: 0.01, subframe_ms: 1, subframes_per_frame: 40, outage_window_subframes: 30),
    cellular: (count: 3, placement: Ring(inner_m: 380, outer_m: 382)),
    d2d: (count: 4, placement: Ring(inner_m: 150, outer_m: 250)),
    schemes: {
        "a": Direct,
        "b": TwoTimescale(pairing: Auction(price_step: 0.5, warm_start: true), policy: Tracking()),
        "c": TwoTimescale(pairing: NoTransfer, policy: Threshold),
        "d": TwoTimescale(pairing: Random, policy: Threshold),
        "e": PerSubframe(pairing: Auction(price_step: 1), qos: Instant),
        "f": PerSubframe(pairing: Optimal, qos: Average()),
    },
    sweep: {"channel,cellular.mobility,d2d.mobility,signaling,radio.min_rate_bps_hz": [
        ((fading: Iid), Static, Linear(), (charge: true), 1.8),
        ((fading: Jakes()), RandomDirection(speed_mps: (20, 40), mean_leg_s: 0.05), GaussMarkov(step_s: 0.04), (csi_delay_subframes: 2), 2.5),
        ((path_loss: UMa(), shadowing: Standard, fading: Rician()), Static, RandomWaypoint(), (), 0.3),
        ((path_loss: UMi(), device_path_loss: PowerLaw(exponent: 3), shadowing: LogNormal(), fading: Off), Linear(), Static, (), 0.3),
    ]},
)"#;

pub fn fingerprint(study: &Study) -> Result<String> {
    let (mut hasher, registry) = (blake3::Hasher::new(), Registry::new());
    hasher.update(&[REVISION]);
    for point in &Study::parse(PROBE, &[], &registry)?.points {
        for scheme in Simulation::run(point, 1, &registry)?.schemes {
            // Metrics added later come after this one, and leave the fingerprint as it is.
            for value in &scheme.metrics[..=Metric::PairingBits as usize] {
                hasher.update(&value.map_or(u64::MAX, f64::to_bits).to_le_bytes());
            }
        }
    }
    // No probe can vouch for the user's own code, so then only the very same program will do.
    if study.points.iter().any(|point| point.scenario.schemes.values().any(|scheme| scheme.is_custom())) {
        let program = std::env::current_exe().doing("find", "this program".as_ref())?;
        File::open(&program).and_then(|file| hasher.update_reader(file).map(drop)).doing("read", &program)?;
    }
    Ok(hasher.finalize().to_hex()[..32].to_owned())
}
