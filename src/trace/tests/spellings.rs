//! One random movement, written in every layout, unit and spelling of time, gives the same positions.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{keys, load_with};
use crate::units::{Time, Vec2};

/// The published lengths of a degree of longitude and of latitude at 45°.
const DEGREE_M: (f64, f64) = (78_846.8, 111_131.8);

/// All nodes have a sample at each time.
#[derive(Debug)]
pub struct Movement {
    start: DateTime,
    /// Since `start`.
    seconds: Vec<i64>,
    /// By node, then by time.
    places: Vec<Vec<Vec2>>,
}

#[derive(Clone, Copy)]
struct Sample {
    node: usize,
    /// Since the start.
    t: i64,
    at: DateTime,
    x: f64,
    y: f64,
    lon: f64,
    lat: f64,
}

/// A file, the keys that it needs, and the trace's time at its first sample.
pub struct Written {
    pub text: String,
    pub keys: String,
    start_s: f64,
}

fn written(text: String, keys: &str, start_s: f64) -> Written {
    Written { text, keys: keys.to_owned(), start_s }
}

impl Movement {
    /// Two nodes, across the midnight that ends a year.
    pub fn example() -> Self {
        let path = |y| [100.0, 160.5, 130.0].map(|x| Vec2::new(x, y)).to_vec();
        Self {
            start: date(2030, 12, 31).at(23, 59, 50, 0),
            seconds: vec![0, 7, 20],
            places: vec![path(50.0), path(-300.0)],
        }
    }

    fn sample(&self, node: usize, step: usize) -> Sample {
        let Vec2 { x, y } = self.places[node][step];
        let t = self.seconds[step];
        let at = self.start + SignedDuration::from_secs(t);
        Sample { node, t, at, x, y, lon: 13.0 + x / DEGREE_M.0, lat: 45.0 + y / DEGREE_M.1 }
    }

    /// In order of time.
    fn rows(&self, row: impl Fn(Sample) -> String) -> String {
        self.steps(|_| String::new(), |sample| row(sample) + "\n", "")
    }

    fn steps(&self, open: impl Fn(i64) -> String, row: impl Fn(Sample) -> String, close: &str) -> String {
        let step = |step: usize| {
            let rows: String = (0..self.places.len()).map(|node| row(self.sample(node, step))).collect();
            open(self.seconds[step]) + &rows + close
        };
        (0..self.seconds.len()).map(step).collect()
    }

    /// In order of node.
    fn tracks(&self, open: &str, row: impl Fn(Sample) -> String, close: &str) -> Vec<String> {
        let track = |node| {
            let rows: String = (0..self.seconds.len()).map(|step| row(self.sample(node, step))).collect();
            format!("{open}{rows}{close}")
        };
        (0..self.places.len()).map(track).collect()
    }

    fn since_midnight_s(&self) -> f64 {
        self.start.duration_since(self.start.start_of_day()).as_secs_f64()
    }

