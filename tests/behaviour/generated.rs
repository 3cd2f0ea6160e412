//! Any scenario is either refused with a message, or runs to finite numbers and resumes to the same ones.

use d2dsim::{ErrorKind, Registry, RunOptions, Study};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::*;

/// Each key with values at and inside the edges of what is allowed. `#` stands for a wild number.
const KEYS: &[(&str, &[&str])] = &[
    ("seed", &["0", "18446744073709551615"]),
    ("placement_seed", &["0", "18446744073709551615"]),
    ("replications", &["1", "2"]),
    (
        "precision",
        &["(max_replications: 3)", "(metric: \"cu_utility\", relative_ci95: #, max_replications: 6)"],
    ),
    ("time.warmup_s", &["0", "0.0004", "0.017"]),
    (
        "time",
        &[
            "(subframe_ms: 0.001, duration_s: 0.0003)",
            "(subframe_ms: 10000, duration_s: 90)",
            "(duration_s: 0.001)",
            "(duration_s: 0.3)",
        ],
    ),
    ("time.subframes_per_frame", &["1", "7", "1000000000000", "#"]),
    ("time.outage_window_subframes", &["1", "13", "1000000000000"]),
    ("radio.carrier_ghz", &["0.001", "1000", "#"]),
    ("radio.channel_bandwidth_mhz", &["1e-6", "0.03", "1e12", "#"]),
    ("radio.noise_dbm", &["-300", "100", "#"]),
    ("radio.min_rate_bps_hz", &["0", "1e-300", "0.3", "1000", "#"]),
    ("cellular.count", &["0", "1", "17"]),
    ("d2d.count", &["0", "1", "9"]),
    ("cellular.power_mw", &["1e-12", "1e9", "#"]),
    ("d2d.power_mw", &["1e-12", "1e9", "#"]),
    ("cellular.power_dbm", &["-120", "90", "#"]),
    ("d2d.power_dbm", &["-120", "90", "#"]),
    ("d2d.link_m", &["(0, 0)", "(1e6, 1e6)", "(#, #)"]),
    ("cellular.placement", PLACEMENTS),
    ("d2d.placement", PLACEMENTS),
    ("cellular.mobility", MOBILITIES),
    ("d2d.mobility", MOBILITIES),
    ("channel.path_loss", PATH_LOSSES),
    ("channel.device_path_loss", PATH_LOSSES),
    (
        "channel.shadowing",
        &[
            "Standard",
            "LogNormal(sigma_db: 30, decorrelation_m: 0.1)",
            "LogNormal(sigma_db: #, decorrelation_m: #)",
        ],
    ),
    (
        "channel.fading",
        &[
            "Off",
            "Jakes(ambient_doppler_hz: 0)",
            "Jakes(ambient_doppler_hz: #)",
            "Rician(k_db: 60)",
            "Rician(k_db: #, ambient_doppler_hz: 1e5)",
        ],
    ),
    (
        "signaling",
        &[
            "(charge: true)",
            "(charge: true, control_bps_hz: #)",
            "(csi_bits: 0, mean_csi_bits: 0, price_bits: 0, share_bits: 0, charge: true)",
        ],
    ),
    ("signaling.csi_delay_subframes", &["1", "300", "100000"]),
    ("schemes.two.pairing", PAIRINGS),
    ("schemes.each.pairing", PAIRINGS),
    ("schemes.two.policy", &["Tracking()", "Tracking(gain: #, reserve: #)"]),
    ("schemes.each.qos", &["Average()", "Average(step: #, initial_weight: #, max_worth_bps_hz: 100)"]),
    (
        "sweep",
        &[
            "{\"radio.noise_dbm\": [#, #]}",
            "{\"d2d.power_mw\": [1e-12, 1e9], \"channel.fading\": [Off, Iid]}",
            "{\"seed\": [1, 1]}",
            "{\"d2d.count\": Range(from: 0, to: 2, step: #)}",
        ],
    ),
];
/// The same for periods, shortlists, links that can fail, imperfect reports, packets and underlay.
const LINK_KEYS: &[(&str, &[&str])] = &[
    ("schemes.two.report_every", PERIODS),
    ("schemes.each.report_every", PERIODS),
    ("schemes.each.match_every", PERIODS),
    ("schemes.each.candidates", &["Best(1)", "Best(2)", "Best(1000000000)", "Best(#)"]),
    ("schemes.each.qos", &["Average(time_constant_s: 0.001)", "Average(time_constant_s: #)"]),
    ("schemes.two.pairing", STRONGEST),
    ("schemes.each.pairing", STRONGEST),
    ("radio.noise_figure_db", &["0", "100", "#"]),
    ("radio.guarantee", &["NoWorseThanDirect"]),
    ("radio.link", &["Adaptive()", "Adaptive(table: Cqi64, gap_db: #)", "Adaptive(margin: Fixed(db: #))"]),
    (
        "radio.link",
        &[
            "Adaptive(margin: OuterLoop(target_bler: 0.9, step_db: 10))",
            "Adaptive(margin: OuterLoop(target_bler: #, step_db: #))",
            "Adaptive(table: Steps([(0.001, -100), (100, 150)]))",
            "Adaptive(table: Steps([(#, #)]), margin: Fixed(db: -20))",
        ],
    ),
    ("channel.across_channels", &["Same"]),
    ("signaling.charge", &["true"]),
    ("signaling.header_bits", &["16", "4096", "#"]),
    ("signaling.round_subframes", &["1", "4", "100000", "#"]),
    ("signaling.quantize", &["true"]),
    ("signaling.csi_bits", &["1", "16", "#"]),
    ("signaling.mean_csi_bits", &["1", "16"]),
    ("signaling.csi_range_db", &["(0, 0)", "(-100, 100)", "(#, #)"]),
    ("signaling.report_loss", &["0.4", "1", "#"]),
    ("cellular.traffic", TRAFFIC),
    ("d2d.traffic", TRAFFIC),
    ("schemes.two.policy", &["Deadline()", "Deadline(gain: #, reserve: #)"]),
    ("schemes.two.headroom", &["1", "1000000000", "#"]),
    ("schemes.two.sharing", &["Underlay", "Either"]),
    ("schemes.each.sharing", &["Underlay", "Either"]),
];
const TRAFFIC: &[&str] = &[
    "Poisson(packet_bytes: 300, mean_gap_ms: 3, deadline_ms: 5)",
    "Poisson(packet_bytes: 10000000000, mean_gap_ms: #, buffer_bytes: #)",
    "Periodic(packet_bytes: 40, period_ms: 2, buffer_bytes: 100)",
    "Periodic(packet_bytes: #, period_ms: #, deadline_ms: #)",
    "V2xAperiodic(deadline_ms: #)",
];
/// The same for networks of cells.
const NETWORK_KEYS: &[(&str, &[&str])] = &[
    (
        "network.layout",
        &[
            "Hex(site_distance_m: 1)",
            "Hex(site_distance_m: 1e6)",
            "Hex(sites: 1, sectors: 3)",
            "Hex(sites: #, site_distance_m: #, sectors: #)",
            "At([(0, 0), (400, 0)])",
            "At([(#, #), (#, 1e6), (0, 1e-9)])",
        ],
    ),
    ("network.interferers", &["0", "1", "1000", "#"]),
    ("network.handover_margin_db", &["0", "300", "#"]),
    ("cellular.placement", &["Uniform"]),
    ("d2d.placement", &["Uniform"]),
    ("cellular.indoor_share", &["0.5", "1", "#"]),
    ("d2d.indoor_share", &["0.5", "1", "#"]),
    (
        "channel.path_loss",
        &["UMa(user_height_m: 22.5)", "UMa(los: Always, bs_height_m: 14, user_height_m: 22.5)"],
    ),
    (
        "radio.power_control",
        &["Fractional()", "Fractional(target_dbm: -200, alpha: 0)", "Fractional(target_dbm: #, alpha: #)"],
    ),
];
const PERIODS: &[&str] = &["2", "7", "1000000000", "#"];
const STRONGEST: &[&str] =
    &["Strongest()", "Strongest(cu_below_db: 200, relay_above_db: #, link_above_db: #, hysteresis_db: #)"];
