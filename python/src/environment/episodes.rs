//! One cell, or several that step together, as Python drives them.

use std::sync::{Arc, Mutex, PoisonError};

use d2dsim::embed;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::episode::{Episode, Progress};
use super::kind::Layout;
use super::kinds;
use super::simulation::Simulation;
use super::view::{View, with_count};
use crate::arrays::{Array, read_floats};
use crate::errors::{InputError, RunError, exception};
use crate::observation::LARGEST;
use crate::parts::{Parts, is_inside};
use crate::scores::read_scores;
use crate::study::Study;

/// The most numbers in the observations of all cells together.
const MAX_VALUES: usize = 100_000_000;

/// An observation, a reward, whether the episode has ended, and the information.
type Step<'py> = (Array<'py, f32>, Bound<'py, PyAny>, Bound<'py, PyAny>, Bound<'py, PyDict>);

/// The places of the sites, those of the CUs and of the pairs after their indexes, and the couples.
type Map = (Vec<(f64, f64)>, Vec<(usize, f64, f64)>, Vec<(usize, f64, f64)>, Vec<(usize, usize)>);

#[pyclass(module = "d2dsim._core")]
pub struct Episodes {
    /// The lock is never waited for. It only lets Python share this object between threads.
    episodes: Mutex<Vec<Episode>>,
    parts: Arc<Parts>,
    layout: Layout,
    /// The numbers of CUs and pairs.
    #[pyo3(get)]
    size: (usize, usize),
    /// The number of cells, if arrays have a first axis for them.
    count: Option<usize>,
    threads: usize,
    shortfall_weight: f64,
    /// False before the first reset, and after an error.
    can_step: bool,
}

#[pymethods]
impl Episodes {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "one for each option")]
    fn new(
        mut study: PyRefMut<'_, Study>,
        kind: &str,
        scheme: Option<&str>,
        is_whole: bool,
        count: Option<usize>,
        threads: usize,
        shortfall_weight: f64,
        max_steps: Option<u64>,
    ) -> PyResult<Self> {
        // Outside a study the engine would share large loops through rayon's global pool, whose threads a forked
        // worker process lacks. With one thread in that pool, it keeps them on the calling thread.
        _ = rayon::ThreadPoolBuilder::new().num_threads(1).build_global();
        let (mut study, parts) = study.take()?;
        let cell = embed::keep_one_scheme(&mut study, scheme, is_whole).map_err(exception)?;
        let new_kind = || kinds::named(kind, cell);
        let layout = new_kind()?.layout();
        if cell.cus == 0 || cell.pairs == 0 {
            return Err(InputError::new_err("an environment needs at least one CU and one pair"));
        }
        let values =
            layout.observation.iter().fold(count.unwrap_or(1), |values, &size| values.saturating_mul(size));
        if values > MAX_VALUES {
            return Err(InputError::new_err(format!(
                "an observation would hold {values} numbers, above the limit of {MAX_VALUES}; use fewer users or cells"
            )));
        }
        let mut episodes = Vec::new();
        for _ in 0..count.unwrap_or(1) {
            let replication = parts.guarded(|| study.replication(0, 0))?;
            episodes.push(Episode::new(
                new_kind()?,
                Simulation::new(replication, cell),
                max_steps.unwrap_or(u64::MAX),
            ));
        }
        let threads = if layout.has_long_steps { threads.min(episodes.len()) } else { 1 };
        let episodes = Mutex::new(episodes);
        Ok(Self {
            episodes,
            parts,
            layout,
            size: (cell.cus, cell.pairs),
            count,
            threads,
            shortfall_weight,
            can_step: false,
        })
    }

    #[getter]
    fn agent(&self) -> &'static str {
        self.layout.agent
    }

    #[getter]
    fn observation_shape(&self) -> Vec<usize> {
        self.layout.observation.clone()
    }

    #[getter]
    fn observation_range(&self) -> (f64, f64) {
        (-LARGEST, LARGEST)
    }

    #[getter]
    fn features(&self) -> Vec<&'static str> {
        self.layout.features.to_vec()
    }

    #[getter]
    fn action_shape(&self) -> Vec<usize> {
        self.layout.action.clone()
    }

    #[getter]
    fn action_range(&self) -> (f64, f64) {
        self.layout.action_range
    }

    /// Starts each cell on the replication of its number, or else on one that follows from its last.
    fn reset<'py>(
        &mut self,
        py: Python<'py>,
        numbers: Vec<Option<u64>>,
    ) -> PyResult<(Array<'py, f32>, Bound<'py, PyDict>)> {
        self.for_each(py, |place, episode| episode.reset(numbers.get(place).copied().flatten()))?;
        let view = self.view(py);
        let info = PyDict::new(py);
        info.set_item("replication", view.each(|episode| episode.number)?)?;
        Ok((view.observation(), info))
    }

    /// One step of every cell. Of several cells, one whose episode has ended starts its next instead.
    fn step<'py>(&mut self, action: &Bound<'py, PyAny>) -> PyResult<Step<'py>> {
        let py = action.py();
        if !self.can_step || self.count.is_none() && self.view(py).episodes[0].has_ended() {
            return Err(RunError::new_err("no episode is running; call `reset` first"));
        }
        let read = if self.layout.has_scores { read_scores } else { read_floats };
        let actions = read(action, "the action", &with_count(self.count, &self.layout.action))?;
        if actions.iter().any(|value| value.is_nan()) {
            return Err(PyValueError::new_err("the action holds NaN"));
        }
        let size = actions.len() / self.count.unwrap_or(1);
        self.for_each(py, |place, episode| {
            if episode.has_ended() {
                episode.reset(None)
            } else {
                episode.step(&actions[place * size..][..size])
            }
        })?;
        let weight = self.shortfall_weight;
        let view = self.view(py);
        let reward = view.mean(|terms| terms.d2d_sum_rate() - weight * terms.shortfall())?;
        Ok((view.observation(), reward, view.each(Episode::has_ended)?, view.info()?))
    }

    /// How far each cell has come, for `catch_up`. `None` if no episode is running.
    fn progress(&mut self, py: Python<'_>) -> Option<Vec<Progress>> {
        self.can_step.then(|| self.view(py).episodes.iter().map(Episode::progress).collect())
    }

    /// Takes each cell to where that of a twin is.
    fn catch_up(&mut self, py: Python<'_>, progress: Vec<Progress>) -> PyResult<()> {
        if progress.len() != self.count.unwrap_or(1) {
            return Err(InputError::new_err("the saved episodes are of another number of cells"));
        }
        self.for_each(py, |place, episode| episode.catch_up(&progress[place]))
    }

    /// What a picture of each cell shows.
    fn maps(&mut self, py: Python<'_>) -> PyResult<Vec<Map>> {
        if !self.can_step {
            return Err(RunError::new_err("no episode is running; call `reset` first"));
        }
        let map = |Episode { simulation, .. }: &Episode| {
            let embed::Map { sites, cus, pairs } = embed::map(&simulation.replication);
            (sites, cus, pairs, simulation.couples.clone())
        };
        Ok(self.view(py).episodes.iter().map(map).collect())
    }

    /// For each agent of the first cell, its part of the last step's reward, D2D rate and shortfall.
    fn agent_terms(&mut self, py: Python<'_>) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
        let weight = self.shortfall_weight;
        let episode = &self.view(py).episodes[0];
        let terms = &episode.simulation.terms;
        let means = |totals: Vec<f64>| Vec::from_iter(totals.into_iter().map(|total| terms.mean(total)));
        let (rates, shortfalls) = episode.kind.agent_terms(terms);
        let (rates, shortfalls) = (means(rates), means(shortfalls));
        let rewards = rates.iter().zip(&shortfalls).map(|(rate, shortfall)| rate - weight * shortfall);
        (rewards.collect(), rates, shortfalls)
    }
}

