//! Tables of losses, as people save them.

use rand::SeedableRng;

use super::mutations::mutate;
use super::*;

const PLAIN: &str = "time_s,from,to,loss_db\n0,cu_0,bs,100.5\n0,dt_1,dr_1,\n2,cu_0,bs,90\n2,dt_1,dr_1,60\n";
const LINKS: [[Node; 2]; 2] = [[Node::Cu(0), Node::Bs], [Node::Dt(1), Node::Dr(1)]];

fn read(text: impl AsRef<[u8]>) -> Result<LossTable, String> {
    LossTable::read(text.as_ref(), None).map_err(|bad| format!("{}: {}", bad.line, bad.message))
}

fn samples(table: &LossTable, ends: [Node; 2]) -> Vec<(f64, f64)> {
    table.series(0, ends).iter().map(|sample| (sample.time_s, sample.loss_db)).collect()
}

#[test]
fn one_table_gives_the_same_losses_however_it_is_saved() {
    let texts = [
        PLAIN,
        &format!("{PLAIN}\n# joined\n{PLAIN}"),
        "Path loss from tx to rx over time\r\n\r\nLoss (dB);To;From;Time [ms];note\r\n90;BS;CU 0;2000;\r\n;;;;\r\n\
         100,5;BS;CU 0;0;a\r\nInf;DR1;DT1;0;b\r\n60;DR1;DT1;2000;c\r\n",
        "# time tx rx path_loss\n0 bs cu_0 1.005e2\n2 bs cu_0 90\n0 dt_1 dr_1 inf\n2 dt_1 dr_1 60\n0 bs bs -inf\n",
        "\ttime\tfrom\tto\tloss\n\tms\t\t\tdB\n0\t0\tcu_0\tbs\t100.5 dB\n1\t2000\tcu_0\tbs\t90\n2\t0\tdt_1\tdr_1\t∞\n3\t2000\tdt_1\tdr_1\t60",
    ];
    for bytes in texts.iter().map(|text| text.as_bytes().to_vec()).chain([zipped(PLAIN)]) {
        let table =
            read(&bytes).unwrap_or_else(|error| panic!("{}: {error}", String::from_utf8_lossy(&bytes)));
        let expected = [[(0.0, 100.5), (2.0, 90.0)], [(0.0, f64::INFINITY), (2.0, 60.0)]];
        assert_eq!(LINKS.map(|ends| samples(&table, ends)), expected);
        assert_eq!((table.rows(), table.users, table.notes.len()), (4, [1, 2], 0));
    }
}

#[test]
fn a_links_own_direction_wins_over_the_way_back() {
    let table = read(format!("{PLAIN}0,bs,cu_0,77\n")).unwrap();
    assert_eq!(samples(&table, LINKS[0]), [(0.0, 100.5), (2.0, 90.0)]);
}

#[test]
fn what_is_in_doubt_is_refused_at_its_line() {
    for (from, to, expected) in [
        ("100.5", "-100.5", "2: the loss `-100.5` is negative"),
        ("100.5", "-inf", "2: the loss `-inf` is negative"),
        ("100.5", "1e10", "2: the loss `1e10` is above"),
        ("100.5", "NaN", "2: the loss `NaN` is unclear"),
        ("100.5", "100,5", "2: the row has 5 cells"),
        ("100.5", "100.5 dBm", "2: the loss `100.5 dBm` is not a number"),
        ("dr_1,\n", "dr_1\n", "3: the row has 3 cells"),
        ("2,cu_0", "0,cu_0", "4: line 2 gives another loss"),
        ("2,cu_0", "2,cu_0.5", "4: `cu_0.5` is no node"),
        ("2,cu_0", ",cu_0", "4: the time is missing"),
        ("2,cu_0", "#VALUE!,cu_0", "4: the time `#VALUE!`"),
        ("loss_db", "path_gain_db", "1: the header has no column `loss_db`; `path_gain_db` is a gain"),
        ("loss_db", "loss_db,path_loss_db", "1: both `loss_db` and `path_loss_db`"),
        ("loss_db", "loss_db,time_s", "1: both `time_s` and `time_s`"),
        ("loss_db", "loss_db,x", "5: the last row has fewer cells"),
        ("loss_db", "loss\ns,,,linear", "2: the unit of the losses"),
        ("time_s,from,to,loss_db\n", "", "0: it has no header"),
    ] {
        let error = read(PLAIN.replacen(from, to, 1)).unwrap_err();
        assert!(error.starts_with(expected), "{to}: {error}");
    }
    let ratios = read("time_s,from,to,loss_db\n0,cu_0,bs,1e-10\n0,cu_1,bs,0\n").unwrap_err();
    assert!(ratios.contains("seem to be gains"), "{ratios}");
    assert!(read(PLAIN.replace("90", "0")).unwrap().notes[0].ends_with("1 in all, the first on line 4"));
}

#[test]
fn mutated_tables_cause_no_panic_and_no_undefined_loss() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut loaded = 0;
    for _ in 0..5000 {
        let mut bytes = PLAIN.as_bytes().to_vec();
        mutate(&mut bytes, &mut rng);
        let Ok(table) = read(&bytes) else { continue };
        loaded += 1;
        for series in LINKS.map(|ends| samples(&table, ends)) {
            assert!(
                series.is_sorted_by(|a, b| a.0 < b.0) && series.iter().all(|(_, loss_db)| *loss_db >= -30.0)
            );
        }
    }
    assert!((300..4000).contains(&loaded), "{loaded}");
}
