//! A subframe, as a Python scheme sees it.

use std::ptr::NonNull;

use d2dsim::Optimal;
use pyo3::prelude::*;

use super::frame::couple_arrays;
use super::lent::Lent;
use super::queues::Queues;
use super::turns::Turns;
use crate::arrays::{
    Array, Floats, Indexes, floats, indexes, read_couples, read_floats, read_indexes, shaped,
};
use crate::scores::read_scores;
use crate::underlay::{self, UNDERLAY_FEATURES};

/// The rates of CUs with their relays, and of the pairs.
type CoupleRates<'py> = (Array<'py, f64>, Array<'py, f64>);

/// A scheme's view of one subframe. Whatever it reveals is booked in the scheme's ledger.
///
/// Rates are in bit/s/Hz, and are those that the reports promise.
#[pyclass(frozen, module = "d2dsim")]
pub struct Subframe(Lent<d2dsim::Subframe<'static>>);

impl Subframe {
    #[allow(unsafe_code)]
    pub fn lend<R>(subframe: &mut d2dsim::Subframe<'_>, work: impl FnOnce(Self) -> R) -> R {
        // SAFETY: `subframe` is borrowed until this returns, and the methods below keep only copies.
        unsafe { Lent::during(NonNull::from(subframe).cast(), |lent| work(Self(lent))) }
    }

    /// A value for each CU that is present, with NaN for `None`.
    fn by_cu<'py>(
        &self,
        py: Python<'py>,
        value: impl Fn(&mut d2dsim::Subframe<'_>, usize) -> Option<f64>,
    ) -> PyResult<Floats<'py>> {
        let values =
            self.0.with(|subframe| Vec::from_iter(subframe.cus().iter().map(|&cu| value(subframe, cu))))?;
        Ok(floats(py, values.into_iter().map(|value| value.unwrap_or(f64::NAN))))
    }

    fn size(&self) -> PyResult<[usize; 2]> {
        self.0.with(|subframe| [subframe.cus().len(), subframe.pairs().len()])
    }
}

/// The place of a user among those who are present.
fn place(present: &[usize], user: usize) -> usize {
    present.partition_point(|&other| other < user)
}

#[pymethods]
impl Subframe {
    /// The number of the subframe, from 0 at the start of the run.
    #[getter]
    fn index(&self) -> PyResult<u64> {
        self.0.with(|subframe| subframe.index())
    }

    /// The length of a subframe, in seconds.
    #[getter]
    fn length_s(&self) -> PyResult<f64> {
        self.0.with(|subframe| subframe.length_s())
    }

    /// The number of this cell, from 0. Each cell has a scheme of its own, and users' indexes run over all cells.
    #[getter]
    fn cell(&self) -> PyResult<usize> {
        self.0.with(|subframe| subframe.cell())
    }

