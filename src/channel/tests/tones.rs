//! The fast sum of tones against the plain one.

use crate::channel::CHUNK;
use crate::channel::sinusoids::{TONES, Tones, power};
use crate::math::lanes::tests::on_every_level;
use crate::math::lanes::vectorised;
use crate::random::test_dice;

#[test]
fn matches_the_plain_sum_at_every_speed_and_length_on_every_instruction_set() {
    let dice = &mut test_dice(1);
    for case in 0..400 {
        let top = libm::exp10(dice.between((-4.0, 0.3)));
        let tones = Tones {
            phases: std::array::from_fn(|_| dice.uniform() as f32),
            frequencies: std::array::from_fn(|_| (top * dice.direction().x) as f32),
            amplitude: (1.0 / TONES as f32).sqrt(),
            steady: (case % 2) as f32,
            bend: [0.98, 0.01],
        };
        let count = if case % 3 == 0 { CHUNK } else { 1 + dice.below(CHUNK) };
        let results = on_every_level(|| {
            let mut out = [0.0; CHUNK];
            vectorised!(simd => power(simd, &tones, count, &mut out));
            out[..count].to_vec()
        });
        assert!(results.iter().all(|result| *result == results[0]));
        for (n, fast) in results[0].iter().enumerate() {
            let mut re = f64::from(tones.steady);
            let mut im = 0.0;
            for (phase, frequency) in tones.phases.iter().zip(tones.frequencies) {
                let turns = f64::from(*phase) + f64::from(frequency) * n as f64;
                let (sin, cos) = libm::sincos(std::f64::consts::TAU * turns);
                re += cos * f64::from(tones.amplitude);
                im += sin * f64::from(tones.amplitude);
            }
            let plain = (re * re + im * im) * (0.98 + 0.01 * (re * re + im * im));
            assert!((f64::from(*fast).sqrt() - plain.sqrt()).abs() < 0.005, "{top} turns, sample {n}");
        }
    }
}
