//! From when to when each user takes part in a run.

use std::ops::Range;

use super::ids::User;
use crate::trace::TracedUser;
use crate::units::Time;

/// For each user, the time from its first arrival to its last departure.
pub struct Stays {
    /// By role and id, for users from traces. Empty for one who is never present.
    traced: [Vec<Range<Time>>; 2],
    end: Time,
}

impl Stays {
    /// In a run that lasts up to `end`. Users who are not `traced` stay for all of it.
    pub fn new(traced: [&[TracedUser]; 2], end: Time) -> Self {
        Self { traced: traced.map(|users| users.iter().map(|user| user.stay_until(end)).collect()), end }
    }

    /// The part of `span` that lies in the stays of all `users`, if there is any.
    pub fn together(&self, users: &[User], span: Range<Time>) -> Option<Range<Time>> {
        let stays = users.iter().filter_map(|user| self.traced[user.role as usize].get(user.index));
        let in_run = span.start.max(Time::ZERO)..span.end.min(self.end);
        let shared =
            stays.fold(in_run, |shared, stay| shared.start.max(stay.start)..shared.end.min(stay.end));
        (!shared.is_empty()).then_some(shared)
    }
}
