//! The channel against its laws: distributions, correlations and published path losses.

mod large_scale;
mod network;
mod small_scale;
mod tones;

use super::fading::{Jakes, Rician};
use super::law::LogNormal;
use super::path_loss::PathLoss;
use super::shadowing::Shadowing;
use super::*;
use crate::math::lanes::tests::on_every_level;
use crate::mobility::Paths;
use crate::mobility::{Group, Mobility, Placement, Ring, Sites};
use crate::random::Seed;
use crate::units::{SPEED_OF_LIGHT, Time};

const SEED: Seed = Seed { seed: 1, replication: 0 };
const SUBFRAME: Time = Time(1_000_000);
const RADIOS: Radios = Radios {
    carrier_ghz: 2.0,
    power_mw: [20.0; 2],
    power_over_noise: [2e11; 2],
    power_control: PowerControl::Off,
    subframe: SUBFRAME,
};
const RING: Placement = Placement::Ring(Ring { inner_m: 200.0, outer_m: 400.0 });
const DAY_CHUNKS: i64 = 86_400_000 / CHUNK as i64;

fn mobility(text: &str) -> Mobility {
    from_ron(text)
}

fn from_ron<T: serde::de::DeserializeOwned>(text: &str) -> T {
    let extensions = ron::extensions::Extensions::UNWRAP_VARIANT_NEWTYPES;
    ron::Options::default().with_default_extension(extensions).from_str(text).unwrap()
}

fn channel(settings: ChannelSettings) -> Channel {
    Channel::new(&settings, RADIOS, Default::default(), SEED)
}

fn fading(fading: Fading) -> Channel {
    channel(ChannelSettings { fading, ..ChannelSettings::default() })
}

fn jakes(ambient_doppler_hz: f64) -> Channel {
    fading(Fading::Jakes(Jakes { ambient_doppler_hz }))
}

/// `count` CUs and pairs, with their paths known over `chunks`.
fn paths<'a>(
    placement: &'a Placement,
    mobility: &'a [Mobility; 2],
    count: usize,
    chunks: std::ops::Range<i64>,
) -> Paths {
    let groups = mobility.each_ref().map(|mobility| Group {
        count,
        indoor_share: 0.0,
        placement,
        mobility,
        traced: &[],
    });
    let mut paths = Paths::new(groups, (10.0, 30.0), &Sites::default(), SEED);
    paths
        .extend(Time(chunks.start * CHUNK as i64 * SUBFRAME.0), Time(chunks.end * CHUNK as i64 * SUBFRAME.0));
    paths
}

fn powers(channel: &Channel, paths: &Paths, link: Link, cu: usize, chunks: std::ops::Range<i64>) -> Vec<f64> {
    let chunk = |chunk| {
        let mut out = [0.0; CHUNK];
        channel.fading_chunk(&channel.fader(link, cu), paths, ChunkPart::whole(chunk), &mut out);
        out.map(f64::from)
    };
    chunks.flat_map(chunk).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn kolmogorov_distance(mut samples: Vec<f64>, law: impl Fn(f64) -> f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    let gap = |(rank, sample): (usize, &f64)| (law(*sample) - rank as f64 / samples.len() as f64).abs();
    samples.iter().enumerate().step_by(97).map(gap).fold(0.0, f64::max)
}

#[test]
fn every_instruction_set_gives_the_same_channel() {
    let models =
        ["RandomDirection(mean_leg_s: 0.2)", "GaussMarkov(mean_speed_mps: 9, step_s: 0.3)"].map(mobility);
    let paths = paths(&RING, &models, 1, 0..4);
    for fading in [Fading::Iid, Fading::Jakes(Jakes::default()), Fading::Rician(Rician::default())] {
        let channel = channel(ChannelSettings {
            fading,
            shadowing: Shadowing::LogNormal(LogNormal::default()),
            ..ChannelSettings::default()
        });
        let results = on_every_level(|| {
            Link::of_couple(0, 0).map(|link| {
                (powers(&channel, &paths, link, 0, 0..4), channel.mean_snr(link, &paths, Time(5)))
            })
        });
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
