//! Users' text stays text, and scenario files read the same however they were saved.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::common::*;

#[test]
fn awkward_names_stay_text_in_csv_html_and_svg() {
    let lab = Lab::new(
        r#"(name: "<script>alert(1)</script>", replications: 2, time: (duration_s: 1), cellular: (count: 2),
            d2d: (mobility: Trace(file: "t.csv")), schemes: {"<b>&\"": TwoTimescale(), "a,b": PerSubframe(), "../größe": Direct},
            sweep: {"name": ["=1+1", "</svg><i>"]})"#,
    );
    lab.write("t.csv", "t,id,x,y\n0,=cmd(),200,0\n2,=cmd(),210,0\n");
    lab.ok("run cell.ron -o out --log all");
    for table in ["summary", "replications", "users", "frames", "subframes", "timeline"] {
        let schemes: std::collections::BTreeSet<_> =
            lab.table(&format!("out/{table}.csv")).into_iter().map(|row| row["scheme"].clone()).collect();
        assert_eq!(Vec::from_iter(schemes), ["../größe", "<b>&\"", "a,b"]);
    }
    assert_eq!(lab.table("out/summary.csv")[0]["name"], "'=1+1");
    assert_eq!(lab.table("out/users.csv")[2]["name"], "'=cmd()");
    let page = lab.read("out/report.html");
    assert!(
        page.contains("&lt;b&gt;&amp;") && ["<b>", "<i>", "<script"].iter().all(|tag| !page.contains(tag))
    );
    for bytes in lab.files("out/plots").values() {
        let mut reader = Reader::from_reader(bytes.as_slice());
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => assert!(["svg", "text"].contains(&tag.name().into_inner())),
                Event::Eof => break,
                _ => {}
            }
        }
    }
    lab.fails("check cell.ron --set schemes.\"@x\"=Direct", 2, &["formula"]);
}

#[test]
fn a_scenario_reads_the_same_in_every_encoding() {
    let text = "// größe – 5 °C\nScenario(\n    name: \"cell\",\n    replications: 1,\n    time: (duration_s: 0.01),\n)\n";
    let (lab, windows) = (Lab::new(text), format!("\u{feff}{}", text.replace('\n', "\r\n")));
    lab.ok("run cell.ron -o plain");
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace("Scenario", "").into_bytes(),
    ] {
        lab.write("ячейка.ron", bytes);
        lab.ok("run ячейка.ron --force");
        lab.assert_same("plain", "results/ячейка");
    }
    lab.write("cell.ron", b"(\nname: \"gr\xf6\xdfe\")");
    lab.fails("check cell.ron", 2, &["cell.ron:2:7", "code page", "UTF-8"]);
}
