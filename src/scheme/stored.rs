//! Schemes, pairing rules and policies whose state a checkpoint can hold.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Scheme, Subframe};
use crate::cooperation::Policy;
use crate::matching::Pairing;

pub trait Stored {
    fn save(&self) -> postcard::Result<Vec<u8>>;
    fn restore(&mut self, bytes: &[u8]) -> postcard::Result<()>;
}

impl<T: Serialize + DeserializeOwned> Stored for T {
    fn save(&self) -> postcard::Result<Vec<u8>> {
        postcard::to_allocvec(self)
    }

    fn restore(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        postcard::from_bytes(bytes).map(|restored| *self = restored)
    }
}

pub trait StoredScheme: Scheme + Stored {}
impl<T: Scheme + Stored> StoredScheme for T {}

pub trait StoredPairing: Pairing + Stored {}
impl<T: Pairing + Stored> StoredPairing for T {}

pub trait StoredPolicy: Stored {
    /// [`Subframe::follow`], compiled for this very policy, so that no couple costs an indirect call.
    fn lead(&mut self, subframe: &mut Subframe<'_>);
}

impl<T: Policy + Stored> StoredPolicy for T {
    fn lead(&mut self, subframe: &mut Subframe<'_>) {
        subframe.follow(self);
    }
}

/// Saves the two parts of a built-in scheme.
pub fn save_both(first: &dyn Stored, second: &dyn Stored) -> postcard::Result<Vec<u8>> {
    (first.save()?, second.save()?).save()
}

pub fn restore_both(first: &mut dyn Stored, second: &mut dyn Stored, bytes: &[u8]) -> postcard::Result<()> {
    let parts: (Vec<u8>, Vec<u8>) = postcard::from_bytes(bytes)?;
    first.restore(&parts.0)?;
    second.restore(&parts.1)
}
