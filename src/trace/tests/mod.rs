//! The readers on small traces whose positions are worked out beside them.

mod dialects;
mod extras;
mod hemispheres;
mod layouts;
mod losses;
mod mutations;
mod spellings;

use std::io::Write;
use std::path::Path;

use super::*;
use crate::units::{Time, Vec2};

fn load(text: impl AsRef<[u8]>) -> Result<TraceFile, String> {
    load_with(text, &trace())
}

/// The error begins with the line, if one is to blame.
fn load_with(text: impl AsRef<[u8]>, trace: &Trace) -> Result<TraceFile, String> {
    trace.check().map_err(|problem| format!("{}; {}", problem.message, problem.help))?;
    TraceFile::read("", || Ok(text.as_ref()), -1e10..=1e10, &trace.hints(Path::new("")))
        .map_err(|message| message.trim_start_matches([':', ' ']).to_owned())
}

fn zipped(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn trace() -> Trace {
    keys("")
}

fn keys(text: &str) -> Trace {
    let options = ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
    options.from_str(&format!("(file: \"t\", {text})")).unwrap()
}

/// Checks `(node, seconds, x, y)`.
fn assert_positions(file: &TraceFile, trace: &Trace, expected: &[(usize, f64, f64, f64)]) {
    let users = trace.select(file, None, trace.start_s.given().unwrap_or(0.0)).unwrap();
    for &(node, seconds, x, y) in expected {
        let got = users[node].leg_from(Time::from_seconds(seconds)).from;
        assert!(
            (got - Vec2::new(x, y)).length() < 1e-6,
            "{} node {node} at {seconds} s: {got:?}",
            file.format
        );
    }
}

// Node 0 goes east at 10 m/s for 10 s, then north at 5 m/s for 10 s. Node 1 stands at (-50, 7.5).
const NS2: &str = r#"set god_ [God instance]
$ns_ at 10.0 "\$node_(0) setdest 200 50 5"
$ns_ at 0.0 "$node_(0) setdest 200 0 10" ;# out of order
$node_(17) set X_ -50; $node_(17) set Y_ 7.5
$node_(0) set X_ 100
$ns_ at 30 "stop"
"#;
const BONNMOTION: &str = "0 100 0 10 200 0 20 200 50\n0 -50 7.5 20 -50 7.5\n";
const BONNMOTION_3D: &str = "0 100 0 2 10 200 0 2 20 200 50 2\n0 -50 7.5 0 20 -50 7.5 0\n";
const SUMO: &str = r#"<?xml version="1.0"?>
<fcd-export>
  <timestep time="0.00"><vehicle id="0" x="100" y="0" speed="9"/><person id="0" x="-50" y="7.5"/></timestep>
  <timestep time="00:00:10"><vehicle y="0" x="200" id="0"/><person id="0" x="-50" y="7.5"/></timestep>
  <timestep time="20.00"><vehicle id="0" x="200" y="50"/><person id="0" x="-50" y="7.5"/></timestep>
  <timestep time="25.00"/>
</fcd-export>"#;
const CSV: &str = "time,id,x,y\n0,a,100,0\n20,a,200,50\n10,a,200,0\n0,b,-50,7.5\n20,b,-50,7.5";
const SPREADSHEET: &str = "My trace;;;\r\n\r\n Y (m);ID;\"Time [s]\";X\r\n0;a;0;100\r\n;;;\r\n7,5;b;0;-50\r\n0;a;10,0;200\r\n50;a;20;200\r\n7,5;b;20;-50\r\n";
const XML2CSV: &str = "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_x;person_y
0;a;100;0;;;\n0;;;;b;-50;7.5\n10;a;200;0;;;\n10;;;;b;-50;7.5\n20;a;200;50;;;\n20;;;;b;-50;7.5\n25;;;;;;\n";

#[test]
fn one_movement_gives_the_same_positions_in_every_format() {
    for text in [NS2, BONNMOTION, BONNMOTION_3D, SUMO, CSV, SPREADSHEET, XML2CSV, &CSV.replace(',', "\t")] {
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &zipped(text), &utf16] {
            let file = load(bytes).unwrap();
            assert_eq!(file.hash, blake3::hash(bytes).to_string());
            let expected = [
                (0, 0.0, 100.0, 0.0),
                (0, 2.5, 125.0, 0.0),
                (0, 14.0, 200.0, 20.0),
                (0, 99.0, 200.0, 50.0),
                (1, 3.0, -50.0, 7.5),
            ];
            assert_positions(&file, &trace(), &expected);
        }
    }
}