const PLACEMENTS: &[&str] = &[
    "Ring(inner_m: 0, outer_m: 0)",
    "Ring(inner_m: 0, outer_m: 11)",
    "Ring(inner_m: 999980, outer_m: 1e6)",
    "Ring(inner_m: #, outer_m: #)",
    "At([(0, 0), (0, 0), (#, #)])",
];
const MOBILITIES: &[&str] = &[
    "Linear(velocity_mps: (#, #))",
    "RandomDirection(speed_mps: (0, 1000), mean_leg_s: 0.001)",
    "RandomDirection(speed_mps: (#, #), mean_leg_s: #)",
    "RandomDirection(speed_mps: (0, 0))",
    "GaussMarkov(mean_speed_mps: #, speed_spread: 0.5, memory: 1)",
    "GaussMarkov(mean_speed_mps: 900, direction_sd_rad: #, step_s: #)",
    "RandomWaypoint(speed_mps: (0.001, 1000), pause_s: (0, #))",
    "Trace(file: \"builtin:streets.csv\", start_s: #, origin_m: (#, #))",
    "Trace(file: \"builtin:streets.csv\", id_prefix: \"car\", start_s: 2.99)",
];
const PATH_LOSSES: &[&str] = &[
    "PowerLaw(exponent: #, loss_at_1m_db: #)",
    "PowerLaw(exponent: 10)",
    "UMa()",
    "UMi(los: Always, bs_height_m: 1.5)",
    "V2vUrban()",
    "V2vUrban(blockers: Vehicles)",
];
const PAIRINGS: &[&str] = &[
    "Optimal",
    "NoTransfer",
    "Random",
    "Auction(price_step: 1e6)",
    "Auction(price_step: 0.05, warm_start: true)",
];
const WILD: &[&str] = &[
    "0", "-0.0", "1", "1", "2", "3.5", "9", "9", "40", "-7", "0.01", "1e-9", "1e-320", "1e5", "1e10",
    "1e308", "NaN", "-inf",
];

