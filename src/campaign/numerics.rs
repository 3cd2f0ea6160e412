//! Hashes of the numbers that this build gives, so that a run is never continued with other ones.
//!
//! Each model has a *probe*: a tiny run that uses it. A scheme's results are labelled with the probes of the
//! models that they use, and with no others. A release that changes one model therefore refuses only the
//! stored results of that model, without anyone having to remember.
//!
//! Stored results carry a probe's *label*, which never changes. A build may use the label only while the probe gives
//! all the numbers that `probe_results.txt` pins for it, and else labels its results with those that it does give.

use std::fs::File;
use std::sync::OnceLock;

use crate::error::{IoContext, Result};
use crate::metrics::SchemeOutcome;
use crate::scenario::Study;
use crate::scheme::{Registry, SchemeSettings};
use crate::simulation::Replication;
use crate::stored::{Key, StoredScheme};

const BASE: &str = r#"(
    time: (duration_s: 0.09, warmup_s: 0.01, subframe_ms: 1, subframes_per_frame: 40, outage_window_subframes: 30),
    cellular: (count: 3, placement: Ring(inner_m: 380, outer_m: 382)),
    d2d: (count: 4, placement: Ring(inner_m: 150, outer_m: 250)),
    channel: (fading: Off),
    schemes: {"s": TwoTimescale(pairing: Optimal)},
)"#;

/// For each probe: a hash of everything that it gives, and its marker. A test says when and how to change them.
const PINNED_RESULTS: &str = include_str!("probe_results.txt");

