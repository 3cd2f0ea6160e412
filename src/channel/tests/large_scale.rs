//! Path loss, line of sight and shadowing against their published values.

use super::*;
use crate::channel::law::Los;
use crate::channel::mean::Propagation;
use crate::channel::tr37885::{Blockers, V2vUrban};
use crate::channel::tr38901::UrbanCell;
use crate::units::{Vec2, to_db};

/// The values are those of ns-3's test suite for these models, at 5 GHz.
#[test]
fn path_loss_matches_published_values() {
    let uma = PathLoss::UMa(UrbanCell::default()).law(5.0, None);
    let umi = PathLoss::UMi(UrbanCell::default()).law(5.0, None);
    for (distance, losses) in [
        (10.0, [72.9380, 82.5131, 69.8591, 76.7563]),
        (100.0, [86.2362, 106.1356, 88.4122, 107.9432]),
        (1000.0, [109.7252, 144.7641, 119.3114, 143.1886]),
    ] {
        let gains = [
            uma.gain(distance, true),
            uma.gain(distance, false),
            umi.gain(distance, true),
            umi.gain(distance, false),
        ];
        assert!(
            gains.iter().zip(losses).all(|(gain, loss)| (to_db(*gain) + loss).abs() < 1e-4),
            "{distance} m: {:?}",
            gains.map(to_db)
        );
    }
    assert_eq!(uma.gain(0.0, true), uma.gain(10.0, true));
    // 38.77 + 16.7 × 2 + 18.2 and 36.85 + 30 × 2 + 18.9, at 100 m and 10 GHz.
    let sidelink = PathLoss::V2vUrban(V2vUrban::default()).law(10.0, None);
    assert!(
        (to_db(sidelink.gain(100.0, true)) + 90.37).abs() < 1e-9
            && (to_db(sidelink.gain(100.0, false)) + 115.75).abs() < 1e-9
    );
}

fn urban(micro: bool, los: Los) -> PathLoss {
    let mut uma = UrbanCell::default();
    let mut umi = UrbanCell::default();
    uma.los = los;
    umi.los = los;
    if micro { PathLoss::UMi(umi) } else { PathLoss::UMa(uma) }
}

fn uplink(settings: ChannelSettings) -> Propagation {
    Propagation::new(&settings.path_loss, &settings.shadowing, 2.0, None)
}

fn street(los: Los) -> PathLoss {
    PathLoss::V2vUrban(V2vUrban { los, blockers: Blockers::Vehicles })
}

#[test]
fn a_vehicle_adds_a_normal_loss_that_is_never_negative_and_persists() {
    let [blocked, clear] = [Los::Never, Los::Always]
        .map(|los| uplink(ChannelSettings { path_loss: street(los), ..ChannelSettings::default() }));
    let added_db = |cu: usize, distance_m: f64| {
        let [blocked, clear] = [&blocked, &clear].map(|model| {
            model
                .link(Link::CuToBs { cu }.key(0), 2e11, SEED, &mut None)
                .snr(Vec2::new(distance_m, 0.0), Vec2::ZERO)
        });
        to_db(clear / blocked)
    };
    // At 1 km the mean is 5 + 15 × 3 - 41.
    for (distance_m, mean_db) in [(30.0, 5.0), (1000.0, 9.0)] {
        let losses: Vec<f64> = (0..20_000).map(|cu| added_db(cu, distance_m)).collect();
        assert!(losses.iter().all(|&loss| loss > -1e-9));
        for level_db in [0.001, 3.0, 5.0, 9.0, 14.0] {
            let below = mean(losses.iter().map(|&loss| f64::from(loss < level_db)));
            let law = 0.5 + 0.5 * libm::erf((level_db - mean_db) / 4.0 / 2_f64.sqrt());
            // Three standard deviations of a share of 20,000 are at most 0.011.
            assert!((below - law).abs() < 0.011, "{distance_m} m, {level_db} dB: {below} against {law}");
        }
    }
    // A move of 5 m leaves a square of 50 m one time in ten. One new draw in a hundred is 0 like the last.
    let changed = mean((0..5000).map(|cu| f64::from((added_db(cu, 30.0) - added_db(cu, 35.0)).abs() > 1e-9)));
    assert!((changed - 0.099).abs() < 0.013, "{changed}");
}

