//! A replication with one scheme, and the terms of the reward that it has yielded in the present step.

use d2dsim::embed::Cell;
use d2dsim::{Replication, Result};

/// The scheme in whose place the agent acts. The study has no other.
pub const AGENT: usize = 0;

/// Sums over the subframes of one step. The vectors are by CU, unless they say otherwise.
pub struct Terms {
    cells: usize,
    pub subframes: u64,
    pub signaling_bits: f64,
    pub cu_rates: Vec<f64>,
    /// Of the pairs on the CU's channel.
    pub d2d_rates: Vec<f64>,
    /// By pair: its rate under a channel.
    pub underlay_rates: Vec<f64>,
    /// By how much the CU's debt grew. Over an outage window this adds up to what the CU lacks at its end.
    pub shortfalls: Vec<f64>,
}

impl Terms {
    /// One of these sums, as a mean over the step's subframes.
    pub fn mean(&self, total: f64) -> f64 {
        if self.subframes > 1 { total / self.subframes as f64 } else { total }
    }

    /// For one cell, on average, as in the tables.
    pub fn d2d_sum_rate(&self) -> f64 {
        self.d2d_rates.iter().sum::<f64>() / self.cells as f64
    }

    /// Of all CUs of one cell, on average.
    pub fn shortfall(&self) -> f64 {
        self.shortfalls.iter().sum::<f64>() / self.cells as f64
    }

    pub fn clear(&mut self) {
        self.subframes = 0;
        self.signaling_bits = 0.0;
        self.cu_rates.fill(0.0);
        self.d2d_rates.fill(0.0);
        self.underlay_rates.fill(0.0);
        self.shortfalls.fill(0.0);
    }
}

/// A simulation between two subframes: the replication's bytes, the balances, the window's end, and the couples.
pub type Saved = (Vec<u8>, Vec<f64>, u64, Vec<(usize, usize)>);

pub struct Simulation {
    pub replication: Replication,
    pub terms: Terms,
    /// Each CU and pair that share a channel, for pictures. The kind of environment keeps this up to date.
    pub couples: Vec<(usize, usize)>,
    /// By CU: what it was promised in this outage window so far, less what it got. Above 0 this is its debt,
    /// which lapses when it has nothing left to send.
    balances: Vec<f64>,
    window_end: u64,
    cell: Cell,
}

impl Simulation {
    pub fn new(replication: Replication, cell: Cell) -> Self {
        let zeros = || vec![0.0; cell.cus];
        let terms = Terms {
            cells: replication.cells(),
            underlay_rates: vec![0.0; cell.pairs],
            subframes: 0,
            signaling_bits: 0.0,
            cu_rates: zeros(),
            d2d_rates: zeros(),
            shortfalls: zeros(),
        };
        Self { replication, terms, couples: Vec::new(), balances: zeros(), window_end: 0, cell }
    }

    pub fn reset(&mut self, number: u64) -> Result<()> {
        self.terms.clear();
        self.couples.clear();
        self.window_end = 0;
        self.replication.reset(number)
    }

    pub fn save(&self) -> Result<Saved> {
        Ok((self.replication.save()?, self.balances.clone(), self.window_end, self.couples.clone()))
    }

    pub fn restore(&mut self, (replication, balances, window_end, couples): &Saved) -> Result<()> {
        self.replication.restore(replication)?;
        self.balances.iter_mut().zip(balances).for_each(|(balance, saved)| *balance = *saved);
        self.window_end = *window_end;
        self.couples.clone_from(couples);
        Ok(())
    }

    /// Goes to the next subframe with reports, while the last decisions stand. False if the run ends first.
    pub fn run_until_reports(&mut self) -> Result<bool> {
        while !self.replication.is_finished() {
            if self.replication.observe(AGENT)?.has_reports() {
                return Ok(true);
            }
            self.run_subframe()?;
        }
        Ok(false)
    }

    /// Simulates a subframe, and adds what it yields to the terms.
    pub fn run_subframe(&mut self) -> Result<()> {
        if self.replication.progress() == self.window_end {
            self.window_end = self.cell.window_end(self.window_end);
            self.balances.fill(0.0);
        }
        self.replication.step()?;
        let terms = &mut self.terms;
        terms.subframes += 1;
        terms.signaling_bits += self.replication.signaling_bits(AGENT).unwrap_or(0.0);
        // `for_each` runs the cells' rows as plain loops, which `for` would not.
        self.replication.deliveries(AGENT).for_each(|delivery| {
            let cu = delivery.cu;
            let before = self.balances[cu];
            let balance = before + delivery.target_rate - delivery.cu_rate;
            let balance = if delivery.is_served { balance.min(0.0) } else { balance };
            self.balances[cu] = balance;
            terms.shortfalls[cu] += balance.max(0.0) - before.max(0.0);
            terms.cu_rates[cu] += delivery.cu_rate;
            terms.d2d_rates[cu] += delivery.d2d_rate;
        });
        for delivery in self.replication.underlay_deliveries(AGENT) {
            terms.d2d_rates[delivery.cu] += delivery.d2d_rate;
            terms.underlay_rates[delivery.pair] += delivery.d2d_rate;
        }
        Ok(())
    }
}
