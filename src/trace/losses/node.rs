//! The ends of links, as a table of losses names them.

use std::fmt;

/// A pair's two ends go by its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Bs,
    Cu(u32),
    Dt(u32),
    Dr(u32),
}

impl Node {
    /// Reads `bs` or `cu_3`, in either case, and with a space, a dash, a colon or nothing for the underscore.
    pub fn parse(name: &str) -> Option<Self> {
        let (kind, rest) = name.split_at_checked(2)?;
        let digits = rest.strip_prefix(['_', ' ', '-', ':']).unwrap_or(rest);
        let id = digits.parse().ok().filter(|_| !digits.starts_with('+'));
        match [0, 1].map(|place| kind.as_bytes()[place].to_ascii_lowercase()) {
            [b'b', b's'] if rest.is_empty() || id == Some(0) => Some(Self::Bs),
            [b'c', b'u'] => id.map(Self::Cu),
            [b'd', b't'] => id.map(Self::Dt),
            [b'd', b'r'] => id.map(Self::Dr),
            _ => None,
        }
    }

    /// The same link between the users with the lowest ids, which stands for all links of its kind.
    pub(super) fn first_of_kind(ends: [Self; 2]) -> [Self; 2] {
        let is_between_pairs =
            matches!(ends, [Self::Dt(a) | Self::Dr(a), Self::Dt(b) | Self::Dr(b)] if a != b);
        let mut first = ends.map(|end| match end {
            Self::Bs => Self::Bs,
            Self::Cu(_) => Self::Cu(0),
            Self::Dt(_) => Self::Dt(0),
            Self::Dr(_) => Self::Dr(is_between_pairs.into()),
        });
        first.sort_unstable();
        first
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bs => f.write_str("bs"),
            Self::Cu(id) => write!(f, "cu_{id}"),
            Self::Dt(id) => write!(f, "dt_{id}"),
            Self::Dr(id) => write!(f, "dr_{id}"),
        }
    }
}
