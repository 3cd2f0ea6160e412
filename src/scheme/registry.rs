//! Pairing rules, policies and schemes from the user's own crate.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::interface::Scheme;
use super::policy::Policy;
use super::saved::{SavedPairing, SavedPolicy, SavedScheme};
use crate::check::{Checked, Problem, Under, suggestion, within};
use crate::matching::Pairing;

/// How a scenario names a registered part: `Custom(name: "greedy", parameters: {"margin": 0.5})`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Custom {
    pub name: String,
    #[serde(default)]
    parameters: BTreeMap<String, f64>,
}

/// The numbers that a scenario gives to a custom part. One that the part never reads is refused as a typo.
pub struct Parameters<'a> {
    values: &'a BTreeMap<String, f64>,
    read: RefCell<BTreeSet<String>>,
}

impl Parameters<'_> {
    /// The parameter `name`, or `default` if the scenario does not set it.
    pub fn get(&self, name: &str, default: f64) -> f64 {
        self.read.borrow_mut().insert(name.to_owned());
        self.values.get(name).copied().unwrap_or(default)
    }
}

type Maker<T> = Arc<dyn Fn(&Parameters<'_>) -> Box<T> + Send + Sync>;

pub struct Makers<T: ?Sized>(BTreeMap<String, Maker<T>>);

impl<T: ?Sized> Default for Makers<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: ?Sized> Clone for Makers<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Makers<T> {
    pub fn make(&self, custom: &Custom, what: &str) -> Checked<Box<T>> {
        let Some(maker) = self.0.get(&custom.name) else {
            let help = if self.0.is_empty() {
                "run the scenario with the program that registers it, or from Python with it in `parts`; see \
                 docs/extending.md and docs/python.md"
                    .to_owned()
            } else {
                suggestion(&custom.name, self.0.keys().map(String::as_str))
            };
            return Err(Problem::new(
                "name",
                format!("no {what} named `{}` is registered", custom.name),
                help,
            ));
        };
        for (name, value) in &custom.parameters {
            within(name, *value, f64::MIN..=f64::MAX).under("parameters")?;
        }
        let parameters = Parameters { values: &custom.parameters, read: RefCell::default() };
        let part = maker(&parameters);
        let read = parameters.read.into_inner();
        let unread = custom.parameters.keys().find(|name| !read.contains(*name)).map(|name| {
            let message = format!("`{}` has no parameter `{name}`", custom.name);
            Problem::new(name, message, suggestion(name, read.iter().map(String::as_str)))
        });
        unread.map_or(Ok(part), Err).under("parameters")
    }
}

/// Your own pairing rules, policies and schemes, under the names by which `Custom(name: ...)` finds them.
///
/// Each part derives serde's `Serialize` and `Deserialize`, so that checkpoints hold its state. A field
/// marked `#[serde(skip)]` is lost when a run resumes, so keep only scratch space in one.
#[derive(Clone, Default)]
pub struct Registry {
    pub(super) pairings: Makers<dyn SavedPairing>,
    pub(super) policies: Makers<dyn SavedPolicy>,
    pub(super) schemes: Makers<dyn SavedScheme>,
    pub(crate) code_versions: BTreeMap<String, String>,
}

impl Registry {
    /// A registry with no custom parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the version of the code behind the parts called `name`, such as a hash of its source.
    ///
    /// Saved results of those parts are then reused whenever the version is the same. Without one, they are
    /// reused only by the very executable that made them.
    #[must_use]
    pub fn code_version(mut self, name: &str, version: &str) -> Self {
        self.code_versions.insert(name.to_owned(), version.to_owned());
        self
    }

    /// Adds a pairing rule, for `pairing: Custom(name: ...)` at either timescale.
    #[must_use]
    pub fn pairing<T>(
        mut self,
        name: &str,
        make: impl Fn(&Parameters<'_>) -> T + Send + Sync + 'static,
    ) -> Self
    where
        T: Pairing + Serialize + DeserializeOwned + 'static,
    {
        self.pairings.0.insert(name.to_owned(), Arc::new(move |parameters| Box::new(make(parameters))));
        self
    }

    /// Adds a policy, for `TwoTimescale(policy: Custom(name: ...))`.
    #[must_use]
    pub fn policy<T>(
        mut self,
        name: &str,
        make: impl Fn(&Parameters<'_>) -> T + Send + Sync + 'static,
    ) -> Self
    where
        T: Policy + Serialize + DeserializeOwned + 'static,
    {
        self.policies.0.insert(name.to_owned(), Arc::new(move |parameters| Box::new(make(parameters))));
        self
    }

    /// Adds a whole scheme, for `Custom(name: ...)` in `schemes`.
    #[must_use]
    pub fn scheme<T>(
        mut self,
        name: &str,
        make: impl Fn(&Parameters<'_>) -> T + Send + Sync + 'static,
    ) -> Self
    where
        T: Scheme + Serialize + DeserializeOwned + 'static,
    {
        self.schemes.0.insert(name.to_owned(), Arc::new(move |parameters| Box::new(make(parameters))));
        self
    }
}