    fn unix_s(&self) -> i64 {
        self.start.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)).as_secs()
    }

    /// The header's cells for the time, the keys, and each way to write the time.
    #[allow(clippy::type_complexity)]
    fn times(&self) -> Vec<(&'static str, &'static str, f64, Box<dyn Fn(Sample) -> String>)> {
        let unix_s = self.unix_s();
        let count = |header, keys, from: i64, factor: i64| {
            let write: Box<dyn Fn(Sample) -> String> =
                Box::new(move |sample| ((from + sample.t) * factor).to_string());
            (header, keys, from as f64, write)
        };
        let spelled = |header, keys, pattern: &'static str, zone_minutes| {
            let local = move |sample: Sample| sample.at + SignedDuration::from_mins(zone_minutes);
            let write: Box<dyn Fn(Sample) -> String> =
                Box::new(move |sample| local(sample).strftime(pattern).to_string());
            (header, keys, self.since_midnight_s(), write)
        };
        vec![
            count("time", "", 0, 1),
            count("timestamp", "", unix_s, 1),
            count("timestamp", "", unix_s, 1000),
            count("timestamp", "", unix_s, 1_000_000),
            count("timestamp", "", unix_s, 1_000_000_000),
            count("timestamp", "time_unit_s: 0.001,", unix_s, 1000),
            count("time_ms", "", 0, 1000),
            count("frame", "time_unit_s: 0.04,", 0, 25),
            spelled("time", "", "%H:%M:%S", 0),
            spelled("time", "", "%Y-%m-%dT%H:%M:%SZ", 0),
            spelled("datetime", "", "%Y-%m-%d %H:%M:%S.000", 0),
            spelled("time", "", "%Y-%m-%dT%H:%M:%S+05:30", 330),
            spelled("time", "", "%Y/%m/%d %H:%M:%S-0800", -480),
            spelled("time", "", "%Y%m%dT%H%M%SZ", 0),
            spelled("time", "", "%Y%m%d%H%M%S", 0),
            spelled("time", "", "%d.%m.%Y %H:%M:%S", 0),
            spelled("time", "day_first: true,", "%d/%m/%Y %H:%M:%S", 0),
            spelled("time", "day_first: false,", "\"%-m/%-d/%Y %-I:%M:%S %p\"", 0),
            spelled("time", "", "\"%a, %d %b %Y %H:%M:%S GMT\"", 0),
            spelled("time", "", "\"%a %b %e %H:%M:%S %Y\"", 0),
            spelled("date|time", "", "%Y-%m-%d|%H:%M:%S", 0),
            spelled("time|date", "", "%H:%M:%S|%d-%b-%Y", 0),
            spelled("Datum|Zeit", "columns: (time: \"Zeit\"),", "%d.%m.%y|%H:%M:%S", 0),
        ]
    }

    /// Every spelling of time with every delimiter and every unit of length.
    pub fn tables(&self) -> Vec<Written> {
        let degrees = "origin_lon_lat: (13, 45)";
        let units = [
            ("x|y", "", 1.0),
            ("x_km|y_km", "", 1000.0),
            ("easting|northing", "length_unit_m: 0.3048", 0.3048),
        ];
        let mut tables = Vec::new();
        for (time_header, time_keys, start_s, time) in self.times() {
            let in_metres = units.map(|(header, keys, unit)| {
                (
                    header,
                    keys,
                    self.rows(|s| format!("{}|n{}|{}|{}", time(s), s.node, s.x / unit, s.y / unit)),
                )
            });
            let in_degrees =
                ("lat|lon", degrees, self.rows(|s| format!("{}|n{}|{}|{}", time(s), s.node, s.lat, s.lon)));
            for (header, keys, rows) in in_metres.into_iter().chain([in_degrees]) {
                for delimiter in [",", ";", "\t", "  ", "|"] {
                    let text = format!("{time_header}|track_id|{header}\n{rows}").replace('|', delimiter);
                    tables.push(written(text, &format!("{time_keys} {keys}"), start_s));
                }
            }
        }
        tables
    }

    fn ns2(&self, name: &str, height: &str) -> String {
        let mut text = String::new();
        for (node, places) in self.places.iter().enumerate() {
            let node = format!("$node_({name}{node})");
            text += &format!("{node} set X_ {}\n{node} set Y_ {}\n", places[0].x, places[0].y);
            for (two, times) in places.windows(2).zip(self.seconds.windows(2)) {
                let speed = (two[1] - two[0]).length() / (times[1] - times[0]) as f64;
                text += &format!(
                    "$ns_ at {} \"{node} setdest {} {} {height} {speed}\"\n",
                    times[0], two[1].x, two[1].y
                );
            }
        }
        text
    }

    /// The layouts of simulators and of public data sets.
    pub fn formats(&self) -> Vec<Written> {
        let degrees = "origin_lon_lat: (13, 45)";
        let midnight_s = self.since_midnight_s();
        let unix_s = self.unix_s();
        let stamp = |s: Sample| s.at.strftime("%Y-%m-%d %H:%M:%S");
        let vehicle = |s: Sample| format!("<vehicle id=\"v{}\" x=\"{}\" y=\"{}\"/>", s.node, s.x, s.y);
        let sumo = self.steps(|t| format!("<timestep time=\"{t}\">"), vehicle, "</timestep>\n");
        let point = |s: Sample| {
            format!("<trkpt lat=\"{}\" lon=\"{}\"><time>{}Z</time></trkpt>\n", s.lat, s.lon, s.at)
        };
        let gpx = self.tracks("<trk><name>A &amp; B</name><trkseg>", point, "</trkseg></trk>").concat();
        let plain = self.rows(|s| format!("{} {} {} {}", s.t, s.node, s.x, s.y));
        let ngsim = self.rows(|s| {
            format!(
                "{},{},9,{},{},{},0,0",
                s.node,
                s.t * 10,
                (unix_s + s.t) * 1000,
                s.x / 0.3048,
                s.y / 0.3048
            )
        });
        let dated = self.rows(|s| format!("{},{},{},{}", s.node, stamp(s), s.lon, s.lat));
        let backwards: String = dated.lines().rev().map(|line| format!("{line}\n")).collect();
        let nodes =
            format!("nodes: {:?}", (0..self.places.len()).map(|node| node.to_string()).collect::<Vec<_>>());
        vec![
            written(self.ns2("", ""), "", 0.0),
            written(self.ns2("bus.", "0"), "", 0.0),
            written(
                self.tracks("", |s| format!("{} {} {} ", s.t, s.x, s.y), "\n").concat(),
                "dimensions: 2",
                0.0,
            ),
            written(
                self.tracks("", |s| format!("{} {} {} 1 ", s.t * 10, s.x * 100.0, s.y * 100.0), "\n")
                    .concat(),
                "dimensions: 3, time_unit_s: 0.1, length_unit_m: 0.01",
                0.0,
            ),
            written(format!("<fcd-export>\n{sumo}</fcd-export>"), "", 0.0),
            written(
                "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_type;vehicle_lane;vehicle_edge\n"
                    .to_owned()
                    + &self.rows(|s| format!("{};{};{};{};car;e_0;", s.t, s.node, s.x, s.y)),
                "",
                0.0,
            ),
            written(format!("<?xml version=\"1.0\"?>\n<gpx>{gpx}</gpx>"), degrees, midnight_s),
            written(format!("0 999 -900 900 -900 900\n{plain}"), "", 0.0),
            written(format!("0 999 -900 900 -900 900 0 0\n{plain}"), "", 0.0),
            written(format!("# time id x y\n{plain}"), "", 0.0),
            written(plain, "columns: (time: 0, id: 1, x: 2, y: 3)", 0.0),
            // T-Drive, and the same with the latest row first.
            written(dated, &format!("{degrees}, columns: (id: 0, time: 1, lon: 2, lat: 3)"), midnight_s),
            written(format!("id,time,lon,lat\n{backwards}"), &format!("{degrees}, {nodes}"), midnight_s),
            // NGSIM as CSV and as text.
            written(
                format!(
                    "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y\n{ngsim}"
                ),
                "length_unit_m: 0.3048",
                unix_s as f64,
            ),
            written(
                ngsim.replace(',', "   "),
                "columns: (id: 0, time: 3, x: 4, y: 5), length_unit_m: 0.3048",
                unix_s as f64,
            ),
            // inD.
            written(
                "recordingId,trackId,frame,trackLifetime,xCenter,yCenter,heading\n".to_owned()
                    + &self.rows(|s| format!("7,{},{},0,{},{},90", s.node, s.t * 25, s.x, s.y)),
                "time_unit_s: 0.04",
                0.0,
            ),
            // ETH.
            written(
                self.rows(|s| {
                    format!(
                        "   {:e}   {}.0000000e+00   {:e}   0   {:e}   1   0   1",
                        s.t * 25,
                        s.node,
                        s.x,
                        s.y
                    )
                }),
                &format!("columns: (time: 0, id: 1, x: 2, y: 4), time_unit_s: 0.04, {nodes}"),
                0.0,
            ),
        ]
    }

    /// The layouts that hold one node, here the first.
    pub fn single_tracks(&self) -> Vec<Written> {
        let degrees = "origin_lon_lat: (13, 45)";
        let title = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n";
        let unix_s = self.unix_s();
        let serial_s = (unix_s + 25_569 * 86_400) as f64;
        let fix = |s: Sample| {
            let days = (serial_s + s.t as f64) / 86_400.0;
            format!("{},{},0,492,{days},{}\n", s.lat, s.lon, s.at.strftime("%Y-%m-%d,%H:%M:%S"))
        };
        let geolife = self.tracks(title, fix, "").remove(0);
        let bare = self.tracks("", |s| format!("{} {} {}\n", s.t, s.x, s.y), "").remove(0);
        vec![
            written(geolife.clone(), degrees, self.since_midnight_s()),
            written(
                geolife.clone(),
                &format!("{degrees}, columns: (time: 6, lat: 0, lon: 1)"),
                self.since_midnight_s(),
            ),
            written(
                geolife,
                &format!("{degrees}, columns: (time: 4, lat: 0, lon: 1), time_unit_s: 86400"),
                serial_s,
            ),
            written(format!("t (s) x (m) y (m)\n{bare}"), "", 0.0),
            written(bare, "", 0.0),
        ]
    }

    /// Compares each node with a straight line between its samples.
    fn assert_read(&self, Written { text, keys: key_text, start_s }: &Written, node_count: usize) {
        let context = format!("{key_text}\n{text}");
        let trace = keys(key_text);
        let file = load_with(text, &trace).unwrap_or_else(|error| panic!("{error}\n{context}"));
        let users =
            trace.select(&file, None, *start_s).unwrap_or_else(|problem| panic!("{problem:?}\n{context}"));
        assert_eq!(users.len(), node_count, "{context}");
        for (user, places) in users.iter().zip(&self.places) {
            for (two, times) in places.windows(2).zip(self.seconds.windows(2)) {
                let seconds = times[0] as f64 + 0.25 * (times[1] - times[0]) as f64;
                let leg = user.leg_from(Time::from_seconds(seconds));
                let miss = (leg.from - (two[0] * 0.75 + two[1] * 0.25)).length();
                assert!(leg.present && miss < 0.002, "{miss} m off at {seconds} s\n{context}");
            }
        }
    }
}

