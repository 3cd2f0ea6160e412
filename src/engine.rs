//! The event queue and its clock.
//!
//! Events fire in order of time, then of [`Event::rank`], then of scheduling.

use std::cmp::Reverse;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use priority_queue::PriorityQueue;
use serde::{Deserialize, Serialize};

use crate::units::Time;

/// Something that can be scheduled. An event is pending at most once; scheduling it again moves it.
pub trait Event: Copy + Eq + Hash {
    /// Among events at one time, lower ranks fire first.
    fn rank(&self) -> u8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Slot {
    time: Time,
    rank: u8,
    number: u64,
}

/// Pending events and the present time.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Stored<E>", into = "Stored<E>")]
pub struct EventQueue<E: Event> {
    pending: PriorityQueue<E, Reverse<Slot>, BuildHasherDefault<WordHasher>>,
    /// The event that fired last. It stays on top of the heap until the next one is wanted, because most
    /// events schedule themselves again, and moving an entry costs far less than removing and adding it.
    spent: Option<E>,
    now: Time,
    scheduled: u64,
}

impl<E: Event> Default for EventQueue<E> {
    fn default() -> Self {
        Self { pending: PriorityQueue::with_default_hasher(), spent: None, now: Time::ZERO, scheduled: 0 }
    }
}

impl<E: Event> EventQueue<E> {
    /// The time of the event that fired last.
    pub fn now(&self) -> Time {
        self.now
    }

    #[inline]
    pub fn schedule(&mut self, time: Time, event: E) {
        debug_assert!(time >= self.now, "an event cannot be scheduled in the past");
        if self.spent.take().is_some_and(|spent| spent != event) {
            self.pending.pop();
        }
        self.pending.push(event, Reverse(Slot { time, rank: event.rank(), number: self.scheduled }));
        self.scheduled += 1;
    }

    /// Takes the next event and moves the clock to it.
    #[inline]
    pub fn pop(&mut self) -> Option<E> {
        if self.spent.take().is_some() {
            self.pending.pop();
        }
        let (&event, Reverse(slot)) = self.pending.peek()?;
        (self.now, self.spent) = (slot.time, Some(event));
        Some(event)
    }
}

/// The queue in a checkpoint: a sorted list, whatever the layout of the heap.
#[derive(Serialize, Deserialize)]
struct Stored<E> {
    pending: Vec<(Slot, E)>,
    now: Time,
    scheduled: u64,
}

impl<E: Event> From<EventQueue<E>> for Stored<E> {
    fn from(queue: EventQueue<E>) -> Self {
        let pending = queue
            .pending
            .into_sorted_iter()
            .skip(usize::from(queue.spent.is_some()))
            .map(|(event, Reverse(slot))| (slot, event))
            .collect();
        Self { pending, now: queue.now, scheduled: queue.scheduled }
    }
}

impl<E: Event> From<Stored<E>> for EventQueue<E> {
    fn from(stored: Stored<E>) -> Self {
        let pending = stored.pending.into_iter().map(|(slot, event)| (event, Reverse(slot))).collect();
        Self { pending, spent: None, now: stored.now, scheduled: stored.scheduled }
    }
}

/// Multiplicative hashing. Events are small integers, and the standard hasher would dominate a tick.
#[derive(Clone, Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(byte.into()));
    }

    fn write_usize(&mut self, word: usize) {
        self.0 = (self.0 ^ word as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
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
    fn events_fire_by_time_then_rank_then_scheduling_also_after_a_checkpoint() {
        let mut queue = EventQueue::default();
        for (time, event) in [(5, (1, 'd')), (5, (0, 'c')), (9, (0, 'e')), (5, (1, 'a')), (2, (7, 'z'))] {
            queue.schedule(Time(time), event);
        }
        let stored = postcard::to_allocvec(&queue).unwrap();
        for mut queue in [queue, postcard::from_bytes(&stored).unwrap()] {
            queue.schedule(Time(5), (1, 'b'));
            let order: String = std::iter::from_fn(|| queue.pop()).map(|event| event.1).collect();
            assert_eq!((order.as_str(), queue.now()), ("zcdabe", Time(9)));
        }
    }
}
