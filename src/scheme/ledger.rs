//! The signaling ledger: every control message of one scheme, booked as it is sent, and its cost in air time.

use serde::{Deserialize, Serialize};

use crate::check::{Checked, within};
use crate::matching::Messages;

/// The `signaling` section of a scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Signaling {
    pub csi_bits: u32,
    pub mean_csi_bits: u32,
    pub price_bits: u32,
    pub share_bits: u32,
    pub csi_delay_subframes: u32,
    pub charge: bool,
    pub control_bps_hz: f64,
}

impl Default for Signaling {
    fn default() -> Self {
        Self {
            csi_bits: 6,
            mean_csi_bits: 8,
            price_bits: 8,
            share_bits: 6,
            csi_delay_subframes: 0,
            charge: false,
            control_bps_hz: 1.0,
        }
    }
}

impl Signaling {
    pub fn check(&self) -> Checked {
        within("csi_bits", self.csi_bits.into(), 0.0..=4096.0)?;
        within("mean_csi_bits", self.mean_csi_bits.into(), 0.0..=4096.0)?;
        within("price_bits", self.price_bits.into(), 0.0..=4096.0)?;
        within("share_bits", self.share_bits.into(), 0.0..=4096.0)?;
        within("csi_delay_subframes", self.csi_delay_subframes.into(), 0.0..=100_000.0)?;
        within("control_bps_hz", self.control_bps_hz, 1e-6..=1e6)
    }
}

/// The kinds of control message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    Gain,
    MeanGain,
    Price,
    Proposal,
    Answer,
    Assignment,
    Decision,
    Other,
}

/// Gains reported, bits sent by kind of [`Message`], and matchings made with their rounds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Count {
    pub reports: u64,
    pub bits: [u64; 8],
    pub matchings: u64,
    pub rounds: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ledger {
    pub sizes: Signaling,
    /// Control bits that one CU's channel could carry in one subframe.
    channel_bits: f64,
    /// The same for all channels in use.
    pub capacity_bits: f64,
    id_bits: u32,
    /// The bits sent at the start of this frame, and the number of subframes over which they are spread.
    frame_bits: u64,
    frame_length: u64,
    /// The bits sent in this subframe; `None` at a frame's start.
    subframe_bits: Option<u64>,
    /// What the metrics have not collected yet.
    count: Count,
}

impl Ledger {
    /// `symbols` is one channel's bandwidth times the length of a subframe.
    pub fn new(sizes: &Signaling, symbols: f64) -> Self {
        Self {
            sizes: sizes.clone(),
            channel_bits: symbols * sizes.control_bps_hz,
            capacity_bits: 0.0,
            id_bits: 0,
            frame_bits: 0,
            frame_length: 1,
            subframe_bits: None,
            count: Count::default(),
        }
    }

    pub fn begin_frame(&mut self, length: u64) {
        (self.frame_length, self.frame_bits, self.subframe_bits) = (length, 0, None);
    }

    #[inline]
    pub fn begin_subframe(&mut self) {
        self.subframe_bits = Some(0);
    }

    pub fn collect(&mut self) -> Count {
        std::mem::take(&mut self.count)
    }

    /// An id takes `ceil(log2(max(M, N) + 1))` bits.
    pub fn set_population(&mut self, cus: usize, pairs: usize) {
        self.id_bits = usize::BITS - cus.max(pairs).leading_zeros();
        self.capacity_bits = cus as f64 * self.channel_bits;
    }

    /// Books `count` messages. A decision is counted in bits here, as is a message of a scheme's own.
    #[inline]
    pub fn book(&mut self, message: Message, count: u64) {
        let size = match message {
            Message::Gain => self.sizes.csi_bits,
            Message::MeanGain => self.sizes.mean_csi_bits,
            Message::Price => self.sizes.price_bits,
            Message::Proposal | Message::Assignment => self.id_bits,
            Message::Answer | Message::Decision | Message::Other => 1,
        };
        self.count.bits[message as usize] += count * u64::from(size);
        *self.subframe_bits.as_mut().unwrap_or(&mut self.frame_bits) += count * u64::from(size);
        if matches!(message, Message::Gain | Message::MeanGain) {
            self.count.reports += count;
        }
    }

    /// Books a matching's messages, and returns their size in bits.
    pub fn book_matching(&mut self, messages: Messages) -> u64 {
        let before: u64 = self.count.bits.iter().sum();
        self.count.matchings += 1;
        self.count.rounds += messages.rounds;
        self.book(Message::Price, messages.prices);
        self.book(Message::Proposal, messages.proposals);
        self.book(Message::Answer, messages.answers);
        self.book(Message::Assignment, messages.assignments);
        self.book(Message::Other, messages.other_bits);
        self.count.bits.iter().sum::<u64>() - before
    }

    /// The share of air time left for data in a subframe that bears these bits; 1 without the charge.
    #[inline]
    fn data_share(&self, frame_bits: u64, subframe_bits: u64) -> f64 {
        if !self.sizes.charge || self.capacity_bits == 0.0 {
            return 1.0;
        }
        let control_bits = frame_bits as f64 / self.frame_length as f64 + subframe_bits as f64;
        (1.0 - control_bits / self.capacity_bits).max(0.0)
    }

    /// The data share of the present subframe, if `more_bits` are still to be sent in it.
    #[inline]
    pub fn subframe_data_share(&self, more_bits: u64) -> f64 {
        self.data_share(self.frame_bits, self.subframe_bits.unwrap_or(0) + more_bits)
    }

    /// The data share if the frame's start takes `more_bits` beyond those booked, and each subframe `subframe_bits`.
    pub fn frame_data_share(&self, more_bits: u64, subframe_bits: u64) -> f64 {
        self.data_share(self.frame_bits + more_bits, subframe_bits)
    }
}

/// A running mean of the size of matchings. The last size alone would be a poor guess: a dear auction would
/// scare everyone off, which makes the next one cheap, and so on in turn.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct MatchingBits {
    mean: f64,
    seen: u8,
}

impl MatchingBits {
    /// About this many matchings are remembered.
    const MEMORY: u8 = 16;

    #[inline]
    pub fn add(&mut self, bits: u64) {
        self.seen = Self::MEMORY.min(self.seen + 1);
        self.mean += (bits as f64 - self.mean) / f64::from(self.seen);
    }

    #[inline]
    pub fn forecast(self) -> u64 {
        self.mean as u64
    }
}

/// The rate to aim at so that `net_rate` is left when data gets `data_share` of the time.
#[inline]
pub fn before_charge(net_rate: f64, data_share: f64) -> f64 {
    if net_rate == 0.0 { 0.0 } else { net_rate / data_share }
}
