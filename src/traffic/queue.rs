//! One user's queue: first in, first out, with packets split or joined as a subframe needs.
//!
//! It holds runs of consecutive packets rather than the packets, so it stays small however long it grows.

use std::collections::VecDeque;

use super::activity::QueueActivity;
use super::source::{Packet, Source};
use super::window::SendWindow;
use crate::fields::{Fields, Restored};
use crate::mobility::User;
use crate::units::Time;

/// A packet is through when less than this share of it is left. Rates have about that precision.
const ROUNDING: f64 = 1e-6;

/// How a packet left its queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Delivered,
    /// It could no longer meet its deadline.
    Late,
    /// It found the buffer full.
    Overflow,
    /// Its user left the network.
    Departed,
    /// The run ended.
    Left,
}

impl Fate {
    pub fn name(self) -> &'static str {
        match self {
            Self::Delivered => "delivered",
            Self::Late => "late",
            Self::Overflow => "overflow",
            Self::Departed => "departed",
            Self::Left => "left",
        }
    }

    /// Whether the packet will never be delivered.
    pub fn is_drop(self) -> bool {
        matches!(self, Self::Late | Self::Overflow | Self::Departed)
    }
}

/// What a user last told the base station of its queue.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct QueueReport {
    /// The bits that were waiting, less those in blocks that HARQ will repeat.
    pub backlog_bits: f64,
    /// How long the oldest packet had waited, in seconds; 0 if there was none.
    pub oldest_age_s: f64,
    /// The longest delay that the user's packets may have, in seconds, if they have a deadline.
    pub deadline_s: Option<f64>,
}

/// Consecutive packets of one user that left its queue together.
#[derive(Clone, Copy)]
pub struct Exit {
    pub user: User,
    pub first: Packet,
    pub count: u64,
    /// The bits of the first one that were not delivered. The others were not begun.
    pub unsent_bits: f64,
    pub fate: Fate,
    pub time: Time,
}

pub struct Queue {
    user: User,
    /// The next packet to arrive.
    coming: Packet,
    /// The first packet and the length of each run that is waiting.
    waiting: VecDeque<(Packet, u64)>,
    packets: u64,
    /// What is left of the first packet, and the size of all behind it.
    first_bits: f64,
    other_bits: f64,
    /// Empty without HARQ.
    pub(super) window: SendWindow,
    /// Whether the last packet to leave was dropped, so that an empty queue is no sign of good service.
    has_just_dropped: bool,
    /// One more than the last subframe that left it empty; 0 if none has.
    pub(super) served_until: u64,
    /// Its backlog half way through the run, and three quarters.
    pub(super) earlier_backlogs: [f64; 2],
    pub(super) report: QueueReport,
    /// Since the metrics last took it.
    pub(super) activity: QueueActivity,
}

impl Queue {
    pub(super) fn new(user: User, source: &Source, now: Time) -> Self {
        Self {
            user,
            coming: source.first(user, now),
            waiting: VecDeque::with_capacity(4),
            packets: 0,
            first_bits: 0.0,
            other_bits: 0.0,
            window: SendWindow::default(),
            has_just_dropped: false,
            served_until: 0,
            earlier_backlogs: [0.0; 2],
            report: QueueReport { deadline_s: source.deadline.map(Time::seconds), ..QueueReport::default() },
            activity: QueueActivity::default(),
        }
    }

    #[inline]
    pub fn backlog_bits(&self) -> f64 {
        self.first_bits + self.other_bits
    }

    /// The backlog, less the bits that are in blocks under way or are decoded.
    #[inline]
    pub fn unsent_bits(&self) -> f64 {
        if self.window.is_empty() {
            return self.backlog_bits();
        }
        let (backlog, taken) = (self.backlog_bits(), self.window.taken_bits());
        if backlog - taken > ROUNDING * taken { backlog - taken } else { 0.0 }
    }

    #[inline]
    pub fn packets(&self) -> u64 {
        self.packets
    }

    /// Whether the user has been given all that it had to send.
    #[inline]
    pub fn is_served(&self) -> bool {
        self.packets == 0 && !self.has_just_dropped
    }

    /// Whether that was so at the end of `subframe` or a later one.
    pub fn was_served_since(&self, subframe: u64) -> bool {
        self.served_until > subframe
    }

    /// Whether its oldest packet came before `time`, and not one bit of it has been delivered.
    pub(super) fn is_stuck_since(&self, source: &Source, time: Time) -> bool {
        self.waiting.front().is_some_and(|&(first, _)| {
            first.arrival < time && self.first_bits == source.bits(self.user, first)
        })
    }

    /// Tells the base station how the queue stands.
    #[inline]
    pub(super) fn send_report(&mut self, now: Time) {
        self.report.backlog_bits = self.unsent_bits();
        self.report.oldest_age_s = self.waiting.front().map_or(0.0, |(first, _)| now.since(first.arrival));
    }

    /// Readies the queue for the subframe from `start` to `end`. It takes in the packets that have arrived,
    /// and drops those that would be late even if that subframe carried them. Returns the time that the
    /// newcomers have waited, in all, in seconds.
    #[inline]
    pub(super) fn begin_subframe(
        &mut self,
        source: &Source,
        start: Time,
        end: Time,
        exits: &mut Vec<Exit>,
    ) -> f64 {
        let mut waited_s = 0.0;
        while self.coming.arrival < start {
            waited_s += self.admit(source, start, exits);
        }
        if let Some(deadline) = source.deadline {
            while self.waiting.front().is_some_and(|(first, _)| end.0 - first.arrival.0 > deadline.0) {
                self.drop_first(source, Fate::Late, start, exits);
            }
        }
        self.activity.busy_subframes += u64::from(self.packets > 0);
        waited_s
    }

