//! Schemes from the user's own crate, through the public API alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use d2dsim::{
    Auction, ErrorKind, Frame, IfPresent, Policy, Registry, RunOptions, Scheme, Study, Subframe, Threshold,
    Turn,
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
