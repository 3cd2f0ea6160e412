//! Control overhead: the air time that control messages take from data under `signaling.charge`.
//!
//! Control goes first. The bits of a frame's start are spread over that frame, and the others fall in their own
//! subframe. What does not fit in a subframe waits for the next ones. Data gets no time until all of it is
//! sent, so no decision carries data before the reports behind it are through.

use crate::fields::{Fields, Restored};

pub struct ControlOverhead {
    is_on: bool,
    /// Control bits that one CU's channel could carry in one subframe.
    channel_bits: f64,
    /// The same for all channels in use.
    capacity_bits: f64,
    /// The bits sent at the start of this frame, and the number of subframes over which they are spread.
    frame_bits: u64,
    frame_length: u64,
    /// The bits sent in this subframe; `None` at a frame's start.
    subframe_bits: Option<u64>,
    /// The bits of earlier subframes that are still waiting.
    backlog_bits: f64,
    /// Whether blocks are acknowledged, which forecasts take as one bit on each channel.
    pub has_acknowledgements: bool,
}

impl ControlOverhead {
    pub fn new(is_on: bool, channel_bits: f64) -> Self {
        Self {
            is_on,
            channel_bits,
            capacity_bits: 0.0,
            frame_bits: 0,
            frame_length: 1,
            subframe_bits: None,
            backlog_bits: 0.0,
            has_acknowledgements: false,
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// The control bits that one subframe could carry.
    pub fn capacity_bits(&self) -> f64 {
        self.capacity_bits
    }

    pub fn frame_length(&self) -> u64 {
        self.frame_length
    }

    pub fn set_channels(&mut self, channels: usize) {
        self.capacity_bits = channels as f64 * self.channel_bits;
    }

    pub fn begin_frame(&mut self, length: u64) {
        self.frame_length = length;
        self.frame_bits = 0;
        self.subframe_bits = None;
    }

    #[inline]
    pub fn begin_subframe(&mut self) {
        self.subframe_bits = Some(0);
    }

    #[inline]
    pub fn add(&mut self, bits: u64) {
        *self.subframe_bits.as_mut().unwrap_or(&mut self.frame_bits) += bits;
    }

    /// What is left for data of a subframe that must carry `control_bits`.
    #[inline]
    fn data_share(&self, control_bits: impl FnOnce() -> f64) -> f64 {
        if !self.is_on || self.capacity_bits == 0.0 {
            return 1.0;
        }
        (1.0 - control_bits() / self.capacity_bits).max(0.0)
    }

    /// All that the present subframe must carry, if `more_bits` are still to be sent in it.
    #[inline]
    fn due_bits(&self, more_bits: u64) -> f64 {
        let own_bits = self.subframe_bits.unwrap_or(0) + more_bits;
        self.frame_bits as f64 / self.frame_length as f64 + own_bits as f64 + self.backlog_bits
    }

    /// The bits of the present subframe, with its part of those of the frame's start.
    pub fn own_bits(&self) -> f64 {
        self.frame_bits as f64 / self.frame_length as f64 + self.subframe_bits.unwrap_or(0) as f64
    }

    /// The data share of the present subframe, if `more_bits` are still to be sent in it.
    #[inline]
    pub fn subframe_data_share(&self, more_bits: u64) -> f64 {
        self.data_share(|| self.due_bits(more_bits))
    }

    /// The mean data share, if the frame's start takes `more_bits` beyond those booked, and its subframes take
    /// `subframe_bits` on average.
    #[inline]
    pub fn mean_data_share(&self, more_bits: u64, subframe_bits: f64) -> f64 {
        self.data_share(|| {
            (self.frame_bits + more_bits) as f64 / self.frame_length as f64
                + subframe_bits
                + self.acknowledgement_bits()
        })
    }

    /// The data share of a scheme that sends `bits` in each subframe, and nothing else.
    #[inline]
    pub fn steady_data_share(&self, bits: u64) -> f64 {
        self.data_share(|| bits as f64 + self.acknowledgement_bits())
    }

    #[inline]
    fn acknowledgement_bits(&self) -> f64 {
        if self.has_acknowledgements { self.capacity_bits / self.channel_bits } else { 0.0 }
    }

    /// Sends as much control as fits in the present subframe.
    #[inline]
    pub fn pay(&mut self) {
        if self.is_on && self.capacity_bits > 0.0 {
            self.backlog_bits = (self.due_bits(0) - self.capacity_bits).max(0.0);
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("frame_bits", (self.frame_bits, self.frame_length));
        if self.backlog_bits > 0.0 {
            fields.put("backlog_bits", self.backlog_bits);
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        (self.frame_bits, self.frame_length) = fields.get("frame_bits")?;
        self.backlog_bits = fields.optional("backlog_bits")?.unwrap_or(0.0);
        Ok(())
    }
}

/// The rate to aim at so that `net_rate` is left when only `kept_share` of what is aimed at gets through.
#[inline]
pub fn rate_before_overhead(net_rate: f64, kept_share: f64) -> f64 {
    if net_rate == 0.0 { 0.0 } else { net_rate / kept_share }
}
