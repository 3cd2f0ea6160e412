//! The kinds of link, and the keys that name their random streams.
//!
//! | Bits of a key | What they hold |
//! |---|---|
//! | 60 to 62 | the kind of link |
//! | 59 | set for the fading of a link from another cell |
//! | 51 to 58 | the site or the cell, if the link ends at a base station |
//! | 30 to 46 | the sender; for a DT's link to the BS or its own DR, the CU whose channel it is on |
//! | 0 to 16 | the pair |
//! | 17 to 29 and 47 to 50 | any other channel's number |

use crate::mobility::{MAX_CELLS, Role, User};
use crate::trace::Node;

/// Keys have room for the ids of this many users of each role.
pub const MAX_USERS: usize = 1 << 17;
const _: () = assert!(MAX_CELLS <= 1 << 8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    CuToBs {
        cu: usize,
    },
    CuToDt {
        cu: usize,
        pair: usize,
    },
    DtToBs {
        pair: usize,
    },
    DtToDr {
        pair: usize,
    },
    CuToDr {
        cu: usize,
        pair: usize,
    },
    /// From the DT of pair `from` to that of another.
    DtToOtherDt {
        from: usize,
        pair: usize,
    },
    DtToOtherDr {
        from: usize,
        pair: usize,
    },
}

/// A pair's two ends go by its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Receiver {
    BaseStation,
    Dt(usize),
    Dr(usize),
}

impl Link {
    /// The links of a couple, in the order of the paper's equations.
    pub fn of_couple(cu: usize, pair: usize) -> [Self; 4] {
        [Self::CuToBs { cu }, Self::CuToDt { cu, pair }, Self::DtToBs { pair }, Self::DtToDr { pair }]
    }

    /// The link from a CU, or from a pair's DT, to any receiver but itself.
    #[inline]
    pub fn between(from: User, to: Receiver) -> Self {
        match (from.role, to) {
            (Role::Cu, Receiver::BaseStation) => Self::CuToBs { cu: from.index },
            (Role::Cu, Receiver::Dt(pair)) => Self::CuToDt { cu: from.index, pair },
            (Role::Cu, Receiver::Dr(pair)) => Self::CuToDr { cu: from.index, pair },
            (Role::D2d, Receiver::BaseStation) => Self::DtToBs { pair: from.index },
            (Role::D2d, Receiver::Dt(pair)) => Self::DtToOtherDt { from: from.index, pair },
            (Role::D2d, Receiver::Dr(pair)) if pair == from.index => Self::DtToDr { pair },
            (Role::D2d, Receiver::Dr(pair)) => Self::DtToOtherDr { from: from.index, pair },
        }
    }

    #[inline]
    pub fn transmitter(self) -> User {
        match self {
            Self::CuToBs { cu } | Self::CuToDt { cu, .. } | Self::CuToDr { cu, .. } => User::cu(cu),
            Self::DtToBs { pair } | Self::DtToDr { pair } => User::pair(pair),
            Self::DtToOtherDt { from, .. } | Self::DtToOtherDr { from, .. } => User::pair(from),
        }
    }

    #[inline]
    pub fn receiver(self) -> Receiver {
        match self {
            Self::CuToBs { .. } | Self::DtToBs { .. } => Receiver::BaseStation,
            Self::CuToDt { pair, .. } | Self::DtToOtherDt { pair, .. } => Receiver::Dt(pair),
            Self::DtToDr { pair } | Self::CuToDr { pair, .. } | Self::DtToOtherDr { pair, .. } => {
                Receiver::Dr(pair)
            }
        }
    }

    /// The users at its two ends. A link to the base station has its sender twice.
    pub fn users(self) -> [User; 2] {
        match self.receiver() {
            Receiver::BaseStation => [self.transmitter(); 2],
            Receiver::Dt(pair) | Receiver::Dr(pair) => [self.transmitter(), User::pair(pair)],
        }
    }

    /// Its sender and its receiver, as a table of losses names them.
    pub fn nodes(self) -> [Node; 2] {
        let User { role, index } = self.transmitter();
        let from = if role == Role::Cu { Node::Cu(index as u32) } else { Node::Dt(index as u32) };
        match self.receiver() {
            Receiver::BaseStation => [from, Node::Bs],
            Receiver::Dt(pair) => [from, Node::Dt(pair as u32)],
            Receiver::Dr(pair) => [from, Node::Dr(pair as u32)],
        }
    }

    #[inline]
    pub fn ends_at_base_station(self) -> bool {
        self.receiver() == Receiver::BaseStation
    }

    /// Whether power control sets the sender's power on this link. A CU always sends for the base station.
    #[inline]
    pub(super) fn is_uplink(self) -> bool {
        self.ends_at_base_station() || self.transmitter().role == Role::Cu
    }

    /// Two DTs hear each other over one path, whose mean gain is that from the lower id to the higher.
    #[inline]
    pub(super) fn path(self) -> Self {
        match self {
            Self::DtToOtherDt { from, pair } => {
                Self::DtToOtherDt { from: from.min(pair), pair: from.max(pair) }
            }
            _ => self,
        }
    }

    /// Names the random streams that all channels share. `station` counts only if the link ends at a base station.
    #[inline]
    pub(super) fn key(self, station: usize) -> u64 {
        let (kind, station, sender, pair) = match self {
            Self::CuToBs { cu } => (0, station, cu, 0),
            Self::CuToDt { cu, pair } => (1, 0, cu, pair),
            Self::DtToBs { pair } => (2, station, 0, pair),
            Self::DtToDr { pair } => (3, 0, 0, pair),
            Self::CuToDr { cu, pair } => (4, 0, cu, pair),
            Self::DtToOtherDt { from, pair } => (5, 0, from, pair),
            Self::DtToOtherDr { from, pair } => (6, 0, from, pair),
        };
        kind << 60 | (station as u64) << 51 | (sender as u64) << 30 | pair as u64
    }

    /// Names the random streams of this link on the channel of CU `cu`, in that CU's cell.
    #[inline]
    pub(super) fn key_on_channel(self, cell: usize, cu: usize) -> u64 {
        match self {
            // A CU sends only on its own channel, which its key already names.
            Self::CuToBs { cu: sender }
            | Self::CuToDt { cu: sender, .. }
            | Self::CuToDr { cu: sender, .. } => {
                debug_assert_eq!(sender, cu);
                self.key(cell)
            }
            // These keys leave the sender's bits free.
            Self::DtToBs { .. } | Self::DtToDr { .. } => self.key(cell) | (cu as u64) << 30,
            Self::DtToOtherDt { .. } | Self::DtToOtherDr { .. } => self.key(cell) | channel_bits(cu),
        }
    }

    /// Names the random streams of this link into `cell` from another, on the channel with this number.
    pub(super) fn key_as_interference(self, cell: usize, channel_number: usize) -> u64 {
        self.key(cell) | 1 << 59 | channel_bits(channel_number)
    }
}

fn channel_bits(number: usize) -> u64 {
    debug_assert!(number < MAX_USERS);
    (number as u64 & 0x1fff) << 17 | (number as u64 >> 13) << 47
}