const BASE: &str = r#"(replications: 1, time: (duration_s: 0.04, subframes_per_frame: 15), d2d: (count: 3),
    cellular: (count: 3, placement: Ring(inner_m: 300, outer_m: 500)), schemes: {"two": TwoTimescale(), "each": PerSubframe(), "direct": Direct})"#;

fn assignment() -> impl Strategy<Value = String> {
    (
        prop_oneof![select(KEYS), select(LINK_KEYS), select(NETWORK_KEYS)],
        any::<prop::sample::Index>(),
        prop::array::uniform3(select(WILD)),
    )
        .prop_map(|((key, values), choice, numbers)| {
            format!(
                "{key}={}",
                numbers
                    .iter()
                    .fold((*choice.get(values)).to_owned(), |value, number| value.replacen('#', number, 1))
            )
        })
}

/// All that a replication holds at its end. After subframe `handover`, another one takes over from its saved state.
fn final_state(study: &Study, handover: Option<usize>) -> Vec<u8> {
    let mut replication = study.replication(0, 0).unwrap();
    while !replication.is_finished() {
        replication.step().unwrap();
        if handover == Some(replication.progress() as usize) {
            let saved = replication.save().unwrap();
            replication = study.replication(0, 1).unwrap();
            replication.restore(&saved).unwrap();
        }
    }
    replication.save().unwrap()
}

#[test]
fn generated_scenarios_are_refused_or_give_finite_numbers() {
    let ran = std::cell::Cell::new(0);
    let outcome = seeded_runner(400).run(&prop::collection::vec(assignment(), 1..16), |assignments| {
        // Overrides that are refused are dropped, so that the rest still get to run together.
        let mut kept: Vec<&str> = Vec::new();
        for assignment in &assignments {
            kept.push(assignment);
            if let Err(error) = Study::parse(BASE, &kept, &Registry::new()) {
                prop_assert!(
                    error.kind() == ErrorKind::Input && error.to_string().contains("help: "),
                    "{error}"
                );
                kept.pop();
            }
        }
        let (study, lab) = (Study::parse(BASE, &kept, &Registry::new()).unwrap(), Lab::new(""));
        study
            .run(
                &RunOptions::new(lab.path("out"))
                    .with_log(d2dsim::Log::Frames)
                    .with_log(d2dsim::Log::Payoffs),
            )
            .unwrap();
        ran.set(ran.get() + kept.len());
        prop_assert!(final_state(&study, Some(assignments.len())) == final_state(&study, None));
        for (name, bytes) in lab.files("out").iter().filter(|(name, _)| !name.starts_with("checkpoint")) {
            let text = String::from_utf8_lossy(bytes);
            prop_assert!(!text.contains("NaN") && !text.contains("inf"), "{}", name.display());
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(ran.get() > 1000);
}

#[test]
fn mangled_text_is_refused_or_read_but_never_panics() {
    let edit = (
        any::<prop::sample::Index>(),
        0..4_usize,
        select(
            &["", "\"", "(", ")", ",", ":", "[", "}", "/*", "r#\"", "\\", "é", "1,5", "\0", "#![", "."][..],
        ),
    );
    let outcome = seeded_runner(3000).run(&prop::collection::vec(edit, 1..4), |edits| {
        let mut letters: Vec<char> = SMALL.chars().collect();
        for (place, length, text) in edits {
            let start = place.index(letters.len());
            letters.splice(start..(start + length).min(letters.len()), text.chars());
        }
        if let Err(error) = Study::parse(&String::from_iter(letters), &[], &Registry::new()) {
            prop_assert!(
                error.kind() == ErrorKind::Input && error.to_string().starts_with("scenario:"),
                "{error}"
            );
        }
        Ok(())
    });
    outcome.unwrap();
}
