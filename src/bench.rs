//! The kernels that `benches/peers.rs` times on their own. Not part of the public API.

use std::hint::black_box;

use crate::channel::{BLOCK, Link};
use crate::cooperation::{Planner, Scene};
use crate::matching::PayoffTable;
use crate::mobility::{Crowd, Role};
use crate::random::{Dice, Purpose};
use crate::scenario::{Point, Study};
use crate::units::Time;

fn crowd(point: &Point, replication: u64) -> Crowd<'_> {
    Crowd::new(Role::BOTH.map(|role| point.group(role)), point.scenario.d2d.link_m, point.seed(replication))
}

/// Computes the fading of every CU's own link over the first point's run, and returns the number of samples.
pub fn fading_samples(study: &Study) -> usize {
    let point = &study.points[0];
    let (channel, mut crowd, mut out) = (point.channel(0), crowd(point, 0), [0.0; BLOCK]);
    let (blocks, cus) = (point.timing.total / BLOCK as u64, crowd.count(Role::Cu));
    let faders: Vec<_> = (0..cus).map(|cu| channel.fader(Link::CuToBs { cu }, cu)).collect();
    for block in 0..blocks {
        let [start, end] = [block, block + 1].map(|block| point.timing.start_of(block * BLOCK as u64));
        crowd.focus(start, end);
        for fader in &faders {
            channel.fading_block(fader, &crowd, block as i64, &mut out);
            black_box(&out);
        }
    }
    blocks as usize * cus * BLOCK
}

/// Places the users of one replication, and solves its table of payoffs from nothing.
pub fn payoff_table(study: &Study, replication: u64) -> PayoffTable {
    let point = &study.points[0];
    let scene = Scene { channel: &point.channel(replication), crowd: &crowd(point, replication) };
    let [cus, pairs] = Role::BOTH.map(|role| scene.crowd.count(role));
    let mut planner = Planner::new(&point.scenario.channel.fading);
    planner.survey(scene, Time::ZERO);
    let plans = planner.table(scene, point.scenario.radio.min_rate_bps_hz);
    PayoffTable::from_fn(cus, pairs, |row, column| plans[row * pairs + column].payoff())
}

/// Random numbers for calling a pairing rule.
pub fn dice(study: &Study) -> Dice {
    study.points[0].seed(0).stream(Purpose::Pairing, 0, 0)
}
