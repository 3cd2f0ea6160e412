//! The event queue.
//!
//! Events fire in order of time, then of [`Event::rank`], then of scheduling.

use std::cmp::Reverse;
use std::hash::Hash;

use priority_queue::PriorityQueue;

use crate::math::hash::QuickHash;
use crate::units::Time;

/// Something that can be scheduled. An event is pending at most once; scheduling it again moves it.
pub trait Event: Copy + Eq + Hash {
    /// Among events at one time, lower ranks fire first.
    fn rank(&self) -> u8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    time: Time,
    rank: u8,
    number: u64,
}

/// Pending events.
pub struct EventQueue<E: Event> {
    pending: PriorityQueue<E, Reverse<Slot>, QuickHash>,
    scheduled: u64,
    /// When the first of them fires. Every subframe asks.
    next_time: Time,
}

impl<E: Event> Default for EventQueue<E> {
    fn default() -> Self {
        Self { pending: PriorityQueue::with_default_hasher(), scheduled: 0, next_time: Time::NEVER }
    }
}

impl<E: Event> EventQueue<E> {
    pub fn schedule(&mut self, time: Time, event: E) {
        self.pending.push(event, Reverse(Slot { time, rank: event.rank(), number: self.scheduled }));
        self.scheduled += 1;
        self.note_next_time();
    }

    /// Takes the next event with its time, unless that is later than `now`.
    #[inline(always)]
    pub fn pop_due(&mut self, now: Time) -> Option<(Time, E)> {
        if self.next_time > now { None } else { self.pop() }
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<(Time, E)> {
        let (event, Reverse(slot)) = self.pending.pop()?;
        self.note_next_time();
        Some((slot.time, event))
    }

    fn note_next_time(&mut self) {
        self.next_time = self.pending.peek().map_or(Time::NEVER, |(_, Reverse(slot))| slot.time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Event for (u8, char) {
        fn rank(&self) -> u8 {
            self.0
        }
    }

    #[test]
    fn events_that_are_due_fire_by_time_then_rank_then_scheduling() {
        let mut queue = EventQueue::default();
        for (time, event) in [(5, (1, 'd')), (5, (0, 'c')), (9, (0, 'e')), (5, (1, 'a')), (2, (7, 'z'))] {
            queue.schedule(Time(time), event);
        }
        let mut fired_by = |now| -> String {
            std::iter::from_fn(|| queue.pop_due(Time(now))).map(|(_, event)| event.1).collect()
        };
        assert_eq!([fired_by(1), fired_by(5), fired_by(9)], ["", "zcda", "e"]);
    }
}
