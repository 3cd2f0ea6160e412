//! Trace files as people have them. Each folder of tests/cases/traces has a scenario and its files.

use std::collections::BTreeSet;

use crate::common::*;

/// 0.0025° of latitude at 50° north.
const NORTH: (f64, f64) = (0.0, 278.07);
const EAST: (f64, f64) = (250.0, 0.0);

fn case(name: &str) -> Lab {
    Lab::copy_of(&format!("tests/cases/traces/{name}"))
}

/// Command-line flags that set keys of the CUs' trace, given as `key=value` with spaces between.
fn set(keys: &str) -> String {
    keys.split_whitespace().map(|key| format!(" --set cellular.mobility.{key}")).collect()
}

/// Runs the case into `out`, and returns its warnings.
fn run(lab: &Lab, keys: &str) -> String {
    lab.ok(&format!("run scenario.ron -o out --force --quiet --log positions{}", set(keys)));
    let warnings = lab.manifest("out")["warnings"].as_array().cloned().unwrap();
    let texts = warnings.iter().map(|warning| warning.as_str().unwrap());
    // The cases fix the pair's link although they run only `Direct`, which rightly earns this warning.
    texts.filter(|text| !text.starts_with("`d2d.link_m` is set")).collect::<Vec<_>>().join("\n")
}

fn names(lab: &Lab, role: &str) -> Vec<String> {
    let users = lab.table("out/users.csv").into_iter().filter(|row| row["role"] == role);
    Vec::from_iter(users.map(|row| row["name"].clone()).collect::<BTreeSet<_>>())
}

fn cu_rows(lab: &Lab) -> Vec<Row> {
    lab.table("out/positions.csv").into_iter().filter(|row| row["role"] == "cu").collect()
}

/// The CUs are at these places at 5 s, and there are no others.
fn assert_places(lab: &Lab, expected: &[(f64, f64)], context: &str) {
    let rows: Vec<_> = cu_rows(lab).into_iter().filter(|row| number(row, "time_s") == 5.0).collect();
    assert_eq!(rows.len(), expected.len(), "{context}");
    for (row, (x, y)) in rows.iter().zip(expected) {
        let miss = libm::hypot(number(row, "x_m") - x, number(row, "y_m") - y);
        assert!(miss < 0.01, "{context}: {row:?}");
    }
}

fn cu_rate(lab: &Lab) -> f64 {
    mean(&d2dsim::Summary::open(lab.path("out")).unwrap(), 0, "direct", "cu_rate")
}

/// Of a CU this far from the BS, under the default path loss and power.
fn capacity(distance_m: f64) -> f64 {
    libm::log2(1.0 + 2e11 / libm::pow(distance_m, 4.0))
}

