//! What a simulation offers to the optional logs.

use serde::{Deserialize, Serialize};

use crate::channel::Link;
use crate::cooperation::{Plan, Snrs, UnderlaySnrs};
use crate::error::Result;
use crate::link::BlockOutcome;
use crate::mobility::User;
use crate::traffic::PacketRecord;
use crate::units::{Time, Vec2};

/// An optional table with rows for single frames or subframes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Log {
    /// `frames.csv`: each user's partner, price and rate in each frame.
    Frames,
    /// `subframes.csv`: each CU's gains, decision and rates in each subframe.
    Subframes,
    /// `payoffs.csv`: each couple's mean gains and plan in each frame.
    Payoffs,
    /// `positions.csv`: each user's position at each frame's start.
    Positions,
    /// `packets.csv`: each packet's arrival, size and fate.
    Packets,
    /// `underlay.csv`: each pair that underlays a channel, in each subframe.
    Underlay,
    /// `geometry.csv`: each user's cell and coupling loss at each frame's start.
    Geometry,
    /// `links.csv`: each link's mean loss and the places of its ends, at each frame's start and at the run's end.
    Links,
}

pub struct FrameRow {
    pub scheme: usize,
    pub frame: u64,
    pub user: User,
    /// The partner at the frame's start, and the price between them.
    pub partner: Option<(usize, f64)>,
    pub planned_rate: Option<f64>,
    pub rate: f64,
    pub outage: Option<bool>,
}

pub struct SubframeRow {
    pub scheme: usize,
    pub subframe: u64,
    pub cu: usize,
    pub snr_cu_bs: f64,
    pub cu_rate: f64,
    /// The pair, the couple's SNRs, α and the pair's rate.
    pub relay: Option<(usize, Snrs, f64, f64)>,
    /// On an `Adaptive` link, what the CU and the pair sent if they had time.
    pub blocks: [Option<BlockOutcome>; 2],
    /// Whether the CU's data went through its relay.
    pub is_relayed: bool,
}

pub struct UnderlayRow {
    pub scheme: usize,
    pub subframe: u64,
    pub cu: usize,
    pub pair: usize,
    pub power: f64,
    pub snrs: UnderlaySnrs,
    /// Of the CU and of the pair.
    pub sinrs: [f64; 2],
    pub d2d_rate: f64,
}

pub struct PayoffRow {
    pub frame: u64,
    pub cu: usize,
    pub pair: usize,
    pub snrs: Snrs,
    pub plan: Plan,
}

pub struct GeometryRow {
    pub time: Time,
    pub user: User,
    pub cell: usize,
    pub is_indoor: bool,
    /// The coupling gain to the user's cell, and the sum of those to all others.
    pub own_gain: f64,
    pub other_gains: f64,
}

pub struct LinkRow {
    pub time: Time,
    pub link: Link,
    /// Infinite if there is no path.
    pub loss_db: f64,
    /// The place and the height of the sender, and of the receiver.
    pub ends: [(Vec2, f64); 2],
}

pub enum Row {
    Frame(FrameRow),
    Subframe(SubframeRow),
    Underlay(UnderlayRow),
    Payoff(PayoffRow),
    Position(Time, User, Vec2),
    Geometry(GeometryRow),
    Link(LinkRow),
    /// With the scheme in whose queue it was.
    Packet(usize, PacketRecord),
}

/// Receives rows. Watching never changes a result.
pub trait Observer {
    /// Whether `log` wants the rows of something that lasts from `start` up to `end`.
    fn wants(&self, log: Log, start: Time, end: Time) -> bool;

    fn follows(&self, user: User) -> bool;

    fn write(&mut self, row: Row) -> Result<()>;
}

/// No logs.
impl Observer for () {
    fn wants(&self, _: Log, _: Time, _: Time) -> bool {
        false
    }

    fn follows(&self, _: User) -> bool {
        false
    }

    fn write(&mut self, _: Row) -> Result<()> {
        Ok(())
    }
}
