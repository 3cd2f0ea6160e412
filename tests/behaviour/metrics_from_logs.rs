//! Every metric of packets and of outage, worked out again from the logs of random scenarios.
//!
//! The code here follows `docs/packets.md` and `docs/results.md`, and shares nothing with the simulator. Times are in
//! subframes of 1 ms, in which a rate of 1 bit/s/Hz carries 1,000 bits.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use proptest::prelude::*;
use proptest::sample::select;

use crate::common::*;

const TOTAL: usize = 600;
const FRAME: usize = 100;
/// Each user's place, and the subframes in which it is there.
const CUS: [(i32, i32, Range<usize>); 3] = [(450, 0, 0..TOTAL), (0, 480, 0..350), (-700, 0, 130..TOTAL)];
/// The last pair is too far away to relay, so that it may starve.
const PAIRS: [(i32, i32, Range<usize>); 4] =
    [(250, 0, 0..420), (0, 260, 0..TOTAL), (-300, 0, 150..TOTAL), (0, -2000, 0..TOTAL)];

fn trace(users: &[(i32, i32, Range<usize>)]) -> String {
    let row = |(id, (x, y, stay)): (usize, &(i32, i32, Range<usize>))| {
        let time_s = |subframe: usize| ((subframe as f64 - 0.5) / 1e3).max(0.0);
        format!(
            "{},u{id},{x},{y}\n{},u{id},{x},{y}\n",
            time_s(stay.start),
            time_s(stay.end + usize::from(stay.end == TOTAL) * 9)
        )
    };
    "time,id,x,y\n".to_owned() + &users.iter().enumerate().map(row).collect::<String>()
}

struct Packet {
    arrival: f64,
    delay: f64,
    bits: f64,
    delivered_bits: f64,
    fate: String,
}

impl Packet {
    /// The subframe before which it left its queue, or was turned away.
    fn exit(&self) -> usize {
        if self.fate == "overflow" {
            self.arrival as usize + 1
        } else {
            (self.arrival + self.delay).round() as usize
        }
    }

    fn waits_in(&self, subframe: usize) -> bool {
        self.arrival < subframe as f64 && subframe < self.exit()
    }

    fn is_any_of(&self, fates: &[&str]) -> bool {
        fates.contains(&self.fate.as_str())
    }
}

struct User {
    stay: Range<usize>,
    /// By subframe.
    rates: Vec<f64>,
    /// `None` for a full buffer.
    packets: Option<Vec<Packet>>,
}

impl User {
    fn packets(&self) -> &[Packet] {
        self.packets.as_deref().unwrap_or_default()
    }

    fn has_data(&self, subframe: usize) -> bool {
        self.packets.is_none() || self.packets().iter().any(|packet| packet.waits_in(subframe))
    }

    /// Those that `subframe` began with and did not deliver.
    fn left_after(&self, subframe: usize) -> impl Iterator<Item = &Packet> {
        let is_through = move |packet: &Packet| packet.fate == "delivered" && packet.exit() == subframe + 1;
        self.packets().iter().filter(move |packet| packet.waits_in(subframe) && !is_through(packet))
    }

    /// The packets that have been delivered or found late by the end of `subframe`.
    fn gone_by(&self, subframe: usize) -> impl Iterator<Item = &Packet> {
        self.packets().iter().filter(move |packet| match packet.fate.as_str() {
            "delivered" => packet.exit() <= subframe + 1,
            fate => fate == "late" && packet.exit() <= subframe,
        })
    }

    /// Whether `subframe` left its queue empty, and not by a drop.
    fn is_served(&self, subframe: usize) -> bool {
        let last = self.gone_by(subframe).max_by(|a, b| a.arrival.total_cmp(&b.arrival));
        self.packets.is_some()
            && self.left_after(subframe).count() == 0
            && last.is_none_or(|packet| packet.fate == "delivered")
    }

    fn backlog_after(&self, subframe: usize) -> f64 {
        let sent = 1e3 * self.rates[..=subframe].iter().sum::<f64>();
        let sent_of_others: f64 = self.gone_by(subframe).map(|packet| packet.delivered_bits).sum();
        self.left_after(subframe).map(|packet| packet.bits).sum::<f64>() - (sent - sent_of_others)
    }

    fn keeps_growing(&self) -> bool {
        let [half, three_quarters, end] =
            [TOTAL / 2, TOTAL * 3 / 4, TOTAL].map(|end| self.backlog_after(end - 1));
        (TOTAL / 2..TOTAL).all(|subframe| !self.is_served(subframe))
            && self.left_after(TOTAL - 1).count() >= 5
            && three_quarters > half + 0.1
            && end > three_quarters.max(1.5 * half) + 0.1
    }

    /// The parts of its stay in each whole span of `length` subframes.
    fn spans(&self, length: usize) -> impl Iterator<Item = Range<usize>> {
        let part =
            move |span: usize| (span * length).max(self.stay.start)..((span + 1) * length).min(self.stay.end);
        (0..TOTAL / length).map(part).filter(|part| !part.is_empty())
    }

