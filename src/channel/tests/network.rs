//! Many cells: wrap-around, keys, antennas, walls, heights and power control.

use std::collections::HashSet;

use super::*;
use crate::channel::law::Los;
use crate::channel::link::MAX_USERS;
use crate::channel::mean::Propagation;
use crate::channel::tr38901::UrbanCell;
use crate::mobility::{Role, User};
use crate::units::{Vec2, to_db};

const URBAN: &str = "(path_loss: UMa(), shadowing: Standard, fading: Jakes())";

/// 20 CUs and 20 pairs, with their paths known for eight chunks.
fn network(
    layout: &str,
    settings: &str,
    power_control: &str,
    model: &str,
    indoor_share: f64,
) -> (Channel, Paths) {
    let settings: ChannelSettings = from_ron(settings);
    let sites = Sites::new(&from_ron(layout), settings.path_loss.clearance_m());
    let group = Group {
        count: 20,
        indoor_share,
        placement: &Placement::Uniform,
        mobility: &mobility(model),
        traced: &[],
    };
    let mut paths = Paths::new([group; 2], (10.0, 30.0), &sites, SEED);
    paths.extend(Time(-1), Time(8 * CHUNK as i64 * SUBFRAME.0));
    let radios = Radios { power_control: from_ron(power_control), ..RADIOS };
    (Channel::new(&settings, radios, sites.into(), SEED), paths)
}

/// One link of each kind, and two between other pairs.
fn links(cu: usize, pair: usize, other: usize) -> Vec<Link> {
    let receivers = [Receiver::BaseStation, Receiver::Dt(other), Receiver::Dr(other), Receiver::Dr(pair)];
    [User::cu(cu), User::pair(pair)]
        .iter()
        .flat_map(|&from| receivers.map(|to| Link::between(from, to)))
        .collect()
}

#[test]
fn no_two_links_or_channels_share_a_key() {
    let ids = [0, 1, 2, 3, 8191, 8192, MAX_USERS - 1];
    let receivers = ids.iter().flat_map(|&pair| [(Receiver::Dt(pair), 0), (Receiver::Dr(pair), 0)]);
    let mut keys = HashSet::new();
    for (to, cell) in receivers.chain([0, 1, 128, 199].map(|cell| (Receiver::BaseStation, cell))) {
        for from in ids.iter().flat_map(|&id| [User::cu(id), User::pair(id)]) {
            let link = Link::between(from, to);
            assert_eq!((link.transmitter(), link.receiver()), (from, to));
            for number in ids {
                assert!(keys.insert(link.key_as_interference(cell, number)), "{link:?} on {number}");
                let may_send = from.role == Role::D2d || from.index == number;
                assert!(!may_send || keys.insert(link.key_on_channel(cell, number)), "{link:?} on {number}");
            }
        }
    }
}

#[test]
fn every_link_takes_the_shortest_way_among_the_copies_of_the_network() {
    // Seven sites repeat √7 site distances apart, at 30° + atan(√3 / 5) and each 60° from there.
    let first =
        Vec2::new(500.0 * 7_f64.sqrt(), 0.0).rotated(30_f64.to_radians() + libm::atan(3_f64.sqrt() / 5.0));
    let second = first.rotated(60_f64.to_radians());
    let shifts = (-5..=5).flat_map(|i| (-5..=5).map(move |j| first * f64::from(i) + second * f64::from(j)));
    let (channel, paths) = network("Hex()", "()", "Off", "RandomDirection(speed_mps: (900, 900))", 0.0);
    let time = Time::from_seconds(2.0);
    for cell in 0..7 {
        let site =
            Vec2::new(500.0, 0.0).rotated((60.0 * cell as f64 - 30.0).to_radians()) * f64::from(cell > 0);
        for link in (0..19).flat_map(|user| links(user, user, user + 1)) {
            let rx = match link.receiver() {
                Receiver::BaseStation => site,
                Receiver::Dt(pair) => paths.position(User::pair(pair), time),
                Receiver::Dr(pair) => paths.position(User::pair(pair), time) + paths.receiver_offset(pair),
            };
            let step = paths.position(link.transmitter(), time) - rx;
            let distance = shifts.clone().map(|shift| (step + shift).length()).fold(f64::INFINITY, f64::min);
            let snr = channel.in_cell(cell).mean_snr(link, &paths, time);
            assert!((snr * libm::pow(distance, 4.0) / 2e11 - 1.0).abs() < 1e-9, "{link:?} in cell {cell}");
        }
    }
}

