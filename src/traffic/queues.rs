//! The queues of one scheme's users.

use super::activity::QueueActivity;
use super::queue::{Exit, Fate, Queue, QueueReport};
use super::settings::Traffic;
use super::source::Source;
use crate::fields::{Fields, Restored};
use crate::mobility::{Population, PresenceChange, Role, Row, User};
use crate::random::Seed;
use crate::units::Time;

const FIELD_NAMES: [&str; 2] = ["cu_queues", "d2d_queues"];
/// A queue that keeps growing is at least this many packets long, and this many times as long as at half time.
const GROWING: (u64, f64) = (5, 1.5);

/// One packet that has left its queue.
#[derive(Clone, Copy, Debug)]
pub struct PacketRecord {
    pub user: User,
    pub arrival: Time,
    pub bits: f64,
    pub delivered_bits: f64,
    pub fate: Fate,
    /// When it left.
    pub end: Time,
}

impl PacketRecord {
    /// The bits that were delivered, over the time that the packet spent in its queue.
    pub fn throughput_mbps(&self) -> f64 {
        if self.delivered_bits > 0.0 { self.delivered_bits / 1e6 / self.end.since(self.arrival) } else { 0.0 }
    }
}

struct Group {
    source: Source,
    /// By row, or by column.
    queues: Vec<Queue>,
    /// The time that packets spent waiting for the present subframe to begin, in seconds.
    newcomers_waited_s: f64,
}

/// A role with full buffers has no queues. A *place* is a CU's row or a pair's column.
pub struct Queues {
    groups: [Option<Group>; 2],
    exits: Vec<Exit>,
}

impl Queues {
    pub fn new(traffic: [&Traffic; 2], population: &Population, seed: Seed) -> Self {
        let group = |role: Role| {
            let source = Source::new(traffic[role as usize], seed)?;
            let queue = |&index: &usize| Queue::new(User { role, index }, &source, Time::ZERO);
            Some(Group {
                queues: population.present(role).iter().map(queue).collect(),
                source,
                newcomers_waited_s: 0.0,
            })
        };
        Self { groups: Role::BOTH.map(group), exits: Vec::new() }
    }

    /// Whether either role has packets.
    #[inline]
    pub fn exist(&self) -> bool {
        self.groups[0].is_some() || self.groups[1].is_some()
    }

    /// The queues of `role` by place; `None` for full buffers.
    #[inline]
    pub fn of(&self, role: Role) -> Option<&[Queue]> {
        self.groups[role as usize].as_ref().map(|group| group.queues.as_slice())
    }

    /// The mean of what each user of `role` offers, in bit/s; `None` for full buffers.
    pub fn offered_bits_a_second(&self, role: Role) -> Option<f64> {
        self.groups[role as usize].as_ref().map(|group| group.source.bits_a_second())
    }

    pub fn has_deadline(&self, role: Role) -> bool {
        self.groups[role as usize].as_ref().is_some_and(|group| group.source.deadline.is_some())
    }

    /// Infinite for a full buffer.
    #[inline]
    pub fn backlog_bits(&self, role: Role, place: usize) -> f64 {
        self.of(role).map_or(f64::INFINITY, |queues| queues[place].backlog_bits())
    }

    /// The same, less the bits that are in blocks under way or are decoded.
    #[inline]
    pub fn unsent_bits(&self, role: Role, place: usize) -> f64 {
        self.of(role).map_or(f64::INFINITY, |queues| queues[place].unsent_bits())
    }

    /// Under HARQ, puts the first `bits` that are waiting in a block.
    #[inline]
    pub fn begin_block(&mut self, role: Role, place: usize, block: u64, bits: f64) {
        if let Some(group) = &mut self.groups[role as usize] {
            group.queues[place].window.begin_block(block, bits);
        }
    }

    /// Whether any of a user's bits are still in a block, as a full buffer's always are.
    #[inline]
    pub fn is_in_block(&self, role: Role, place: usize, block: u64) -> bool {
        self.of(role).is_none_or(|queues| queues[place].window.has_block(block))
    }

    /// Delivers the bits of a block in the subframe that ends at `end`, or else lets them wait again. Returns those that
    /// it still held; `None` for a full buffer.
    #[inline]
    pub fn end_block(
        &mut self,
        role: Role,
        place: usize,
        block: u64,
        is_decoded: bool,
        end: Time,
    ) -> Option<f64> {
        let Group { source, queues, .. } = self.groups[role as usize].as_mut()?;
        let bits = queues[place].window.end_block(block, is_decoded);
        queues[place].serve_decoded(source, end, &mut self.exits);
        Some(bits)
    }

    /// Whether a CU has been given all that it had to send.
    #[inline]
    pub fn cu_is_served(&self, row: Row) -> bool {
        self.of(Role::Cu).is_some_and(|queues| queues[row.0].is_served())
    }

    /// Whether a CU had been given all that it had to send at the end of `subframe`, or of a later one.
    pub fn cu_was_served_since(&self, row: Row, subframe: u64) -> bool {
        self.of(Role::Cu).is_some_and(|queues| queues[row.0].was_served_since(subframe))
    }

    /// What has happened in a CU's queue since the last call; `None` for a full buffer.
    pub fn take_cu_activity(&mut self, row: Row) -> Option<QueueActivity> {
        let group = self.groups[Role::Cu as usize].as_mut()?;
        Some(std::mem::take(&mut group.queues[row.0].activity))
    }