#[test]
fn every_layout_puts_the_user_in_its_place_and_says_what_it_assumed() {
    let first_sample = "starts at the first sample";
    for (name, keys, places, warning) in [
        ("one-external-movement", "", &[EAST, (0.0, 300.0)][..], ""),
        ("one-external-movement", "file=\"walk6.one\"", &[EAST, (0.0, 300.0)], ""),
        ("one-track-per-file", "", &[EAST], "one node's `time x y`"),
        ("date-column-ignored", "", &[EAST], ""),
        ("timestamp-in-ms", "", &[(200.05, 0.0)], "time_unit_s: 0.001"),
        ("timestamp-in-ms", "time_unit_s=0.001", &[EAST], ""),
        ("nobody-present", "", &[EAST], first_sample),
        ("no-fix-sentinel", "", &[(0.0, 222.46)], "dropped: 1 in all, the first on line 4"),
        ("iso-date-time", "", &[NORTH], first_sample),
        ("iso-date-time", "start_s=32400", &[NORTH], ""),
        ("epoch-ms", "", &[NORTH], "Unix milliseconds"),
        ("gpx", "", &[NORTH], first_sample),
        ("gps-blank-fix", "", &[NORTH], "without a position are dropped: 1 in all, the first on line 3"),
        ("gps-same-second", "", &[NORTH], "later ones are dropped: 1 in all, the first on line 4"),
        ("column-names", "", &[NORTH], ""),
        ("column-names", "file=\"single.csv\"", &[NORTH], ""),
        ("column-names", "file=\"utm.csv\" origin_lon_lat=None", &[NORTH], ""),
        ("space-separated", "", &[EAST], ""),
        ("space-separated", "file=\"bare.txt\"", &[EAST], "`time id x y`"),
        ("headerless-csv", "columns=(time:0,id:1,x:2,y:3)", &[EAST], ""),
        ("headerless-csv", "columns.time=0 columns.id=1 columns.x=2 columns.y=3", &[EAST], ""),
        (
            "frames-and-feet",
            r#"columns=(time:"Frame_ID",id:"Vehicle_ID",x:"Local_X",y:3) time_unit_s=0.1 length_unit_m=0.3048"#,
            &[EAST],
            "",
        ),
        ("ns2-named-nodes", "", &[EAST], ""),
        ("sumo-geo-without-projection", "", &[(45.0, 40.0)], ""),
        ("swapped-origin", "origin_lon_lat=(10,50)", &[NORTH], ""),
        ("empty-height-column", "", &[EAST], ""),
    ] {
        let lab = case(name);
        let warnings = run(&lab, keys);
        let context = format!("{name} {keys}: {warnings}");
        assert_places(&lab, places, &context);
        assert_eq!(names(&lab, "cu").len(), places.len(), "{context}");
        assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{context}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_the_key_that_mends_it() {
    for (name, keys, words) in [
        ("headerless-csv", "", &["cars.txt:1", "without a header", "columns:"][..]),
        ("frames-and-feet", "", &["Frame_ID", "time_unit_s", "length_unit_m"]),
        ("swapped-origin", "", &["swapped", "(10, 50)"]),
        ("nobody-present", "start_s=0", &["is present", "start_s: 1930000000"]),
        ("nobody-present", "start_s=1930000010", &["is present", "start_s: 1930000000"]),
        ("column-names", "columns=(id:\"trak_id\")", &["`trak_id`", "`track_id`"]),
        ("sumo-geo-without-projection", "metres=false", &["origin_lon_lat", "metres: true"]),
        ("sumo-ns2-ghosts", "activity_file=\"vans.tcl\"", &["cannot open the activity file", "vans.tcl"]),
        ("sumo-ns2-ghosts", "activity_file=\"move.tcl\"", &["no activity file"]),
        ("sumo-ns2-ghosts", "max_gap_s=5", &["activity_file"]),
        ("degrees-as-bonnmotion", "", &["`columns: (time: 0, lat: 1, lon: 2)`"]),
        ("degrees-as-bonnmotion", "dimensions=None", &["`columns: (time: 0, lat: 1, lon: 2)`"]),
        ("damaged-row-blames-format", "", &["peds.txt:42", "5 cells where the others have 4"]),
        ("nmea", "", &["NMEA", "gpsbabel"]),
        ("nmea", "columns=(time:1,lat:3,lon:5)", &["NMEA", "gpsbabel"]),
        ("origin-hint-empty-spot", "origin_lon_lat=None", &["`origin_lon_lat: (10.000000, 50.000000)`"]),
        ("origin-hint-empty-spot", "origin_lon_lat=None nodes=[\"b\"]", &["(11.001000, 51.000000)"]),
        ("hemisphere-columns", "origin_lon_lat=None", &["(-70.660000, -33.450000)"]),
        (
            "hemisphere-columns",
            "origin_lon_lat=(70.66125,33.4505)",
            &["hemispheres", "(-70.66125, -33.4505)"],
        ),
    ] {
        case(name).fails(&format!("check scenario.ron{}", set(keys)), 2, words);
    }
}

#[test]
fn hemispheres_and_dotted_times_put_the_user_on_its_way() {
    for (name, start, end) in [
        ("hemisphere-columns", (116.2, 55.5), (-69.7, -33.3)),
        ("dotted-timestamp", (74.6, 0.0), (74.6 + 40.0 * 3.7313, 0.0)),
    ] {
        let lab = case(name);
        lab.ok("run scenario.ron -o out --log positions --set time.duration_s=41");
        let rows = cu_rows(&lab);
        for (row, (x, y)) in [(&rows[0], start), (&rows[40], end)] {
            assert!(libm::hypot(number(row, "x_m") - x, number(row, "y_m") - y) < 0.07, "{name}: {row:?}");
        }
        // No result that was stored before hemispheres were read may be used again.
        let manifest = lab.manifest("out");
        let least_revision = manifest["points"][0]["details"][0]["least_revision"].as_u64().unwrap_or(0);
        assert_eq!(least_revision >= 13, name == "hemisphere-columns");
    }
}

#[test]
fn nodes_far_away_get_a_warning_with_an_origin_that_ends_it() {
    for (name, words, origin) in [
        ("trace-wrapped-silently", "wrap-around folds them", "origin_m: (500200, 4000100)"),
        ("origin-hint-empty-spot", "lie far from the BS", "origin_lon_lat: (10.000000, 50.000000)"),
    ] {
        let lab = case(name);
        let warnings = run(&lab, "");
        assert!(warnings.contains(words) && warnings.contains(origin), "{warnings}");
        assert_eq!(run(&lab, &origin.replace(": ", "=").replace(' ', "")), "");
    }
    // A node that only walks out of the network is folded too.
    let lab = case("trace-wrapped-silently");
    lab.write("utm.csv", "time,id,x,y\n0,a,600,0\n3,a,1000,0\n");
    assert!(run(&lab, "").contains("wrap-around folds them"));
}

#[test]
fn a_node_that_sumo_leaves_out_is_absent() {
    let lab = case("gap-bridged");
    run(&lab, "");
    assert!((cu_rate(&lab) - capacity(300.0)).abs() < 1e-5 && (cu_rate(&lab) - 4.683).abs() < 1e-3);
    let times: Vec<f64> = cu_rows(&lab).iter().map(|row| number(row, "time_s")).collect();
    assert_eq!(times, [0.0, 1.0, 8.0, 9.0]);
}

#[test]
fn an_activity_file_gives_what_sumos_own_output_gives_and_is_an_input() {
    let lab = case("sumo-ns2-ghosts");
    assert!(run(&lab, "").contains("`activity_file`"));
    let expected = (10.0 * capacity(200.0) + 2.0 * capacity(600.0)) / 12.0;
    for keys in ["file=\"same.xml\"", "activity_file=\"cars.tcl\""] {
        assert_eq!(run(&lab, keys), "");
        assert!((cu_rate(&lab) - expected).abs() < 1e-5 && (expected - 6.04).abs() < 0.005, "{keys}");
    }
    let identity = lab.manifest("out")["identity"].clone();
    lab.write("cars.tcl", lab.read("cars.tcl").replace("6.0", "7.0"));
    run(&lab, "activity_file=\"cars.tcl\"");
    assert_ne!(lab.manifest("out")["identity"], identity);
}

#[test]
fn sumos_mixed_table_and_named_ns2_nodes_give_the_right_users() {
    for (name, role, expected, warning) in [
        ("sumo-container", "d2d", &["car"][..], "containers are ignored"),
        ("sumo-shared-id", "d2d", &["0", "person:0"], ""),
        ("ns2-named-nodes", "cu", &["tram.0"], ""),
    ] {
        let lab = case(name);
        assert!(run(&lab, "").contains(warning));
        assert_eq!(names(&lab, role), expected);
    }
}

#[test]
fn groups_stay_on_one_clock_when_the_start_is_found() {
    let lab = case("nobody-present");
    lab.write("cars.csv", "time,id,x,y\n1930000003,car,0,100\n1930000013,car,0,200\n");
    lab.write("other.csv", "time,id,x,y\n500,car,0,100\n510,car,0,200\n");
    // The last file's clock has nothing to do with the CU's, so each starts at its own first sample.
    for (file, y_m) in [("cars.csv", 120.0), ("other.csv", 150.0)] {
        let pairs = format!("--set d2d=(mobility:Trace(file:\"{file}\"))");
        lab.ok(&format!("run scenario.ron -o out --force --log positions {pairs}"));
        assert_places(&lab, &[EAST], file);
        let rows = lab.table("out/positions.csv");
        let pair = rows.iter().find(|row| row["role"] == "d2d" && number(row, "time_s") == 5.0).unwrap();
        assert!((number(pair, "y_m") - y_m).abs() < 0.01, "{file}: {pair:?}");
    }
}

#[test]
fn the_written_scenario_repeats_a_run_with_named_columns_and_units() {
    let lab = case("frames-and-feet");
    run(&lab, "columns=(time:1,x:\"Local_X\") time_unit_s=0.1 length_unit_m=0.3048 max_gap_s=20");
    lab.ok("run out/scenario.ron -o again");
    assert_eq!(lab.read("out/users.csv"), lab.read("again/users.csv"));
}

/// Each file is small, and unpacks to 8 GiB.
#[cfg(unix)]
#[test]
fn a_giant_token_is_refused_within_the_memory_of_a_small_machine() {
    let body = zipped(&vec![b'a'; 1 << 20]).repeat(8 << 10);
    let lab = Lab::new(r#"(d2d: (mobility: Trace(file: "giant.gz")))"#);
    for head in [
        "time,id,x,y\n0,a,300,100\n1,",
        "time id x y\n0 a 300 100\n1 ",
        "<fcd-export><timestep time=\"0\"><vehicle id=\"",
        "<fcd-export><!-- ",
        "<gpx><trk><name>",
        "$node_(0) set X_ 1\nputs ",
    ] {
        lab.write("giant.gz", [zipped(head.as_bytes()), body.clone()].concat());
        let output = lab.shell("ulimit -v 4000000; exec \"$0\" check cell.ron").output().unwrap();
        let (_, message) = expect_status(&output, 2);
        assert!(message.contains("limit of 4 MiB"), "{head}: {message}");
    }
}
