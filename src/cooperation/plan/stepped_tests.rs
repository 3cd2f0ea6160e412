//! Theorem 1 on steps, against reference values, sampling, and cases worked by hand.

use super::test_laws::{draw_power, rician};
use super::tests::{solve, solve_all, wild_snrs};
use super::{Plan, Solver};
use crate::channel::Fading;
use crate::cooperation::mcs::{McsTable, StepTable};
use crate::cooperation::rates::{Rates, Snrs};
use crate::math::lanes::tests::on_every_level;
use crate::metrics::Sample;
use crate::random::{Dice, test_dice};
use crate::units::from_db;

fn nr() -> McsTable {
    McsTable::new(&StepTable::Cqi256, 2.5)
}

/// Rates of 1, 2 and 4, so that many states tie.
fn doubling() -> McsTable {
    McsTable::new(&StepTable::Steps(vec![(1.0, 0.0), (2.0, 10.0), (4.0, 20.0)]), 0.0)
}

/// The paper's equations 1, 2 and 4 on steps.
fn stepped_rates(steps: &McsTable, snrs: [f64; 4]) -> Rates {
    let [x, y, z, w] = snrs.map(|snr| snr as f32);
    let rate = |snr| f64::from(steps.efficiency(steps.mcs_for(snr)));
    Rates { direct: rate(x), cu: rate(x).max(rate(y.min(x + z)) / 2.0), d2d: rate(w) }
}

#[test]
fn plans_match_every_reference_row() {
    for fading in [Fading::Iid, rician(-100.0)] {
        let solver = Solver::stepped(&fading, &nr());
        let mut worst = 0.0_f64;
        for line in include_str!("../../../tests/data/stepped_payoffs.csv").lines().skip(1) {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            let [a, b, c, d, min_rate, mean_cu_rate, payoff] = cells[..] else { panic!("{line}") };
            let plan = solve(&solver, Snrs::new([a, b, c, d]), min_rate);
            assert_eq!(plan.threshold().is_some(), payoff >= 0.0, "{line}");
            worst = worst.max((plan.payoff() - payoff).abs()).max((plan.mean_cu_rate() - mean_cu_rate).abs());
        }
        println!("{fading:?}: largest error {worst:.1e}");
        assert!(worst < 2e-5, "{fading:?}: {worst}");
    }
}

#[test]
fn following_a_plan_achieves_its_rates() {
    let dice = &mut test_dice(5);
    for fading in [Fading::Off, Fading::Iid, rician(6.0), rician(30.0)] {
        for (steps, means, min_rate) in [
            (nr(), [3.2, 125.0, 24.7, 1.25e6], 1.1),
            (McsTable::new(&StepTable::Cqi64, 2.5), [0.3, 40.0, 9.0, 2.0], 0.8),
            (doubling(), [8.0, 150.0, 95.0, 11.0], 1.3),
        ] {
            let solver = Solver::stepped(&fading, &steps);
            let plan = solve(&solver, Snrs::new(means), min_rate);
            let mut samples = [Sample::default(); 4];
            for _ in 0..150_000 {
                let rates = stepped_rates(&steps, means.map(|mean| mean * draw_power(&fading, dice)));
                let share = plan.share(rates);
                let values = [rates.cu, rates.d2d, (1.0 - share) * rates.cu, share * rates.d2d];
                samples.iter_mut().zip(values).for_each(|(sample, value)| sample.add(value));
            }
            let planned = [plan.mean_cu_rate(), solver.mean_rate(means[3]), min_rate, plan.payoff()];
            for (sample, planned) in samples.iter().zip(planned) {
                // The constant allows for states that are too rare to be drawn.
                let bound = 2.0 * sample.ci95().unwrap() + 1e-4;
                let achieved = sample.mean().unwrap();
                assert!((achieved - planned).abs() < bound, "{fading:?} {means:?}: {achieved} for {planned}");
            }
        }
    }
}

/// Up to 32 steps at random. Efficiencies are whole quarters, so that there are ties of every kind.
fn random_steps(dice: &mut Dice) -> McsTable {
    let mut last = (0.0, -10.0);
    let mut rows = Vec::new();
    for _ in 0..dice.between((1.0, 33.0)) as usize {
        last = (last.0 + dice.between((1.0, 3.0)).floor() / 4.0, last.1 + dice.between((0.1, 2.5)));
        rows.push(last);
    }
    McsTable::new(&StepTable::Steps(rows), 0.0)
}

/// Every pair of rates under Rayleigh fading with its chance, from the joint law of the direct and the relayed step.
fn rayleigh_states(steps: &McsTable, [a, b, c, d]: [f64; 4]) -> Vec<(Rates, f64)> {
    let edge = |step| if step > steps.count() { 1e30 } else { f64::from(steps.least_snr(step)) };
    // P(x ≥ u and min(y, x + z) ≥ v): either x alone reaches v, or z makes up the rest.
    let both = |u: f64, v: f64| {
        let primitive = |x: f64| libm::exp(-x / a - (v - x) / c) / (a / c - 1.0);
        libm::exp(-v / b) * (libm::exp(-u.max(v) / a) + primitive(v) - primitive(u.min(v)))
    };
    let mut states = Vec::new();
    for direct in 0..=steps.count() {
        for relayed in 0..=steps.count() {
            let in_band = |v| both(edge(direct), v) - both(edge(direct + 1), v);
            let cu_chance = in_band(edge(relayed)) - in_band(edge(relayed + 1));
            let cu = steps.efficiency(direct).max(steps.efficiency(relayed) / 2.0);
            for own in 0..=steps.count() {
                let d2d_chance = libm::exp(-edge(own) / d) - libm::exp(-edge(own + 1) / d);
                let rates = Rates { direct: 0.0, cu: cu.into(), d2d: steps.efficiency(own).into() };
                states.push((rates, cu_chance * d2d_chance));
            }
        }
    }
    states
}