#[test]
fn one_path_has_one_mean_gain_and_sectors_share_all_but_antenna_and_fading() {
    let (channel, paths) = network("Hex(sectors: 3)", URBAN, "Off", "Static", 0.5);
    let mean = |cell, link| channel.in_cell(cell).full_power_mean_snr(link, &paths, Time::ZERO);
    for user in 0..19 {
        let [there, back] = [(user, user + 1), (user + 1, user)]
            .map(|(from, to)| Link::between(User::pair(from), Receiver::Dt(to)));
        assert_eq!(mean(0, there), mean(13, back));
        let mut gains = [0.0; 21];
        channel.coupling_gains(User::cu(user), &paths, Time::ZERO, &mut gains);
        for (cell, gain) in gains.iter().enumerate() {
            assert!((mean(cell, Link::CuToBs { cu: user }) / (gain * 2e11) - 1.0).abs() < 1e-12);
        }
        // An element's pattern spans 30 dB, and some sector always points at least 120° away.
        assert!(gains.chunks(3).all(|site| {
            let span =
                site.iter().fold(0.0, |a: f64, &b| a.max(b)) / site.iter().fold(1.0, |a: f64, &b| a.min(b));
            (1.0..=1000.001).contains(&span)
        }));
    }
    let link = Link::CuToBs { cu: 0 };
    let [a, b] = [0, 1].map(|cell| powers(&channel.in_cell(cell), &paths, link, 0, 0..1));
    assert_ne!(a, b);
}

#[test]
fn a_sector_has_the_gain_of_ten_steered_elements() {
    let sector = Sector::THREE[1];
    for (theta, phi) in [(102.0, 0.0), (95.0, 40.0), (130.0, -65.0), (88.0, 170.0_f64)] {
        let cosine = |degrees: f64| libm::cos(degrees.to_radians());
        let phase = std::f64::consts::PI * (cosine(theta) - cosine(102.0));
        let sum = (0..10).fold(Vec2::ZERO, |sum, n| sum + Vec2::new(1.0, 0.0).rotated(f64::from(n) * phase));
        let element_db = 8.0 - (12.0 * ((theta - 90.0) * (theta - 90.0) + phi * phi) / 4225.0).min(30.0);
        let place = Vec2::new(100.0, 0.0).rotated((150.0 + phi).to_radians());
        let found = sector.gain(place, Some(100.0 * libm::tan((theta - 90.0).to_radians())));
        assert!((to_db(found) - element_db - to_db(sum.dot(sum) / 10.0)).abs() < 1e-9, "{theta}°, {phi}°");
    }
    assert!((to_db(sector.gain(Vec2::new(1.0, 0.0).rotated(215_f64.to_radians()), None)) + 4.0).abs() < 1e-9);
}

#[test]
fn each_indoor_end_adds_its_wall_except_within_a_pair() {
    let [(channel, outdoors), (_, indoors)] =
        [0.0, 1.0].map(|share| network("Hex()", "()", "Off", "Static", share));
    let added_db = |link| {
        to_db(channel.mean_snr(link, &outdoors, Time::ZERO) / channel.mean_snr(link, &indoors, Time::ZERO))
    };
    for user in 0..20 {
        // At 2 GHz, 5 - 10 lg(0.3 × 10^-0.24 + 0.7 × 10^-1.3) and 5 - 10 lg(0.7 × 10^-2.36 + 0.3 × 10^-1.3).
        let indoor = indoors.indoor(User::cu(user)).unwrap();
        let (mean_db, sigma_db) = if indoor.has_coated_glass { (22.425, 6.5) } else { (11.825, 4.4) };
        let cu_db = added_db(Link::CuToBs { cu: user });
        assert!((cu_db - mean_db - sigma_db * indoor.wall_deviation - indoor.depth_m / 2.0).abs() < 1e-3);
        let dt_db = added_db(Link::DtToBs { pair: user });
        assert!((added_db(Link::CuToDr { cu: user, pair: user }) - cu_db - dt_db).abs() < 1e-9);
        assert_eq!(added_db(Link::DtToDr { pair: user }), 0.0);
    }
}

