//! South and west, as columns, as letters in the cells, and as words in the header.

use super::*;

const SANTIAGO: &str = "origin_lon_lat: (-70.66, -33.45)";

/// A header, and two rows with these cells after the time.
fn table(header: &str, cells: &str) -> String {
    let delimiter = [";", ","].into_iter().find(|mark| cells.contains(mark)).unwrap_or(" ");
    format!("{header}\n0{delimiter}{cells}\n10{delimiter}{cells}\n")
}

#[test]
fn every_way_to_say_south_and_west_is_read() {
    for (header, cells, key_text, is_correction) in [
        ("time,lat,N/S,lon,E/W", "33.45,S,70.66,W", "", true),
        ("time,lat,lon,NS,EW", "33.45,70.66,s,w", "", true),
        ("time,lat,lon,GPSLongitudeRef,GPSLatitudeRef", "33.45,70.66,West,South", "", true),
        ("time,lat,dir,lon,dir", "33.45,S,70.66,W", "", true),
        ("time,a,lat,b,lon", "S,33.45,W,70.66", "", true),
        ("time,lat,lon,hemisphere", "33.45,-70.66,S", "", true),
        ("time,lat,lon,a,b", "33.45,70.66,S,W", ", columns: (north_south: \"a\", east_west: 4)", true),
        ("", "33.45 S 70.66 W", ", columns: (time: 0, lat: 1, lon: 3)", true),
        ("t,Latitude (S),Longitude (W)", "33.45,70.66", ", columns: (lat: 1, lon: 2)", true),
        ("time,lat,lon\ns,degrees_south,°W", "33.45,70.66", "", true),
        ("time,lat,N/S,lon,E/W", "-33.45,S,-70.66,W", "", false),
        ("time,lat,lon", "33.45S,70.66W", "", false),
        ("time,lat,lon", "S 33.45,W070.66", "", false),
        ("time;lat;lon", "33,45° S;70,66°W", "", false),
        ("", "33.45S,70.66W", ", columns: (time: 0, lat: 1, lon: 2)", false),
        ("time,lat,lon,heading,ns", "-33.45,-70.66,E,7", "", false),
    ] {
        let file = load_with(table(header, cells), &keys(&format!("{SANTIAGO}{key_text}")));
        let file = file.unwrap_or_else(|error| panic!("{header} {cells}: {error}"));
        assert_eq!(file.routes[0].waypoints[1].position, Vec2::new(-70.66, -33.45), "{header} {cells}");
        assert_eq!(file.corrections.contains(&Correction::Hemispheres), is_correction, "{header} {cells}");
    }
}

#[test]
fn a_node_may_cross_the_equator_and_other_letters_leave_signs_alone() {
    let crossing = "time,lat,N/S,lon,E/W\n0,0.001,N,9,E\n10,0.001,S,9,E\n";
    assert_eq!(load(crossing).unwrap().extent, (Vec2::new(9.0, -0.001), Vec2::new(9.0, 0.001)));
    for text in [
        table("time,lat,lon,heading", "50,10,W"),
        table("time,lat,lon,late,scheme", "50,10,N,E"),
        table("time,y,x,hemisphere", "50,10,S"),
        "time,lat,lon,way\n0,50,10,W\n1,50,10,NE\n".to_owned(),
    ] {
        let file = load(&text).unwrap();
        assert!(file.extent.0 == Vec2::new(10.0, 50.0) && file.corrections.is_empty(), "{text}");
    }
}

#[test]
fn hemispheres_in_doubt_are_refused() {
    for (header, cells, key_text, words) in [
        ("time,lat,lon,a", "33.45,-70.66,S", "", "`north_south: 3`"),
        ("time,lat,N/S,lon,E/W", "-33.45,N,70.66,W", "", "disagrees"),
        ("time,lat,N/S,lon,E/W", "33.45,S,70.66,O", "", "2: the longitude's hemisphere `O`"),
        ("time,lat,lon,hemisphere", "33.45,70.66,SW", "", "cannot be read"),
        ("time,x,y", "33.45S,70.66W", "", "said to be south"),
        ("", "33.45 S 70.66 W", ", columns: (time: 0, lon: 1, lat: 3)", "`lon: 3, lat: 1`"),
    ] {
        let error = load_with(table(header, cells), &keys(&format!("{SANTIAGO}{key_text}"))).unwrap_err();
        assert!(error.contains(words), "{header} {cells}: {error}");
    }
}
