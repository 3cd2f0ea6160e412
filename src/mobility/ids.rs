//! Who a user is, and where it stands in the tables.
//!
//! An *id* names a user for a whole run. A [`Row`] or [`Column`] is its place among those who are present,
//! and shifts when others arrive or leave. Without traces the two are equal, so only their types keep them apart.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Cu,
    D2d,
}

impl Role {
    pub const BOTH: [Self; 2] = [Self::Cu, Self::D2d];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cu => "cu",
            Self::D2d => "d2d",
        }
    }
}

/// The id of a CU, or of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct User {
    pub role: Role,
    pub index: usize,
}

/// A user in a checkpoint: whether it is a CU, and its id.
pub type SavedUser = (bool, usize);

impl User {
    /// All of so many CUs and pairs, CUs first.
    pub(crate) fn all(counts: [usize; 2]) -> impl Iterator<Item = Self> {
        Role::BOTH
            .into_iter()
            .flat_map(move |role| (0..counts[role as usize]).map(move |index| Self { role, index }))
    }

    pub fn cu(index: usize) -> Self {
        Self { role: Role::Cu, index }
    }

    pub fn pair(index: usize) -> Self {
        Self { role: Role::D2d, index }
    }

    pub fn saved(self) -> SavedUser {
        (self.role == Role::Cu, self.index)
    }

    pub fn restored((is_cu, index): SavedUser) -> Self {
        if is_cu { Self::cu(index) } else { Self::pair(index) }
    }

    /// Names the user's random streams.
    pub fn key(self) -> u64 {
        (self.role as u64) << 32 | self.index as u64
    }
}

/// The id of a CU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CuId(pub usize);

/// The id of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PairId(pub usize);

impl From<CuId> for User {
    fn from(cu: CuId) -> Self {
        Self::cu(cu.0)
    }
}

impl From<PairId> for User {
    fn from(pair: PairId) -> Self {
        Self::pair(pair.0)
    }
}

/// A CU's place among the CUs that are present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Row(pub usize);

/// A pair's place among the pairs that are present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column(pub usize);

/// An arrival or a departure.
#[derive(Clone, Copy, Debug)]
pub struct PresenceChange {
    pub user: User,
    /// The row or column that the user takes, or gives up.
    pub place: usize,
    pub arrives: bool,
}

impl PresenceChange {
    /// The row of a CU that leaves.
    pub fn vacated_row(self) -> Option<Row> {
        (self.user.role == Role::Cu && !self.arrives).then_some(Row(self.place))
    }

    /// The row of a CU that arrives.
    pub fn new_row(self) -> Option<Row> {
        (self.user.role == Role::Cu && self.arrives).then_some(Row(self.place))
    }

    /// Keeps a list that has an entry for each present user of `role` in step.
    pub fn update<T>(self, role: Role, list: &mut Vec<T>, newcomer: impl FnOnce() -> T) {
        self.transfer(role, list, &mut None, newcomer);
    }

    /// The same, but the entry of a user who leaves is put in `carried`, and one who arrives takes it from there.
    pub fn transfer<T>(
        self,
        role: Role,
        list: &mut Vec<T>,
        carried: &mut Option<T>,
        newcomer: impl FnOnce() -> T,
    ) {
        if self.user.role != role {
            return;
        }
        if self.arrives {
            list.insert(self.place, carried.take().unwrap_or_else(newcomer));
        } else {
            *carried = Some(list.remove(self.place));
        }
    }
}
