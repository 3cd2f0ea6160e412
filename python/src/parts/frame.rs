//! The start of a frame, as a Python scheme sees it.

use std::ptr::NonNull;

use d2dsim::{Couple, Optimal, PayoffTable};
use pyo3::prelude::*;

use super::lent::Lent;
use crate::arrays::{Array, Indexes, indexes, read_couples, shaped};
use crate::scores::{BestAssignment, read_scores};

pub fn payoff_array<'py>(py: Python<'py>, table: &PayoffTable) -> Array<'py, f64> {
    let rows = Vec::from_iter((0..table.cus().len()).map(|row| table.row(row)));
    shaped(py, &[rows.len(), table.pairs().len()], &rows.concat())
}

pub fn couple_arrays<'py>(py: Python<'py>, couples: &[Couple]) -> (Indexes<'py>, Indexes<'py>) {
    (
        indexes(py, couples.iter().map(|couple| couple.cu)),
        indexes(py, couples.iter().map(|couple| couple.pair)),
    )
}

/// A scheme's view of the start of a frame. Whatever it reveals is booked in the scheme's ledger.
#[pyclass(frozen, module = "d2dsim")]
pub struct Frame(Lent<d2dsim::Frame<'static>>);

impl Frame {
    #[allow(unsafe_code)]
    pub fn lend<R>(frame: &mut d2dsim::Frame<'_>, work: impl FnOnce(Self) -> R) -> R {
        // SAFETY: `frame` is borrowed until this returns, and the methods below keep only copies.
        unsafe { Lent::during(NonNull::from(frame).cast(), |lent| work(Self(lent))) }
    }
}

#[pymethods]
impl Frame {
    /// The number of the frame, from 0 at the start of the run.
    #[getter]
    fn index(&self) -> PyResult<u64> {
        self.0.with(|frame| frame.index())
    }

    /// The number of this cell, from 0. Each cell has a scheme of its own, and users' indexes run over all cells.
    #[getter]
    fn cell(&self) -> PyResult<usize> {
        self.0.with(|frame| frame.cell())
    }

    /// The indexes of the CUs that are present, in ascending order.
    #[getter]
    fn cus<'py>(&self, py: Python<'py>) -> PyResult<Indexes<'py>> {
        Ok(indexes(py, self.0.with(|frame| frame.cus().to_vec())?))
    }

    /// The indexes of the pairs that are present, in ascending order.
    #[getter]
    fn pairs<'py>(&self, py: Python<'py>) -> PyResult<Indexes<'py>> {
        Ok(indexes(py, self.0.with(|frame| frame.pairs().to_vec())?))
    }

    /// The CUs and the pairs of the couples that stand, as two arrays.
    #[getter]
    fn couples<'py>(&self, py: Python<'py>) -> PyResult<(Indexes<'py>, Indexes<'py>)> {
        Ok(couple_arrays(py, &self.0.with(|frame| frame.couples().to_vec())?))
    }

    /// Whether the rounds of an earlier pairing are still going on, so that `pair_up` does nothing.
    #[getter]
    fn is_pairing(&self) -> PyResult<bool> {
        self.0.with(|frame| frame.is_pairing())
    }

    /// Books a message of the scheme's own design.
    fn send(&self, bits: u32) -> PyResult<()> {
        self.0.with(|frame| frame.send(bits))
    }

    /// The long-run payoff of each CU and pair that are present. Books all mean gains, once a frame.
    fn report_payoffs<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        Ok(payoff_array(py, &self.0.with(|frame| frame.report_payoffs().clone())?))
    }

    /// A row of mean SNRs for each couple named: CU to BS, CU to DT, DT to BS, and DT to DR.
    ///
    /// Books four mean gains for each; free after `report_payoffs`.
    fn report_means<'py>(
        &self,
        cus: &Bound<'py, PyAny>,
        pairs: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py, f64>> {
        let couples = read_couples(cus, pairs)?;
        let mut means = Vec::new();
        self.0.with(|frame| {
            for &(cu, pair) in &couples {
                let snrs = frame.report_means(cu, pair);
                means.extend([snrs.cu_bs, snrs.cu_dt, snrs.dt_bs, snrs.dt_dr]);
            }
        })?;
        Ok(shaped(cus.py(), &[couples.len(), 4], &means))
    }

    /// Pairs the users by the best assignment on `scores`, or else on their payoffs. A negative score rules a
    /// couple out. Books all mean gains, unless they are paid for, and one id for each CU.
    #[pyo3(signature = (scores=None))]
    fn pair_up(&self, scores: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let Some(scores) = scores else { return self.0.with(|frame| frame.pair_up(&mut Optimal::default())) };
        let (height, width) = self.0.with(|frame| (frame.cus().len(), frame.pairs().len()))?;
        let scores = read_scores(scores, "`scores`", &[height, width])?;
        self.0.with(|frame| frame.pair_up(&mut BestAssignment(|row, column| scores[row * width + column])))
    }

    /// Lets each CU keep `length` pairs as its candidates. Books all mean gains, and `length` ids for each CU.
    fn shortlist(&self, length: usize) -> PyResult<()> {
        self.0.with(|frame| frame.shortlist(length))
    }
}
