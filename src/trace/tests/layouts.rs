//! Tables and GPS logs: presence, times, ids and lost fixes, and what is refused rather than guessed.

use super::*;

const DEGREES: &str = "origin_lon_lat: (10, 50)";

/// The times of the first node's samples.
fn times(text: &str, key_text: &str) -> Vec<f64> {
    let file = load_with(text, &keys(key_text)).unwrap();
    file.routes[0].waypoints.iter().map(|waypoint| waypoint.time_s).collect()
}

#[test]
fn a_gap_makes_a_node_absent_whichever_stretch_is_kept() {
    let table = "time,id,x,y\n0,a,0,0\n2,a,20,0\n8,a,500,0\n10,a,520,0\n";
    let sorted_by_id =
        "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0;a;0;0\n2;a;20;0\n8;a;500;0\n10;a;520;0\n3;;;\n";
    for (text, key_text) in [(table, "max_gap_s: 2"), (sorted_by_id, "")] {
        let trace = keys(key_text);
        for (seconds, expected) in
            [(1.0, Some(10.0)), (2.0, None), (6.0, None), (8.0, Some(500.0)), (10.0, None)]
        {
            let window_s = seconds - 0.5..=seconds + 0.5;
            let file =
                TraceFile::read("", || Ok(text.as_bytes()), window_s, &trace.hints(Path::new(""))).unwrap();
            let leg = trace.select(&file, None, seconds).unwrap()[0].leg_from(Time::ZERO);
            assert_eq!(leg.present.then_some(leg.from.x), expected, "{key_text} at {seconds} s");
        }
    }
    assert_positions(&load(table).unwrap(), &trace(), &[(0, 5.0, 260.0, 0.0)]);
}

#[test]
fn dated_times_count_from_the_first_days_midnight() {
    for (header, cells, key_text, expected) in [
        ("time", ["2031-03-05 00:00:05", "2031-03-04 23:59:55"], "", [86_395.0, 86_405.0]),
        // The clocks go forward between these two.
        ("time", ["2031-03-30T01:59:55+01:00", "2031-03-30T03:00:05+02:00"], "", [3595.0, 3605.0]),
        ("time", ["2032-02-28 12:00", "2032-03-01 12:00"], "", [43_200.0, 216_000.0]),
        // The second date settles how to read the first, and a single date needs no settling.
        ("time", ["03/12/2031 00:00:01", "03/13/2031 00:00:01"], "", [1.0, 86_401.0]),
        ("time", ["12/03/2031 00:00:01", "13/03/2031 00:00:01"], "", [1.0, 86_401.0]),
        ("time", ["03/04/2031 12:00:01 AM", "03/04/2031 12:00:01 PM"], "", [1.0, 43_201.0]),
        ("date,time", ["Monday,00:00:01", "Monday,00:00:02.5"], "", [1.0, 2.5]),
        ("day,time", ["1,23:00", "2,01:00"], "", [82_800.0, 90_000.0]),
        ("date,time", ["2031-03-04,86395", "2031-03-05,5"], "columns: (date: 0)", [86_395.0, 86_405.0]),
        ("time", ["00:00:00", "23:59:59"], "", [0.0, 86_399.0]),
    ] {
        let text = format!("{header},id,x,y\n{},a,100,0\n{},a,200,0\n", cells[0], cells[1]);
        assert_eq!(times(&text, key_text), expected, "{text}");
    }
}

#[test]
fn lost_fixes_are_dropped_and_named() {
    for (lost, key_text) in [
        (",", DEGREES),
        ("NaN,NaN", DEGREES),
        ("10,", DEGREES),
        ("0.0,0.0", DEGREES),
        ("181,91", DEGREES),
        ("-999,-999", DEGREES),
        ("NA,NA", ""),
        ("-1073741824.0,-1073741824.0", ""),
    ] {
        let text = format!("time,id,x,y\n0,a,10,50\n5,a,{lost}\n10,a,10,50.001\n");
        assert_eq!(times(&text, key_text), [0.0, 10.0], "{lost}");
        assert!(
            load_with(&text, &keys(key_text)).unwrap().notes.iter().any(|note| note.ends_with("line 3")),
            "{lost}"
        );
    }
    // In metres, or with the base station there, 0, 0 is a place.
    for key_text in ["", "origin_lon_lat: (0, 0)"] {
        assert_eq!(times("time,id,x,y\n0,a,0,0\n10,a,0.001,0\n", key_text), [0.0, 10.0]);
    }
}

