//! The head of a queue under HARQ: which of its bits are in blocks that are under way, and which have been decoded.
//!
//! Packets leave in order, as they do from a receiver's reordering buffer. So bits that are decoded stay here until all
//! before them are.

use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Status {
    /// Their block was given up.
    Waiting,
    /// In the block that was first sent in this subframe.
    UnderWay(u64),
    Decoded,
}

/// Runs of bits, from the head of the queue on. All bits behind them are waiting.
#[derive(Default)]
pub struct SendWindow(VecDeque<(f64, Status)>);

impl SendWindow {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The bits that need not be sent now.
    #[inline]
    pub fn taken_bits(&self) -> f64 {
        self.0.iter().filter(|run| run.1 != Status::Waiting).fold(0.0, |sum, run| sum + run.0)
    }

    /// Puts the first `bits` that are waiting in a block.
    pub fn begin_block(&mut self, block: u64, mut bits: f64) {
        let mut place = 0;
        while let Some(run) = self.0.get_mut(place).filter(|_| bits > 0.0) {
            if run.1 == Status::Waiting {
                let (taken, left) = (run.0.min(bits), run.0 - bits);
                *run = (taken, Status::UnderWay(block));
                bits -= taken;
                if left > 0.0 {
                    self.0.insert(place + 1, (left, Status::Waiting));
                }
            }
            place += 1;
        }
        if bits > 0.0 {
            self.0.push_back((bits, Status::UnderWay(block)));
        }
    }

    pub fn has_block(&self, block: u64) -> bool {
        self.0.iter().any(|run| run.1 == Status::UnderWay(block))
    }

    /// A block is decoded or given up. Returns the bits that it still held.
    pub fn end_block(&mut self, block: u64, is_decoded: bool) -> f64 {
        let mut bits = 0.0;
        for run in self.0.iter_mut().filter(|run| run.1 == Status::UnderWay(block)) {
            bits += run.0;
            run.1 = if is_decoded { Status::Decoded } else { Status::Waiting };
        }
        while self.0.back().is_some_and(|run| run.1 == Status::Waiting) {
            self.0.pop_back();
        }
        bits
    }

    /// Takes the decoded bits at the head away, and returns their number.
    pub fn take_decoded(&mut self) -> f64 {
        let count = self.0.iter().take_while(|run| run.1 == Status::Decoded).count();
        self.0.drain(..count).fold(0.0, |sum, run| sum + run.0)
    }

    /// Takes the first `bits` away, since their packet is dropped. Returns how many of them had been decoded.
    pub fn drop_first(&mut self, mut bits: f64) -> f64 {
        let mut decoded = 0.0;
        while let Some(run) = self.0.front_mut().filter(|_| bits > 0.0) {
            let taken = run.0.min(bits);
            decoded += if run.1 == Status::Decoded { taken } else { 0.0 };
            (bits, run.0) = (bits - taken, run.0 - taken);
            if run.0 <= 0.0 {
                self.0.pop_front();
            }
        }
        decoded
    }

    /// Each run's bits, whether they are decoded, and any block that holds them.
    pub fn saved(&self) -> Vec<(f64, bool, Option<u64>)> {
        let block = |status| if let Status::UnderWay(block) = status { Some(block) } else { None };
        self.0.iter().map(|&(bits, status)| (bits, status == Status::Decoded, block(status))).collect()
    }

    pub fn restored(runs: Vec<(f64, bool, Option<u64>)>) -> Self {
        let run = |(bits, is_decoded, block): (f64, bool, Option<u64>)| {
            (bits, block.map_or(if is_decoded { Status::Decoded } else { Status::Waiting }, Status::UnderWay))
        };
        Self(runs.into_iter().map(run).collect())
    }
}
