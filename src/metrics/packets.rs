//! The delays and fates of one role's packets.
//!
//! A packet that is still waiting when the run ends, or when its user leaves, has no delay yet. Leaving it out
//! would flatter a scheme that starves its users, and so would counting a young one as if it were through. So
//! each figure is worked out both ways, and the worse one stands. If no packet is delivered at all, there is no delay.
//!
//! A packet's throughput is the bits delivered over the time taken, whatever its fate (3GPP TR 36.889, Annex A).

use super::mean::Mean;
use super::quantile::Quantiles;
use crate::fields::{Fields, Restored};
use crate::traffic::{Fate, PacketRecord};

/// The sum and the number of the delays, and the bins of the delays and of the packets' rates.
type SavedDelays = ((f64, f64), [Vec<(u32, u64, f64)>; 2]);

#[derive(Clone, Default)]
struct Delays {
    mean_ms: Mean,
    ms: Quantiles,
    /// Throughput.
    mbps: Quantiles,
}

#[derive(Clone, Default)]
pub struct PacketMetrics {
    delivered: Delays,
    /// With the time that they had waited. It also has the throughput of those that were dropped.
    unfinished: Delays,
    on_time: Mean,
}

impl Delays {
    fn add(&mut self, packet: &PacketRecord) {
        let delay_s = packet.end.since(packet.arrival);
        self.mean_ms.add(1e3 * delay_s, 1.0);
        self.ms.add(1e3 * delay_s);
        self.mbps.add(packet.throughput_mbps());
    }

    fn absorb(&mut self, other: &Self) {
        self.mean_ms.absorb(other.mean_ms);
        self.ms.absorb(&other.ms);
        self.mbps.absorb(&other.mbps);
    }

    fn saved(&self) -> SavedDelays {
        (self.mean_ms.parts(), [self.ms.saved(), self.mbps.saved()])
    }

    fn restored((mean_ms, [ms, mbps]): SavedDelays) -> Self {
        Self { mean_ms: mean_ms.into(), ms: Quantiles::restored(ms), mbps: Quantiles::restored(mbps) }
    }
}

impl PacketMetrics {
    #[inline]
    pub fn add(&mut self, packet: &PacketRecord, has_deadline: bool) {
        match packet.fate {
            Fate::Delivered => self.delivered.add(packet),
            Fate::Departed | Fate::Left => self.unfinished.add(packet),
            Fate::Late | Fate::Overflow => self.unfinished.mbps.add(packet.throughput_mbps()),
        }
        // One that could still meet its deadline when the run ends is neither in time nor late.
        if packet.fate != Fate::Left || !has_deadline {
            self.on_time.add(f64::from(packet.fate == Fate::Delivered), 1.0);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.delivered.absorb(&other.delivered);
        self.unfinished.absorb(&other.unfinished);
        self.on_time.absorb(other.on_time);
    }

    /// A figure for the delivered packets, and for the unfinished ones too: whichever `worse` picks.
    fn worse_of(&self, figure: impl Fn(&Delays) -> Option<f64>, worse: fn(f64, f64) -> f64) -> Option<f64> {
        let mut all = self.delivered.clone();
        all.absorb(&self.unfinished);
        [figure(&self.delivered), figure(&all)].into_iter().flatten().reduce(worse)
    }

    fn has_deliveries(&self) -> bool {
        self.delivered.mean_ms.weight > 0.0
    }

    pub fn mean_delay_ms(&self) -> Option<f64> {
        self.worse_of(|delays| delays.mean_ms.value(), f64::max).filter(|_| self.has_deliveries())
    }

    pub fn delay_quantile_ms(&self, share: f64) -> Option<f64> {
        self.worse_of(|delays| delays.ms.quantile(share), f64::max).filter(|_| self.has_deliveries())
    }

    /// As [`Quantiles::distribution`].
    pub fn delay_distribution_ms(&self) -> Vec<f32> {
        let mut all = self.delivered.ms.clone();
        all.absorb(&self.unfinished.ms);
        let delivered = self.delivered.ms.distribution();
        all.distribution().into_iter().zip(delivered).map(|(all, delivered)| all.max(delivered)).collect()
    }

    pub fn mbps_quantile(&self, share: f64) -> Option<f64> {
        self.worse_of(|delays| delays.mbps.quantile(share), f64::min)
    }

    pub fn on_time(&self) -> Option<f64> {
        self.on_time.value()
    }

    pub fn save(&self, fields: &mut Fields, name: &str) {
        if self.on_time.weight > 0.0 || self.unfinished.mean_ms.weight > 0.0 {
            fields.put(name, (self.delivered.saved(), self.unfinished.saved(), self.on_time.parts()));
        }
    }

    pub fn restore(&mut self, fields: &Fields, name: &str) -> Restored {
        if let Some((delivered, unfinished, on_time)) = fields.optional::<(_, _, (f64, f64))>(name)? {
            self.delivered = Delays::restored(delivered);
            self.unfinished = Delays::restored(unfinished);
            self.on_time = on_time.into();
        }
        Ok(())
    }
}
