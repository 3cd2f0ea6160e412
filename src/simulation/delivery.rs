//! What reaches each user in one subframe, and the air time and energy that this takes.

use fearless_simd::Simd;

use crate::cooperation::shared_rates;
use crate::link::Transmission;
use crate::math::wide::{Real, Wide};
use crate::mobility::{PerCu, Population, PresenceChange, Row};
use crate::scheme::Mac;

/// The blocks that one role sent in a subframe.
#[derive(Clone, Copy, Default)]
pub struct BlockCount {
    pub sent: u32,
    pub lost: u32,
}

/// What a pair that underlays got, and the share of the subframe for which it sent.
#[derive(Clone, Copy)]
pub struct Underlaid {
    pub rate: f64,
    pub time: f64,
}

/// A relaying pair's values stand in the row of its CU.
pub struct Delivered {
    /// In bit/s/Hz, net of any charge.
    pub cu_rates: PerCu<f64>,
    pub d2d_rates: PerCu<f64>,
    /// The shares of the subframe in which each side's data was on the air.
    pub cu_times: PerCu<f64>,
    pub d2d_times: PerCu<f64>,
    /// One for each pair that underlays, in the order of the decisions.
    pub underlay: Vec<Underlaid>,
    /// 1 if the CU had something to send, and else 0.
    pub cu_had_data: PerCu<f64>,
    /// 0 if the CU was given all that it had to send, and else 1.
    pub cu_wants_more: PerCu<f64>,
    /// By role; on an `Adaptive` link only.
    pub blocks: [BlockCount; 2],
    /// By role: the time that its packets spent in their queues, in seconds.
    pub packet_seconds: [f64; 2],
}

impl Delivered {
    pub fn new(rows: usize) -> Self {
        let [cu_rates, d2d_rates, cu_times, d2d_times] = [(); 4].map(|()| PerCu::new(rows, 0.0));
        Self {
            cu_rates,
            d2d_rates,
            cu_times,
            d2d_times,
            underlay: Vec::new(),
            cu_had_data: PerCu::new(rows, 1.0),
            cu_wants_more: PerCu::new(rows, 1.0),
            blocks: Default::default(),
            packet_seconds: [0.0; 2],
        }
    }

    pub fn update(&mut self, change: PresenceChange) {
        let Self { cu_rates, d2d_rates, cu_times, d2d_times, cu_had_data, cu_wants_more, .. } = self;
        for values in [cu_rates, d2d_rates, cu_times, d2d_times, cu_had_data, cu_wants_more] {
            values.update(change);
        }
    }

    /// Gives each side its share of `data_share`, the part of the subframe that control has left.
    #[inline(always)]
    pub fn share_out<S: Simd>(
        &mut self,
        simd: S,
        transmission: &Transmission,
        mac: &Mac,
        population: &Population,
        data_share: f64,
    ) {
        let (nothing, for_data) = (Wide::splat(simd, 0.0), Wide::splat(simd, data_share));
        for (vector, shares) in mac.allocation().shares.vectors().iter().enumerate() {
            let shares = Wide::load(simd, shares);
            let cu_rates = transmission.cu_rates.wide(simd, vector);
            let d2d_rates = transmission.d2d_rates.wide(simd, vector);
            let (cu_rates, d2d_rates) = shared_rates(shares, cu_rates, d2d_rates, for_data);
            cu_rates.store(&mut self.cu_rates.vectors_mut()[vector]);
            d2d_rates.store(&mut self.d2d_rates.vectors_mut()[vector]);
            // A side for which no rate step fits stays silent.
            let cu_sends = transmission.cu_sent.wide(simd, vector).is_above(nothing);
            let d2d_sends = transmission.d2d_sent.wide(simd, vector).is_above(nothing);
            let (cu_times, d2d_times) = shared_rates(shares, cu_sends, d2d_sends, for_data);
            cu_times.store(&mut self.cu_times.vectors_mut()[vector]);
            d2d_times.store(&mut self.d2d_times.vectors_mut()[vector]);
        }
        self.underlay.clear();
        for block in &transmission.underlay {
            let time = data_share * f64::from(block.sent > 0.0);
            self.underlay.push(Underlaid { rate: f64::from(block.rate) * time, time });
        }
        if mac.queues.exist() {
            self.fit_to_queues(transmission, mac, population, data_share);
        }
    }

    /// The CU's mean power in the subframe, and that of its DT's relaying, as shares of their full powers.
    #[inline(always)]
    pub fn energies(&self, transmission: &Transmission, row: Row) -> (f64, f64) {
        energies(
            self.cu_times[row],
            transmission.relayed[row].into(),
            transmission.cu_powers[row].into(),
            transmission.relay_powers[row].into(),
        )
    }
}

/// A relayed CU sends for half of its time, and its DT for the other half.
#[inline(always)]
pub fn energies<T: Real>(cu_time: T, relayed: T, cu_power: T, relay_power: T) -> (T, T) {
    let second_hop = cu_time * (relayed.constant(0.5) * relayed);
    ((cu_time - second_hop) * cu_power, second_hop * relay_power)
}