fn movements() -> impl Strategy<Value = Movement> {
    let place = (-800.0..800.0, -800.0..800.0).prop_map(Vec2::from);
    // Half of them begin in the last minute of a day, and most of those pass midnight.
    let second = prop_oneof![0..86_400_i64, 86_380..86_400_i64];
    let steps = prop::collection::vec(1..40_i64, 4);
    (0..12_000_i64, second, steps, prop::collection::vec(prop::collection::vec(place, 5), 1..4)).prop_map(
        |(day, second, steps, places)| Movement {
            start: date(2005, 1, 1).at(0, 0, 0, 0) + SignedDuration::from_secs(day * 86_400 + second),
            seconds: (0..=steps.len()).map(|count| steps[..count].iter().sum()).collect(),
            places,
        },
    )
}

#[test]
fn one_movement_gives_the_same_positions_in_every_layout_unit_and_spelling_of_time() {
    let check = |movement: Movement| {
        for file in movement.tables().iter().chain(&movement.formats()) {
            movement.assert_read(file, movement.places.len());
        }
        for file in &movement.single_tracks() {
            movement.assert_read(file, 1);
        }
        Ok(())
    };
    check(Movement::example()).unwrap();
    let config = Config { cases: 8, max_shrink_iters: 0, failure_persistence: None, ..Config::default() };
    let seeded = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    TestRunner::new_with_rng(config, seeded).run(&movements(), check).unwrap();
}