    fn admit(&mut self, source: &Source, now: Time, exits: &mut Vec<Exit>) -> f64 {
        let packet = self.coming;
        self.coming = source.after(self.user, packet);
        let bits = source.bits(self.user, packet);
        if self.backlog_bits() + bits > source.buffer_bits {
            self.activity.dropped_a_packet = true;
            let fate = Fate::Overflow;
            exits.push(Exit {
                user: self.user,
                first: packet,
                count: 1,
                unsent_bits: bits,
                fate,
                time: packet.arrival,
            });
            return 0.0;
        }
        match self.waiting.back_mut() {
            Some((first, count)) if first.number + *count == packet.number => *count += 1,
            _ => self.waiting.push_back((packet, 1)),
        }
        *(if self.packets == 0 { &mut self.first_bits } else { &mut self.other_bits }) += bits;
        self.packets += 1;
        now.since(packet.arrival)
    }

    /// Delivers `bits` in the subframe that ends at `end`.
    #[inline]
    pub(super) fn serve(&mut self, source: &Source, mut bits: f64, end: Time, exits: &mut Vec<Exit>) {
        while let Some(&(first, _)) = self.waiting.front().filter(|_| bits > 0.0) {
            let sent = bits.min(self.first_bits);
            bits -= sent;
            self.first_bits -= sent;
            if self.first_bits <= ROUNDING * source.bits(self.user, first) {
                self.first_bits = 0.0;
                self.remove_first(source, Fate::Delivered, end, exits);
            }
        }
    }

    /// The packets behind it that are decoded already are delivered.
    fn drop_first(&mut self, source: &Source, fate: Fate, time: Time, exits: &mut Vec<Exit>) {
        self.first_bits -= self.window.drop_first(self.first_bits);
        self.remove_first(source, fate, time, exits);
        self.serve_decoded(source, time, exits);
    }

    #[inline]
    pub(super) fn serve_decoded(&mut self, source: &Source, time: Time, exits: &mut Vec<Exit>) {
        let bits = self.window.take_decoded();
        self.serve(source, bits, time, exits);
        if self.packets == 0 {
            self.window = SendWindow::default();
        }
    }

    fn remove_first(&mut self, source: &Source, fate: Fate, time: Time, exits: &mut Vec<Exit>) {
        let Some((first, count)) = self.waiting.front_mut() else { return };
        exits.push(Exit {
            user: self.user,
            first: *first,
            count: 1,
            unsent_bits: self.first_bits,
            fate,
            time,
        });
        if *count > 1 {
            *first = source.after(self.user, *first);
            *count -= 1;
        } else {
            self.waiting.pop_front();
        }
        self.packets -= 1;
        self.first_bits = self.waiting.front().map_or(0.0, |&(first, _)| source.bits(self.user, first));
        self.other_bits = if self.packets > 1 { self.other_bits - self.first_bits } else { 0.0 };
        self.has_just_dropped = fate != Fate::Delivered;
        self.activity.dropped_a_packet |= self.has_just_dropped;
        self.activity.was_emptied_by_delivery |= self.is_served();
    }

    /// Gives up all packets that are waiting.
    pub(super) fn abandon(&mut self, source: &Source, fate: Fate, time: Time, exits: &mut Vec<Exit>) {
        // Giving up at the end of a stay says nothing of how the user was served.
        let (activity, has_just_dropped) = (self.activity, self.has_just_dropped);
        while !self.window.is_empty() {
            self.drop_first(source, fate, time, exits);
        }
        (self.activity, self.has_just_dropped) = (activity, has_just_dropped);
        let mut unsent_bits = Some(self.first_bits);
        for (first, count) in self.waiting.drain(..) {
            let unsent_bits = unsent_bits.take().unwrap_or_else(|| source.bits(self.user, first));
            exits.push(Exit { user: self.user, first, count, unsent_bits, fate, time });
        }
        self.packets = 0;
        self.first_bits = 0.0;
        self.other_bits = 0.0;
    }

    pub(super) fn save(&self) -> Fields {
        let mut fields = Fields::default();
        fields.put("coming", (self.coming.number, self.coming.arrival.0));
        let runs = self.waiting.iter().map(|(first, count)| (first.number, first.arrival.0, *count));
        fields.put("waiting", Vec::from_iter(runs));
        fields.put("bits", [self.first_bits, self.other_bits]);
        fields.put("history", (self.has_just_dropped, self.served_until, self.earlier_backlogs));
        fields.put("report", [self.report.backlog_bits, self.report.oldest_age_s]);
        if !self.window.is_empty() {
            fields.put("send_window", self.window.saved());
        }
        fields.put("activity", self.activity.saved());
        fields
    }

    pub(super) fn restore(&mut self, fields: &Fields) -> Restored {
        let packet = |number, arrival| Packet { number, arrival: Time(arrival) };
        let (number, arrival) = fields.get("coming")?;
        self.coming = packet(number, arrival);
        let runs: Vec<(u64, i64, u64)> = fields.get("waiting")?;
        self.packets = runs.iter().fold(0, |packets, run| packets.saturating_add(run.2));
        self.waiting =
            runs.into_iter().map(|(number, arrival, count)| (packet(number, arrival), count)).collect();
        [self.first_bits, self.other_bits] = fields.get("bits")?;
        (self.has_just_dropped, self.served_until, self.earlier_backlogs) = fields.get("history")?;
        [self.report.backlog_bits, self.report.oldest_age_s] = fields.get("report")?;
        self.window = SendWindow::restored(fields.optional("send_window")?.unwrap_or_default());
        self.activity = QueueActivity::restored(fields.optional("activity")?.unwrap_or_default());
        Ok(())
    }
}
