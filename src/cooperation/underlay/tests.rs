//! Underlay against reference values, sampling, and a search over all powers.

use super::*;
use crate::channel::Fading;
use crate::cooperation::mcs::{McsTable, StepTable};
use crate::cooperation::plan::test_laws::{draw_power, rician};
use crate::metrics::Sample;
use crate::random::{Dice, test_dice};
use crate::units::from_db;

fn links() -> [Option<McsTable>; 2] {
    [None, Some(McsTable::new(&StepTable::Cqi256, 2.5))]
}

fn any_snrs(dice: &mut Dice) -> UnderlaySnrs {
    let ranges_db = [(-5.0, 40.0), (-20.0, 50.0), (0.0, 70.0), (-20.0, 40.0)];
    UnderlaySnrs::new(ranges_db.map(|range| from_db(dice.between(range))))
}

#[test]
fn plans_match_every_reference_row() {
    for fading in [Fading::Iid, rician(-100.0)] {
        let solver = UnderlaySolver::new(&fading, None);
        let mut worst = 0.0_f64;
        let lines: Vec<&str> =
            include_str!("../../../tests/data/underlay_payoffs.csv").lines().skip(1).collect();
        assert_eq!(lines.len(), 40);
        for line in lines {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            let [x, z, w, v, min_rate, power, payoff] = cells[..] else { panic!("{line}") };
            let plan = solver.plan(UnderlaySnrs::new([x, z, w, v]), min_rate);
            assert!((plan.power - power).abs() <= 1e-4 * power, "{line}: {plan:?}");
            worst = worst.max((plan.d2d_rate - payoff).abs());
        }
        println!("{fading:?}: largest error {worst:.1e}");
        assert!(worst < 2e-4, "{fading:?}: {worst}");
    }
}

#[test]
fn the_mean_rate_has_its_closed_form_also_between_equal_means() {
    let solver = UnderlaySolver::new(&Fading::Iid, None);
    assert!((solver.mean_rate(100.0, 10.0) - 3.308_370).abs() < 1e-6);
    let by_integral = UnderlaySolver::new(&rician(-100.0), None);
    for signal in [1e-6, 0.25, 3.0, 1e4, 1e12] {
        for ratio in [0.0, 1e-9, 0.997, 0.9999, 1.0, 1.003, 1e3] {
            let [a, b] = [&solver, &by_integral].map(|solver| solver.mean_rate(signal, signal * ratio));
            assert!((a / b - 1.0).abs() < 2e-6, "{signal} and {ratio}: {a} against {b}");
        }
    }
}

#[test]
fn sampled_rates_converge_to_the_plan_and_its_power_is_the_largest() {
    let dice = &mut test_dice(1);
    for fading in [Fading::Off, Fading::Iid, rician(3.0), rician(20.0)] {
        for steps in links() {
            let solver = UnderlaySolver::new(&fading, steps.as_ref());
            for _ in 0..12 {
                let (means, target_rate) = (any_snrs(dice), dice.between((0.2, 4.0)));
                let plan = solver.plan(means, target_rate);
                let case = format!("{fading:?}, {means:?}, aim {target_rate}: {plan:?}");
                assert_eq!(plan.d2d_rate >= 0.0, plan.cu_rate >= target_rate, "{case}");
                let a_little_more = plan.power * means.dt_bs * 1.001;
                assert!(
                    plan.power == 1.0 || solver.mean_rate(means.cu_bs, a_little_more) < target_rate,
                    "{case}"
                );
                let mut samples = [Sample::default(); 2];
                for _ in 0..10_000 {
                    let faded = [means.cu_bs, means.dt_bs, means.dt_dr, means.cu_dr]
                        .map(|mean| mean * draw_power(&fading, dice));
                    let got = UnderlaySnrs::new(faded).at(plan.power, steps.as_ref());
                    samples[0].add(got.cu_rate);
                    samples[1].add(got.d2d_rate);
                }
                for (sample, planned) in samples.iter().zip([plan.cu_rate, plan.d2d_rate.max(0.0)]) {
                    // Twice the 95% interval is four standard errors. A step that was never drawn adds a little.
                    let error = (sample.mean().unwrap() - planned).abs();
                    assert!(error < 2.0 * sample.ci95().unwrap() + 3e-4, "{case}: {error}");
                }
            }
        }
    }
}

#[test]
fn no_power_on_a_fine_grid_beats_the_chosen_one() {
    let dice = &mut test_dice(2);
    let powers: Vec<f64> = (0..=800).map(|step| from_db(-f64::from(step) / 10.0)).chain([0.0]).collect();
    let mut inner_peaks = 0;
    for steps in links() {
        let steps = steps.as_ref();
        for _ in 0..1000 {
            let (snrs, weight, cu_rate) =
                (any_snrs(dice), from_db(dice.between((-10.0, 15.0))), dice.between((0.0, 8.0)));
            let choices: Vec<_> = powers.iter().map(|&power| snrs.at(power, steps)).collect();
            let utility = |choice: &UnderlayChoice| weight * choice.cu_rate + choice.d2d_rate;
            let best = snrs.best_for(weight, steps);
            assert_eq!(best, snrs.at(best.power, steps));
            assert!(
                choices.iter().all(|choice| utility(choice) <= utility(&best) + 1e-9),
                "{snrs:?}, {weight}"
            );
            inner_peaks += usize::from(steps.is_none() && best.power > 0.0 && best.power < 1.0);

            let kept = snrs.keeping(cu_rate, steps);
            let most = choices.iter().find(|choice| choice.cu_rate >= cu_rate);
            assert_eq!(kept.is_some(), most.is_some(), "{snrs:?}, {cu_rate}");
            if let (Some(kept), Some(most)) = (kept, most) {
                assert!(kept.cu_rate >= cu_rate && kept.power >= most.power, "{snrs:?}, {cu_rate}");
            }
        }
    }
    assert!(inner_peaks > 50, "{inner_peaks}");
}

#[test]
fn the_cu_keeps_its_step_in_single_precision_and_can_always_keep_its_own_rate() {
    let dice = &mut test_dice(3);
    let steps = McsTable::new(&StepTable::Cqi256, 2.5);
    for _ in 0..20_000 {
        let snrs = any_snrs(dice);
        let choices = [Some(snrs.best_for(2.0, Some(&steps))), snrs.keeping(1.8, Some(&steps))];
        for choice in choices.into_iter().flatten() {
            let sinr = snrs.cu_bs as f32 / (1.0 + choice.power as f32 * snrs.dt_bs as f32);
            assert!(f64::from(steps.efficiency(steps.mcs_for(sinr))) >= choice.cu_rate, "{snrs:?}");
        }
        for steps in [None, Some(&steps)] {
            assert!(snrs.keeping(snrs.at(0.0, steps).cu_rate, steps).is_some(), "{snrs:?}");
        }
    }
}