#[test]
fn on_any_table_a_plan_keeps_the_minimum_and_no_other_sharing_pays_more() {
    let dice = &mut test_dice(6);
    for _ in 0..300 {
        let steps = random_steps(dice);
        let means = [(); 4].map(|()| from_db(dice.between((-10.0, 40.0))));
        let states = rayleigh_states(&steps, means);
        let expect = |value: &dyn Fn(Rates) -> f64| -> f64 {
            states.iter().map(|&(rates, chance)| chance * value(rates)).sum()
        };
        let min_rate = expect(&|rates| rates.cu) * dice.between((0.02, 0.98));
        let plan = solve(&Solver::stepped(&Fading::Iid, &steps), Snrs::new(means), min_rate);
        let threshold = plan.threshold().unwrap();
        let cu_rate = expect(&|rates| (1.0 - plan.share(rates)) * rates.cu);
        let d2d_rate = expect(&|rates| plan.share(rates) * rates.d2d);
        // By weak duality, no sharing that keeps the minimum gives the pair more than this.
        let bound = expect(&|rates| rates.d2d.max(threshold * rates.cu)) - threshold * min_rate;
        let errors = [(min_rate - cu_rate).max(0.0), d2d_rate - plan.payoff(), bound - plan.payoff()];
        assert!(errors.iter().all(|error| error.abs() < 5e-5), "{errors:?} for {means:?} on {steps:?}");
    }
}

#[test]
fn a_subframe_is_split_only_where_both_sides_gain_by_it() {
    let rates = |cu, d2d| Rates { direct: 0.0, cu, d2d };
    let solver = Solver::stepped(&Fading::Off, &doubling());
    // Relaying gives the CU 4 / 2, and the pair has 4.
    let couple = Snrs::new([1.0, 100.0, 99.0, 100.0]);
    let plan = solve(&solver, couple, 0.5);
    assert_eq!(plan, Plan::new(2.0, 2.0, 3.0).with_tie_share(0.75));
    for (cu, d2d, share) in [
        (2.0, 4.0, 0.75),
        (0.5, 1.0, 0.75),
        (1.0, 4.0, 1.0),
        (2.0, 2.0, 0.0),
        (0.0, 1.0, 1.0),
        (0.0, 0.0, 0.0),
    ] {
        assert_eq!(plan.share(rates(cu, d2d)), share, "{cu} {d2d}");
    }
    // A CU that needs nothing, everything, and too much.
    for (min_rate, payoff, share) in [(0.0, 4.0, 1.0), (2.0, 0.0, 0.0), (2.1, -1.0, 0.0)] {
        let plan = solve(&solver, couple, min_rate);
        assert_eq!((plan.payoff(), plan.share(rates(2.0, 4.0))), (payoff, share));
    }
    // The pair can send nothing for 63% of the time, which is more than this CU needs.
    let plan = solve(&Solver::stepped(&Fading::Iid, &doubling()), Snrs::new([1e9, 1.0, 1.0, 1.0]), 2.0);
    assert_eq!(plan.threshold(), Some(0.0));
    assert_eq!([plan.share(rates(4.0, 0.0)), plan.share(rates(4.0, 1.0))], [0.0, 1.0]);
}

#[test]
fn no_plan_holds_nan_at_any_snr_or_minimum() {
    let levels = [0.0, 1e-12, 1e-6, 1e-2, 1.0, 1e3, 1e15];
    let mut couples: Vec<Snrs> =
        (0..7 * 7 * 7 * 7).map(|n| Snrs::new([1, 7, 49, 343].map(|digit| levels[n / digit % 7]))).collect();
    let dice = &mut test_dice(7);
    couples.extend((0..1000).map(|_| wild_snrs(dice)));
    let extreme = McsTable::new(&StepTable::Steps(vec![(0.001, -100.0), (100.0, 150.0)]), 0.0);
    for (steps, top) in [(nr(), 7.407), (extreme, 100.001)] {
        for fading in [Fading::Off, Fading::Iid, rician(-100.0), rician(60.0)] {
            let solver = Solver::stepped(&fading, &steps);
            assert!(levels.iter().all(|&snr| (0.0..top).contains(&solver.mean_rate(snr))));
            for min_rate in [0.0, 1e-30, 1.1, f64::INFINITY] {
                for (snrs, plan) in couples.iter().zip(solve_all(&solver, &couples, min_rate)) {
                    let is_sane = (0.0..top).contains(&plan.mean_cu_rate())
                        && (-1.0..top).contains(&plan.payoff())
                        && (0.0..=1.0).contains(&plan.tie_share())
                        && plan.threshold().is_none_or(f64::is_finite)
                        && plan.threshold().is_some() == (plan.mean_cu_rate() as f32 >= min_rate as f32);
                    assert!(is_sane, "{fading:?} {snrs:?} {min_rate} {plan:?}");
                }
            }
        }
    }
}

#[test]
fn a_plan_depends_neither_on_its_neighbours_nor_on_the_instruction_set() {
    let dice = &mut test_dice(8);
    let couples: Vec<Snrs> =
        (0..100).map(|_| Snrs::new([(); 4].map(|()| from_db(dice.between((-10.0, 50.0)))))).collect();
    for fading in [Fading::Off, Fading::Iid, rician(6.0)] {
        let solver = Solver::stepped(&fading, &nr());
        let alone: Vec<Plan> = couples.iter().map(|&snrs| solve(&solver, snrs, 1.1)).collect();
        assert!(
            on_every_level(|| solve_all(&solver, &couples, 1.1)).iter().all(|together| *together == alone)
        );
    }
}
