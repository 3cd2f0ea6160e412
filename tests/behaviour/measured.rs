//! Losses from a table, and the log that writes one.

use d2dsim::{Registry, Scheme, Study, Subframe};
use serde::{Deserialize, Serialize};

use crate::common::*;

const READ: &str = r#"--set channel.path_loss=Measured(file:"links.csv")"#;

/// One CU and one pair. Both send 100 mW over noise of -100 dBm, so a loss of 120 dB gives an SNR of 1.
fn couple(rows: &str) -> Lab {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 2, subframes_per_frame: 500), radio: (min_rate_bps_hz: 1.5),
            cellular: (count: 1, power_mw: 100), d2d: (count: 1, power_mw: 100),
            channel: (path_loss: Measured(file: "links.csv"), fading: Off),
            schemes: {"relay": TwoTimescale(pairing: Optimal), "direct": Direct})"#,
    );
    lab.write("links.csv", format!("time_s,from,to,loss_db\n{rows}"));
    lab
}

/// The rows that give a couple's four links these SNRs at a time.
fn rows(time_s: f64, snrs: [f64; 4]) -> String {
    let links = ["cu_0,bs", "cu_0,dt_0", "dt_0,bs", "dt_0,dr_0"].into_iter().zip(snrs);
    links.map(|(link, snr)| format!("{time_s},{link},{}\n", 120.0 - 10.0 * libm::log10(snr))).collect()
}

fn result(lab: &Lab, folder: &str, scheme: &str, metric: &str) -> f64 {
    mean(&d2dsim::Summary::open(lab.path(folder)).unwrap(), 0, scheme, metric)
}

/// Runs the scenario with `--log links`, and then on that log. Every figure of every replication must agree.
fn assert_read_back(lab: &Lab, flags: &str, tolerance: f64) {
    lab.ok(&format!("run cell.ron -o model --force --log links {flags}"));
    lab.write("links.csv", lab.read("model/links.csv"));
    lab.ok(&format!("run cell.ron -o table --force {flags} {READ}"));
    let [model, table] = ["model", "table"].map(|folder| lab.table(&format!("{folder}/replications.csv")));
    assert!(model.len() == table.len() && model.len() > 20);
    for (model, table) in model.iter().zip(&table).filter(|(model, table)| model != table) {
        let expected = number(model, "value");
        assert_near(
            number(table, "value"),
            expected,
            tolerance * expected.abs(),
            &format!("{flags} {model:?}"),
        );
    }
}

#[test]
fn logged_losses_read_back_give_the_same_results_for_users_at_rest() {
    let lab = Lab::new(
        r#"(replications: 3, time: (duration_s: 0.5, warmup_s: 0.25, subframes_per_frame: 200),
            radio: (noise_dbm: -109, min_rate_bps_hz: 0.8), cellular: (count: 4), d2d: (count: 5),
            channel: (fading: Jakes(ambient_doppler_hz: 20)),
            schemes: {"paper": TwoTimescale(), "direct": Direct,
                      "either": TwoTimescale(pairing: Optimal, sharing: Either, report_bits: 2),
                      "short": PerSubframe(pairing: Optimal, qos: Average(), candidates: Best(2))})"#,
    );
    for flags in [
        "--set channel.shadowing=LogNormal()",
        "--set channel.path_loss=UMa() --set channel.shadowing=Standard --set d2d.indoor_share=0.5 \
         --set radio.power_control=Fractional(alpha:0.8)",
        "--set channel.path_loss=UMi() --set radio.link=Adaptive(margin:Expected,predictor:Wiener(),harq:Chase()) \
         --set signaling.csi_delay_subframes=2 --set cellular.traffic=Poisson(packet_bytes:200,mean_gap_ms:3)",
    ] {
        assert_read_back(&lab, flags, 1e-6);
    }
}

