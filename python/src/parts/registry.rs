//! Putting Python parts in the engine's registry.

use std::sync::Arc;

use d2dsim::{Parameters, Registry};

use super::instance::Instance;
use super::registered::Parts;
use super::roles::{PythonPairing, PythonPolicy, PythonScheme};

pub fn registry(parts: &Arc<Parts>) -> Registry {
    let mut registry = Registry::new();
    for (place, factory) in parts.factories.iter().enumerate() {
        let parts = Arc::clone(parts);
        let make = move |parameters: &Parameters<'_>| Instance::new(&parts, place, parameters);
        let name = &factory.name;
        registry = match factory.kind.as_str() {
            "pairing" => registry.pairing(name, move |parameters| PythonPairing::new(make(parameters))),
            "policy" => registry.policy(name, move |parameters| PythonPolicy::new(make(parameters))),
            _ => registry.scheme(name, move |parameters| PythonScheme::new(make(parameters))),
        }
        .code_version(name, &factory.version);
    }
    registry
}
