//! A pairing rule, a policy and a whole scheme of your own, beside the built-in ones.
//!
//! `cargo run --release --example custom_scheme -- run examples/custom_scheme.ron`

use d2dsim::{Dice, Matching, Optimal, Pairing, PayoffTable, Policy, Registry, Scheme, Subframe, Turn};
use serde::{Deserialize, Serialize};

/// Each CU in turn takes the best pair that is still free.
#[derive(Serialize, Deserialize)]
struct Greedy;

impl Pairing for Greedy {
    fn pair(&mut self, payoffs: &PayoffTable, _: &mut Dice, matching: &mut Matching) {
        for row in 0..payoffs.cus().len() {
            let offers = payoffs.row(row).iter().enumerate();
            let free = offers
                .filter(|&(column, &payoff)| payoff >= 0.0 && matching.partner_of_pair(column).is_none());
            if let Some((column, _)) = free.max_by(|a, b| a.1.total_cmp(b.1)) {
                matching.couple(row, column, 0.0);
            }
        }
        matching.announce(); // Books one id for each CU.
    }
}

/// Serves the CU until it has its minimum for the window, and then the pair.
#[derive(Serialize, Deserialize)]
struct CuFirst;

impl Policy for CuFirst {
    fn d2d_share(&mut self, turn: &Turn) -> f64 {
        if turn.owed > 0.0 { 0.0 } else { 1.0 }
    }
}

/// Pairs on all instantaneous gains, but only every so many subframes.
#[derive(Serialize, Deserialize)]
struct Periodic {
    period: u64,
    pairing: Optimal,
}

impl Scheme for Periodic {
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        let minimum = subframe.min_rate();
        if subframe.index().is_multiple_of(self.period) {
            subframe.pair_up(&mut self.pairing, |_, _, rates| (1.0 - minimum / rates.cu) * rates.d2d);
        }
        for couple in subframe.couples().to_vec() {
            let rates = subframe.report(couple.cu, couple.pair); // Books three gains.
            subframe.decide(couple.cu, couple.pair, rates.share_left_after(minimum));
        }
    }
}

fn main() -> std::process::ExitCode {
    let registry = Registry::new().pairing("greedy", |_| Greedy).policy("cu_first", |_| CuFirst).scheme(
        "periodic",
        |given| Periodic { period: given.get("period", 10.0) as u64, pairing: Optimal::default() },
    );
    d2dsim::main_with(&registry)
}
