//! Harmless extras do not refuse a file, and damage is named for what it is.

use super::*;

#[test]
fn a_row_of_units_is_read_and_obeyed() {
    for (units, seconds, x) in [
        ("s,,m,m", 2000.0, 100.0),
        ("[ms],[-],[ft],[ft]", 2.0, 30.48),
        ("(min),,km,km", 12e4, 1e5),
        (",,m,m", 2000.0, 100.0),
    ] {
        for delimiter in [",", ";", "\t"] {
            let text = format!("time,id,x,y\n{units}\n0,a,0,0\n2000,a,100,0\n").replace(',', delimiter);
            let last = load(text).unwrap().routes[0].waypoints[1];
            assert!(last.time_s == seconds && (last.position.x - x).abs() < 1e-9, "{units}: {last:?}");
        }
    }
    let dated = load("date,time,x,y\nyyyy-mm-dd,hh:mm:ss,deg,deg\n2031-03-04,00:00:07,10,50\n").unwrap();
    assert!(dated.declares_degrees && dated.span_s.0 == 7.0);
    for (head, words) in [
        ("time,id,x,y\nh,,m,m", "2: the unit `h`"),
        ("time,id,x,y\ns,,px,px", "`length_unit_m`"),
        ("time (s),id,x,y\nms,,m,m", "not the header's"),
        ("time,id,lon,lat\ns,,rad,rad", "not degrees"),
    ] {
        assert!(load(format!("{head}\n0,a,0,0\n")).unwrap_err().contains(words), "{head}");
    }
    let named = load_with("Zeit (h),x,y\n0,0,0\n1,90,0\n", &keys("columns: (time: 0)")).unwrap();
    assert!(named.notes[0].contains("`Zeit (h)` is unknown"));
}

#[test]
fn padding_may_follow_gzip_data_but_nothing_else() {
    let (first, second) = CSV.split_at(20);
    for padding in [&[0; 70_000][..], b"\r\n", b"\x1a"] {
        let bytes = [&zipped(first), padding, &zipped(second), padding].concat();
        let file = load(&bytes).unwrap();
        assert_eq!((file.node_count(), file.hash), (2, blake3::hash(&bytes).to_string()));
    }
    assert!(load([&zipped(CSV), &b"\n30,a,0,0"[..]].concat()).unwrap_err().contains("other than padding"));
    assert!(load(&zipped(CSV)[..40]).is_err());
}

#[test]
fn gpx_drops_points_without_a_time_and_warns_of_long_gaps_between_segments() {
    let point =
        |time: &str| format!("<trkpt lat=\"50\" lon=\"10\"><time>2031-03-04T{time}Z</time></trkpt>\n");
    let notes = |between: &str, time: &str, key_text: &str| {
        let text =
            format!("<gpx><trk><trkseg>\n{}{between}{}</trkseg></trk></gpx>", point("09:00:00"), point(time));
        let file = load_with(text, &keys(key_text)).unwrap();
        assert_eq!(file.routes[0].waypoints[0].time_s, 32_400.0);
        file.notes.concat()
    };
    let untimed = notes("<trkpt lat=\"51\" lon=\"10\"/>\n", "09:00:10", "");
    assert_eq!(untimed, "points without a time are dropped: 1 in all, the first on line 3");
    let new_segment = "</trkseg><trkseg>";
    assert!(notes(new_segment, "09:02:00", "").contains("between segments"));
    assert_eq!(notes(new_segment, "09:00:30", "") + &notes(new_segment, "09:02:00", "max_gap_s: 60"), "");
}

#[test]
fn every_spelling_of_rfc_3339_and_of_file_names_is_read() {
    for (time, seconds) in [
        ("2031-03-04t09:00:05z", 32_405.0),
        ("2031-03-04 09:00:05Z", 32_405.0),
        ("2031-03-04T09:00:05.250000000000-00:00", 32_405.25),
        ("2031-03-04T23:59:05+23:59", 5.0),
        ("2031-03-04T23:59:60Z", 0.0),
        ("2031.03.04_09.00.05", 32_405.0),
        ("2031-03-04_09-00-05.5", 32_405.5),
        ("20310304t090005z", 32_405.0),
        ("4 Oct 09:00:05 2031", 32_405.0),
    ] {
        let file = load(format!("time,x,y\n{time},1,2\n")).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(file.span_s.0, seconds, "{time}");
    }
}

#[test]
fn a_damaged_row_of_a_table_without_a_header_is_named() {
    // Two joined rows of three numbers would be a good line of BonnMotion.
    for (row, damaged, words) in
        [("5 6", "4 5 6 4.5 5 6", "6 cells"), ("1 5 6", "4 1", "2 cells"), ("1 2 3 4", "4 1", "2 cells")]
    {
        let line = |time: usize| if time == 4 { format!("{damaged}\n") } else { format!("{time} {row}\n") };
        let error = load(String::from_iter((0..9).map(line))).unwrap_err();
        assert!(error.contains('5') && error.contains(words), "{error}");
    }
}

#[test]
fn nodes_at_rest_are_still_read_when_the_keys_say_so() {
    let text = "0 47 8 410\n6 49 6 120\n12 51 4 35\n";
    let file = load_with(text, &keys("dimensions: 3, metres: true")).unwrap();
    assert!(file.node_count() == 3 && file.notes.concat().contains("never moves"));
    assert_eq!(load_with(text, &keys("columns: (time: 0, lat: 1, lon: 2)")).unwrap().node_count(), 1);
}