    fn is_outage(&self, span: Range<usize>, least_rate: f64) -> bool {
        let rates_with_data = span.clone().filter(|&at| self.has_data(at)).map(|at| self.rates[at]);
        let met_the_minimum = average(rates_with_data).is_none_or(|rate| rate >= least_rate);
        let is_dropped =
            |packet: &Packet| packet.is_any_of(&["late", "overflow"]) && span.contains(&packet.exit());
        let was_emptied = span.clone().any(|at| self.has_data(at) && self.is_served(at));
        !(met_the_minimum || was_emptied && !self.packets().iter().any(is_dropped))
    }

    /// In each subframe with data: the number of such subframes since it last delivered some.
    fn silences(&self) -> impl Iterator<Item = f64> {
        self.stay.clone().filter(|&at| self.has_data(at)).scan(0.0, |silence, at| {
            *silence = if self.rates[at] > 0.0 { 0.0 } else { *silence + 1.0 };
            Some(*silence)
        })
    }
}

fn average(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

fn share(flags: impl Iterator<Item = bool>) -> Option<f64> {
    average(flags.map(f64::from))
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

fn quantile(values: impl Iterator<Item = f64>, level: f64) -> Option<f64> {
    let values = sorted(values);
    let rank = level * values.len().checked_sub(1)? as f64;
    Some(values[rank as usize] * (1.0 - rank.fract()) + values[rank.ceil() as usize] * rank.fract())
}

fn users(lab: &Lab, scheme: &str, role: &str, has_packets: bool) -> Vec<User> {
    let new = |(_, _, stay)| User { stay, rates: vec![0.0; TOTAL], packets: has_packets.then(Vec::new) };
    let mut users = Vec::from_iter(if role == "cu" { &CUS[..] } else { &PAIRS[..] }.iter().cloned().map(new));
    let rows =
        |log: &str| lab.table(&format!("out/{log}.csv")).into_iter().filter(|row| row["scheme"] == scheme);
    let (column, logs) =
        if role == "cu" { ("cu", &["subframes"][..]) } else { ("pair", &["subframes", "underlay"][..]) };
    for row in logs.iter().flat_map(|log| rows(log)).filter(|row| !row[column].is_empty()) {
        users[number(&row, column) as usize].rates[number(&row, "subframe") as usize] +=
            number(&row, &format!("{role}_rate"));
    }
    for row in rows("packets").filter(|row| row["role"] == role) {
        users[number(&row, "user") as usize].packets.as_mut().unwrap().push(Packet {
            arrival: 1e3 * number(&row, "arrival_s"),
            delay: number(&row, "delay_ms"),
            bits: number(&row, "bits"),
            delivered_bits: number(&row, "delivered_bits"),
            fate: row["fate"].clone(),
        });
    }
    users
}

fn packet_metrics(users: &[User], has_deadline: bool) -> [(&'static str, Option<f64>); 9] {
    const ALL: &[&str] = &["delivered", "late", "overflow", "departed", "left"];
    let of = |fates: &'static [&str]| {
        users.iter().flat_map(User::packets).filter(move |packet| packet.is_any_of(fates))
    };
    let share_of = |fates, among| share(of(among).map(|packet| packet.is_any_of(fates)));
    let delays = |fates| of(fates).map(|packet| packet.delay);
    let worse_delay = |figure: &dyn Fn(&'static [&str]) -> Option<f64>| {
        Some(figure(&["delivered"])?.max(figure(&["delivered", "departed", "left"])?))
    };
    let low_mbps =
        |fates| quantile(of(fates).map(|packet| packet.delivered_bits / packet.delay.max(1e-9) / 1e3), 0.05);
    let user_subframes: usize = users.iter().map(|user| user.stay.len()).sum();
    [
        ("delay_ms", worse_delay(&|fates| average(delays(fates)))),
        ("delay_p95_ms", worse_delay(&|fates| quantile(delays(fates), 0.95))),
        ("packet_mbps_p5", [low_mbps(ALL), low_mbps(&["delivered"])].into_iter().flatten().reduce(f64::min)),
        ("on_time", share_of(&["delivered"], if has_deadline { &ALL[..4] } else { ALL })),
        ("dropped", share_of(&["late", "overflow", "departed"], ALL)),
        ("unfinished", share_of(&["left"], ALL)),
        (
            "starved",
            share(users.iter().filter(|user| user.stay.end == TOTAL).map(|user| {
                let oldest = user.packets().iter().find(|packet| packet.fate == "left");
                oldest.is_some_and(|packet| packet.delivered_bits == 0.0 && packet.delay > TOTAL as f64 / 4.0)
            })),
        ),
        ("queue_packets", Some(delays(ALL).sum::<f64>() / user_subframes as f64)),
        (
            "queues_growing",
            share(users.iter().filter(|user| user.stay.end == TOTAL).map(User::keeps_growing)),
        ),
    ]
}

fn outage_metrics(cus: &[User], window: usize, least_rate: f64) -> [(&'static str, Option<f64>); 4] {
    let windows = || cus.iter().flat_map(|cu| cu.spans(window).map(move |span| (cu, span)));
    let subframes = cus.iter().flat_map(|cu| cu.stay.clone().map(move |at| (cu, at)));
    let silences = sorted(cus.iter().flat_map(User::silences));
    [
        ("outage", share(windows().map(|(cu, span)| cu.is_outage(span, least_rate)))),
        ("subframe_outage", share(subframes.map(|(cu, at)| cu.rates[at] < least_rate && !cu.is_served(at)))),
        (
            "cu_rate_p5",
            quantile(windows().filter_map(|(cu, span)| average(cu.rates[span].iter().copied())), 0.05),
        ),
        (
            "cu_silence_p99_ms",
            silences.len().checked_sub(silences.len() / 100 + 1).map(|rank| silences[rank]),
        ),
    ]
}

#[test]
fn the_logs_give_every_metric_of_packets_and_outage() {
    let cases = (
        prop_oneof![1 => Just("FullBuffer".to_owned()), 6 => any_traffic()],
        any_traffic(),
        (select(&["Shannon", "Adaptive()"][..]), any::<bool>(), select(&[0.3, 0.8, 1.8][..])),
        (select(&[20, 70, 100, 300][..]), 1..1000_u64, select(&[20.0, 20.0, 0.1][..])),
    );
    // The metrics that have had a value strictly between their bounds.
    let seen = RefCell::new(BTreeSet::new());
    let outcome = seeded_runner(36).run(&cases, |(cus, pairs, (link, charge, min_rate), (window, seed, cu_power))| {
        let lab = Lab::new(&format!(
            r#"(seed: {seed}, replications: 1, time: (duration_s: 0.6, subframes_per_frame: {FRAME}, outage_window_subframes: {window}),
            radio: (min_rate_bps_hz: {min_rate}, link: {link}), signaling: (charge: {charge}, csi_delay_subframes: 2),
            cellular: (mobility: Trace(file: "cus.csv"), traffic: {cus}, power_mw: {cu_power}), d2d: (mobility: Trace(file: "pairs.csv"), traffic: {pairs}),
            channel: (fading: Jakes(ambient_doppler_hz: 8)), schemes: {{"direct": Direct, "threshold": TwoTimescale(report_every: 3),
            "average": PerSubframe(qos: Average(), match_every: 4, report_every: 4, sharing: Either)}})"#
        ));
        lab.write("cus.csv", trace(&CUS));
        lab.write("pairs.csv", trace(&PAIRS));
        lab.ok("run cell.ron -o out --log packets,subframes,underlay,frames");
        let least_rate = min_rate - 1e-4;
        for scheme in ["direct", "threshold", "average"] {
            let rows = |name: &str| lab.table(&format!("out/{name}.csv")).into_iter().filter(|row| row["scheme"] == scheme);
            let mut expected = BTreeMap::new();
            for (role, traffic) in [("d2d", &pairs), ("cu", &cus)].into_iter().filter(|(_, traffic)| *traffic != "FullBuffer") {
                let metrics = packet_metrics(&users(&lab, scheme, role, true), traffic.contains("deadline"));
                expected.extend(metrics.map(|(name, value)| (format!("{role}_{name}"), value)));
            }
            let cus = users(&lab, scheme, "cu", cus != "FullBuffer");
            expected.extend(outage_metrics(&cus, window, least_rate).map(|(name, value)| (name.to_owned(), value)));
            for row in rows("replications") {
                let Some(value) = expected.remove(&row["metric"]) else { continue };
                // Quantiles are kept in bins: of 0.1%, and for long silences of 0.8%.
                let tolerance = match row["metric"].as_str() {
                    "cu_silence_p99_ms" => 0.008,
                    name if name.contains("_p5") || name.contains("_p95") => 0.001,
                    _ => 1e-6,
                };
                let agrees = match (row["value"].parse::<f64>().ok(), value) {
                    (Some(found), Some(value)) => (found - value).abs() <= tolerance * value + 1e-6,
                    (found, value) => found == value,
                };
                prop_assert!(agrees, "{row:?} against {value:?}");
                seen.borrow_mut().extend(value.is_some_and(|value| value > 0.0 && value != 1.0).then(|| row["metric"].clone()));
            }
            prop_assert!(expected.is_empty(), "{expected:?}");
            for row in rows("users").filter(|row| row["role"] == "cu") {
                let cu = &cus[number(&row, "user") as usize];
                prop_assert_eq!(row["outage"].parse().ok(), share(cu.spans(window).map(|span| cu.is_outage(span, least_rate))));
            }
            for row in rows("frames").filter(|row| row["role"] == "cu") {
                let cu = &cus[number(&row, "user") as usize];
                let frame = cu.spans(FRAME).find(|span| span.start / FRAME == number(&row, "frame") as usize).unwrap();
                prop_assert_eq!(row["outage"] == "1", cu.is_outage(frame, least_rate), "{:?}", row);
            }
        }
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(seen.borrow().len(), 22, "{seen:?}");
}
