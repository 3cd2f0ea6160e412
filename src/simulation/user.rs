//! A user's state, which goes with it from cell to cell.

use crate::link::{OllaState, Partner};
use crate::scheme::{Lasting, MacUser};
use crate::traffic::QueueActivity;

/// A user's [`Lasting`] state in a checkpoint: its SINR offset and its record of blocks, and the notes on it.
pub type SavedLasting = (Option<(f64, [f64; 4])>, Vec<f64>);

/// All that one scheme keeps of a user, while that user is between two cells. A handover moves it whole. Of a user who
/// leaves the network, only the [`Lasting`] part is kept.
#[derive(Default)]
pub struct UserState {
    /// Its queue, margin and MCS, what it is owed, and the scheme's notes on it.
    pub mac: MacUser,
    /// For a CU: its silence so far, its last partner, and what its queue has done in this outage window.
    pub silence: Option<f64>,
    pub partner: Option<Partner>,
    pub window_activity: Option<QueueActivity>,
}

impl From<Lasting> for UserState {
    fn from(lasting: Lasting) -> Self {
        Self { mac: lasting.into(), ..Self::default() }
    }
}

pub fn saved(lasting: &Lasting) -> SavedLasting {
    (lasting.olla.map(|olla| (olla.sinr_offset, olla.record)), lasting.notes.clone().unwrap_or_default())
}

pub fn restored((olla, notes): SavedLasting) -> Lasting {
    Lasting { olla: olla.map(|(sinr_offset, record)| OllaState { sinr_offset, record }), notes: Some(notes) }
}