#[test]
fn what_is_assumed_is_said() {
    for (text, words) in [
        (
            "id,user,t,x,y\n1,ann,0,0,0\n1,ann,1,9,0\n2,ann,2,9,0\n2,ann,3,0,0",
            "`id` and `user` could both be",
        ),
        ("t,bike,x,y\n0,a,0,0\n1,b,9,0", "all rows are one node"),
        ("t,id,x,y\n0,a,0,0\n4000,a,40,0", "time_unit_s"),
        ("t,id,x,y,speed\n0,a,0,0,10\n25,a,10,0,10", "speed column averages 10.0"),
        ("t,id,x,y,z\n0,a,0,0,0\n1,a,9,0,3", "heights"),
        ("t,id,x,y\n23:59:59,a,0,0\n00:00:01,a,9,0", "pass midnight"),
        ("t,id,x,y\n2031-03-04T09:00:00+01:00,a,0,0\n2031-03-04 08:00:05,a,9,0", "taken as UTC"),
        ("0 1 200 10 300 0\n5 1 210 15 310 0\n", "if it is a table"),
    ] {
        let notes = load(text).unwrap().notes;
        assert!(notes.len() == 1 && notes[0].contains(words), "{text:?} gave {notes:?}");
    }
    let same_groups = "id,name,t,x,y\n1,ann,0,0,0\n1,ann,1,9,0\n2,bob,0,9,0\n2,bob,3,0,0";
    assert_eq!(load(same_groups).unwrap().notes, [""; 0]);
}

#[test]
fn what_is_in_doubt_is_refused_with_its_key() {
    let deep_xml = format!("<fcd-export>{}", "<a>".repeat(100));
    let long_id = format!("t,id,x,y\n0,{},1,2", "a".repeat(2000));
    for (text, key_text, words) in [
        ("id,vehicle_id,t,x,y\n1,a,0,0,0\n2,a,1,9,0", "", "`columns: (id: \"vehicle_id\")`"),
        ("t,bike_id,x,y\n0,a,0,0\n1,b,9,0", "", "`columns: (id: \"bike_id\")`"),
        ("t,id,x,y\n03/04/2031 23:59:59,a,0,0\n04/04/2031 00:00:01,a,9,0", "", "day_first"),
        ("t,id,x,y\n2031-02-30 09:00:00,a,0,0", "", "2: the time `2031-02-30 09:00:00` cannot be read"),
        ("t,id,x,y\n2031-03-04 09:00:00 CET,a,0,0", "", "+01:00"),
        ("t,id,x,y\n05:30,a,0,0", "", "minutes and seconds"),
        ("t,id,x,y\n2031-03-04 09:00:00,a,0,0\n5,a,9,0", "", "3: this time and those above it differ"),
        ("t,id,x,y\n09:00:00,a,0,0", "time_unit_s: 0.001", "remove `time_unit_s`"),
        ("date,t,id,x,y\n2031-03-04,86395,a,0,0\n2031-03-05,5,a,9,0", "", "`columns: (date: 0)`"),
        ("t,id,x,y\n20000000000,a,0,0", "", "time_unit_s"),
        ("t,id,lon,lat\n0,a,10,50\n0,a,10,50.01", DEGREES, "3: node `a` has two positions"),
        ("t,id,lon,lat\n0,a,116.4,39.9", "origin_lon_lat: (39.9, 116.4)", "(116.4, 39.9)"),
        ("t id x y v\n0 a 1 2 3\n1 1 2 3\n", "", "3: the row has 4 cells"),
        ("Zeit;Auto;Ost;Nord\n0;a;1;2\n", "", "no column for time, x and y"),
        ("0,1,200,0\n", "columns: (time: 0, id: 1, x: 2, y: 4)", "position 4, but the table has 4 columns"),
        ("0,1,#N/A!,0\n", "columns: (time: 0, id: 1, x: 2, y: 3)", "1: the x `#N/A!`"),
        ("0,1,200,0\n", "columns: (time: 0, id: 1, x: 1, y: 2)", "column 1 has two meanings"),
        ("0,1,200,0\n", "columns: (time: \"t\", x: 2, y: 3)", "no header"),
        ("1,2008-02-02 15:36:08,116.5,39.9\n", "", "columns:"),
        ("780 1 8.4 0 3.5 1.6 0 0.1\n786 1 9.1 0 3.6 1.6 0 0.3\n", "", "columns:"),
        ("<gpx><trk><trkseg><trkpt lat=\"50\" lon=\"10\"/></trkseg></trk></gpx>", DEGREES, "no <time>"),
        (SUMO, "columns: (time: 0)", "only for tables"),
        (&deep_xml, "", "limit of 64"),
        (&long_id, "", "limit of 1024 bytes"),
    ] {
        let error = load_with(text, &keys(key_text)).unwrap_err();
        assert!(error.contains(words), "{text:?} gave {error:?}");
    }
}

