//! What happened in a queue over a stretch of time, which decides whether that stretch was an outage.

/// The same in a checkpoint.
pub type SavedActivity = (u64, bool, bool);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct QueueActivity {
    /// The subframes that began with data in the queue.
    pub busy_subframes: u64,
    pub dropped_a_packet: bool,
    pub was_emptied_by_delivery: bool,
}

impl QueueActivity {
    pub fn absorb(&mut self, later: Self) {
        self.busy_subframes += later.busy_subframes;
        self.dropped_a_packet |= later.dropped_a_packet;
        self.was_emptied_by_delivery |= later.was_emptied_by_delivery;
    }

    /// The user was served well if its mean rate reached `least_rate` over the subframes in which it had data, or
    /// if it caught up with its packets and lost none. `rate_sum` is the sum of its rates in all subframes.
    pub fn is_outage(self, rate_sum: f64, least_rate: f64) -> bool {
        let met_the_minimum = self.busy_subframes == 0 || rate_sum / self.busy_subframes as f64 >= least_rate;
        let caught_up = self.was_emptied_by_delivery && !self.dropped_a_packet;
        !met_the_minimum && !caught_up
    }

    pub fn saved(self) -> SavedActivity {
        (self.busy_subframes, self.dropped_a_packet, self.was_emptied_by_delivery)
    }

    pub fn restored((busy_subframes, dropped_a_packet, was_emptied_by_delivery): SavedActivity) -> Self {
        Self { busy_subframes, dropped_a_packet, was_emptied_by_delivery }
    }
}