#[test]
fn the_log_covers_users_who_come_and_go_inside_frames() {
    let lab = Lab::new(
        r#"(replications: 2, time: (duration_s: 1.3, warmup_s: 0.2, subframes_per_frame: 400), radio: (min_rate_bps_hz: 1),
            cellular: (mobility: Trace(file: "at.csv", id_prefix: "c")), d2d: (mobility: Trace(file: "at.csv", id_prefix: "p")),
            signaling: (csi_delay_subframes: 3, quantize: true),
            schemes: {"paper": TwoTimescale(), "fast": PerSubframe(pairing: Optimal, sharing: Either)})"#,
    );
    let stays = [
        ("c0", 0.0, 0.5),
        ("c1", 0.3, 9.0),
        ("p0", 0.0, 9.0),
        ("p1", 0.55, 0.7),
        ("p2", 1.3, 9.0),
        ("p3", 7.0, 9.0),
    ];
    let samples = stays.iter().zip(0..).map(|((id, from_s, to_s), place)| {
        let x_m = 500 - 70 * place;
        format!("{from_s},{id},{x_m},0\n{to_s},{id},{x_m},0\n")
    });
    lab.write("at.csv", format!("t,id,x,y\n{}", String::from_iter(samples)));
    assert_read_back(&lab, "", 1e-6);
    let log = lab.read("links.csv");
    assert!(log.contains("cu_1,dt_1") && !log.contains("cu_0,dt_1") && !log.contains("dt_3"));
}

#[test]
fn the_log_gives_each_loss_with_the_places_that_cause_it() {
    let lab = Lab::new(
        "(replications: 1, time: (duration_s: 0.5, subframes_per_frame: 200), network: (layout: At([(30, 40)])),
          cellular: (count: 2, mobility: Linear(velocity_mps: (10, 0))), d2d: (count: 3))",
    );
    lab.ok("run cell.ron -o out --log links");
    let rows = lab.table("out/links.csv");
    assert_eq!(rows.len(), 4 * (2 + 2 * 3 + 2 * 3));
    assert_eq!(Vec::from_iter(rows.iter().step_by(14).map(|row| &row["time_s"])), ["0", "0.2", "0.4", "0.5"]);
    for row in &rows {
        let [x, y] = ["x", "y"]
            .map(|axis| number(row, &format!("from_{axis}_m")) - number(row, &format!("to_{axis}_m")));
        assert_near(number(row, "loss_db"), 40.0 * libm::log10(libm::hypot(x, y)), 1e-9, "the loss");
        assert_eq!([&row["from_z_m"], &row["to_z_m"]], ["1.5", if row["to"] == "bs" { "25" } else { "1.5" }]);
    }
    lab.ok("run cell.ron -o some --log links --log-users d2d:1 --log-time 0.25..0.35");
    assert_eq!(lab.table("some/links.csv").len(), 2 + 2);
    lab.fails("run cell.ron -o many --log links --set network.layout=Hex()", 2, &["several cells"]);
}

/// Alone the CU gets log2(1 + 1) = 1. Relayed it gets half of min(log2(1 + 63), log2(1 + 1 + 254)) = 3, so it needs half
/// of the time for its 1.5. In the other half the pair sends at log2(1 + 1023) = 10.
#[test]
fn a_cell_worked_out_on_paper_agrees() {
    let lab = couple(&rows(0.0, [1.0, 63.0, 254.0, 1023.0]));
    lab.ok("run cell.ron -o out");
    for (scheme, metric, expected) in
        [("direct", "cu_rate", 1.0), ("relay", "cu_rate", 1.5), ("relay", "d2d_sum_rate", 5.0)]
    {
        assert_near(result(&lab, "out", scheme, metric), expected, 1e-5, metric);
    }
}

#[test]
fn losses_are_linear_in_decibels_and_plans_follow_them_while_nobody_moves() {
    let snrs = |cu_bs, dt_dr| [cu_bs, 63.0, 1e4, dt_dr];
    let samples = [
        (10.0, snrs(0.01, 1e2)),
        (10.7005, snrs(1.0, 1e3)),
        (11.5, snrs(0.1, 1e4)),
        (11.8, snrs(0.0, 1e4)),
        (12.0, snrs(1.0, 1e4)),
    ];
    let lab = couple(&String::from_iter(samples.iter().map(|&(time_s, snrs)| rows(time_s, snrs))));
    lab.ok("run cell.ron -o out --log subframes,payoffs --set channel.path_loss.start_s=10");
    let expected = |time_s: f64, link: usize| {
        let two = samples.windows(2).find(|two| time_s + 10.0 < two[1].0).unwrap();
        let part = (time_s + 10.0 - two[0].0) / (two[1].0 - two[0].0);
        (libm::pow(two[0].1[link], 1.0 - part) * libm::pow(two[1].1[link], part)).max(1e-12)
    };
    let [subframes, payoffs] = ["subframes", "payoffs"].map(|log| lab.table(&format!("out/{log}.csv")));
    assert_eq!([subframes.len(), payoffs.len()], [4000, 4]);
    for row in &subframes {
        let time_s = number(row, "subframe") / 1e3;
        assert_near(number(row, "snr_cu_bs") / expected(time_s, 0), 1.0, 1e-6, &format!("at {time_s} s"));
    }
    for row in &payoffs {
        let snr = expected(number(row, "frame") / 2.0, 3);
        assert_near(number(row, "snr_dt_dr") / snr, 1.0, 1e-6, "the mean");
        assert_near(number(row, "payoff"), libm::log2(1.0 + snr) / 2.0, 1e-4, "the payoff");
    }
}