#[test]
fn a_high_user_in_uma_sees_the_site_more_often_and_may_break_at_a_roof() {
    let at = |los, distance_m: f64, height_m| {
        let mut cell = UrbanCell::default();
        cell.los = los;
        let model = Propagation::new(&PathLoss::UMa(cell), &Shadowing::Off, 2.0, Some(height_m));
        let loss_db = |cu| {
            -to_db(
                model
                    .link(Link::CuToBs { cu }.key(0), 1e9, SEED, &mut None)
                    .snr(Vec2::new(distance_m, 0.0), Vec2::ZERO)
                    / 1e9,
            )
        };
        Vec::from_iter((0..20_000).map(loss_db))
    };
    // At 22.5 m and 400 m away, C = 0.95^1.5 × 1.25 × 4³ × e^(-400/150) = 5.147, and a clear link loses 91.27 dB.
    // Only the highest of four roofs brings the breakpoint nearer than that: 4 × 4 × 1.5 × 2 / 0.3 = 160 m, for 7.16 dB.
    let losses = at(Los::Always, 400.0, 22.5);
    let share_at = |db: f64| mean(losses.iter().map(|loss| f64::from((loss - db).abs() < 0.01)));
    assert!((share_at(91.27 + 7.16) - 5.147 / 6.147 / 4.0).abs() < 0.009, "{}", share_at(91.27 + 7.16));
    assert_eq!(share_at(91.27) + share_at(91.27 + 7.16), 1.0);
    // At street level the chance of a line of sight is 0.04667.
    let clear = mean(at(Los::Probabilistic, 400.0, 22.5).iter().map(|&loss| f64::from(loss < 100.0)));
    assert!((clear - 0.04667 * 6.147).abs() < 0.01, "{clear}");
}

#[test]
fn power_control_makes_up_its_share_of_the_loss_on_the_uplink_alone() {
    let rule = "Fractional(target_dbm: -100, alpha: 0.8)";
    let (channel, paths) =
        network("Hex(sectors: 3)", URBAN, rule, "RandomDirection(speed_mps: (30, 30))", 0.3);
    let channel = channel.in_cell(4);
    let start = Time(3 * CHUNK as i64 * SUBFRAME.0);
    let mut lowered = 0;
    for link in (0..19).flat_map(|user| links(user, user, user + 1)) {
        let uplink = Link::between(link.transmitter(), Receiver::BaseStation);
        let loss_db = to_db(2e11 / channel.full_power_mean_snr(uplink, &paths, start));
        let is_controlled = link == uplink || link.transmitter().role == Role::Cu;
        let lowered_db = if is_controlled { (to_db(20.0) + 100.0 - 0.8 * loss_db).max(0.0) } else { 0.0 };
        lowered += usize::from(lowered_db > 0.0);
        let mut chunk = [0.0; CHUNK];
        channel.mean_chunk(link, &paths, ChunkPart::whole(3), &mut chunk);
        for offset in [0, 100, 255] {
            let time = Time(start.0 + offset as i64 * SUBFRAME.0);
            let snr = channel.mean_snr(link, &paths, time);
            let full = channel.full_power_mean_snr(link, &paths, time);
            assert!(snr == 1e-12 || (to_db(full / snr) - lowered_db).abs() < 1e-9, "{link:?}");
            assert!(to_db(f64::from(chunk[offset]) / snr).abs() < 0.1, "{link:?} at {offset}");
        }
    }
    assert!((5..90).contains(&lowered), "{lowered}");
}

#[test]
fn many_senders_at_once_have_the_means_that_they_have_one_by_one() {
    let (channel, paths) = network("Hex(sectors: 3)", URBAN, "Fractional()", "RandomDirection()", 0.5);
    let (channel, time) = (channel.in_cell(5), Time::from_seconds(1.0));
    let senders = Vec::from_iter(
        (0..20).flat_map(|id| [User::cu(id), User::pair(id)]).filter(|&user| user != User::pair(9)),
    );
    for to in [Receiver::BaseStation, Receiver::Dt(9), Receiver::Dr(9), Receiver::Dr(3)] {
        let mut together = vec![0.0; senders.len()];
        channel.full_power_mean_snrs(&senders, to, &paths, time, &mut together);
        let alone = senders
            .iter()
            .map(|&from| channel.full_power_mean_snr(Link::between(from, to), &paths, time) as f32);
        assert_eq!(together, Vec::from_iter(alone), "{to:?}");
    }
}
