//! What property tests share.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search.
pub fn seeded_runner(cases: u32) -> TestRunner {
    let quick = Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    TestRunner::new(prop::test_runner::contextualize_config(quick))
}

/// Packets of any model, with or without a deadline and a limit on the buffer.
pub fn any_traffic() -> impl Strategy<Value = String> {
    let limits =
        (prop::option::of(3..80_u32), prop::option::of(2000..6000_u32)).prop_map(|(deadline, buffer)| {
            deadline.map(|ms| format!("deadline_ms: {ms}, ")).unwrap_or_default()
                + &buffer.map(|bytes| format!("buffer_bytes: {bytes}")).unwrap_or_default()
        });
    (0..3, 10..2000_u32, 0.4..30.0, limits).prop_map(|(model, bytes, gap_ms, limits)| match model {
        0 => format!("Poisson(packet_bytes: {bytes}, mean_gap_ms: {gap_ms}, {limits})"),
        1 => format!("Periodic(packet_bytes: {bytes}, period_ms: {gap_ms}, {limits})"),
        _ => format!("V2xAperiodic({limits})"),
    })
}

/// A small scenario with a random mix of link, reports, traffic, sharing, periods and cells.
#[derive(Clone, Debug)]
pub struct Mix {
    pub seed: u64,
    pub is_network: bool,
    pub link: &'static str,
    pub report_bits: &'static str,
    pub min_rate: f64,
    pub guarantee: &'static str,
    pub traffic: [String; 2],
    pub is_charged: bool,
    pub delay: u32,
    pub quantize: bool,
    pub loss: f64,
    pub rounds: u32,
    pub sharing: &'static str,
    pub pairing: &'static str,
    pub report_every: u64,
    pub match_every: u64,
    /// 0 for all pairs.
    pub candidates: usize,
}

pub const HARQ_LINKS: [&str; 3] = [
    "Adaptive(harq: Chase(max_transmissions: 3, round_trip_subframes: 2))",
    "Adaptive(margin: Fixed(db: -3), harq: Incremental(round_trip_subframes: 5))",
    "Adaptive(margin: Expected, predictor: Wiener(), harq: Incremental())",
];

/// One in three has coarse reports, expected goodputs or HARQ.
pub fn any_mix() -> impl Strategy<Value = Mix> {
    let links = [&["Shannon", "Shannon", "Adaptive(margin: Expected)"][..], &HARQ_LINKS].concat();
    let bits = select(&["None", "1", "(cu_bs: 0, cu_dt: 3, dt_dr: 1)"][..]);
    let informed = (any_plain_mix(), select(links), bits).prop_map(|(mix, link, report_bits)| Mix {
        link,
        report_bits,
        ..mix
    });
    prop_oneof![2 => any_plain_mix(), 1 => informed]
}

fn any_plain_mix() -> impl Strategy<Value = Mix> {
    let traffic = || prop_oneof![Just("FullBuffer".to_owned()), any_traffic()];
    let radio = (
        select(&["Shannon", "Adaptive()", "Adaptive(margin: Fixed(db: 1))"][..]),
        select(&[0.0, 0.4, 1.1][..]),
        select(&["Minimum", "NoWorseThanDirect"][..]),
    );
    let signaling = (
        any::<bool>(),
        select(&[0, 0, 1, 4][..]),
        prop::bool::weighted(0.3),
        select(&[0.0, 0.0, 0.3][..]),
        select(&[0, 0, 1][..]),
    );
    let scheme = (
        select(&["Relay", "Underlay", "Either"][..]),
        select(&["Optimal", "Auction()", "NoTransfer"][..]),
        (select(&[1, 3][..]), select(&[1, 4][..]), select(&[0, 2][..])),
    );
    ((1..10_000_u64, any::<bool>()), radio, [traffic(), traffic()], signaling, scheme).prop_map(
        |(
            (seed, is_network),
            (link, min_rate, guarantee),
            traffic,
            signaling,
            (sharing, pairing, periods),
        )| {
            let (is_charged, delay, quantize, loss, rounds) = signaling;
            let (report_every, match_every, candidates) = periods;
            Mix {
                seed,
                is_network,
                link,
                report_bits: "None",
                min_rate,
                guarantee,
                traffic,
                is_charged,
                delay,
                quantize,
                loss,
                rounds,
                sharing,
                pairing,
                report_every,
                match_every,
                candidates,
            }
        },
    )
}

impl Mix {
    /// 300 subframes in frames of 50. In a network, users are fast enough to change their cells.
    pub fn scenario(&self, schemes: &[String]) -> String {
        let Self { seed, link, min_rate, guarantee, is_charged, delay, quantize, loss, rounds, .. } = self;
        let [cu_traffic, d2d_traffic] = &self.traffic;
        let (layout, speed) = if self.is_network { ("At([(0, 0), (500, 0)])", 900) } else { ("Single", 10) };
        let fading = if link.contains("Wiener") { "Jakes()" } else { "Iid" };
        let users = format!(
            "placement: Ring(inner_m: 100, outer_m: 450), mobility: RandomDirection(speed_mps: {speed})"
        );
        let schemes = String::from_iter(
            schemes.iter().enumerate().map(|(name, scheme)| format!("\"{name}\": {scheme}, ")),
        );
        format!(
            "(seed: {seed}, replications: 1, time: (duration_s: 0.3, subframes_per_frame: 50, outage_window_subframes: 70),
            network: (layout: {layout}, handover_margin_db: 0), radio: (link: {link}, min_rate_bps_hz: {min_rate}, guarantee: {guarantee}),
            cellular: (count: 3, traffic: {cu_traffic}, {users}), d2d: (count: 4, traffic: {d2d_traffic}, link_m: (20, 400), {users}),
            signaling: (charge: {is_charged}, csi_delay_subframes: {delay}, quantize: {quantize}, report_loss: {loss},
                round_subframes: {rounds}, buffer_report_bits: 0),
            channel: (fading: {fading}), schemes: {{{schemes}}})"
        )
    }

    /// Under `Underlay` the policy is `Threshold`, since nobody takes turns.
    pub fn two_timescale(&self, policy: &str) -> String {
        let Self { sharing, pairing, report_every, report_bits, .. } = self;
        let policy = if *sharing == "Underlay" { "Threshold" } else { policy };
        format!(
            "TwoTimescale(pairing: {pairing}, policy: {policy}, sharing: {sharing}, report_every: {report_every},
                report_bits: {report_bits})"
        )
    }

    pub fn per_subframe(&self, qos: &str) -> String {
        let Self { sharing, pairing, report_every, match_every, report_bits, .. } = self;
        let candidates =
            if self.candidates == 0 { "All".to_owned() } else { format!("Best({})", self.candidates) };
        format!(
            "PerSubframe(pairing: {pairing}, qos: {qos}, sharing: {sharing}, report_every: {report_every},
                match_every: {match_every}, candidates: {candidates}, report_bits: {report_bits})"
        )
    }

    pub fn every_scheme(&self) -> [String; 5] {
        let [threshold, tracking] = ["Threshold", "Tracking()"].map(|policy| self.two_timescale(policy));
        [
            threshold,
            tracking,
            self.per_subframe("Instant"),
            self.per_subframe("Average()"),
            "Direct".to_owned(),
        ]
    }
}
