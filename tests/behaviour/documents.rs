//! The docs are true of the code.

use d2dsim::{Registry, Study};

use crate::common::*;

fn pages() -> Vec<(String, String)> {
    let docs = files_under(&in_project("docs"))
        .into_iter()
        .map(|(name, bytes)| (format!("docs/{}", name.display()), String::from_utf8(bytes).unwrap()));
    docs.chain(
        ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "results/README.md", "tests/data/README.md"]
            .map(|name| (name.to_owned(), std::fs::read_to_string(in_project(name)).unwrap())),
    )
    .collect()
}

#[test]
fn every_ron_example_in_the_docs_loads() {
    let lab = Lab::new("");
    // Stand-ins for the traces that the examples name; the format is found from the content.
    let trace: String = (0..40)
        .map(|node| {
            format!("0,{0}{1},{node},300\n999,{0}{1},{node},400\n", ["ped", "veh"][node % 2], node / 2)
        })
        .collect();
    ["fcd.xml", "walk.ns2"].iter().for_each(|name| lab.write(name, format!("t,id,x,y\n{trace}")));
    let registry =
        Registry::new().pairing("greedy", |given| d2dsim::Auction::new(given.get("margin", 1.0), false));
    let mut examples = 0;
    for (name, text) in pages() {
        for block in text.split("```ron\n").skip(1) {
            lab.write("cell.ron", block.split("```").next().unwrap());
            Study::load(lab.path("cell.ron"), &[], &registry)
                .map(drop)
                .unwrap_or_else(|error| panic!("{name}: {error}"));
            examples += 1;
        }
    }
    assert!(examples >= 6);
}

#[test]
fn the_defaults_in_the_docs_are_the_defaults() {
    let page = std::fs::read_to_string(in_project("docs/scenario.md")).unwrap();
    let lab = Lab::new(page.split("```ron\n").nth(1).unwrap().split("```").next().unwrap());
    lab.write("empty.ron", "()");
    for name in ["cell", "empty"] {
        lab.ok(&format!("run {name}.ron --shard 99/100 -o {name}"));
    }
    assert_eq!(lab.read("cell/scenario.ron"), lab.read("empty/scenario.ron"));
}

#[test]
fn every_file_column_and_metric_is_documented() {
    // Packets, underlay and a network each add tables.
    let lab = Lab::new(
        r#"(replications: 1, time: (duration_s: 0.02), network: (layout: Hex()), d2d: (count: 1),
            cellular: (count: 1, traffic: Periodic(packet_bytes: 40, period_ms: 5)),
            schemes: {"either": TwoTimescale(sharing: Either), "direct": Direct})"#,
    );
    let page = std::fs::read_to_string(in_project("docs/results.md")).unwrap();
    lab.ok("run cell.ron -o out --log all");
    for (name, bytes) in lab
        .files("out")
        .iter()
        .filter(|(name, _)| name.extension().is_some_and(|extension| extension == "csv"))
    {
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| `{}`", name.display())))
            .unwrap_or_else(|| panic!("{name:?}"));
        let header = String::from_utf8_lossy(bytes).lines().next().unwrap().replace(',', ", ");
        assert!(row.replace("*swept keys*, ", "").contains(&header), "{row}");
    }
    for row in lab.table("out/summary.csv") {
        assert!(page.contains(&format!("`{}`", row["metric"])), "{}", row["metric"]);
    }
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let prose = page.split("```").step_by(2).flat_map(str::lines);
    let headings = prose.filter_map(|line| line.strip_prefix('#')?.trim_start_matches('#').strip_prefix(' '));
    let anchor = |heading: &str| {
        let kept = heading.chars().filter(|&letter| letter.is_alphanumeric() || " -_".contains(letter));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_between_pages_leads_to_a_file_and_its_heading() {
    for (name, text) in pages() {
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let page = in_project(&name);
            let target = if file.is_empty() { page } else { page.with_file_name(file) };
            assert!(target.exists(), "{name}: {link}");
            if !anchor.is_empty() {
                let known = anchors(&std::fs::read_to_string(target).unwrap());
                assert!(known.iter().any(|known| known == anchor), "{name}: {link}");
            }
        }
    }
}
