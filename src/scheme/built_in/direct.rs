//! The cell without cooperation.

use serde::{Deserialize, Serialize};

use crate::scheme::{Frame, Scheme, Subframe};

/// Never pairs.
#[derive(Serialize, Deserialize)]
pub struct Direct;

impl Scheme for Direct {
    fn start_frame(&mut self, frame: &mut Frame<'_>) {
        frame.pair_nobody();
    }

    fn share_subframe(&mut self, _: &mut Subframe<'_>) {}
}
