//! What a feature costs: a run with it against the same run without.

use std::process::Command;

use crate::common::cost::cost_of;
use crate::common::{in_project, run_command_of, this_build};
use crate::row::{Prepared, round};
use crate::traces;

pub const TWO_TIMESCALE: &str = "schemes={\"s\": TwoTimescale(pairing: Optimal)}";
pub const PER_SUBFRAME: &str = "schemes={\"s\": PerSubframe(pairing: Optimal)}";

fn pedestrian(overrides: &[&str]) -> Command {
    run_command_of(this_build(), &in_project("benches/pedestrian.ron"), 1, overrides)
}

/// The first command, which is the quicker, also runs once beforehand to warm up.
fn in_turn(mut commands: [Command; 2]) -> Prepared {
    cost_of(&mut commands[0]);
    round(move || commands.each_mut().map(|command| cost_of(command).wall_s))
}

pub fn charge() -> Prepared {
    in_turn(["signaling.charge=false", "signaling.charge=true"].map(|charge| {
        pedestrian(&[
            TWO_TIMESCALE,
            "cellular.mobility=Static",
            "d2d.mobility=Static",
            "channel.fading=Rician()",
            "time.subframes_per_frame=10",
            "time.duration_s=10",
            charge,
        ])
    }))
}

pub fn arrivals(scheme: &str, duration_s: u32) -> Prepared {
    let duration = format!("time.duration_s={duration_s}");
    in_turn([false, true].map(|has_arrivals| {
        run_command_of(this_build(), &traces::scenario(has_arrivals, duration_s), 1, &[scheme, &duration])
    }))
}

pub fn voice() -> Prepared {
    in_turn(["FullBuffer", "Periodic(packet_bytes: 40, period_ms: 20)"].map(|traffic| {
        let [cus, pairs] = ["cellular", "d2d"].map(|group| format!("{group}.traffic={traffic}"));
        pedestrian(&[TWO_TIMESCALE, "time.duration_s=500", &cus, &pairs])
    }))
}

pub const BEST_4: &str =
    "schemes={\"s\": PerSubframe(pairing: Optimal, qos: Average(), candidates: Best(4))}";

pub fn coarse_reports(scheme: &str) -> Prepared {
    in_turn(
        ["None", "(cu_bs: 2, cu_dt: 2, dt_bs: 2, dt_dr: 0)"].map(|bits| {
            pedestrian(&[scheme, "time.duration_s=200", &format!("schemes.s.report_bits={bits}")])
        }),
    )
}

pub fn able_link(scheme: &str) -> Prepared {
    in_turn(["Adaptive()", "Adaptive(margin: Expected, predictor: Wiener(), harq: Incremental())"].map(
        |link| {
            let radio = format!("radio=(link: {link}, min_rate_bps_hz: 1.1)");
            pedestrian(&[scheme, "time.duration_s=50", "signaling.csi_delay_subframes=1", &radio])
        },
    ))
}

pub fn memory() -> Prepared {
    if !cfg!(target_os = "linux") {
        return Err("memory is measured only on Linux.".to_owned());
    }
    let mut command =
        pedestrian(&[PER_SUBFRAME, "cellular.count=1000", "d2d.count=1000", "time.duration_s=0.1"]);
    round(move || [0.0, cost_of(&mut command).megabytes])
}
