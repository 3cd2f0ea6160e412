//! What each user has had in one cell.

use std::collections::BTreeMap;

use super::mean::Mean;
use crate::fields::{Fields, Restored};
use crate::mobility::{Population, PresenceChange, Role, SavedUser, User};
use crate::traffic::QueueActivity;

/// The same in a checkpoint.
type SavedTotals = (((f64, f64), u64), (f64, f64), u64, (f64, f64));

#[derive(Clone, Debug, Default)]
pub struct UserTotals {
    /// Its rate and its subframes with a partner, in the measured part of the present frame.
    pub frame_rate: Mean,
    pub frame_matched: u64,
    /// The same in all earlier frames.
    pub rate: Mean,
    pub matched: u64,
    pub outage: Mean,
    /// For a CU with packets: in the measured part of the present outage window, and of the present frame.
    pub window_activity: Option<QueueActivity>,
    pub frame_activity: Option<QueueActivity>,
}

impl UserTotals {
    /// Returns the user's rates and its queue's activity in the measured part of the frame that ends.
    pub fn close_frame(&mut self) -> (Mean, Option<QueueActivity>) {
        let rate = std::mem::take(&mut self.frame_rate);
        self.rate.absorb(rate);
        self.matched += std::mem::take(&mut self.frame_matched);
        (rate, self.frame_activity.take())
    }

    /// Adds what the user had in another cell, once all frames are closed.
    fn absorb(&mut self, other: &Self) {
        self.rate.absorb(other.rate);
        self.matched += other.matched;
        self.outage.absorb(other.outage);
    }

    fn saved(&self) -> SavedTotals {
        ((self.frame_rate.parts(), self.frame_matched), self.rate.parts(), self.matched, self.outage.parts())
    }

    fn restored(((frame_rate, frame_matched), rate, matched, outage): SavedTotals) -> Self {
        Self {
            frame_rate: frame_rate.into(),
            frame_matched,
            rate: rate.into(),
            matched,
            outage: outage.into(),
            ..Self::default()
        }
    }
}

/// The totals of those who are in a cell or have been. It has none for the rest of the network's users.
#[derive(Clone, Default)]
pub struct CellUsers {
    /// By role and place, each with its id.
    present: [Vec<(usize, UserTotals)>; 2],
    former: BTreeMap<User, UserTotals>,
}

impl CellUsers {
    pub(super) fn new(population: &Population) -> Self {
        let newcomers =
            |role| population.present(role).iter().map(|&id| (id, UserTotals::default())).collect();
        Self { present: Role::BOTH.map(newcomers), former: BTreeMap::new() }
    }

    #[inline]
    pub(super) fn of(&mut self, user: User) -> &mut UserTotals {
        let present = &mut self.present[user.role as usize];
        let is_in_its_place = present.get(user.index).is_some_and(|&(id, _)| id == user.index);
        match if is_in_its_place {
            Ok(user.index)
        } else {
            present.binary_search_by_key(&user.index, |&(id, _)| id)
        } {
            Ok(place) => &mut present[place].1,
            Err(_) => self.former.entry(user).or_default(),
        }
    }

    /// Everyone, in order of role and id.
    pub(super) fn all(&self) -> BTreeMap<User, &UserTotals> {
        let present = Role::BOTH.into_iter().flat_map(|role| {
            self.present[role as usize]
                .iter()
                .map(move |(index, totals)| (User { role, index: *index }, totals))
        });
        present.chain(self.former.iter().map(|(&user, totals)| (user, totals))).collect()
    }

    pub fn former(&self) -> impl Iterator<Item = User> {
        self.former.keys().copied()
    }

    /// Follows an arrival or a departure. Totals stay with the cell, but an outage window goes on in the next one.
    pub fn transfer(&mut self, change: PresenceChange, window_activity: &mut Option<QueueActivity>) {
        let (user, mut left) = (change.user, None);
        let newcomer = || (user.index, self.former.remove(&user).unwrap_or_default());
        change.transfer(user.role, &mut self.present[user.role as usize], &mut left, newcomer);
        self.former.extend(left.map(|(_, totals)| (user, totals)));
        std::mem::swap(&mut self.of(user).window_activity, window_activity);
    }

    /// Adds another cell's totals, once all frames are closed.
    pub(super) fn absorb(&mut self, other: &Self) {
        other.all().into_iter().for_each(|(user, totals)| self.of(user).absorb(totals));
    }

    pub(super) fn save(&self, fields: &mut Fields) {
        let saved = |(user, totals): (User, &UserTotals)| {
            let activities = [totals.window_activity, totals.frame_activity];
            (user.saved(), totals.saved(), activities.map(|activity| activity.map(QueueActivity::saved)))
        };
        fields.put("user_totals", Vec::from_iter(self.all().into_iter().map(saved)));
    }

    pub(super) fn restore(&mut self, fields: &Fields, population: &Population) -> Restored {
        for (user, totals, activities) in fields.get::<Vec<(SavedUser, _, [Option<_>; 2])>>("user_totals")? {
            let user = User::restored(user);
            if user.index >= population.count(user.role) {
                return Err("`user_totals` names a user who does not exist".to_owned());
            }
            let [window_activity, frame_activity] =
                activities.map(|saved| saved.map(QueueActivity::restored));
            *self.of(user) = UserTotals { window_activity, frame_activity, ..UserTotals::restored(totals) };
        }
        Ok(())
    }
}
