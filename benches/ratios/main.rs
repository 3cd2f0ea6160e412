//! Every speed target, as a ratio to a peer or to another run of d2dsim. All work is on one thread.
//!
//! `cargo bench --features bench-internals --bench peers -- [WORD]` runs the rows that have the word in their first
//! two columns. The Python peers run in `python3`, or in the interpreter that `D2DSIM_PEERS_PYTHON` names.

#[path = "../common/mod.rs"]
mod common;
mod kernels;
mod own_runs;
mod peer;
mod row;
mod traces;
mod whole_runs;

use common::WHOLE_RUNS;
use common::selection::selected;
use kernels::{assignment_against_scipy, fading_against_itpp, fading_against_ns3, payoffs_against_numpy};
use own_runs::{
    BEST_4, PER_SUBFRAME, TWO_TIMESCALE, able_link, arrivals, charge, coarse_reports, memory, voice,
};
use peer::{CRRM, SIONNA};
use row::Target::{Faster, Megabytes, Unset, Within};
use row::{HEADER, Row};
use whole_runs::{ADAPTIVE, CELLS, frame_against_numpy};

#[rustfmt::skip]
fn rows() -> Vec<Row> {
    vec![
        Row::new("Two-timescale frame, whole run", "NumPy", Faster(100.0), || frame_against_numpy(WHOLE_RUNS[0])),
        Row::new("Per-subframe frame, whole run", "NumPy", Faster(15.0), || frame_against_numpy(WHOLE_RUNS[1])),
        Row::new("`Adaptive` frame with shortlists and periods", "NumPy", Faster(30.0), || ADAPTIVE.against_numpy()),
        Row::new("Subframe of 21 cells", "NumPy", Faster(20.0), || CELLS.against_numpy()),
        Row::new("Subframe of 21 cells", "Sionna SYS", Unset, || CELLS.against("sionna_cells", SIONNA)),
        Row::new("Subframe of 21 cells", "CRRM", Unset, || CELLS.against("crrm_cells", CRRM)),
        Row::new("Payoff table, 15 by 20", "NumPy", Faster(60.0), payoffs_against_numpy),
        Row::new("Fading sample, 1.4 m/s", "IT++ IFFT", Faster(10.0), || fading_against_itpp(1.4)),
        Row::new("Fading sample, 30 m/s", "IT++ IFFT", Faster(3.0), || fading_against_itpp(30.0)),
        Row::new("Fading sample, 1.4 m/s", "ns-3 Jakes", Unset, fading_against_ns3),
        Row::new("Optimal assignment, 15 by 20", "SciPy", Faster(1.0), || assignment_against_scipy(15, 20, 2000)),
        Row::new("Optimal assignment, 200 by 300", "SciPy", Faster(1.0), || assignment_against_scipy(200, 300, 20)),
        Row::new("Static Rician users in short frames, charged", "uncharged", Within(2.0), charge),
        Row::new("Trace with arrivals, two timescales", "none", Within(2.0), || arrivals(TWO_TIMESCALE, 100)),
        Row::new("Trace with arrivals, per subframe", "none", Within(2.0), || arrivals(PER_SUBFRAME, 30)),
        Row::new("Voice traffic", "full buffers", Within(3.0), voice),
        Row::new("Coarse reports, two timescales", "exact reports", Within(1.5), || coarse_reports(TWO_TIMESCALE)),
        Row::new("Coarse reports, shortlists", "exact reports", Within(1.5), || coarse_reports(BEST_4)),
        Row::new("Prediction and HARQ, two timescales", "outer loop", Within(3.0), || able_link(TWO_TIMESCALE)),
        Row::new("Prediction and HARQ, shortlists", "outer loop", Within(3.0), || able_link(BEST_4)),
        Row::new("Memory of per-subframe matching, 1,000 by 1,000", "", Megabytes(500.0), memory),
    ]
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("no pool yet");
    let rows = selected(rows(), Row::title);
    println!("{HEADER}");
    let mut skipped = Vec::new();
    for row in rows {
        match row.measure() {
            Ok(line) => println!("{line}"),
            Err(remedy) => skipped.push(format!("Skipped {}: {remedy}", row.title())),
        }
    }
    for line in skipped {
        println!("\n{line}");
    }
}