#[test]
fn shadowing_has_its_deviation_and_decorrelation_distance() {
    let custom = Shadowing::LogNormal(LogNormal::new(9.0, 25.0));
    for (path_loss, shadowing, sigma_db, distance_m) in [
        (urban(false, Los::Always), Shadowing::Standard, 4.0, 37.0),
        (urban(false, Los::Never), Shadowing::Standard, 6.0, 50.0),
        (urban(true, Los::Always), Shadowing::Standard, 4.0, 10.0),
        (urban(true, Los::Never), Shadowing::Standard, 7.82, 13.0),
        (street(Los::Always), Shadowing::Standard, 3.0, 10.0),
        (street(Los::Never), Shadowing::Standard, 3.0, 13.0),
        (PathLoss::default(), custom, 9.0, 25.0),
    ] {
        let clear = uplink(ChannelSettings { path_loss: path_loss.clone(), ..ChannelSettings::default() });
        let shadowed = uplink(ChannelSettings { path_loss, shadowing, ..ChannelSettings::default() });
        let along = |cu: usize| {
            let (key, mut fields) = (Link::CuToBs { cu }.key(0), (None, None));
            let clear = clear.link(key, 2e11, SEED, &mut fields.0);
            let shadowed = shadowed.link(key, 2e11, SEED, &mut fields.1);
            let places = [0.0, 0.1, 0.5, 1.0, 2.0]
                .map(|moved| Vec2::new(300.0, 0.0) + Vec2::new(0.6, 0.8) * (moved * distance_m));
            places
                .map(|place| to_db(shadowed.snr(place, Vec2::ZERO) / clear.snr(place, Vec2::ZERO)) / sigma_db)
        };
        let links: Vec<_> = (0..30_000).map(along).collect();
        let correlations = [0, 1, 2, 3, 4].map(|place| mean(links.iter().map(|link| link[0] * link[place])));
        println!(
            "{sigma_db} dB, {distance_m} m: deviation {:.3}, correlation at that distance {:.3}",
            sigma_db * correlations[0].sqrt(),
            correlations[3]
        );
        assert!(
            correlations
                .iter()
                .zip([0.0, 0.1, 0.5, 1.0, 2.0])
                .all(|(found, moved)| (found - libm::exp(-moved)).abs() < 0.04),
            "{correlations:?}"
        );
        assert!(
            (correlations[0].sqrt() - 1.0).abs() < 0.01 && (correlations[3] - libm::exp(-1.0)).abs() < 0.02
        );
        let normal = |x: f64| 0.5 + 0.5 * libm::erf(x / 2_f64.sqrt());
        assert!(kolmogorov_distance(links.iter().map(|link| link[0]).collect(), normal) < 0.015);
    }
}

#[test]
fn line_of_sight_has_its_probability_and_persists() {
    // 18/d + exp(-d/63) (1 - 18/d) at 100 m, and the same with 36 m.
    for (micro, probability) in [(false, 0.3477), (true, 0.2310)] {
        let [drawn, clear] = [Los::Probabilistic, Los::Always].map(|los| {
            uplink(ChannelSettings { path_loss: urban(micro, los), ..ChannelSettings::default() })
        });
        let sees = |cu: usize, metres: u32| {
            let place = Vec2::new(100.0, 0.0).rotated(f64::from(metres) / 100.0);
            let [drawn, clear] = [&drawn, &clear].map(|model| {
                model.link(Link::CuToBs { cu }.key(0), 2e11, SEED, &mut None).snr(place, Vec2::ZERO)
            });
            drawn == clear
        };
        assert!((mean((0..20_000).map(|cu| f64::from(sees(cu, 0)))) - probability).abs() < 0.013);
        // Round a circle of 628 m, a user crosses 16 sides of squares, and only then can the state change.
        let changes =
            mean((0..100).map(|cu| {
                (0..628).filter(|&metres| sees(cu, metres) != sees(cu, metres + 1)).count() as f64
            }));
        assert!((changes - 16.0 * 2.0 * probability * (1.0 - probability)).abs() < 1.0, "{changes}");
    }
}

#[test]
fn mean_gains_follow_the_positions_to_within_a_tenth_of_a_decibel() {
    let small = Placement::Ring(Ring { inner_m: 0.0, outer_m: 60.0 });
    let steep = PathLoss::PowerLaw(path_loss::PowerLaw { exponent: 8.0, loss_at_1m_db: 0.0 });
    for speed in [1.4, 30.0] {
        let models = [(); 2]
            .map(|()| mobility(&format!("RandomDirection(speed_mps: ({speed}, {speed}), mean_leg_s: 1)")));
        let paths = paths(&small, &models, 12, 0..12);
        for (path_loss, shadowing) in [
            (PathLoss::default(), Shadowing::Off),
            (steep.clone(), Shadowing::Off),
            (urban(true, Los::Probabilistic), Shadowing::Standard),
            (street(Los::Probabilistic), Shadowing::Standard),
            (street(Los::Never), Shadowing::Off),
        ] {
            let channel = channel(ChannelSettings { path_loss, shadowing, ..ChannelSettings::default() });
            for (link, chunk) in (0..12)
                .flat_map(|user| Link::of_couple(user, user))
                .flat_map(|link| (0..12).map(move |chunk| (link, chunk)))
            {
                let mut means = [0.0; CHUNK];
                channel.mean_chunk(link, &paths, ChunkPart::whole(chunk), &mut means);
                for (offset, fast) in (0..).zip(means).step_by(5) {
                    let exact =
                        channel.mean_snr(link, &paths, Time((chunk * CHUNK as i64 + offset) * SUBFRAME.0));
                    assert!(
                        to_db(f64::from(fast) / exact).abs() < 0.1,
                        "{link:?}, block {chunk}, subframe {offset}"
                    );
                }
            }
        }
    }
}
