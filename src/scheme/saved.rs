//! Schemes, pairing rules and policies whose state a checkpoint can hold.
//!
//! A custom part is saved whole, through its own `Serialize`. The built-in schemes save named fields, and
//! never their settings.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::interface::Scheme;
use super::mac::Subframe;
use super::policy::Policy;
use crate::fields::{Fields, Restored};
use crate::matching::Pairing;

/// A part that is saved whole, in one field.
pub trait SavedPart {
    fn save(&self, fields: &mut Fields, name: &str) -> Result<(), String>;
    fn restore(&mut self, fields: &Fields, name: &str) -> Restored;
}

impl<T: Serialize + DeserializeOwned> SavedPart for T {
    fn save(&self, fields: &mut Fields, name: &str) -> Result<(), String> {
        fields.put(name, postcard::to_allocvec(self).map_err(|cause| cause.to_string())?);
        Ok(())
    }

    fn restore(&mut self, fields: &Fields, name: &str) -> Restored {
        let bytes: Vec<u8> = fields.get(name)?;
        *self = postcard::from_bytes(&bytes).map_err(|cause| format!("`{name}` cannot be read: {cause}"))?;
        Ok(())
    }
}

pub trait SavedScheme: Scheme {
    fn save(&self, fields: &mut Fields) -> Result<(), String>;
    fn restore(&mut self, fields: &Fields) -> Restored;
}

impl<T: Scheme + SavedPart> SavedScheme for T {
    fn save(&self, fields: &mut Fields) -> Result<(), String> {
        SavedPart::save(self, fields, "scheme")
    }

    fn restore(&mut self, fields: &Fields) -> Restored {
        SavedPart::restore(self, fields, "scheme")
    }
}

pub trait SavedPairing: Pairing + SavedPart {}
impl<T: Pairing + SavedPart> SavedPairing for T {}

pub trait SavedPolicy: SavedPart {
    /// [`Subframe::apply_policy`], compiled for this very policy, so that no couple costs an indirect call.
    fn apply(&mut self, subframe: &mut Subframe<'_>);
}

impl<T: Policy + SavedPart> SavedPolicy for T {
    fn apply(&mut self, subframe: &mut Subframe<'_>) {
        subframe.apply_policy(self);
    }
}
