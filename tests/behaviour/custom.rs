//! Schemes from the user's own crate, through the public API alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use d2dsim::{
    Auction, Candidate, ErrorKind, Frame, IfPresent, Offer, Optimal, Policy, Rates, Registry, RunOptions,
    Scheme, Sharing, Study, Subframe, Threshold, Turn, Utility,
};
use serde::{Deserialize, Serialize};

use crate::common::*;

/// The paper's scheme, written out with the single-couple calls.
#[derive(Serialize, Deserialize)]
struct ByHand(Auction);

impl Scheme for ByHand {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        frame.pair_up(&mut self.0);
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        for couple in subframe.couples().to_vec() {
            let (rates, threshold) =
                (subframe.report(couple.cu, couple.pair), couple.plan.unwrap().threshold().unwrap());
            subframe.decide(couple.cu, couple.pair, f64::from(rates.d2d > threshold * rates.cu));
        }
    }
}

#[test]
fn a_custom_scheme_gets_the_same_channel_and_ledger_as_a_built_in_one() {
    let registry = Registry::new().scheme("by_hand", |_| ByHand(Auction::new(1.0, false)));
    let registry = registry
        .pairing("auction", |given| Auction::new(given.get("step", 9.0), false))
        .policy("threshold", |_| Threshold);
    let schemes = r#"schemes={"built_in": TwoTimescale(), "whole": Custom(name: "by_hand"),
        "parts": TwoTimescale(pairing: Custom(name: "auction", parameters: {"step": 1}), policy: Custom(name: "threshold"))}"#;
    let lab = Lab::new("");
    Study::parse(EVERYTHING, &[schemes], &registry).unwrap().run(&RunOptions::new(lab.path("out"))).unwrap();
    let rows = lab.table("out/replications.csv");
    let values =
        |scheme| Vec::from_iter(rows.iter().filter(|row| row["scheme"] == scheme).map(|row| &row["value"]));
    assert!(values("built_in") == values("whole") && values("built_in") == values("parts"));

    let typo = Study::parse("()", &[&schemes.replace("\"step\"", "\"stp\"")], &registry).err().unwrap();
    assert!(typo.to_string().contains("did you mean `step`?"));
}

/// Gives the pair every third subframe, and so has a state. It asks the run to stop at its 500th turn.
#[derive(Serialize, Deserialize)]
struct Counter {
    turns: u64,
    #[serde(skip)]
    stop: Arc<AtomicBool>,
}

impl Policy for Counter {
    fn d2d_share(&mut self, _: &Turn) -> f64 {
        self.turns += 1;
        self.stop.fetch_or(self.turns == 500, Ordering::Relaxed);
        f64::from(self.turns.is_multiple_of(3))
    }
}

#[test]
fn a_custom_parts_state_survives_a_checkpoint() {
    let (lab, stop) = (Lab::new(""), Arc::<AtomicBool>::default());
    let flag = stop.clone();
    let registry = Registry::new().policy("counter", move |_| Counter { turns: 0, stop: flag.clone() });
    let scenario = r#"(replications: 1, time: (duration_s: 1), cellular: (count: 7), schemes: {"s": TwoTimescale(pairing: Random, policy: Custom(name: "counter"))})"#;
    let study = Study::parse(scenario, &[], &registry).unwrap();
    let mut options = RunOptions::new(lab.path("out"));
    options.stop = stop;
    assert_eq!(study.run(&options).unwrap_err().kind(), ErrorKind::Interrupted);
    (options.stop, options.if_present) = (Arc::default(), IfPresent::Resume);
    study.run(&options).unwrap();
    study.run(&RunOptions::new(lab.path("unbroken"))).unwrap();
    lab.assert_same("unbroken", "out");
}

#[derive(Serialize, Deserialize)]
struct Cheat(u8);

impl Scheme for Cheat {
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        subframe.decide(0, 0, 0.5);
        match self.0 {
            0 => subframe.decide(1, 0, 0.5),
            1 => subframe.decide(0, 1, 0.5),
            2 => subframe.decide(1, 1, f64::NAN),
            _ => _ = subframe.report(1, 99),
        }
    }
}

#[test]
fn a_scheme_that_breaks_a_rule_ends_the_run_with_an_error() {
    for (trick, words) in
        (0..).zip(["two partners", "two partners", "a share of NaN", "not both in the cell"])
    {
        let registry = Registry::new().scheme("cheat", move |_| Cheat(trick));
        let study = Study::parse(r#"(schemes: {"mine": Custom(name: "cheat")})"#, &[], &registry).unwrap();
        let message = study.run(&RunOptions::new(Lab::new("").path("out"))).unwrap_err().to_string();
        assert!(message.contains("the scheme `mine`") && message.contains(words), "{message}");
    }
}

/// A scheme that declares a sharing, may pair at a frame's start, and takes its turns by a function.
#[derive(Serialize, Deserialize)]
struct Sharer {
    sharing: Sharing,
    pairs_by_frames: bool,
    #[serde(skip)]
    turn: Option<fn(&mut Subframe<'_>)>,
}

impl Scheme for Sharer {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        if self.pairs_by_frames {
            frame.pair_up(&mut Optimal::default());
        }
    }

    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        self.turn.unwrap()(subframe);
    }

    fn sharing(&self) -> Sharing {
        self.sharing
    }
}

fn metric_of_sharer(
    sharing: Sharing,
    pairs_by_frames: bool,
    turn: fn(&mut Subframe<'_>),
    metric: &str,
) -> f64 {
    let registry =
        Registry::new().scheme("s", move |_| Sharer { sharing, pairs_by_frames, turn: Some(turn) });
    let scenario = r#"(time: (duration_s: 0.05), cellular: (count: 2), d2d: (count: 3), radio: (min_rate_bps_hz: 0.5),
        schemes: {"s": Custom(name: "s")})"#;
    let mut replication = start_with(&registry, scenario, &[]);
    while !replication.is_finished() {
        replication.step().unwrap();
    }
    replication.metric(0, metric).unwrap()
}

#[test]
fn a_scheme_that_underlays_pays_once_for_each_gain_that_it_reads() {
    let gains = |turn| metric_of_sharer(Sharing::Underlay, false, turn, "csi_reports");
    // Each of the 2 CUs reports its own link, and each of the 6 couples three more.
    assert_eq!(gains(|subframe| subframe.report_candidates()), 20.0);
    assert_eq!(gains(|subframe| _ = (subframe.report_candidates(), subframe.report_underlay(1, 2))), 20.0);
    assert_eq!(gains(|subframe| _ = (subframe.report_candidates(), subframe.report(1, 2))), 21.0);
    assert_eq!(gains(|subframe| subframe.pair_up(&mut Optimal::default(), |_, _, rates| rates.d2d)), 26.0);
}

#[test]
fn couples_that_underlay_for_the_frame_keep_their_grants_under_a_utility() {
    struct Indifferent;
    impl Utility for Indifferent {
        fn prepare(&mut self, _: &mut Subframe<'_>, _: f64) {}

        fn relay(&self, _: Candidate, _: Rates) -> Offer {
            Offer { utility: 0.0, share: 0.0 }
        }
    }
    let rate = |turn| metric_of_sharer(Sharing::Underlay, true, turn, "d2d_sum_rate");
    let by_policy = rate(|subframe| subframe.apply_thresholds());
    assert!(by_policy > 0.0);
    assert_eq!(rate(|subframe| subframe.apply_utility(&mut Indifferent, None, 1)), by_policy);
}