#[test]
fn origin_and_start_shift_a_trace_of_which_only_a_window_is_kept() {
    let file = TraceFile::read("", || Ok(CSV.as_bytes()), 12.0..=15.0, &Hints::default()).unwrap();
    assert_eq!((file.routes[0].waypoints.len(), file.span_s), (2, (0.0, 20.0)));
    let shifted = Trace { origin_m: (200.0, -5.0), start_s: Start::Given(12.0), ..trace() };
    assert_positions(&file, &shifted, &[(0, 0.0, 0.0, 15.0), (0, 3.0, 0.0, 30.0)]);
}

#[test]
fn ns2_legs_are_interrupted_stopped_and_jumped() {
    let file = load(
        r#"$ns_ at -2 {$node_(0) setdest 100 0 10}
        $ns_ at 3 "$node_(0) setdest 50 100 20"
        $ns_ at 4 "$node_(0) setdest 0 0 0"
        $ns_ at 6 "$node_(0) set X_ 300; $node_(0) set Y_ 1"
        $ns_ at 8 "$node_(0) setdest 0 0 1"
        $ns_ at 8 "$node_(0) setdest 310 1 5""#,
    );
    // At 0 s it has gone 20 m; at 3 s it turns north from (50, 0); at 4 s it stops; at 6 s it jumps; the later
    // of the two orders at 8 s wins.
    let expected = [
        (0.0, 20.0, 0.0),
        (3.5, 50.0, 10.0),
        (5.999, 50.0, 20.0),
        (6.0, 300.0, 1.0),
        (9.0, 305.0, 1.0),
        (50.0, 310.0, 1.0),
    ];
    assert_positions(&file.unwrap(), &trace(), &expected.map(|(seconds, x, y)| (0, seconds, x, y)));
}

#[test]
fn only_sumo_and_csv_users_come_and_go() {
    let presence = |text| {
        let users = trace().select(&load(text).unwrap(), None, 0.0).unwrap();
        [4.9, 5.0, 7.9, 8.0].map(|seconds| users[0].leg_from(Time::from_seconds(seconds)).present)
    };
    assert_eq!(presence("t,id,x,y\n5,a,0,0\n8,a,30,0"), [false, true, true, false]);
    assert_eq!(presence("5 0 0 8 30 0"), [true; 4]);
}

#[test]
fn bonnmotion_is_judged_by_the_whole_file() {
    // The first line fits both shapes; only the second settles it.
    let both = "0 1 2 3 4 5 6 7 8 9 10 11\n";
    assert_positions(&load(format!("{both}0 5 5")).unwrap(), &trace(), &[(0, 3.0, 4.0, 5.0)]);
    assert_positions(&load(format!("{both}0 5 5 5")).unwrap(), &trace(), &[(0, 4.0, 5.0, 6.0)]);
    assert!(load(both).unwrap_err().contains("dimensions"));
}