/// CU 0 is heard only by pair 0, and CU 1 by nobody. Pair 1 is cut off from all, and pair 2 from its own DR.
/// At the second sweep point CU 2 joins, which reaches only the BS, and has time to spare for pair 0.
#[test]
fn no_path_gives_finite_and_right_figures_with_every_link_and_scheme() {
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 0.6, subframes_per_frame: 300), radio: (min_rate_bps_hz: 0.5),
            cellular: (count: 3), d2d: (count: 3),
            channel: (path_loss: Measured(file: "links.csv"), fading: Jakes(ambient_doppler_hz: 50)),
            schemes: {
                "direct": Direct,
                "paper": TwoTimescale(),
                "tracking": TwoTimescale(pairing: Optimal, policy: Tracking(), report_bits: 2),
                "deadline": TwoTimescale(pairing: NoTransfer, policy: Deadline(), report_every: 3),
                "strongest": TwoTimescale(pairing: Strongest()),
                "random": TwoTimescale(pairing: Random),
                "either": TwoTimescale(pairing: Optimal, sharing: Either),
                "underlay": PerSubframe(pairing: Optimal, sharing: Underlay, report_bits: 3),
                "instant": PerSubframe(pairing: Optimal, sharing: Either),
                "short": PerSubframe(pairing: Optimal, qos: Average(), candidates: Best(2), report_bits: 2),
            },
            sweep: {"cellular.count": [2, 3]})"#,
    );
    let paths = [("cu_0,dt_0", 85), ("dt_0,bs", 85), ("dt_0,dr_0", 60), ("cu_2,bs", 90), ("dt_2,bs", 90)];
    let mut links = Vec::new();
    for user in 0..3 {
        links.extend([format!("cu_{user},bs"), format!("dt_{user},bs"), format!("dt_{user},dr_{user}")]);
        links.extend((0..3).flat_map(|pair| ["dt", "dr"].map(|end| format!("cu_{user},{end}_{pair}"))));
    }
    let row = |(place, link): (usize, &String)| {
        let loss = paths.iter().find(|(path, _)| path == link).map(|(_, loss)| loss.to_string());
        format!("0,{link},{}\n", loss.unwrap_or(["", "inf"][place % 2].to_owned()))
    };
    lab.write(
        "links.csv",
        format!("time_s,from,to,loss_db\n{}", String::from_iter(links.iter().enumerate().map(row))),
    );
    let late = "signaling.csi_delay_subframes=1";
    for keys in [
        "seed=1",
        "channel.fading=Rician() radio.guarantee=NoWorseThanDirect",
        "channel.fading=Iid signaling.quantize=true signaling.report_loss=0.1 signaling.charge=true",
        &format!("radio.link=Adaptive() {late}"),
        &format!("radio.link=Adaptive(margin:Expected,predictor:Wiener(),harq:Incremental()) {late}"),
        &format!("radio.link=Adaptive(margin:Expected,harq:Chase()) channel.fading=Rician() {late}"),
        "radio.power_control=Fractional(target_dbm:-80) radio.link=Adaptive()",
        "cellular.traffic=Periodic(packet_bytes:100,period_ms:1) d2d.traffic=Poisson(packet_bytes:200,mean_gap_ms:2)",
    ] {
        lab.ok(&format!(
            "run cell.ron -o out --force --log frames,payoffs --set {}",
            keys.replace(' ', " --set ")
        ));
        for (name, bytes) in
            lab.files("out").iter().filter(|(name, _)| name.extension() == Some("csv".as_ref()))
        {
            let is_undefined =
                |cell: &str| cell.parse::<f64>().is_ok_and(f64::is_nan) || cell.ends_with("inf");
            let text = String::from_utf8_lossy(bytes);
            assert_eq!(text.lines().find(|line| line.split(',').any(is_undefined)), None, "{keys}: {name:?}");
        }
        let frames = lab.table("out/frames.csv");
        let rate = |at: [&str; 4]| {
            let own =
                frames.iter().filter(|row| ["point", "scheme", "role", "user"].map(|key| &row[key]) == at);
            own.map(|row| number(row, "rate")).reduce(|first, second| (first + second) / 2.0).unwrap()
        };
        for scheme in std::collections::BTreeSet::from_iter(frames.iter().map(|row| row["scheme"].as_str())) {
            let context = format!("{keys}: {scheme}");
            for (role, user) in [("cu", "1"), ("d2d", "1"), ("d2d", "2")] {
                assert_near(
                    rate(["0", scheme, role, user]) + rate(["1", scheme, role, user]),
                    0.0,
                    1e-9,
                    &context,
                );
            }
            assert!(rate(["1", scheme, "cu", "2"]) > 0.2, "{context}");
            assert!(result(&lab, "out", scheme, "outage") >= 0.5, "{context}");
            let couple = ["cu", "d2d"].map(|role| rate(["0", scheme, role, "0"]));
            match scheme {
                "direct" | "underlay" => assert_near(couple[0] + couple[1], 0.0, 1e-9, &context),
                "random" => {}
                _ => assert!(couple.iter().all(|&rate| rate > 0.2), "{context}: {couple:?}"),
            }
        }
    }
}

