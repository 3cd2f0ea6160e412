//! Where the ends of a link are, and how they move during a chunk.

use std::ops::Range;

use super::chunk::{CHUNK, ChunkPart};
use super::link::{Link, Receiver};
use crate::mobility::{Paths, Sites, User};
use crate::units::{Time, Vec2};

/// Where one end of a link is, and how it moves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Motion {
    pub position: Vec2,
    pub velocity: Vec2,
}

/// The users as one site sees them.
#[derive(Clone, Copy)]
pub struct Geometry<'a> {
    pub paths: &'a Paths,
    pub sites: &'a Sites,
    pub site: usize,
}

/// A run of subframes in which neither end changes course.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Counted from the start of the chunk; never empty.
    pub subframes: Range<usize>,
    pub start_s: f64,
    pub subframe_s: f64,
    /// At the first subframe.
    pub tx: Motion,
    pub rx: Motion,
}

impl Geometry<'_> {
    /// Transmitter and receiver at `time`, and when the first of them changes course.
    ///
    /// A link to the base station has that as its origin. Under wrap-around the ends are in their nearest copies.
    #[inline(always)]
    pub fn ends(self, link: Link, time: Time) -> (Motion, Motion, Time) {
        let (mut tx, tx_end) = self.motion(link.transmitter(), time);
        let (Receiver::Dt(pair) | Receiver::Dr(pair)) = link.receiver() else {
            tx.position = self.sites.shortest(tx.position - self.sites.places()[self.site]);
            return (tx, Motion::default(), tx_end);
        };
        let (mut rx, rx_end) = self.motion(User::pair(pair), time);
        if link.receiver() == Receiver::Dr(pair) {
            rx.position = rx.position + self.paths.receiver_offset(pair);
        }
        if self.sites.wraps() {
            rx.position = tx.position + self.sites.shortest(rx.position - tx.position);
        }
        (tx, rx, tx_end.min(rx_end))
    }

    #[inline(always)]
    fn motion(self, user: User, time: Time) -> (Motion, Time) {
        let leg = self.paths.leg(user, time);
        (Motion { position: leg.position(time), velocity: leg.velocity }, leg.end)
    }
}

/// A chunk, cut at every change of course of either end of a link.
pub struct Pieces<'a> {
    geometry: Geometry<'a>,
    link: Link,
    subframe: Time,
    chunk: i64,
    /// Where the next piece starts, counted from the start of the chunk.
    next: usize,
    /// Pieces that are over by this subframe of the chunk are left out.
    from: usize,
    /// So are those that start once an end has left for good.
    until: Time,
}

impl<'a> Pieces<'a> {
    #[inline(always)]
    pub fn new(geometry: Geometry<'a>, link: Link, part: ChunkPart, subframe: Time) -> Self {
        let mut until = geometry.paths.gone_from(link.transmitter());
        if let Receiver::Dt(pair) | Receiver::Dr(pair) = link.receiver() {
            until = until.min(geometry.paths.gone_from(User::pair(pair)));
        }
        Self { geometry, link, subframe, chunk: part.chunk, next: 0, from: part.from, until }
    }
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    #[inline(always)]
    fn next(&mut self) -> Option<Piece> {
        loop {
            let first = self.next;
            let start = Time((self.chunk * CHUNK as i64 + first as i64) * self.subframe.0);
            if first == CHUNK || start >= self.until {
                return None;
            }
            let (tx, rx, end) = self.geometry.ends(self.link, start);
            let (lasts, left) = ((end.0 - start.0) as u64, (CHUNK - first) as u64);
            let step = self.subframe.0 as u64;
            self.next += if lasts >= left * step { left } else { lasts.div_ceil(step) } as usize;
            if self.next > self.from {
                let (start_s, subframe_s) = (start.seconds(), self.subframe.seconds());
                return Some(Piece { subframes: first..self.next, start_s, subframe_s, tx, rx });
            }
        }
    }
}
