//! One Python part in one replication: making it, calling it and saving it.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use d2dsim::Parameters;
use pyo3::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::registered::Parts;

thread_local! {
    /// The parts of the replication that this thread made last. The engine makes a replication's parts just
    /// before it restores them, and `Deserialize` has no other way to find them.
    static LAST_MADE: RefCell<Weak<Parts>> = const { RefCell::new(Weak::new()) };
}

pub struct Instance {
    parts: Arc<Parts>,
    place: usize,
    runner: Py<PyAny>,
}

impl Instance {
    pub fn new(parts: &Arc<Parts>, place: usize, parameters: &Parameters<'_>) -> Self {
        let factory = &parts.factories[place];
        let values =
            Vec::from_iter(factory.defaults.iter().map(|(name, default)| parameters.get(name, *default)));
        let runner = parts.call(place, |py| factory.make.call1(py, (values,)));
        LAST_MADE.set(Arc::downgrade(parts));
        Self { parts: Arc::clone(parts), place, runner }
    }

    /// Does `work` with the runner, and unwinds if it raises.
    pub fn call<T>(&self, work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        self.parts.call(self.place, |py| work(self.runner.bind(py)))
    }
}

impl Serialize for Instance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let state =
            self.parts.move_state(|py| self.runner.bind(py).call_method0("save")?.extract::<Vec<u8>>());
        let state = state.ok_or_else(|| ser::Error::custom("the part's state cannot be pickled"))?;
        (&self.parts.factories[self.place].name, state).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Instance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, state) = <(String, Vec<u8>)>::deserialize(deserializer)?;
        let unknown = || de::Error::custom("no such part is registered");
        let parts = LAST_MADE.with_borrow(Weak::upgrade).ok_or_else(unknown)?;
        let place = parts.factories.iter().position(|factory| factory.name == name).ok_or_else(unknown)?;
        let runner = parts.move_state(|py| parts.factories[place].restore.call1(py, (state,)));
        let runner = runner.ok_or_else(|| de::Error::custom("the part's state cannot be unpickled"))?;
        Ok(Self { parts, place, runner })
    }
}