/// A marker, a label, and the overrides that make [`BASE`] use the model. A run uses the model if the marker is a key
/// or a choice in its settings; every run uses the empty marker's.
///
/// A new model or key gets one line here, in the release that brings it. Never edit a released marker or label.
#[rustfmt::skip]
const PROBES: &[(&str, &str, &[&str])] = &[
    ("", "350cc1a8b0d8123c", &[]),
    ("Iid", "832975862c257b4c", &["channel.fading=Iid"]),
    ("Jakes", "7c78db0d70350dec", &["channel.fading=Jakes()", "d2d.mobility=Linear()"]),
    ("Rician", "cfd0768baa704346", &["channel.fading=Rician()", "d2d.mobility=Linear()"]),
    ("UMa", "7bd151967556708f", &["channel.path_loss=UMa()", "channel.device_path_loss=PowerLaw(exponent: 3)", "radio.min_rate_bps_hz=0.1"]),
    ("UMi", "090af9a2d93cb84e", &["channel.path_loss=UMi()", "channel.device_path_loss=PowerLaw(exponent: 3)", "radio.min_rate_bps_hz=0.01"]),
    ("V2vUrban", "0d6f1e5476c2bf8f", &["channel.device_path_loss=V2vUrban()", "radio.min_rate_bps_hz=0.3"]),
    ("LogNormal", "2b9791fae45ed86f", &["channel.shadowing=LogNormal()", "d2d.mobility=Linear()"]),
    ("Standard", "1016f39b6dc209e1", &["channel=(path_loss: UMa(), shadowing: Standard, fading: Off)", "radio.min_rate_bps_hz=0.1"]),
    ("Linear", "2b8b480a469970c1", &["d2d.mobility=Linear()", "cellular.mobility=Linear()"]),
    ("RandomDirection", "354ec642f535f11a", &["cellular.mobility=RandomDirection(speed_mps: (20, 40), mean_leg_s: 0.05)"]),
    ("GaussMarkov", "28764dce910b4086", &["d2d.mobility=GaussMarkov(step_s: 0.04)"]),
    ("RandomWaypoint", "1d86dd4f06d019fb", &["d2d.mobility=RandomWaypoint(speed_mps: (900, 1000))"]),
    ("Trace", "c8a9517b05cc63e6", &[r#"d2d=(mobility: Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (350, 350), start_s: 20.95))"#]),
    ("Direct", "78b70aee56d06804", &["schemes.s=Direct"]),
    ("Auction", "44891907f7bf5478", &["schemes.s=TwoTimescale(pairing: Auction(price_step: 0.5, warm_start: true))"]),
    ("NoTransfer", "74351a1301be07a2", &["schemes.s=TwoTimescale(pairing: NoTransfer)"]),
    ("Random", "2b5c01abfbea8349", &["schemes.s=TwoTimescale(pairing: Random)"]),
    ("Tracking", "63be2d9fd5e07ddf", &["schemes.s=TwoTimescale(pairing: Optimal, policy: Tracking())", "channel.fading=Iid"]),
    ("Instant", "5f109246b772595a", &["schemes.s=PerSubframe(pairing: Optimal, qos: Instant)"]),
    ("Average", "a068102ba5daf96b", &["schemes.s=PerSubframe(pairing: Optimal, qos: Average())"]),
    ("charge:true", "01fb26a5003a8258", &["signaling.charge=true"]),
    ("csi_delay_subframes", "dd8558961cb8a029", &["signaling.csi_delay_subframes=2", "channel.fading=Iid"]),
    ("Vehicles", "3ff0229bcbc74079", &["channel.device_path_loss=V2vUrban(blockers: Vehicles)", "radio.min_rate_bps_hz=0.3"]),
    ("across_channels", "6622a03937f0664c", &["channel.across_channels=Same", "channel.fading=Iid"]),
    ("NoWorseThanDirect", "7a0b5d04c386d7be", &["radio.guarantee=NoWorseThanDirect", "radio.min_rate_bps_hz=0.1"]),
    ("Adaptive", "a6d4b303d74ceb3d", &["radio.link=Adaptive(margin: OuterLoop(target_bler: 0.01, step_db: 8))", "radio.min_rate_bps_hz=0.05", "d2d.link_m=(100, 200)", "channel.fading=Jakes(ambient_doppler_hz: 80)", "signaling.csi_delay_subframes=4"]),
    ("quantize", "44ceef87c3603c70", &["signaling.quantize=true", "channel.fading=Iid"]),
    ("report_loss", "dd4e4d63b7ba732b", &["signaling.report_loss=0.2", "channel.fading=Iid"]),
    ("header_bits", "a90f0a327d406c6b", &["signaling.header_bits=8"]),
    ("round_subframes", "9febdc5b6b1122c1", &["signaling.round_subframes=1", "schemes.s=TwoTimescale()"]),
    ("report_every", "277527b0e75e6313", &["schemes.s=TwoTimescale(pairing: Optimal, report_every: 4)", "channel.fading=Iid"]),
    ("match_every", "7e8da1f4ce51979c", &["schemes.s=PerSubframe(pairing: Optimal, match_every: 4)", "channel.fading=Iid"]),
    ("candidates", "7aecd17c0d391b8e", &["schemes.s=PerSubframe(pairing: Optimal, candidates: Best(2))", "channel.fading=Iid"]),
    ("Strongest", "65de69afb6fea360", &["schemes.s=TwoTimescale(pairing: Strongest())"]),
    ("Poisson", "ccd35c3545127646", &["cellular.traffic=Poisson(packet_bytes: 900, mean_gap_ms: 3, buffer_bytes: 1900)", "d2d.traffic=Poisson(packet_bytes: 4000, mean_gap_ms: 1)"]),
    ("Periodic", "340dbb1d611edf02", &["cellular.traffic=Periodic(packet_bytes: 900, period_ms: 1)", "d2d.traffic=Periodic(packet_bytes: 4000, period_ms: 3, deadline_ms: 5)", "radio.link=Adaptive()", "cellular.placement=At([(380, 0), (0, 380), (9000, 0)])"]),
    ("V2xAperiodic", "614d4178d2d27d4f", &["cellular.traffic=V2xAperiodic()", "d2d.traffic=V2xAperiodic()"]),
    ("Deadline", "c3bcd4b65d78001d", &["schemes.s=TwoTimescale(pairing: Optimal, policy: Deadline())", "cellular.traffic=Periodic(packet_bytes: 400, period_ms: 3)", "channel.fading=Iid"]),
    ("sharing", "672a9f0c7c37d142", &["schemes.s=TwoTimescale(pairing: Optimal, sharing: Either)", "channel.fading=Iid"]),
    ("network", "a9f6492e18f0d646", &["network=(layout: Hex(site_distance_m: 900), interferers: 2, handover_margin_db: 0)", "d2d.mobility=Linear(velocity_mps: (1000, 0))", "cellular.mobility=Linear(velocity_mps: (0, 1000))", "d2d.placement=Ring(inner_m: 400, outer_m: 450)", "channel.fading=Iid", "radio.min_rate_bps_hz=0.3"]),
    ("sectors:3", "9e0a2fd91f8bb13e", &["network.layout=Hex(sites: 1, sectors: 3)", "channel.path_loss=UMa()", "radio.min_rate_bps_hz=0.1"]),
    ("Uniform", "420e9facfe81fc8a", &["network.layout=Hex()", "cellular.placement=Uniform", "channel.path_loss=UMi()", "radio.min_rate_bps_hz=0.1"]),
    ("indoor_share", "b3ed1ed7df93a096", &["cellular.indoor_share=1", "cellular.count=30", "channel=(path_loss: UMa(), shadowing: Standard, fading: Off)"]),
    ("Fractional", "1838afb8490bba92", &["radio.power_control=Fractional(target_dbm: -80, alpha: 0.8)"]),
    ("report_bits", "5d1c0e7ab3946f28", &["schemes.s=TwoTimescale(pairing: Optimal, report_bits: 2, sharing: Either)", "channel.fading=Iid"]),
    ("Expected", "b80f4c62d7a1e593", &["radio.link=Adaptive(margin: Expected)", "radio.min_rate_bps_hz=0.5", "channel.fading=Jakes(ambient_doppler_hz: 40)", "signaling.csi_delay_subframes=2"]),
    ("Wiener", "17e9a3d05cf8b246", &["radio.link=Adaptive(predictor: Wiener())", "radio.min_rate_bps_hz=0.5", "channel.fading=Jakes(ambient_doppler_hz: 40)", "signaling.csi_delay_subframes=2"]),
    ("Chase", "c4a75f19e0632db8", &["radio.link=Adaptive(harq: Chase(max_transmissions: 2))", "radio.min_rate_bps_hz=0.5", "d2d.link_m=(100, 200)", "channel.fading=Iid", "signaling.csi_delay_subframes=1"]),
    ("Incremental", "9a326be8f41d70c5", &["radio.link=Adaptive(margin: Expected, harq: Incremental())", "radio.min_rate_bps_hz=0.5", "channel.fading=Iid", "signaling.csi_delay_subframes=1"]),
    ("Measured", "6e03b8d7a94c215f", &[r#"channel.path_loss=Measured(file: "builtin:links.csv", start_s: 30)"#, "cellular.count=2", "d2d.count=2"]),
];

/// Whose numbers are meant.
#[derive(Clone, Copy, PartialEq)]
pub enum Build {
    This,
    /// Release 0.1.0.
    Format1,
}

/// The probes that `settings`, in JSON, call for.
pub fn probes_for(settings: &str) -> Vec<usize> {
    // The only key of format 1 that is written even while its model is off.
    let settings = settings.replace("\"csi_delay_subframes\":0", "");
    let is_used = |marker: &str| match marker.split_once(':') {
        Some((key, value)) => settings.contains(&format!("\"{key}\":{value}")),
        None => marker.is_empty() || settings.contains(&format!("\"{marker}\"")),
    };
    (0..PROBES.len()).filter(|&probe| is_used(PROBES[probe].0)).collect()
}

/// A hash of what `build` gives for these probes, and of the custom `code`, if there is any.
pub fn hash(build: Build, probes: &[usize], code: &[String]) -> Result<Key> {
    let mut results = std::collections::BTreeMap::new();
    for &probe in probes {
        let (marker, label, _) = PROBES[probe];
        let result = if build == Build::This { Some(run_probe(probe)?) } else { None };
        let changed = result.filter(|result| !PINNED_RESULTS.lines().any(|line| line == pin(probe, *result)));
        results.insert(marker, changed.map_or(label.to_owned(), |result| result.to_string()));
    }
    Ok(Key::of(&(results, code)))
}

/// What stands for the user's own code in a scheme, since no probe can vouch for it: the versions that the
/// registry gives, or else the whole program.
pub fn custom_code(scheme: &SchemeSettings, registry: &Registry) -> Result<Vec<String>> {
    static PROGRAM: OnceLock<Result<String>> = OnceLock::new();
    if let Some(versions) = scheme.code_versions(registry) {
        return Ok(versions.into_iter().map(str::to_owned).collect());
    }
    let hash_program = || {
        let program = std::env::current_exe().doing("find", "this program".as_ref())?;
        let hash =
            File::open(&program).and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
        Ok(hash.doing("read", &program)?.to_string())
    };
    Ok(vec![PROGRAM.get_or_init(hash_program).clone()?])
}

/// A probe's line in [`PINNED_RESULTS`].
fn pin(probe: usize, result: Key) -> String {
    format!("{result} {}", PROBES[probe].0).trim_end().to_owned()
}

fn outcome(probe: usize) -> Result<SchemeOutcome> {
    let study = Study::parse(BASE, PROBES[probe].2, &Registry::new())?;
    Ok(Replication::run(&study.points[0], 1, &study.registry)?.schemes.swap_remove(0))
}

/// A hash of all that the probe gives: every metric that has a value, and its users, timeline and distributions.
fn run_probe(probe: usize) -> Result<Key> {
    static RESULTS: [OnceLock<Result<Key>>; PROBES.len()] = [const { OnceLock::new() }; PROBES.len()];
    RESULTS[probe].get_or_init(|| Ok(Key::of(&StoredScheme::from(outcome(probe)?)))).clone()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::metrics::Metric;

    /// If this fails, stored results that use the model are refused. If you added a metric or a probe, paste in the new
    /// lines. If a number moved, first give it an entry in `stored::corrections`: once it is pinned, nothing else tells.
    #[test]
    fn every_probe_gives_its_pinned_result() {
        let found: String =
            (0..PROBES.len()).map(|probe| pin(probe, run_probe(probe).unwrap()) + "\n").collect();
        assert!(
            found.lines().eq(PINNED_RESULTS.lines()),
            "src/campaign/probe_results.txt should read:\n{found}"
        );
    }

    #[test]
    fn every_metric_is_above_zero_in_some_probe_of_at_least_two_frames() {
        let outcomes = Vec::from_iter((0..PROBES.len()).map(|probe| outcome(probe).unwrap()));
        let is_unseen =
            |metric: &&Metric| outcomes.iter().all(|outcome| outcome.metric(**metric) <= Some(0.0));
        assert_eq!(Vec::from_iter(Metric::ALL.iter().filter(is_unseen)), [&Metric::CuRate; 0]);
        for (marker, _, overrides) in PROBES {
            let timing = Study::parse(BASE, overrides, &Registry::new()).unwrap().points[0].timing;
            assert!(timing.total >= 2 * timing.frame, "`{marker}`");
        }
    }

    #[test]
    fn each_probe_uses_its_model_and_the_model_shows_in_its_result() {
        let mut results = BTreeSet::new();
        for (probe, (marker, _, overrides)) in PROBES.iter().enumerate() {
            let study = Study::parse(BASE, overrides, &Registry::new()).unwrap();
            let used = probes_for(&serde_json::to_string(&study.points[0].scenario).unwrap());
            assert!(used.contains(&probe) && (probe > 0 || used == [0]), "`{marker}` uses {used:?}");
            assert!(results.insert(run_probe(probe).unwrap()), "`{marker}` changes nothing");
        }
    }
}