#[test]
fn groups_choose_nodes_by_name_prefix_or_place() {
    let file = load("t,id,x,y\n0,car1,0,500\n0,ped1,1,1\n0,car2,2,2\n0,ped2,3,3").unwrap();
    let ids = |trace: Trace, count| {
        let users = trace.select(&file, count, 0.0).map_err(|problem| problem.message)?;
        Ok::<_, String>(users.iter().map(TracedUser::id).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(ids(trace(), Some(2)).unwrap(), "car1 ped1");
    assert_eq!(ids(Trace { skip: 2, ..trace() }, None).unwrap(), "car2 ped2");
    assert_eq!(ids(Trace { id_prefix: "ped".into(), ..trace() }, None).unwrap(), "ped1 ped2");
    assert_eq!(
        ids(Trace { nodes: Some(vec!["ped2".into(), "car1".into()]), ..trace() }, None).unwrap(),
        "ped2 car1"
    );
    assert!(
        ids(Trace { nodes: Some(vec!["bus".into()]), ..trace() }, None)
            .unwrap_err()
            .contains("no node `bus`")
    );
    assert!(ids(trace(), Some(5)).unwrap_err().contains("but 4 qualify"));
}

#[test]
fn degrees_are_projected_or_refused() {
    for header in ["time,id,x,y", "time,id,longitude,latitude"] {
        let file = load(format!("{header}\n0,a,13.0,45.0\n100,a,13.01,45.01")).unwrap();
        assert!(trace().select(&file, None, 0.0).unwrap_err().help.contains("origin_lon_lat"));
        // At 45° a degree is 78,847 m eastwards and 111,132 m northwards.
        let users = Trace { origin_lon_lat: Some((13.0, 45.0)), ..trace() }.select(&file, None, 0.0).unwrap();
        assert!(
            (users[0].leg_from(Time::from_seconds(100.0)).from - Vec2::new(788.47, 1111.32)).length() < 0.01
        );
    }
}

#[test]
fn a_bad_line_is_named() {
    for (text, expected) in [
        ("$node_(0) set X_ 1\n\n$ns_ at 1 \"$node_(0) setdest 1 2\"", "3: expected"),
        ("$node_(0) set X_ 1\n$ns_ at 1 \"$node_(0) setdset 1 2 3\"", "2: expected"),
        ("$node_(0) set X_ 1\n$ns_ at 1 \"$node_(0) setdest 1 2 -3\"", "2: the speed"),
        ("$node_($i) set X_ 1", "1: a node must"),
        ("0 1 2 5 1 2\n0 1 2 5 1\n", "2: 5 numbers"),
        ("0 1 2 5 1 2 6 1 2\n7 1 2 5 1 2\n", "2: time runs backwards"),
        ("0 1 2 5 1 2\n7 1 2 5 1 2\n", "2: if this is a table without a header"),
        ("title\nt,id,x,y\n0,a,1,2\n\n\n1,a,NaN,2\n", "6: the x `NaN`"),
        ("t,id,x,y\n# a comment\n#VALUE!,a,1,2", "3: the time `#VALUE!`"),
        ("t,id,x,y\n0,a,1,5,2,5", "2: the row has 6 cells"),
        ("t,id,x,y\n0,a,1,2\n0,a,3,4\n", "3: node `a` has two positions"),
        ("t,id,x,y\n0,a,\"1,234\",2\n", "2: `1,234` may hold"),
        ("t;id;x;y\n0;a;1,5;2\n1;a;1.234;2\n", "3: the x `1.234` mixes"),
        ("when,id,x,y\n0,a,1,2\n", "1: the header has no column for time"),
        ("hello\n", "1: this is no"),
        ("1\t0\t100\t0\n1\t10\t110\t0", "1: this looks like a table"),
        ("t,id,x,y\n0,a,1,2\n9,a,5,5\n0,a,3,4", "node `a` has two positions"),
        ("t,id,x,y,note\n0,a,1,2,\"oops\n1,a,2,2,\n", "2: a quoted cell"),
        ("$node_(0) set X_ 1\n$ns_ at 1 \"$node_(0) setdes", "2: what follows the time"),
        ("$node_(0) set X_ 1\nif {0} {\n$node_(0) setdest 1 2 3\n}", "2: movement inside"),
        ("<fcd-export>\n<timestep time=\"0\">\n<vehicle id=\"a\" x=\"1\"/>", "3: the y is missing"),
        (
            "<fcd-export>\n<timestep time=\"0\">\n<vehicle id=\"a\" x=\"1\" y=\"1\"/>",
            "3: the file is cut short",
        ),
        ("<routes/>", "1: <routes> is not floating-car data"),
    ] {
        let error = load(text).unwrap_err();
        assert!(error.starts_with(expected), "{text:?} gave {error:?}");
    }
}

#[test]
fn ns2_statements_may_span_lines_and_name_several_variables() {
    let file = load(
        r#"for {set i 0} {$i < 2} {incr i} {
            $node_($i) set Z_ 0.0
        }
        set X_ 500
        $ns_ at 0.0 {
            # don't "stop
            $node_(0) setdest 100 0 10 ;# east
        }
        $ns_ at 2.0 \
            "$node_(0) setdest 20 500 10"
        $ns_ at 9 "$node_(0) reset"
        $bs_(0) set X_ 900"#,
    );
    let file = file.unwrap();
    assert_eq!([file.routes[0].id.as_str(), file.routes[1].id.as_str()], ["bs_(0)", "node_(0)"]);
    assert_positions(&file, &trace(), &[(0, 1.0, 900.0, 0.0), (1, 1.0, 10.0, 0.0), (1, 3.0, 20.0, 10.0)]);
}

#[test]
fn degrees_are_noticed_despite_a_lost_fix_swapped_axes_or_standing_still() {
    for rows in [
        "0,a,13.40500,52.52\n5,a,13.40510,52.52\n10,a,0,0",
        "0,a,39.90000,116.4\n10,a,39.90012,116.4",
        "0,a,13.405,52.520\n10,a,13.405,52.520\n0,b,13.409,52.523\n10,b,13.409,52.523",
    ] {
        let file = load(format!("time,id,x,y\n{rows}")).unwrap();
        assert!(
            trace().select(&file, None, 0.0).is_err()
                && Trace { metres: true, ..trace() }.select(&file, None, 0.0).is_ok()
        );
    }
    let in_metres =
        load(SUMO.replace("<fcd-export>", "<!-- <fcd-output.geo value=\"true\"/> --><fcd-export>"));
    assert!(trace().select(&in_metres.unwrap(), None, 0.0).is_ok());
}