    /// What the base station last heard of a queue; `None` for a full buffer.
    #[inline]
    pub fn last_report(&self, role: Role, place: usize) -> Option<QueueReport> {
        Some(self.of(role)?.get(place)?.report)
    }

    #[inline]
    pub fn send_report(&mut self, role: Role, place: usize, now: Time) {
        if let Some(group) = &mut self.groups[role as usize] {
            group.queues[place].send_report(now);
        }
    }

    /// Takes in the packets that have arrived by `start`, and drops those that would be late by `end`.
    pub fn begin_subframe(&mut self, start: Time, end: Time) {
        for group in self.groups.iter_mut().flatten() {
            group.newcomers_waited_s = 0.0;
            for queue in &mut group.queues {
                group.newcomers_waited_s += queue.begin_subframe(&group.source, start, end, &mut self.exits);
            }
        }
    }

    /// The time that the packets of `role` spend in their queues up to the end of this subframe, in seconds,
    /// less what earlier subframes have counted. Call it before the subframe serves any.
    pub fn packet_seconds(&self, role: Role, subframe_s: f64) -> f64 {
        self.groups[role as usize].as_ref().map_or(0.0, |group| {
            group.newcomers_waited_s
                + group.queues.iter().map(Queue::packets).sum::<u64>() as f64 * subframe_s
        })
    }

    /// Delivers `bits` of a queue in the subframe that ends at `end`.
    #[inline]
    pub fn serve(&mut self, role: Role, place: usize, bits: f64, end: Time) {
        if let Some(group) = self.groups[role as usize].as_mut().filter(|_| bits > 0.0) {
            group.queues[place].serve(&group.source, bits, end, &mut self.exits);
        }
    }

    /// Notes how the queues stand after `subframe`, of `total` in the run.
    pub fn end_subframe(&mut self, subframe: u64, total: u64) {
        let mark = [total / 2, total - total / 4].iter().position(|&mark| mark == subframe + 1);
        for queue in self.groups.iter_mut().flatten().flat_map(|group| &mut group.queues) {
            if queue.is_served() {
                queue.served_until = subframe + 1;
            }
            if let Some(mark) = mark {
                queue.earlier_backlogs[mark] = queue.backlog_bits();
            }
        }
    }

    /// At the end of a run of `total` subframes: how many queues of `role` were never empty in its second half,
    /// and grew all through it.
    pub fn count_growing(&self, role: Role, total: u64) -> usize {
        let is_growing = |queue: &&Queue| {
            let [at_half, at_three_quarters] = queue.earlier_backlogs;
            !queue.was_served_since(total / 2)
                && queue.packets() >= GROWING.0
                && at_half < at_three_quarters
                && queue.backlog_bits() > at_three_quarters.max(GROWING.1 * at_half)
        };
        self.of(role).map_or(0, |queues| queues.iter().filter(is_growing).count())
    }

    /// How many queues of `role` have an oldest packet from before `time`, of which not one bit has been delivered.
    pub fn count_starved(&self, role: Role, time: Time) -> usize {
        let count = |group: &Group| {
            group.queues.iter().filter(|queue| queue.is_stuck_since(&group.source, time)).count()
        };
        self.groups[role as usize].as_ref().map_or(0, count)
    }

    /// Gives up the packets that are left at the end of the run.
    pub fn end_run(&mut self, end: Time) {
        for group in self.groups.iter_mut().flatten() {
            for queue in &mut group.queues {
                queue.abandon(&group.source, Fate::Left, end, &mut self.exits);
            }
        }
    }

    /// Gives up the packets of a user who leaves the network.
    pub fn abandon(&mut self, role: Role, place: usize, now: Time) {
        if let Some(Group { source, queues, .. }) = &mut self.groups[role as usize] {
            queues[place].abandon(source, Fate::Departed, now, &mut self.exits);
        }
    }

    /// A user who arrives without a queue has nothing waiting.
    pub fn transfer(&mut self, change: PresenceChange, carried: &mut Option<Queue>, now: Time) {
        let role = change.user.role;
        if let Some(Group { source, queues, .. }) = &mut self.groups[role as usize] {
            change.transfer(role, queues, carried, || Queue::new(change.user, source, now));
        }
    }

    /// Hands over each packet that has left its queue since the last call.
    #[inline]
    pub fn drain<E>(&mut self, mut each: impl FnMut(PacketRecord) -> Result<(), E>) -> Result<(), E> {
        for Exit { user, first, count, unsent_bits, fate, time } in self.exits.drain(..) {
            let Some(Group { source, .. }) = &self.groups[user.role as usize] else { continue };
            let mut packet = first;
            for place in 0..count {
                if place > 0 {
                    packet = source.after(user, packet);
                }
                let bits = source.bits(user, packet);
                let delivered_bits = if place == 0 { bits - unsent_bits } else { 0.0 };
                each(PacketRecord { user, arrival: packet.arrival, bits, delivered_bits, fate, end: time })?;
            }
        }
        Ok(())
    }

    pub fn save(&self, fields: &mut Fields) {
        for (name, group) in FIELD_NAMES.into_iter().zip(&self.groups) {
            if let Some(group) = group {
                fields.put(name, Vec::from_iter(group.queues.iter().map(Queue::save)));
            }
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        for (name, group) in FIELD_NAMES.into_iter().zip(&mut self.groups) {
            let Some(Group { queues, .. }) = group else { continue };
            let saved: Vec<Fields> = fields.list(name, queues.len())?;
            queues.iter_mut().zip(&saved).try_for_each(|(queue, saved)| queue.restore(saved))?;
        }
        Ok(())
    }
}
