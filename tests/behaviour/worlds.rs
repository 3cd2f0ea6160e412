//! Each scheme has a world of its own, and a checkpoint holds all of it.

use crate::common::*;

const NETWORK: &str = r#"(
    time: (duration_s: 0.7, subframes_per_frame: 128),
    network: (layout: Hex(sites: 7, site_distance_m: 300), interferers: 3, handover_margin_db: 0.5),
    radio: (min_rate_bps_hz: 0.4, power_control: Fractional(target_dbm: -85, alpha: 0.9)),
    cellular: (count: 2, placement: Uniform, mobility: RandomDirection(speed_mps: 60)),
    d2d: (count: 3, placement: Uniform, mobility: RandomDirection(speed_mps: 60)),
    channel: (fading: Jakes()),
    schemes: {
        "slow": TwoTimescale(sharing: Either, report_every: 3),
        "direct": Direct,
        "fast": PerSubframe(qos: Average(), sharing: Either, match_every: 12, report_every: 4, candidates: Best(2)),
        "instant": PerSubframe(match_every: 6),
    },
)"#;

const VARIANTS: [&[&str]; 3] = [
    &[],
    &[
        "radio.link=Adaptive()",
        "signaling=(charge: true, csi_delay_subframes: 2, quantize: true, report_loss: 0.1)",
    ],
    &[
        "cellular.traffic=Poisson(packet_bytes: 200, mean_gap_ms: 5)",
        "d2d.traffic=V2xAperiodic()",
        "signaling.round_subframes=1",
    ],
];

/// The pauses fall at a frame's start, at a block's, just after both, and in between.
#[test]
fn a_network_resumes_to_the_same_state() {
    for overrides in VARIANTS {
        let whole = finish(start(NETWORK, overrides));
        assert!(whole.metric(0, "handovers") > Some(0.0) && whole.metric(2, "underlay_share") > Some(0.0));
        let mut paused = start(NETWORK, overrides);
        for pause in [0, 1, 128, 200, 256, 257, 512, 699] {
            while paused.progress() < pause {
                paused.step().unwrap();
            }
            let saved = paused.save().unwrap();
            paused = start(NETWORK, overrides);
            paused.restore(&saved).unwrap();
        }
        let paused = finish(paused);
        assert!(whole.save().unwrap() == paused.save().unwrap(), "{overrides:?}");
    }
}

#[test]
fn no_scheme_hears_the_senders_of_another() {
    for overrides in VARIANTS {
        let together = finish(start(NETWORK, overrides));
        let only = r#"schemes={"instant": PerSubframe(match_every: 6)}"#;
        let alone = finish(start(NETWORK, &[overrides, &[only]].concat()));
        for metric in ["d2d_sum_rate", "cu_rate", "cu_direct_rate", "cu_power_mw", "signaling_bits"] {
            assert_eq!(together.metric(3, metric), alone.metric(0, metric), "{metric} with {overrides:?}");
        }
    }
}
