//! Fading against its distributions and correlations.

use std::f64::consts::TAU;

use super::*;
use crate::math::quadrature::GaussLegendre;

/// For Rayleigh fading, the covariance of the power is the square of the gain's autocorrelation.
fn assert_jakes_statistics(models: [&str; 2], speeds: [f64; 2], ambient_hz: f64, first_chunk: i64) {
    let models = models.map(mobility);
    let chunks = first_chunk..first_chunk + 24;
    let channel = jakes(ambient_hz);
    let paths = paths(&RING, &models, 300, chunks.clone());
    let links: Vec<_> = (0..300)
        .map(|cu| powers(&channel, &paths, Link::CuToDt { cu, pair: cu }, cu, chunks.clone()))
        .collect();
    let level = mean(links.iter().flatten().copied());
    let distance = kolmogorov_distance(links.concat(), |power| 1.0 - libm::exp(-power));
    let dopplers = [speeds[0] * 2e9 / SPEED_OF_LIGHT, speeds[1] * 2e9 / SPEED_OF_LIGHT, ambient_hz];
    let covariance = |lag: usize| {
        mean(links.iter().flat_map(|link| {
            link.iter().zip(&link[lag..]).step_by(3).map(|(a, b)| (a - level) * (b - level))
        }))
    };
    let variance = covariance(0);
    let error = |lag: usize| {
        let law: f64 = dopplers.iter().map(|hz| libm::j0(TAU * hz * lag as f64 / 1e3)).product();
        (covariance(lag) / variance - law * law).abs()
    };
    let worst =
        [1, 2, 3, 5, 8, 12, 17, 23, 30, 41, 50, 65, 94, 120, 200].map(error).into_iter().fold(0.0, f64::max);
    println!(
        "{speeds:?} m/s, block {first_chunk}: mean {level:.4}, Kolmogorov {distance:.4}, autocorrelation {worst:.4}"
    );
    assert!((level - 1.0).abs() < 0.01 && distance < 0.006 && worst < 0.04);
}

#[test]
fn jakes_follows_its_law_with_no_one_and_two_moving_ends() {
    let walk = "RandomDirection(mean_leg_s: 3)";
    let drive = "RandomDirection(speed_mps: (30, 30))";
    assert_jakes_statistics(["Static", "Static"], [0.0, 0.0], 9.34, 0);
    assert_jakes_statistics([walk, "Static"], [1.4, 0.0], 0.0, 0);
    assert_jakes_statistics([walk, walk], [1.4, 1.4], 1.0, 0);
    assert_jakes_statistics(["Linear(velocity_mps: (3, 0))", drive], [3.0, 30.0], 5.0, 0);
}

#[test]
fn jakes_is_as_good_after_a_day_even_thousands_of_kilometres_away() {
    assert_jakes_statistics(["Static", "Static"], [0.0, 0.0], 9.34, DAY_CHUNKS);
    assert_jakes_statistics(
        ["Linear(velocity_mps: (30, 0))", "Linear(velocity_mps: (0, 1.4))"],
        [30.0, 1.4],
        1.0,
        DAY_CHUNKS,
    );
}

#[test]
fn links_that_share_a_node_or_differ_only_in_channel_are_uncorrelated() {
    let models = [(); 2].map(|()| mobility("RandomDirection(speed_mps: (5, 5))"));
    let paths = paths(&RING, &models, 41, 0..40);
    for channel in [jakes(1.0), fading(Fading::Iid)] {
        let six = |user: usize| {
            let on_own_channel = Link::of_couple(user, user).map(|link| (link, user));
            let others =
                [(Link::CuToDt { cu: user, pair: user + 1 }, user), (Link::DtToBs { pair: user }, user + 1)];
            on_own_channel
                .into_iter()
                .chain(others)
                .map(|(link, cu)| powers(&channel, &paths, link, cu, 0..40))
                .collect::<Vec<_>>()
        };
        let users: Vec<_> = (0..40).map(six).collect();
        for (first, second) in (0..6).flat_map(|first| (0..first).map(move |second| (first, second))) {
            let products = users.iter().flat_map(|links| {
                links[first].iter().zip(&links[second]).map(|(a, b)| (a - 1.0) * (b - 1.0))
            });
            assert!(mean(products).abs() < 0.02, "links {first} and {second}");
        }
    }
}

#[test]
fn the_gain_is_continuous_through_chunks_turns_and_changes_of_speed() {
    let models = [(); 2].map(|()| mobility("RandomDirection(speed_mps: (0, 0.2), mean_leg_s: 0.1)"));
    let channel = jakes(0.5);
    let paths = paths(&RING, &models, 20, 0..40);
    for cu in 0..20 {
        let powers = powers(&channel, &paths, Link::CuToDt { cu, pair: cu }, cu, 0..40);
        // No ray turns by more than 0.02 rad a subframe, and 32 of them have an amplitude of at most √32.
        assert!(powers.windows(2).all(|two| (two[0].sqrt() - two[1].sqrt()).abs() < 0.02 * 5.66));
    }
}

#[test]
fn iid_power_is_exponential_and_has_no_memory() {
    let models = [Mobility::Static, Mobility::Static];
    let samples =
        powers(&fading(Fading::Iid), &paths(&RING, &models, 1, 0..1), Link::CuToBs { cu: 0 }, 0, 0..2000);
    for lag in [1, CHUNK] {
        assert!(mean(samples.iter().zip(&samples[lag..]).map(|(a, b)| (a - 1.0) * (b - 1.0))).abs() < 0.006);
    }
    assert!(kolmogorov_distance(samples, |power| 1.0 - libm::exp(-power)) < 0.003);
}

#[test]
fn rician_power_follows_its_law() {
    let models = [(); 2].map(|()| mobility("RandomDirection(speed_mps: (5, 5))"));
    let paths = paths(&RING, &models, 100, 0..8);
    let rule = GaussLegendre::<48>::new();
    for k_db in [0.0, 6.0, 20.0] {
        let channel = fading(Fading::Rician(Rician { k_db, ambient_doppler_hz: 1.0 }));
        let k = crate::units::from_db(k_db);
        let samples: Vec<f64> = (0..100)
            .flat_map(|cu| powers(&channel, &paths, Link::of_couple(cu, cu)[cu % 4], cu, 0..8))
            .collect();
        // The chance that a Gaussian point about (√K, 0) lies in a disc, summed over strips of the disc.
        let law = |power: f64| {
            let radius = (power * (k + 1.0)).sqrt();
            rule.integrate(0.0, radius.min(5.0), |y| {
                let half = (radius * radius - y * y).sqrt();
                libm::exp(-y * y) * (libm::erf(half - k.sqrt()) + libm::erf(half + k.sqrt()))
                    / std::f64::consts::PI.sqrt()
            })
        };
        let level = mean(samples.iter().copied());
        let distance = kolmogorov_distance(samples, law);
        println!("K {k_db} dB: mean {level:.4}, Kolmogorov {distance:.4}");
        assert!((level - 1.0).abs() < 0.01 && distance < 0.005);
    }
}
