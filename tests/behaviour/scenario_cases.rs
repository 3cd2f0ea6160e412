//! Scenarios as people really write them: each is read rightly, or refused with its true cause and a remedy.

use d2dsim::{ErrorKind, Registry, Study};
use rand::{RngExt, SeedableRng};

use crate::common::*;

pub fn case(name: &str) -> String {
    std::fs::read_to_string(in_project(&format!("tests/cases/scenarios/{name}"))).unwrap()
}

fn warnings(text: &str, overrides: &[&str]) -> String {
    let study = Study::parse(text, overrides, &Registry::new()).unwrap_or_else(|error| panic!("{error}"));
    study.warnings().join("\n")
}

fn assert_refused(text: &str, overrides: &[&str], words: &str) {
    let error =
        Study::parse(text, overrides, &Registry::new()).err().unwrap_or_else(|| panic!("accepted: {text}"));
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{text}: {error}");
}

const TINY: [&str; 4] = ["replications=1", "time.duration_s=0.02", "cellular.count=2", "d2d.count=2"];

/// The `scenario.ron` of a tiny run, which has every setting as it was understood.
fn understood(text: &str, overrides: &[&str]) -> String {
    let lab = Lab::new("");
    let study = Study::parse(text, &[&TINY, overrides].concat(), &Registry::new());
    study.unwrap_or_else(|error| panic!("{error}")).run(&d2dsim::RunOptions::new(lab.path("out"))).unwrap();
    lab.read("out/scenario.ron")
}

#[test]
fn a_value_with_a_unit_is_given_the_right_key_and_number() {
    assert_refused(&case("dbm-unit.ron"), &[], "`power_dbm: 20`");
    assert_refused("()", &["d2d.power_mw=20 dBm"], "`power_dbm: 20`");
    for (line, words) in [
        ("d2d: (power_mw: \"23 dBm\")", "`power_dbm: 23`"),
        ("d2d: (power_mw: -10 dBW)", "`power_dbm: 20`"),
        ("d2d: (power_mw: -10)", "`power_dbm: -10`"),
        ("d2d: (power_dbm: 100mW)", "`power_mw: 100`"),
        ("d2d: (power_mw: 0.2 W /* a phone */)", "`power_mw: 200`"),
        ("d2d: (power_w: 0.2)", "`power_mw: 200`"),
        ("d2d: (tx_power_dbm: 20)", "`power_dbm`?"),
        ("d2d: (power: 20)", "`power_mw` or `power_dbm`"),
        ("d2d: (power_mw: 20, power_dbm: 20)", "both given"),
        ("d2d: (power_dbm: 200)", "`power_dbm` is above the limit"),
        ("sweep: {\"d2d.power_mw\": [10dBm, 20dBm]}", "`power_dbm: 10`"),
        ("radio: (carrier_ghz: 900MHz)", "`carrier_ghz: 0.9`"),
        ("radio: (carrier_mhz: 900)", "`carrier_ghz: 0.9`"),
        ("radio: (bandwidth_hz: 180e3)", "`channel_bandwidth_mhz: 0.18`"),
        ("radio: (noise_dbm: 1e-13 W)", "`noise_dbm: -100`"),
        ("radio: (noise_dbm: -174 dBm/Hz)", "-114 for 1 MHz"),
        ("radio: (min_rate_bps_hz: 2 Mbps)", "is in bit/s/Hz"),
        ("time: (duration_s: 2min)", "`duration_s: 120`"),
        ("time: (duration_ms: 500)", "`duration_s: 0.5`"),
        ("time: (subframe_ms: 125 µs)", "`subframe_ms: 0.125`"),
        ("time: (subframes_per_frame: 1s)", "counts subframes"),
        ("precision: (relative_ci95: 5%)", "`relative_ci95: 0.05`"),
        ("d2d: (mobility: RandomDirection(speed_mps: 36 km/h))", "`speed_mps: 10`"),
        ("d2d: (mobility: RandomDirection(speed_mps: (18km/h, 36km/h)))", "write 5 for `speed_mps`"),
        ("d2d: (mobility: RandomDirection(speed_kmh: (18, 36)))", "`speed_mps: (5, 10)`"),
        ("d2d: (placement: Ring(inner_m: 1, outer_m: 0.4km))", "`outer_m: 400`"),
    ] {
        assert_refused(&format!("({line})"), &[], words);
    }
}