    /// The indexes of the CUs that are present, in ascending order.
    #[getter]
    fn cus<'py>(&self, py: Python<'py>) -> PyResult<Indexes<'py>> {
        Ok(indexes(py, self.0.with(|subframe| subframe.cus().to_vec())?))
    }

    /// The indexes of the pairs that are present, in ascending order.
    #[getter]
    fn pairs<'py>(&self, py: Python<'py>) -> PyResult<Indexes<'py>> {
        Ok(indexes(py, self.0.with(|subframe| subframe.pairs().to_vec())?))
    }

    /// The CUs and the pairs of the couples that stand, as two arrays.
    #[getter]
    fn couples<'py>(&self, py: Python<'py>) -> PyResult<(Indexes<'py>, Indexes<'py>)> {
        Ok(couple_arrays(py, &self.0.with(|subframe| subframe.couples().to_vec())?))
    }

    /// Whether the CUs have reported in this subframe. If not, the last decisions still stand.
    #[getter]
    fn has_reports(&self) -> PyResult<bool> {
        self.0.with(|subframe| subframe.has_reports())
    }

    /// Whether the rounds of an earlier pairing are still going on, so that `pair_up` does nothing.
    #[getter]
    fn is_pairing(&self) -> PyResult<bool> {
        self.0.with(|subframe| subframe.is_pairing())
    }

    /// The mean rate that each CU needs, net of any charge.
    #[getter]
    fn min_rate(&self) -> PyResult<f64> {
        self.0.with(|subframe| subframe.min_rate())
    }

    /// The mean rate that each of `cus` is promised, which `radio.guarantee` may put above the minimum.
    /// With packets it is no more than the CU has to send.
    #[getter]
    fn target_rates<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        self.by_cu(py, |subframe, cu| subframe.target_rate(cu))
    }

    /// Subframes left in the outage window, this one included.
    #[getter]
    fn remaining(&self) -> PyResult<u64> {
        self.0.with(|subframe| subframe.remaining())
    }

    /// What each of `cus` still needs in this outage window, as a sum of subframe rates.
    #[getter]
    fn owed<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        self.by_cu(py, |subframe, cu| subframe.owed(cu))
    }

    /// What each of `cus` received in the last subframe; NaN if it was not there.
    #[getter]
    fn last_rates<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        self.by_cu(py, |subframe, cu| subframe.last_rate(cu))
    }

    /// The bits that a rate of 1 bit/s/Hz carries in a subframe.
    #[getter]
    fn symbols(&self) -> PyResult<f64> {
        self.0.with(|subframe| subframe.symbols())
    }

    /// The last buffer reports of `cus`, which each sends with its own gain.
    #[getter]
    fn cu_queues(&self) -> PyResult<Queues> {
        self.0.with(|subframe| Queues(subframe.cus().iter().map(|&cu| subframe.cu_queue(cu)).collect()))
    }

    /// The last buffer reports of `pairs`, which each sends with the gains of any of its couples. One that has
    /// never reported seems to have nothing.
    #[getter]
    fn pair_queues(&self) -> PyResult<Queues> {
        self.0
            .with(|subframe| Queues(subframe.pairs().iter().map(|&pair| subframe.pair_queue(pair)).collect()))
    }

    /// The rate of the own link of each of `cus`. This makes it a subframe with reports.
    fn direct_rates<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        self.by_cu(py, |subframe, cu| subframe.direct_rate(cu))
    }

    /// The share of this subframe left for data if `more_bits` are still to be sent; 1 without the charge.
    fn data_share(&self, more_bits: u32) -> PyResult<f64> {
        self.0.with(|subframe| subframe.data_share(more_bits.into()))
    }

    /// The share of the air time left for data if subframes carry `bits` of control on average.
    fn mean_data_share(&self, bits: f64) -> PyResult<f64> {
        self.0.with(|subframe| subframe.mean_data_share(bits))
    }

    /// Books a message of the scheme's own design.
    fn send(&self, bits: u32) -> PyResult<()> {
        self.0.with(|subframe| subframe.send(bits))
    }

    /// The CU rates and the D2D rates of the couples named. Books three gains for each, unless it has
    /// reported as a candidate.
    fn report<'py>(
        &self,
        cus: &Bound<'py, PyAny>,
        pairs: &Bound<'py, PyAny>,
    ) -> PyResult<(Floats<'py>, Floats<'py>)> {
        let py = cus.py();
        let couples = read_couples(cus, pairs)?;
        let rates = self
            .0
            .with(|subframe| Vec::from_iter(couples.iter().map(|&(cu, pair)| subframe.report(cu, pair))))?;
        Ok((floats(py, rates.iter().map(|rates| rates.cu)), floats(py, rates.iter().map(|rates| rates.d2d))))
    }

    /// The CU rates and the D2D rates of all candidate couples, with a row for each of `cus` and a column for
    /// each of `pairs`; NaN outside a shortlist. Books their gains, once a subframe.
    fn report_candidates<'py>(&self, py: Python<'py>) -> PyResult<CoupleRates<'py>> {
        let [height, width] = self.size()?;
        let mut cu_rates = vec![f64::NAN; height * width];
        let mut d2d_rates = cu_rates.clone();
        self.0.with(|subframe| {
            subframe.report_candidates();
            for (row, &cu) in subframe.cus().iter().enumerate() {
                for pair in subframe.candidates(cu) {
                    let rates = subframe.report(cu, pair);
                    let at = row * width + place(subframe.pairs(), pair);
                    cu_rates[at] = rates.cu;
                    d2d_rates[at] = rates.d2d;
                }
            }
        })?;
        Ok((shaped(py, &[height, width], &cu_rates), shaped(py, &[height, width], &d2d_rates)))
    }

    /// Pairs the users by the best assignment on `payoffs`, which is laid out like `report_candidates`. A
    /// negative or NaN payoff rules a couple out. Books the candidates' gains, and one id for each CU.
    fn pair_up(&self, payoffs: &Bound<'_, PyAny>) -> PyResult<()> {
        let [height, width] = self.size()?;
        let payoffs = read_scores(payoffs, "`payoffs`", &[height, width])?;
        self.0.with(|subframe| {
            let cus = subframe.cus();
            let pairs = subframe.pairs();
            let payoff = |cu, pair, _| {
                payoffs.get(place(cus, cu) * width + place(pairs, pair)).map_or(-1.0, |&payoff| payoff)
            };
            subframe.pair_up(&mut Optimal::default(), payoff);
        })
    }

    /// Lets each of `pairs` relay for the CU at the same place in `cus`, for its share of the subframe.
    fn decide(
        &self,
        cus: &Bound<'_, PyAny>,
        pairs: &Bound<'_, PyAny>,
        shares: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let couples = read_couples(cus, pairs)?;
        let shares = read_floats(shares, "`shares`", &[couples.len()])?;
        self.0.with(|subframe| {
            for ((cu, pair), share) in couples.into_iter().zip(shares) {
                subframe.decide(cu, pair, share);
            }
        })
    }

    /// Has the couples that were made at a frame's start report, and returns what a policy would be told.
    fn report_couples(&self) -> PyResult<Turns> {
        self.0.with(|subframe| Turns(subframe.report_couples()))
    }

    /// Decides the share of each couple of `report_couples`, in that order.
    fn share_couples(&self, shares: &Bound<'_, PyAny>) -> PyResult<()> {
        let shares = read_floats(shares, "`shares`", &[shares.len()?])?;
        self.0.with(|subframe| subframe.share_couples(&shares))
    }

    /// A row of SNRs for each pair named, if it sent at full power on the channel of the CU at the same place in
    /// `cus`: CU to BS, DT to BS, DT to DR, and CU to DR. Books three gains for each, once a subframe.
    fn report_underlay<'py>(
        &self,
        cus: &Bound<'py, PyAny>,
        pairs: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py, f64>> {
        let couples = read_couples(cus, pairs)?;
        let snrs = self.0.with(|subframe| {
            let reports = couples.iter().map(|&(cu, pair)| subframe.report_underlay(cu, pair));
            Vec::from_iter(reports.flat_map(|snrs| [snrs.cu_bs, snrs.dt_bs, snrs.dt_dr, snrs.cu_dr]))
        })?;
        Ok(shaped(cus.py(), &[couples.len(), 4], &snrs))
    }

    /// The SNRs between `pairs` on the channel of one CU, at full power, with a row for each DT and a column for
    /// each DR. Books one gain for each off the diagonal, and what `report_underlay` books, once a subframe.
    fn report_between_pairs<'py>(&self, cu: usize, pairs: &Bound<'py, PyAny>) -> PyResult<Array<'py, f64>> {
        let py = pairs.py();
        let pairs = read_indexes(pairs, "`pairs`")?;
        let links = pairs.iter().flat_map(|&from| pairs.iter().map(move |&to| (from, to)));
        let snrs = self.0.with(|subframe| {
            Vec::from_iter(links.map(|(from, to)| subframe.report_between_pairs(cu, from, to)))
        })?;
        Ok(shaped(py, &[pairs.len(); 2], &snrs))
    }

    /// Lets each of `pairs` send on the channel of the CU at the same place in `cus`, at a share of its full power
    /// and at the same time as the CU. Any number of pairs may share a channel, unless its CU has a relay.
    fn underlay(
        &self,
        cus: &Bound<'_, PyAny>,
        pairs: &Bound<'_, PyAny>,
        powers: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let couples = read_couples(cus, pairs)?;
        let powers = read_floats(powers, "`powers`", &[couples.len()])?;
        self.0.with(|subframe| {
            for ((cu, pair), power) in couples.into_iter().zip(powers) {
                subframe.underlay(cu, pair, power);
            }
        })
    }

    /// Shows `agent` the observation of `Underlay-v0` for at least this many CUs and pairs, and carries out its action.
    fn _follow_agent(&self, agent: &Bound<'_, PyAny>, cus: u32, pairs: u32) -> PyResult<()> {
        let enough =
            |present: &[usize], least: u32| present.last().map_or(0, |last| last + 1).max(least as usize);
        let (width, height) =
            self.0.with(|subframe| (enough(subframe.cus(), cus), enough(subframe.pairs(), pairs)))?;
        let shape = [height, width, UNDERLAY_FEATURES.len()];
        let mut observation = vec![0.0; shape.iter().product()];
        self.0.with(|subframe| underlay::add_observation(subframe, &mut observation, width))?;
        let action = agent.call1((shaped(agent.py(), &shape, &observation),))?;
        let action = read_floats(&action, "the action", &[height, width + 1])?;
        self.0.with(|subframe| underlay::act(subframe, &action, width, |_, _| ()))
    }
}
