//! The ledger against a count worked out here, in a cell of two CUs and two pairs.

use crate::common::*;

/// Both CUs stand at one spot, so both pairs want the first of them. Sizes are distinct primes, an id takes
/// 2 bits, and a frame has 10 subframes.
const CELL: &str = "(
    replications: 1, time: (duration_s: 0.05, subframes_per_frame: 10), channel: (fading: Off),
    cellular: (placement: At([(500, 0), (500, 0)])), d2d: (placement: At([(250, 0), (240, 20)]), link_m: (20, 20)),
    signaling: (csi_bits: 5, mean_csi_bits: 7, price_bits: 11, share_bits: 13),
)";

/// Each pairing with its bits and rounds.
const PAIRINGS: [(&str, f64, f64); 4] = [
    // Both propose to CU 0, then both to CU 1 while CU 0 recalls one, then nobody: 3 rounds of 2 prices, and
    // 4 proposals of an id with a one-bit answer.
    ("Auction(price_step: 1)", 6.0 * 11.0 + 4.0 * 3.0, 3.0),
    // Both propose to CU 0, then the loser to CU 1.
    ("NoTransfer", 3.0 * 3.0, 2.0),
    // One id for each CU.
    ("Optimal", 4.0, 1.0),
    ("Random", 4.0, 1.0),
];

fn assert_books(scheme: &str, fading: &str, reports: f64, bits: f64, rounds: Option<f64>) {
    let summary =
        simulate(CELL, &[&format!("schemes={{\"s\": {scheme}}}"), &format!("channel.fading={fading}")]);
    let got = |metric| mean(&summary, 0, "s", metric);
    let kinds = ["gain", "mean_gain", "price", "proposal", "answer", "assignment", "decision", "other"];
    let by_kind: f64 = kinds.iter().map(|kind| mean(&summary, 0, "s", &format!("{kind}_bits"))).sum();
    // Two channels of 1 MHz carry 2,000 control bits in a subframe.
    for (found, expected) in [
        (got("csi_reports"), reports),
        (got("signaling_bits"), bits),
        (by_kind, bits),
        (got("signaling_share") * 2000.0, bits),
    ] {
        assert!((found - expected).abs() < 1e-9, "{scheme}: {found} against {expected}");
    }
    assert_eq!(summary.get(0, "s", "matching_rounds").map(|rounds| rounds.mean), rounds, "{scheme}");
}

#[test]
fn direct_books_only_the_cus_own_gains() {
    assert_books("Direct", "Iid", 2.0, 2.0 * 5.0, None);
}

#[test]
fn two_timescales_book_means_each_frame_and_their_couples_each_subframe() {
    for (pairing, pairing_bits, rounds) in PAIRINGS {
        // M + MN + 2N mean gains, or 4 for each of 2 blind couples; then 2 + 3 × 2 gains in each subframe.
        let means = if pairing == "Random" { 8.0 } else { 10.0 };
        for policy in ["Threshold", "Tracking()"] {
            // Without fading every decision is a fraction.
            for (fading, decision_bits) in [("Off", 13.0), ("Iid", 1.0)] {
                let bits = (means * 7.0 + pairing_bits) / 10.0 + 8.0 * 5.0 + 2.0 * decision_bits;
                assert_books(
                    &format!("TwoTimescale(pairing: {pairing}, policy: {policy})"),
                    fading,
                    means / 10.0 + 8.0,
                    bits,
                    Some(rounds),
                );
            }
        }
    }
}

#[test]
fn per_subframe_matching_books_everything_each_subframe() {
    for (pairing, pairing_bits, rounds) in PAIRINGS {
        // A tiny step keeps the two CUs' weights, and so the course of the bargaining, the same.
        for (qos, decision_bits) in [("Instant", 13.0), ("Average(step: 1e-9)", 1.0)] {
            // M + 3MN gains.
            let bits = 14.0 * 5.0 + pairing_bits + 2.0 * decision_bits;
            assert_books(
                &format!("PerSubframe(pairing: {pairing}, qos: {qos})"),
                "Off",
                14.0,
                bits,
                Some(rounds),
            );
        }
    }
}

#[test]
fn a_warm_auction_in_a_still_cell_books_one_broadcast_after_the_first_frame() {
    let bits = (5.0 * 70.0 + 78.0 + 4.0 * 22.0) / 50.0 + 42.0;
    assert_books("TwoTimescale(pairing: Auction(warm_start: true))", "Iid", 9.0, bits, Some(7.0 / 5.0));
}

#[test]
fn a_warm_auction_sends_fewer_bits_for_walking_users_and_pairs_as_well() {
    let summary = simulate(include_str!("../../scenarios/warm_start.ron"), &["sweep={}", "replications=6"]);
    let ratio = |metric| mean(&summary, 0, "warm", metric) / mean(&summary, 0, "cold", metric);
    assert!(ratio("pairing_bits") < 0.5 && ratio("planned_d2d_sum_rate") > 0.98, "{}", ratio("pairing_bits"));
}
