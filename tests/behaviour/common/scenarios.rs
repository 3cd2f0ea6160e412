//! Scenarios that several tests use.

pub const WALKING: &str =
    "cellular: (placement: Ring(inner_m: 480, outer_m: 520), mobility: RandomDirection()),
    d2d: (mobility: RandomDirection()), channel: (fading: Jakes())";

/// Every kind of scheme, on users who come and go, with all that makes a replication's state hard to save.
pub const EVERYTHING: &str = r#"(
    replications: 3,
    time: (duration_s: 3.1, warmup_s: 0.13, subframes_per_frame: 300, outage_window_subframes: 450),
    radio: (noise_dbm: -109, min_rate_bps_hz: 0.8),
    cellular: (count: 4, placement: Ring(inner_m: 400, outer_m: 410), mobility: GaussMarkov(mean_speed_mps: 20, step_s: 0.2)),
    d2d: (count: 24, mobility: Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (350, 350), start_s: 8.9)),
    channel: (path_loss: UMa(), shadowing: Standard),
    signaling: (charge: true, csi_delay_subframes: 3),
    schemes: {
        "direct": Direct,
        "warm": TwoTimescale(pairing: Auction(warm_start: true), policy: Tracking()),
        "no_transfer": TwoTimescale(pairing: NoTransfer),
        "random": TwoTimescale(pairing: Random),
        "instant": PerSubframe(pairing: Auction(warm_start: true)),
        "average": PerSubframe(pairing: Optimal, qos: Average()),
    },
    sweep: {"channel.fading": [Jakes(), Rician()]},
)"#;

/// The same with periods, shortlists, rounds, bursts, links that can fail and imperfect reports.
pub const EVERY_LINK_KEY: &str = r#"(
    replications: 2,
    time: (duration_s: 0.9, warmup_s: 0.13, subframes_per_frame: 130, outage_window_subframes: 200),
    radio: (carrier_ghz: 0.5, noise_figure_db: 17, channel_bandwidth_mhz: 0.5, min_rate_bps_hz: 0.2, guarantee: NoWorseThanDirect),
    cellular: (count: 5, power_mw: 0.2, mobility: Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (350, 350), start_s: 8.9)),
    d2d: (count: 24, mobility: Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (330, 340), start_s: 8.9)),
    channel: (fading: Jakes()),
    signaling: (charge: true, csi_delay_subframes: 1, header_bits: 4, round_subframes: 2, report_loss: 0.1),
    schemes: {
        "direct": Direct,
        "warm": TwoTimescale(pairing: Auction(warm_start: true), policy: Tracking(), report_every: 3),
        "strongest": TwoTimescale(pairing: Strongest(cu_below_db: 30), report_every: 7),
        "instant": PerSubframe(pairing: Optimal, report_every: 4, match_every: 6),
        "average": PerSubframe(pairing: NoTransfer, qos: Average(time_constant_s: 0.1), report_every: 5, match_every: 10, candidates: Best(3)),
        "by_strength": PerSubframe(pairing: Strongest(cu_below_db: 30), qos: Average(), report_every: 2),
    },
    sweep: {"radio.link,signaling.quantize,channel.across_channels": [(Shannon, false, Same), (Adaptive(), true, Independent)]},
)"#;

/// Quick, but with motion and both timescales.
pub const SMALL: &str = r#"(
    replications: 3, time: (duration_s: 0.6, subframes_per_frame: 200), cellular: (count: 3), channel: (fading: Jakes()),
    d2d: (count: 4, mobility: RandomWaypoint(speed_mps: (5, 20))), sweep: {"radio.min_rate_bps_hz": [1.0, 1.8]},
)"#;