#[test]
fn a_power_in_dbm_is_the_same_power_in_mw() {
    let expected = understood("(d2d: (power_mw: 100))", &[]);
    assert_eq!(understood("(d2d: (power_dbm: 20))", &[]), expected);
    assert_eq!(understood("(d2d: (power_mw: 5))", &["d2d.power_dbm=20"]), expected);
    assert_eq!(understood("(d2d: (power_dbm: 5))", &["d2d.power_mw=100"]), expected);
    assert_eq!(understood(r#"(sweep: {"d2d.power_dbm": [1, 2]})"#, &["d2d.power_mw=100"]), expected);

    let swept = simulate(&understood(r#"(sweep: {"d2d.power_dbm": [0, 20]})"#, &[]), &[]);
    let rate = |summary, point| mean(summary, point, "per_subframe", "d2d_sum_rate");
    let alone = simulate(&expected, &[]);
    assert!(rate(&swept, 1) == rate(&alone, 0) && rate(&swept, 0) < rate(&alone, 0));
}

#[test]
fn ranges_lists_bare_text_and_other_formats_get_hints_that_point_the_right_way() {
    assert_refused(&case("range.ron"), &[], "Range(from: 5, to: 40,");
    assert_refused(&case("not-ron.toml"), &[], "TOML or INI, but scenarios are in RON");
    assert_refused(&case("not-ron.toml"), &[], "d2dsim init");
    assert_refused("()", &["d2d.count=[5, 10]"], r#"sweep: {"d2d.count": [5, 10]}"#);
    assert_refused("()", &["name=My cell"], "\"My cell\"");
    for (text, words) in [
        (r#"(sweep: {"d2d.count": 5..=40})"#, "Range(from: 5, to: 40,"),
        (r#"(sweep: {"d2d.count": [5:5:40]})"#, "Range(from:"),
        (r#"(sweep: {"d2d.count": range(5, 40, 5)})"#, "Range(from:"),
        (r#"(sweep: {"d2d.count": Range(5, 40, 5)})"#, "from, to, step"),
        (r#"(sweep: {"d2d.count": Range(from: 5, to: 1)})"#, "steps away"),
        (r#"(sweep: {"d2d.count": Range(from: 5, to: 9, step: 0)})"#, "other than 0"),
        (r#"(sweep: {"seed": Range(from: 0, to: 1e300)})"#, "limit of 10000 points"),
        ("(d2d: (count: 5..40))", r#"sweep: {"d2d.count": Range(from: 5, to: 40"#),
        ("(d2d: (link_m: 10-30))", "`(10, 30)`"),
        ("(channel: (fading: [Iid, Off]))", r#"sweep: {"channel.fading": [Iid, Off]}"#),
        (
            "(d2d: (mobility: RandomDirection(speed_mps: [1, 3, 10])))",
            r#""d2d.mobility.speed_mps": [1, 3, 10]"#,
        ),
        ("(d2d.count: 5)", "`d2d: (count: ...)`"),
        ("(name: My first cell, seed: 2)", "\"My first cell\""),
        ("(d2d: (mobility: Trace(file: data/walk.csv)))", "\"data/walk.csv\""),
        ("(d2d: (mobility: Trace(file: /data/walk.csv)))", "\"/data/walk.csv\""),
        ("(d2d: (mobility: Trace(file: C:\\data\\walk.csv)))", "\"C:/data/walk.csv\""),
        ("{\"d2d\": {\"count\": 30}}", "JSON"),
        ("# my cell\nd2d:\n  count: 30\n", "YAML"),
        ("seed = 3\n", "TOML"),
        ("seed: 3, replications: 2", "inside brackets"),
        ("Scenario { seed: 3 }", "round brackets"),
    ] {
        assert_refused(text, &[], words);
    }
}

#[test]
fn short_and_long_spellings_mean_the_same() {
    let walk = |keys: &str| {
        format!("(d2d: (link_m: {keys}, mobility: RandomWaypoint(speed_mps: {keys}, pause_s: {keys})))")
    };
    for (text, overrides, plain) in [
        (case("newtype-variant.ron"), &[][..], "(channel: (fading: Jakes(ambient_doppler_hz: 3)))"),
        (case("number-suffix.ron"), &[], "()"),
        (
            case("some-then-set.ron"),
            &["precision.relative_ci95=0.1"],
            "(precision: (metric: \"cu_rate\", relative_ci95: 0.1))",
        ),
        (
            "(precision: None)".to_owned(),
            &["precision.max_replications=2"],
            "(precision: (max_replications: 2))",
        ),
        (walk("3"), &[], &walk("(3, 3)")),
    ] {
        let cap: &[&str] = if text.contains("Some") { &["precision.max_replications=2"] } else { &[] };
        assert_eq!(understood(&text, &[overrides, cap].concat()), understood(plain, cap));
    }
    assert_eq!(simulate(&case("scalar-speed.ron"), &TINY).points(), 4);
}

#[test]
fn a_range_in_a_sweep_is_the_list_that_one_would_type() {
    let sweep = |values: &str| format!("(sweep: {{\"radio.min_rate_bps_hz\": {values}}})");
    for (range, list) in [
        ("Range(from: 0, to: 0.3, step: 0.1)", "[0, 0.1, 0.2, 0.3]"),
        ("Range(from: 0.3, to: 0, step: -0.15)", "[0.3, 0.15, 0]"),
        ("[Range(from: 1, to: 2), 0.5]", "[1, 2, 0.5]"),
    ] {
        assert_eq!(understood(&sweep(range), &[]), understood(&sweep(list), &[]));
        assert_eq!(warnings(&sweep(range), &[]), "");
    }
    assert!(warnings(&sweep("Range(from: 1, to: 4, step: 2)"), &[]).contains("stops at 3"));
}

#[test]
fn a_key_that_is_said_to_have_no_effect_has_none() {
    assert!(
        warnings(&case("carrier-no-effect.ron"), &[]).contains("`PowerLaw` path loss does not depend on it")
    );
    let direct = r#"schemes={"a": Direct}"#;
    let optimal = r#"schemes={"a": PerSubframe(pairing: Optimal)}"#;
    let trace = r#"d2d.mobility=Trace(file: "builtin:streets.csv", id_prefix: "car", origin_m: (350, 350))"#;
    for (context, key, value) in [
        ("d2d.mobility=Linear()", "radio.carrier_ghz", "28"),
        (optimal, "signaling.price_bits", "3"),
        (r#"schemes={"a": TwoTimescale(pairing: NoTransfer)}"#, "signaling.price_bits", "3"),
        (optimal, "signaling.mean_csi_bits", "3"),
        (direct, "signaling.share_bits", "3"),
        (direct, "signaling.csi_delay_subframes", "3"),
        (direct, "d2d.power_mw", "3"),
        (direct, "d2d.link_m", "3"),
        ("channel.fading=Off", "signaling.csi_delay_subframes", "3"),
        (trace, "d2d.placement", "Ring(inner_m: 1, outer_m: 2)"),
        ("d2d.mobility=RandomDirection(speed_mps: 0)", "d2d.mobility.mean_leg_s", "3"),
        ("seed=1", "input_dir", "\"traces\""),
    ] {
        let setting = format!("{key}={value}");
        let without = [&TINY[..], &[context]].concat();
        let with = [&without[..], &[&setting]].concat();
        let warning = warnings("()", &with);
        assert!(warning.contains(key) && warning.contains("is set, but has no effect"), "{key}: {warning}");
        assert!(!warnings("()", &without).contains("no effect"));
        assert_eq!(simulate("()", &with).fingerprint(), simulate("()", &without).fingerprint(), "{key}");
    }
}

#[test]
fn keys_of_mean_gains_earn_no_warning_where_a_per_subframe_scheme_reports_them() {
    for sweep in [r#""signaling.mean_csi_bits": [4, 8]"#, r#""time.subframes_per_frame": [5, 10]"#] {
        let text = format!(
            r#"(time: (outage_window_subframes: 20), schemes: {{"a": PerSubframe()}}, sweep: {{{sweep}}})"#
        );
        for (context, has_effect) in [
            ("seed=1", false),
            ("radio.guarantee=NoWorseThanDirect", true),
            ("signaling.report_loss=0.1", true),
            ("signaling.quantize=true", true),
        ] {
            let overrides = [&TINY[..], &[context]].concat();
            let summary = simulate(&text, &overrides);
            let [first, second] = [0, 1].map(|point| mean(&summary, point, "a", "mean_gain_bits"));
            assert_eq!(first != second, has_effect, "{sweep} with {context}");
            assert_eq!(
                warnings(&text, &overrides).contains("no effect"),
                !has_effect,
                "{sweep} with {context}"
            );
        }
    }
}

#[test]
fn a_key_that_matters_at_one_point_earns_no_warning() {
    let bandwidths = r#"(sweep: {"radio.channel_bandwidth_mhz": [1, 2]})"#;
    assert!(warnings(bandwidths, &[]).contains("`signaling.charge`"));
    assert_eq!(warnings(bandwidths, &["signaling.charge=true"]), "");
    let fadings =
        r#"(radio: (carrier_ghz: 5), d2d: (mobility: Linear()), sweep: {"channel.fading": [Iid, Jakes()]})"#;
    assert_eq!(warnings(fadings, &[]), "");
}

#[test]
fn physics_that_cannot_be_meant_earns_a_warning() {
    for (text, words) in [
        (case("noise-sign.ron").as_str(), "did you mean -100?"),
        (&case("fast-fading.ron"), "5.6 cycles in a subframe"),
        (&case("fast-fading.ron"), "`time.subframe_ms`"),
        (&case("low-mast.ron"), "`UMa` is a model for a 25 m mast"),
        ("(channel: (path_loss: UMi(bs_height_m: 60)))", "10 m mast"),
        ("(channel: (path_loss: V2vUrban()))", "links between vehicles"),
        ("(channel: (path_loss: PowerLaw(loss_at_1m_db: -38)))", "did you mean 38?"),
        ("(channel: (fading: Jakes(ambient_doppler_hz: 2000)))", "2.0 cycles"),
        ("(radio: (noise_dbm: -174))", "thermal noise of -114 dBm"),
        ("(radio: (carrier_ghz: 900))", "write 0.9"),
        ("(radio: (channel_bandwidth_mhz: 180000))", "wider than its carrier"),
        ("(radio: (min_rate_bps_hz: 500))", "SNR above 60 dB"),
        ("(d2d: (power_dbm: 60))", "1000 W"),
        ("(d2d: (mobility: Linear(velocity_mps: (180, 240))))", "1080 km/h"),
        (r#"(sweep: {"radio.noise_dbm": [-90, 90, 100]})"#, "at 2 of 3 sweep points"),
    ] {
        assert!(warnings(text, &[]).contains(words), "{text}: {}", warnings(text, &[]));
    }
    assert!(!warnings(&case("fast-fading.ron"), &["time.subframe_ms=0.04"]).contains("cycles"));
}

#[test]
fn no_shipped_scenario_earns_a_warning() {
    for bytes in
        files_under(&in_project("scenarios")).iter().filter(|(name, _)| name.extension().unwrap() == "ron")
    {
        let found = warnings(std::str::from_utf8(bytes.1).unwrap(), &[]);
        assert_eq!(found, "", "{}", bytes.0.display());
    }
}

#[test]
fn a_placement_seed_gives_every_replication_the_same_paths_and_fresh_fading() {
    let lab =
        Lab::new(&format!("(replications: 2, time: (duration_s: 0.2, subframes_per_frame: 100), {WALKING})"));
    let paths = |flags: &str| {
        lab.ok(&format!("run cell.ron -o out --force --log positions {flags}"));
        let rows = lab.table("out/positions.csv");
        ["0", "1"].map(|replication| {
            let own = rows.iter().filter(|row| row["replication"] == replication);
            own.map(|row| [number(row, "x_m"), number(row, "y_m")]).collect::<Vec<_>>()
        })
    };
    let free = paths("");
    let fixed = paths("--set placement_seed=7");
    assert!(free[0] != free[1] && fixed[0] == fixed[1] && !fixed[0].is_empty());
    let summary = d2dsim::Summary::open(lab.path("out")).unwrap();
    assert!(summary.get(0, "two_timescale", "cu_rate").unwrap().ci95 > Some(0.0));
    assert_eq!(paths("--set placement_seed=7 --seed 2"), fixed);
    assert_ne!(paths("--set placement_seed=8"), fixed);
}

#[test]
fn mutated_scenarios_load_or_are_refused_without_a_panic() {
    const PIECES: [&str; 24] = [
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        ":",
        "\"",
        "..",
        "..=",
        "/*",
        "//",
        "r#",
        "\\",
        "-",
        " µs",
        "1e999",
        "é",
        "Some(",
        "None",
        "Range(from: 1, to: 3)",
        "\n",
        "#![",
    ];
    let mut originals: Vec<Vec<u8>> =
        files_under(&in_project("tests/cases/scenarios")).into_values().collect();
    originals.extend([SMALL.into(), std::fs::read(in_project("scenarios/pedestrian.ron")).unwrap()]);
    let lab = Lab::new("");
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(14);
    let mut loaded = 0;
    for _ in 0..6000 {
        let mut bytes = originals[rng.random_range(0..originals.len())].clone();
        for _ in 0..rng.random_range(1..4) {
            let start = rng.random_range(0..=bytes.len());
            let end = bytes.len().min(start + rng.random_range(0..4));
            let piece = match rng.random_range(0..4) {
                0 => vec![rng.random()],
                1 => Vec::new(),
                _ => PIECES[rng.random_range(0..PIECES.len())].into(),
            };
            bytes.splice(start..end, piece);
        }
        lab.write("cell.ron", &bytes);
        let tail = String::from_utf8_lossy(&bytes[rng.random_range(0..=bytes.len())..]);
        let assignment = format!("d2d.link_m={tail}");
        for outcome in [
            Study::load(lab.path("cell.ron"), &[], &Registry::new()),
            Study::parse("()", &[&assignment], &Registry::new()),
        ] {
            match outcome {
                Ok(_) => loaded += 1,
                Err(error) => assert!(error.kind() == ErrorKind::Input && !error.to_string().is_empty()),
            }
        }
    }
    assert!((100..6000).contains(&loaded), "{loaded}");
}
