//! What property tests share.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search.
pub fn seeded_runner(cases: u32) -> TestRunner {
    let quick = Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    TestRunner::new(prop::test_runner::contextualize_config(quick))
}

/// Packets of any model, with or without a deadline and a limit on the buffer.
pub fn any_traffic() -> impl Strategy<Value = String> {
    let limits =
        (prop::option::of(3..80_u32), prop::option::of(2000..6000_u32)).prop_map(|(deadline, buffer)| {
            deadline.map(|ms| format!("deadline_ms: {ms}, ")).unwrap_or_default()
                + &buffer.map(|bytes| format!("buffer_bytes: {bytes}")).unwrap_or_default()
        });
    (0..3, 10..2000_u32, 0.4..30.0, limits).prop_map(|(model, bytes, gap_ms, limits)| match model {
        0 => format!("Poisson(packet_bytes: {bytes}, mean_gap_ms: {gap_ms}, {limits})"),
        1 => format!("Periodic(packet_bytes: {bytes}, period_ms: {gap_ms}, {limits})"),
        _ => format!("V2xAperiodic({limits})"),
    })
}
