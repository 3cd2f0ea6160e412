//! What a Python policy is told.

use d2dsim::Turn;
use pyo3::prelude::*;

use super::queues::Queues;
use crate::arrays::{Array, Floats, Indexes, floats, indexes, shaped};
use crate::observation::{SHARING_FEATURES, add_sharing};

/// All that a policy may know in one subframe, as arrays with one value for each couple.
///
/// Rates are in bit/s/Hz, and come from the reported gains, which may be stale.
#[pyclass(frozen, module = "d2dsim")]
pub struct Turns(pub Vec<Turn>);

impl Turns {
    fn each<'py>(&self, py: Python<'py>, value: impl Fn(&Turn) -> f64) -> Floats<'py> {
        floats(py, self.0.iter().map(value))
    }
}

#[pymethods]
impl Turns {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// The CU's index.
    #[getter]
    fn cu<'py>(&self, py: Python<'py>) -> Indexes<'py> {
        indexes(py, self.0.iter().map(|turn| turn.cu))
    }

    /// The pair's index.
    #[getter]
    fn pair<'py>(&self, py: Python<'py>) -> Indexes<'py> {
        indexes(py, self.0.iter().map(|turn| turn.pair))
    }

    /// What the CU would get alone.
    #[getter]
    fn direct_rate<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.rates.direct)
    }

    /// What the CU would get from the whole subframe, with the pair as its relay if that is better.
    #[getter]
    fn cu_rate<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.rates.cu)
    }

    /// What the pair would get from the whole subframe.
    #[getter]
    fn d2d_rate<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.rates.d2d)
    }

    /// The plan gives the pair the subframe if `d2d_rate > threshold * cu_rate`. NaN for an unacceptable couple.
    #[getter]
    fn threshold<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.plan.threshold().unwrap_or(f64::NAN))
    }

    /// The pair's share of a subframe that ties with the threshold.
    #[getter]
    fn tie_share<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.plan.tie_share())
    }

    /// The pair's expected rate under the plan; -1 for an unacceptable couple.
    #[getter]
    fn payoff<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.plan.payoff())
    }

    /// The CU's expected rate if it had every subframe.
    #[getter]
    fn mean_cu_rate<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.plan.mean_cu_rate())
    }

    /// The mean rate that the CU is promised, raised to pay for any charge and for lost blocks.
    #[getter]
    fn min_rate<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.min_rate)
    }

    /// What the CU still needs in this outage window, as a sum of subframe rates.
    #[getter]
    fn owed<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.owed)
    }

    /// Subframes left in the outage window, this one included.
    #[getter]
    fn remaining<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.remaining as f64)
    }

    /// For about how many subframes the CU's gains stay much the same.
    #[getter]
    fn coherence_subframes<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.coherence_subframes)
    }

    /// The CUs' buffer reports.
    #[getter]
    fn cu_queue(&self) -> Queues {
        Queues(self.0.iter().map(|turn| turn.cu_queue).collect())
    }

    /// The pairs' buffer reports.
    #[getter]
    fn d2d_queue(&self) -> Queues {
        Queues(self.0.iter().map(|turn| turn.d2d_queue).collect())
    }

    /// The bits that the CU gets through in a whole subframe at 1 bit/s/Hz, after the charge and its lost blocks.
    #[getter]
    fn symbols<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.symbols)
    }

    /// The length of a subframe, in seconds.
    #[getter]
    fn subframe_s<'py>(&self, py: Python<'py>) -> Floats<'py> {
        self.each(py, |turn| turn.subframe_s)
    }

    /// Whether fading is off, so that every subframe is a tie.
    #[getter]
    fn steady(&self) -> bool {
        self.0.iter().any(|turn| turn.steady)
    }

    /// Whether rates come in steps, so that many subframes tie.
    #[getter]
    fn stepped(&self) -> bool {
        self.0.iter().any(|turn| turn.stepped)
    }

    /// The observation of `Sharing-v0`, with at least `rows` rows.
    fn _observation<'py>(&self, py: Python<'py>, rows: u32) -> Array<'py, f32> {
        let rows = self.0.iter().map(|turn| turn.cu + 1).fold(rows as usize, usize::max);
        let mut observation = vec![0.0; rows * SHARING_FEATURES.len()];
        add_sharing(&mut observation, &self.0);
        shaped(py, &[rows, SHARING_FEATURES.len()], &observation)
    }
}
