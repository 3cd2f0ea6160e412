//! Who is present in one cell, and in which row or column.

use super::ids::{Column, CuId, PairId, PresenceChange, Role, Row, User};
use super::paths::Paths;
use crate::units::Time;

pub struct Population {
    /// The CUs and the pairs of the whole run, present or not.
    counts: [usize; 2],
    /// Their ids, in ascending order.
    present: [Vec<usize>; 2],
    presence_changes: u64,
}

impl Population {
    /// `present` holds ids in ascending order.
    pub fn new(counts: [usize; 2], present: [Vec<usize>; 2]) -> Self {
        debug_assert!(present.iter().all(|ids| ids.is_sorted()));
        Self { counts, present, presence_changes: 0 }
    }

    /// Everyone who is present at the start of the run, in one cell.
    pub fn at_start(paths: &Paths) -> Self {
        Self::new(
            Role::BOTH.map(|role| paths.count(role)),
            Role::BOTH.map(|role| paths.present_at(role, Time::ZERO)),
        )
    }

    /// The users of `role`, present or not.
    pub fn count(&self, role: Role) -> usize {
        self.counts[role as usize]
    }

    /// The ids of the users of `role` that are in the cell now, in ascending order.
    #[inline]
    pub fn present(&self, role: Role) -> &[usize] {
        &self.present[role as usize]
    }

    /// The numbers of CUs and of pairs that are in the cell now.
    #[inline]
    pub fn size(&self) -> (usize, usize) {
        (self.present(Role::Cu).len(), self.present(Role::D2d).len())
    }

    /// Everyone who is in the cell now, CUs first.
    pub fn everyone(&self) -> impl Iterator<Item = User> {
        Role::BOTH
            .into_iter()
            .flat_map(|role| self.present(role).iter().map(move |&index| User { role, index }))
    }

    #[inline]
    pub fn cus(&self) -> impl Iterator<Item = (Row, CuId)> {
        self.present(Role::Cu).iter().enumerate().map(|(row, &cu)| (Row(row), CuId(cu)))
    }

    #[inline]
    pub fn pairs(&self) -> impl Iterator<Item = (Column, PairId)> {
        self.present(Role::D2d).iter().enumerate().map(|(column, &pair)| (Column(column), PairId(pair)))
    }

    #[inline]
    pub fn cu_in(&self, row: Row) -> CuId {
        CuId(self.present(Role::Cu)[row.0])
    }

    #[inline]
    pub fn pair_in(&self, column: Column) -> PairId {
        PairId(self.present(Role::D2d)[column.0])
    }

    /// `None` if the CU is absent.
    #[inline]
    pub fn row_of(&self, cu: CuId) -> Option<Row> {
        self.place_of(cu.into()).ok().map(Row)
    }

    /// `None` if the pair is absent.
    #[inline]
    pub fn column_of(&self, pair: PairId) -> Option<Column> {
        self.place_of(pair.into()).ok().map(Column)
    }

    /// A CU's row or a pair's column; `None` if the user is absent.
    #[inline]
    pub fn find(&self, user: User) -> Option<usize> {
        self.place_of(user).ok()
    }

    /// The user's place among those present, or else the place that it would take.
    #[inline]
    fn place_of(&self, user: User) -> Result<usize, usize> {
        let present = self.present(user.role);
        if present.get(user.index) == Some(&user.index) {
            return Ok(user.index);
        }
        present.binary_search(&user.index)
    }

    /// The number of arrivals and departures so far.
    #[inline]
    pub fn presence_changes(&self) -> u64 {
        self.presence_changes
    }

    /// The arrival or departure of `user`; `None` if it is already present, or already absent.
    pub fn change(&self, user: User, arrives: bool) -> Option<PresenceChange> {
        match (self.place_of(user), arrives) {
            (Err(place), true) | (Ok(place), false) => Some(PresenceChange { user, place, arrives }),
            _ => None,
        }
    }

    pub fn apply(&mut self, change: PresenceChange) {
        let role = change.user.role;
        change.update(role, &mut self.present[role as usize], || change.user.index);
        self.presence_changes += 1;
    }
}
