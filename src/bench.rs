//! The kernels that `benches/ratios/kernels.rs` times on their own. Not part of the public API.

use std::hint::black_box;

use crate::channel::{CHUNK, ChannelView, ChunkPart, Link};
use crate::cooperation::Terms;
use crate::matching::PayoffTable;
use crate::mobility::{Population, Role};
use crate::random::{Dice, Purpose};
use crate::scenario::Study;
use crate::units::Time;

/// Computes the fading of every CU's own link over the first point's run, and returns the number of samples.
pub fn fading_samples(study: &Study) -> usize {
    let point = &study.points[0];
    let channel = point.channel(0);
    let mut paths = point.paths(0);
    let mut out = [0.0; CHUNK];
    let chunks = point.timing.total / CHUNK as u64;
    let cus = paths.count(Role::Cu);
    let faders: Vec<_> = (0..cus).map(|cu| channel.fader(Link::CuToBs { cu }, cu)).collect();
    for chunk in 0..chunks {
        let [start, end] = [chunk, chunk + 1].map(|chunk| point.timing.start_of(chunk * CHUNK as u64));
        paths.extend(start, end);
        for fader in &faders {
            channel.fading_chunk(fader, &paths, ChunkPart::whole(chunk as i64), &mut out);
            black_box(&out);
        }
    }
    chunks as usize * cus * CHUNK
}

/// Places the users of one replication, and solves its table of payoffs from nothing.
pub fn payoff_table(study: &Study, replication: u64) -> PayoffTable {
    let point = &study.points[0];
    let paths = &point.paths(replication);
    let view =
        ChannelView { channel: &point.channel(replication), paths, population: &Population::at_start(paths) };
    let (cus, pairs) = view.population.size();
    let mut planner = point.planner();
    planner.update_means(view, Time::ZERO);
    let plans = planner.table(view, &Terms::plain((cus, pairs), point.scenario.radio.min_rate_bps_hz));
    PayoffTable::from_fn(cus, pairs, |row, column| plans[row * pairs + column].payoff())
}

/// Random numbers for calling a pairing rule.
pub fn dice(study: &Study) -> Dice {
    study.points[0].seed(0).stream(Purpose::Pairing, 0, 0)
}