#[test]
fn only_files_that_an_earlier_release_misread_name_a_correction() {
    let mixed = "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_type\n0;a;1;1;car\n";
    let jump = "$ns_ at 0 \"$node_(0) setdest 100 0 10\"\n$ns_ at 5 \"$node_(0) set Y_ 9\"\n";
    for (text, expected) in [
        (format!("{mixed}1;;;;\n2;a;9;9;car"), Some(Correction::SumoGaps)),
        (format!("{mixed}0;b;9;9;DEFAULT_CONTAINERTYPE"), Some(Correction::SumoContainers)),
        (format!("{mixed}1;a;9;9;DEFAULT_PEDTYPE"), Some(Correction::SumoPersons)),
        ("t,id,lon,lat\n0,a,10,50\n1,a,0,0".to_owned(), Some(Correction::Sentinels)),
        (
            "date,t,id,x,y\n2031-03-04,09:00:00,a,0,0\n2031-03-05,09:00:01,a,9,0".to_owned(),
            Some(Correction::Dates),
        ),
        ("t,id,x,y\n23:59:59,a,0,0\n00:00:01,a,9,0".to_owned(), Some(Correction::Midnight)),
        (jump.to_owned(), Some(Correction::JumpDuringLeg)),
        ("0 200 0\n5 250 0".to_owned(), Some(Correction::NotBonnMotion)),
        ("0 5 0 400 0 400 0 0\n0 0 200 0\n5 0 250 0".to_owned(), Some(Correction::NotBonnMotion)),
        ("t,id,x,y\nms,,,\n0,a,0,0\n1000,a,9,0".to_owned(), Some(Correction::UnitRow)),
        ("$ns_ at 1 \"puts go; $node_(0) setdest 9 0 1\"".to_owned(), Some(Correction::MoveAfterPuts)),
        // These were read rightly.
        ("date,t,id,x,y\n2031-03-04,09:00:00,a,0,0\n2031-03-04,09:00:01,a,9,0".to_owned(), None),
        (format!("{jump}$ns_ at 5 \"$node_(0) setdest 0 0 1\""), None),
        (SUMO.to_owned(), None),
        // These were refused.
        ("t,id,x,y\nms,,m,m\n0,a,0,0\n1000,a,9,0".to_owned(), None),
        ("t,lon,lat\n0,10,50\n1,0,0".to_owned(), None),
        ("t,id,x,y\n2031-03-04 09:00:00,a,0,0\n2031-03-05 09:00:01,a,9,0".to_owned(), None),
    ] {
        assert_eq!(load(&text).unwrap().corrections, Vec::from_iter(expected), "{text}");
    }
}