impl Episodes {
    fn for_each(
        &mut self,
        py: Python<'_>,
        work: impl Fn(usize, &mut Episode) -> d2dsim::Result<()> + Sync,
    ) -> PyResult<()> {
        self.can_step = false;
        let parts = &self.parts;
        let episodes = self.episodes.get_mut().unwrap_or_else(PoisonError::into_inner);
        let run = |first: usize, episodes: &mut [Episode]| {
            parts.guarded(|| (first..).zip(episodes).try_for_each(|(place, episode)| work(place, episode)))
        };
        if self.layout.has_long_steps {
            // Other threads would wait for the part that takes this step.
            let size = episodes.len().div_ceil(if is_inside() { 1 } else { self.threads.max(1) });
            py.detach(|| in_threads(episodes, size, run))?;
        } else {
            run(0, episodes)?;
        }
        self.can_step = true;
        Ok(())
    }

    fn view<'a, 'py>(&'a mut self, py: Python<'py>) -> View<'a, 'py> {
        let episodes = self.episodes.get_mut().unwrap_or_else(PoisonError::into_inner);
        View { py, episodes, layout: &self.layout, cus: self.size.0, count: self.count }
    }
}

/// Calls `run` with each chunk of `size` episodes and the place of its first, all at once.
fn in_threads(
    episodes: &mut [Episode],
    size: usize,
    run: impl Fn(usize, &mut [Episode]) -> PyResult<()> + Sync,
) -> PyResult<()> {
    let (own, others) = episodes.split_at_mut(size);
    let run = &run;
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for (index, chunk) in others.chunks_mut(size).enumerate() {
            threads.push(
                std::thread::Builder::new().spawn_scoped(scope, move || run((index + 1) * size, chunk))?,
            );
        }
        run(0, own)?;
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