#[test]
fn power_control_goes_by_the_measured_loss() {
    // To arrive at -90 dBm over a loss of 100 dB, the CU sends 10 of its 100 mW, and has an SNR of 10.
    let lab = couple(&rows(0.0, [100.0, 1.0, 1.0, 1.0]));
    lab.ok("run cell.ron -o out --set radio.power_control=Fractional(target_dbm:-90,alpha:1)");
    assert_near(result(&lab, "out", "direct", "cu_rate"), libm::log2(11.0), 1e-5, "the rate");
}

#[test]
fn a_table_may_serve_only_one_class_of_links_and_needs_only_those_in_use() {
    // At 100 m the power law loses 80 dB, which leaves an SNR of 10,000.
    let lab = couple("0,dt_0,cu_0,100\n0,dt_0,dr_0,90\n");
    let places = "--set cellular.placement=At([(100,0)]) --set d2d.placement=At([(0,100)])";
    let models = r#"--set channel=(device_path_loss:Measured(file:"links.csv"),fading:Off)"#;
    lab.ok(&format!("run cell.ron -o out --log payoffs {places} {models}"));
    let row = &lab.table("out/payoffs.csv")[0];
    for (link, snr) in [("cu_bs", 1e4), ("cu_dt", 1e2), ("dt_bs", 1e4), ("dt_dr", 1e3)] {
        assert_near(number(row, &format!("snr_{link}")), snr, 1e-6 * snr, link);
    }
    let lab = couple("0,cu_0,bs,120\n");
    lab.ok(r#"run cell.ron -o out --set schemes={"direct":Direct} --set signaling.quantize=true"#);
    assert_near(result(&lab, "out", "direct", "cu_rate"), 1.0, 1e-5, "the rate");
    lab.fails(
        r#"run cell.ron -o log --set schemes={"direct":Direct} --log payoffs"#,
        2,
        &["has no loss from"],
    );
}

#[test]
fn a_table_that_does_not_cover_the_run_is_refused() {
    let at = |time_s| rows(time_s, [1.0; 4]);
    let cut = at(0.0) + at(2.0).rsplit_once("2,dt_0,dr_0").unwrap().0;
    for (text, flags, words) in [
        (at(0.0).replace("dt_0,bs", "dt_1,bs"), "", &["no loss from `dt_0` to `bs`", "--log links"][..]),
        (at(0.0), "--set cellular.count=2", &["no loss from `cu_1` to `bs`", "2 CUs"]),
        (at(0.0), "--set schemes.relay.sharing=Either", &["no loss from `cu_0` to `dr_0`"]),
        (at(0.0) + &at(1.5), "", &["ends early", "up to 1.5 s", "up to 2 s"]),
        (at(0.0) + &at(2.0), "--set time.warmup_s=1", &["ends early", "warm-up"]),
        (cut, "", &["ends early", "`dt_0` to `dr_0`"]),
        (at(5.0) + &at(9.0), "", &["begins late", "start_s"]),
        (at(0.0).replace(",120", ",-120"), "", &["links.csv:2", "gain"]),
        (at(0.0), "--set network.layout=Hex()", &["covers one cell"]),
        (at(0.0), r#"--set channel.path_loss.file="gone.csv""#, &["cannot open", "relative"]),
    ] {
        couple(&text).fails(&format!("check cell.ron {flags}"), 2, words);
    }
}

#[derive(Serialize, Deserialize)]
struct Underlays;

impl Scheme for Underlays {
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        subframe.underlay(0, 0, 1.0);
    }
}

#[test]
fn a_link_that_only_a_custom_scheme_uses_is_never_taken_as_no_path() {
    let lab = couple(&rows(0.0, [1.0; 4]));
    let registry = Registry::new().scheme("mine", |_| Underlays);
    let study =
        Study::load(lab.path("cell.ron"), &[r#"schemes={"mine": Custom(name: "mine")}"#], &registry).unwrap();
    let error = study.replication(0, 0).unwrap().step().unwrap_err().to_string();
    assert!(error.contains("no loss from `cu_0` to `dr_0`"), "{error}");
}

#[test]
fn replications_take_the_tables_in_turn_and_a_sweep_point_must_be_chosen() {
    let lab = couple("");
    let table =
        "point,replication,time_s,from,to,loss_db\n0,0,0,cu_0,bs,110\n1,2,0,cu_0,bs,inf\n1,1,0,cu_0,bs,120\n";
    lab.write("links.csv", table);
    let run = r#"run cell.ron -o out --set replications=3 --set schemes={"direct":Direct}"#;
    lab.fails(run, 2, &["links.csv:3", "`point: 0`"]);
    assert!(lab.ok(&format!("{run} --set channel.path_loss.point=1")).1.contains("used again in turn"));
    let rates = lab.table("out/replications.csv").into_iter().filter(|row| row["metric"] == "cu_rate");
    assert_eq!(Vec::from_iter(rates.map(|row| (number(&row, "value") * 1e4).round())), [1e4, 0.0, 1e4]);
}

#[test]
fn an_edited_table_never_gets_old_results_and_the_written_scenario_repeats_the_run() {
    let lab = couple(&rows(0.0, [1.0, 63.0, 254.0, 1023.0]));
    lab.ok("run cell.ron -o deep/out");
    lab.ok("run deep/out/scenario.ron -o again");
    assert_eq!(lab.read("deep/out/replications.csv"), lab.read("again/replications.csv"));
    let hash = blake3::hash(lab.read("links.csv").as_bytes()).to_string();
    assert_eq!(lab.manifest("deep/out")["inputs"]["links.csv"], hash);

    lab.write("links.csv", lab.read("links.csv").replace("cu_0,bs,120", "cu_0,bs,110"));
    lab.fails("run cell.ron -o deep/out --resume", 2, &["links.csv"]);
    lab.ok("run cell.ron -o edited");
    assert_ne!(lab.manifest("edited")["identity"], lab.manifest("deep/out")["identity"]);
    assert_near(result(&lab, "edited", "direct", "cu_rate"), libm::log2(11.0), 1e-5, "the new rate");
}

#[test]
fn a_run_on_changing_losses_goes_on_from_its_saved_state() {
    let scenario = r#"(time: (duration_s: 1, subframes_per_frame: 300), cellular: (count: 2), d2d: (count: 2),
        signaling: (csi_delay_subframes: 2), channel: (path_loss: Measured(file: "builtin:links.csv"), fading: Jakes()))"#;
    let [mut whole, mut resumed] = [(); 2].map(|()| start(scenario, &[]));
    (0..450).for_each(|_| whole.step().unwrap());
    resumed.restore(&whole.save().unwrap()).unwrap();
    let [whole, resumed] = [whole, resumed].map(finish);
    for (scheme, name) in [(0, "cu_rate"), (0, "d2d_sum_rate"), (1, "cu_rate"), (1, "d2d_sum_rate")] {
        assert!(metric(&whole, scheme, name) > 0.0);
        assert_eq!(metric(&whole, scheme, name), metric(&resumed, scheme, name));
    }
}

/// The file is small, and unpacks to 200 million rows.
#[cfg(unix)]
#[test]
fn a_table_past_the_limit_is_refused_within_the_memory_of_a_small_machine() {
    let lab = couple("");
    let rows = zipped(&b"0,cu0,bs,9\n".repeat(100_000)).repeat(2000);
    lab.write("links.csv", [zipped(b"time_s,from,to,loss_db\n"), rows].concat());
    let output = lab.shell("ulimit -v 2000000; exec \"$0\" check cell.ron").output().unwrap();
    assert!(expect_status(&output, 2).1.contains("limit of 10000000 rows"));
}
