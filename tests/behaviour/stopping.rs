//! A run that must stop inside a step, because a custom part panics or a long pairing is interrupted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use d2dsim::{
    Auction, Dice, ErrorKind, IfPresent, Matching, Optimal, Pairing, PayoffTable, Registry, RunOptions,
    Scheme, Study, Subframe,
};
use serde::{Deserialize, Serialize};

use crate::common::*;

/// Counts its subframes, and panics at the given count over all replications.
#[derive(Serialize, Deserialize)]
struct Fragile {
    breaks_at: u64,
    #[serde(skip)]
    subframes: Arc<AtomicU64>,
}

impl Scheme for Fragile {
    fn share_subframe(&mut self, _: &mut Subframe<'_>) {
        assert!(self.subframes.fetch_add(1, Ordering::Relaxed) != self.breaks_at, "my scheme broke");
    }
}

fn fragile(scenario: &str) -> Study {
    let subframes = Arc::<AtomicU64>::default();
    let registry =
        Registry::new().scheme("fragile", move |_| Fragile { breaks_at: 5000, subframes: subframes.clone() });
    let overrides = [r#"schemes={"mine": Custom(name: "fragile")}"#];
    Study::parse(scenario, &overrides, &registry.code_version("fragile", "1")).unwrap()
}

#[test]
fn a_panic_in_a_custom_part_stops_the_other_threads() {
    let lab = Lab::new("");
    let mut options = RunOptions::new(lab.path("out"));
    options.threads = Some(3);
    // The other replications would take days.
    let error = fragile("(time: (duration_s: 1e8))").run(&options).unwrap_err();
    assert!(error.kind() == ErrorKind::Failure && error.to_string().contains("my scheme broke"), "{error}");
}

static STOP: std::sync::LazyLock<Arc<AtomicBool>> = std::sync::LazyLock::new(Arc::default);
static STALLS: AtomicBool = AtomicBool::new(false);

/// While `STALLS` is set, its second pairing is slow, and its third asks for a stop and never ends by itself.
#[derive(Serialize, Deserialize)]
struct Endless {
    frames: u64,
    by_auction: bool,
}

impl Pairing for Endless {
    fn pair(&mut self, payoffs: &PayoffTable, dice: &mut Dice, matching: &mut Matching) {
        self.frames += 1;
        let mut rule: Box<dyn Pairing> =
            if self.by_auction { Box::new(Auction::new(1.0, false)) } else { Box::new(Optimal::default()) };
        if STALLS.load(Ordering::Relaxed) && self.frames == 2 {
            std::thread::sleep(std::time::Duration::from_millis(250));
        }
        while STALLS.load(Ordering::Relaxed) && self.frames == 3 {
            STOP.store(true, Ordering::Relaxed);
            // All want the same partner, so that the optimum needs many searches.
            let contested = PayoffTable::from_fn(40, 40, |_, column| column as f64);
            rule.pair(&contested, dice, &mut Matching::new(&contested));
        }
        rule.pair(payoffs, dice, matching);
    }
}

#[test]
fn a_stop_inside_a_long_pairing_saves_the_replication_as_it_was_before() {
    for by_auction in [false, true] {
        let lab = Lab::new("");
        let registry = Registry::new()
            .pairing("endless", move |_| Endless { frames: 0, by_auction })
            .code_version("endless", "1");
        let scenario = r#"(replications: 1, time: (duration_s: 0.4, subframes_per_frame: 100),
            schemes: {"s": TwoTimescale(pairing: Custom(name: "endless"))})"#;
        let study = Study::parse(scenario, &[], &registry).unwrap();
        let mut options = RunOptions::new(lab.path("out")).with_log(d2dsim::Log::Subframes);
        options.stop = Arc::clone(&STOP);
        options.if_present = IfPresent::Resume;
        STALLS.store(true, Ordering::Relaxed);
        assert_eq!(study.run(&options).unwrap_err().kind(), ErrorKind::Interrupted);
        assert!(lab.path("out/checkpoint/job-0-0.state").exists());
        STALLS.store(false, Ordering::Relaxed);
        STOP.store(false, Ordering::Relaxed);
        study.run(&options).unwrap();
        options.folder = lab.path("unbroken");
        study.run(&options).unwrap();
        lab.assert_same("unbroken", "out");
    }
}
