//! A Python part as each of the engine's three traits.

use d2dsim::{Matching, Pairing, PayoffTable, Policy, ReportBits, Rng, Scheme, Turn};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use super::frame::{Frame, payoff_array};
use super::instance::Instance;
use super::subframe::Subframe;
use super::turns::Turns;
use crate::arrays::{indexes, read_floats, read_integers};
use crate::scores::{BestAssignment, read_scores};

/// A seed for a part's own generator.
fn seed(rng: &mut Rng) -> u64 {
    (rng.uniform() * (1_u64 << 53) as f64) as u64
}

#[derive(Serialize, Deserialize)]
pub struct PythonPairing {
    instance: Instance,
    is_blind: bool,
}

impl PythonPairing {
    pub fn new(instance: Instance) -> Self {
        Self { is_blind: instance.call(|runner| runner.getattr("blind")?.is_truthy()), instance }
    }
}

impl Pairing for PythonPairing {
    fn pair(&mut self, payoffs: &PayoffTable, rng: &mut Rng, matching: &mut Matching) {
        let height = payoffs.cus().len();
        let width = payoffs.pairs().len();
        if height == 0 || width == 0 {
            return matching.announce();
        }
        self.instance.call(|runner| {
            let py = runner.py();
            let cus = indexes(py, payoffs.cus().iter().copied());
            let pairs = indexes(py, payoffs.pairs().iter().copied());
            let arguments = (payoff_array(py, payoffs), cus, pairs, seed(rng));
            let answer = runner.call_method1(intern!(py, "pair"), arguments)?;
            let (columns, scores, bargain): (
                Bound<'_, PyAny>,
                Option<Bound<'_, PyAny>>,
                Option<Bargain<'_>>,
            ) = answer.extract()?;
            if let Some(scores) = scores {
                let scores = read_scores(&scores, "the scores", &[height, width])?;
                if scores.iter().any(|score| score.is_nan()) {
                    return Err(PyValueError::new_err("the scores hold NaN"));
                }
                BestAssignment(|row, column| scores[row * width + column]).pair(payoffs, rng, matching);
                return Ok(());
            }
            let columns = read_integers(&columns, "the columns that a pairing rule returns")?;
            let prices = bargain.as_ref().and_then(|bargain| bargain.prices.as_ref());
            let prices = prices.map(|prices| read_floats(prices, "the prices", &[height])).transpose()?;
            couple_all(matching, (height, width), &columns, prices.as_deref())?;
            match bargain {
                Some(bargain) => bargain.book(matching),
                None => matching.announce(),
            }
            Ok(())
        });
    }

    fn is_blind(&self) -> bool {
        self.is_blind
    }
}

/// What a `d2dsim.Matching` says besides its columns.
#[derive(FromPyObject)]
struct Bargain<'py> {
    prices: Option<Bound<'py, PyAny>>,
    rounds: Vec<[usize; 2]>,
    bits: u32,
    announce: bool,
}

impl Bargain<'_> {
    fn book(&self, matching: &mut Matching) {
        for &[prices, proposals] in &self.rounds {
            matching.book_round(prices, proposals);
        }
        matching.book_bits(self.bits);
        if self.announce {
            matching.announce();
        }
    }
}

fn couple_all(
    matching: &mut Matching,
    (height, width): (usize, usize),
    columns: &[i64],
    prices: Option<&[f64]>,
) -> PyResult<()> {
    let refuse = |fault: String| Err(PyValueError::new_err(format!("the pairing rule {fault}")));
    if columns.len() != height {
        return refuse(format!(
            "returned {} columns for {height} rows; use -1 for no partner",
            columns.len()
        ));
    }
    for (row, &column) in columns.iter().enumerate().filter(|&(_, &column)| column != -1) {
        if !(0..width as i64).contains(&column) {
            return refuse(format!("gave row {row} column {column}, which is not from -1 to {}", width - 1));
        }
        if let Some(earlier) = matching.partner_of_pair(column as usize) {
            return refuse(format!("gave column {column} to both row {earlier} and row {row}"));
        }
        matching.couple(row, column as usize, prices.map_or(0.0, |prices| prices[row]));
    }
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct PythonPolicy {
    instance: Instance,
    #[serde(skip)]
    seed: u64,
}

impl PythonPolicy {
    pub fn new(instance: Instance) -> Self {
        Self { instance, seed: 0 }
    }
}

impl Policy for PythonPolicy {
    fn d2d_share(&mut self, input: &Turn) -> f64 {
        let mut shares = [0.0];
        self.d2d_shares(&[*input], &mut shares);
        shares[0]
    }

    fn is_batched(&self) -> bool {
        true
    }

    fn set_rng(&mut self, mut rng: Rng) {
        self.seed = seed(&mut rng);
    }

    fn d2d_shares(&mut self, inputs: &[Turn], shares: &mut [f64]) {
        shares.copy_from_slice(&self.instance.call(|runner| {
            let arguments = (Turns(inputs.to_vec()), self.seed);
            let answer = runner.call_method1(intern!(runner.py(), "share"), arguments)?;
            read_floats(&answer, "the shares that a policy returns", &[inputs.len()])
        }));
    }
}

#[derive(Serialize, Deserialize)]
pub struct PythonScheme {
    instance: Instance,
    report_every: u64,
}

impl PythonScheme {
    pub fn new(instance: Instance) -> Self {
        Self { report_every: instance.call(|runner| runner.getattr("report_every")?.extract()), instance }
    }
}

impl Scheme for PythonScheme {
    /// A scheme's first call is always this one, so its generator is seeded from here.
    fn start_frame(&mut self, frame: &mut d2dsim::Frame<'_>) {
        let seed = seed(&mut frame.rng());
        self.instance.call(|runner| {
            Frame::lend(frame, |frame| runner.call_method1("start_frame", (frame, seed)).map(drop))
        });
    }

    fn share_subframe(&mut self, subframe: &mut d2dsim::Subframe<'_>) {
        self.instance.call(|runner| {
            let py = runner.py();
            Subframe::lend(subframe, |subframe| {
                runner.call_method1(intern!(py, "share_subframe"), (subframe,)).map(drop)
            })
        });
    }

    fn report_every(&self) -> u64 {
        self.report_every
    }

    fn report_bits(&self) -> Option<ReportBits> {
        let bits: Option<[u32; 5]> = self.instance.call(|runner| runner.getattr("report_bits")?.extract());
        bits.map(|[cu_bs, cu_dt, dt_bs, dt_dr, cu_dr]| ReportBits { cu_bs, cu_dt, dt_bs, dt_dr, cu_dr })
    }
}

/// Each kind of link with its default in `report_bits`, in the order in which a runner gives them.
#[pyfunction]
pub fn default_report_bits() -> [(&'static str, u32); 5] {
    let ReportBits { cu_bs, cu_dt, dt_bs, dt_dr, cu_dr } = ReportBits::default();
    [("cu_bs", cu_bs), ("cu_dt", cu_dt), ("dt_bs", dt_bs), ("dt_dr", dt_dr), ("cu_dr", cu_dr)]
}
