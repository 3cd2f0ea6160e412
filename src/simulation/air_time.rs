//! Who was on the air, and who went without: the sums behind the metrics of energy and of silence.

use fearless_simd::Simd;

use crate::fields::{Fields, Restored};
use crate::link::{TransportBlocks, energies};
use crate::math::lanes::{LANES, lanes_in};
use crate::math::wide::{Real, Wide};
use crate::metrics::{Collector, Metric};
use crate::mobility::{PerCu, Population, PresenceChange, Row};

/// Methods take no collector during the warm-up.
pub struct AirTime {
    /// The full power of a CU and of a DT, in mW.
    power_mw: [f64; 2],
    /// Sums over the interval, in subframes at full power: what the CU sent, what its DT relayed, and what pairs
    /// sent of their own on its channel. Then the subframes in which the CU had data.
    cu_energies: PerCu<f64>,
    relay_energies: PerCu<f64>,
    d2d_energies: PerCu<f64>,
    subframes_with_data: PerCu<f64>,
    /// The subframes with data since the CU last delivered some.
    silences: PerCu<f64>,
}

impl AirTime {
    pub fn new(rows: usize, power_mw: [f64; 2]) -> Self {
        let [cu_energies, relay_energies, d2d_energies, subframes_with_data, silences] =
            [(); 5].map(|()| PerCu::new(rows, 0.0));
        Self { power_mw, cu_energies, relay_energies, d2d_energies, subframes_with_data, silences }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, blocks: &TransportBlocks, mut collector: Option<&mut Collector>) {
        let rows = self.silences.rows().len();
        let nothing = Wide::splat(simd, 0.0);
        for (vector, (silences, (cus, relays))) in
            self.silences.vectors_mut().iter_mut().zip(blocks.by_row()).enumerate()
        {
            let (cu_energies, relay_energies) = energies(
                Wide::load(simd, &cus.times),
                blocks.relayed.wide(simd, vector),
                blocks.cu_powers.wide(simd, vector),
                blocks.relay_powers.wide(simd, vector),
            );
            cu_energies.add_to(&mut self.cu_energies.vectors_mut()[vector]);
            relay_energies.add_to(&mut self.relay_energies.vectors_mut()[vector]);
            Wide::load(simd, &relays.times).add_to(&mut self.d2d_energies.vectors_mut()[vector]);
            let had_data = blocks.cu_had_data.wide(simd, vector);
            had_data.add_to(&mut self.subframes_with_data.vectors_mut()[vector]);

            let (rates, so_far) = (Wide::load(simd, &cus.rates), Wide::load(simd, silences));
            if let Some(collector) = &mut collector {
                for lane in lanes_in(rates.positive_lanes() & so_far.positive_lanes()) {
                    if vector * LANES + lane < rows {
                        collector.silences.add_spell(silences[lane], 1.0);
                    }
                }
            }
            rates.if_above(nothing, nothing, so_far + had_data).store(silences);
        }
    }

    /// Counts what a pair that underlays a CU's channel sent, in subframes at full power.
    pub fn add_underlay(&mut self, row: Row, energy: f64) {
        self.d2d_energies[row] += energy;
    }

    /// Ends an interval of `length` subframes.
    pub fn close(&mut self, population: &Population, length: f64, collector: Option<&mut Collector>) {
        if let Some(collector) = collector {
            let (cus, pairs) = population.size();
            let total = |values: &PerCu<f64>| values.rows().iter().sum::<f64>();
            let relaying = total(&self.relay_energies);
            let dt_energy = relaying + total(&self.d2d_energies);
            collector.add(
                Metric::CuPowerMw,
                self.power_mw[0] * total(&self.cu_energies),
                cus as f64 * length,
            );
            collector.add(Metric::D2dPowerMw, self.power_mw[1] * dt_energy, pairs as f64 * length);
            collector.add(Metric::RelayEnergyShare, relaying, dt_energy);
            collector.silences.add_samples(total(&self.subframes_with_data));
        }
        for sums in [
            &mut self.cu_energies,
            &mut self.relay_energies,
            &mut self.d2d_energies,
            &mut self.subframes_with_data,
        ] {
            sums.reset();
        }
    }

    /// Counts each spell of silence that is under way `times` times: -1 when the warm-up ends, and 1 when the run does.
    pub fn count_open_spells(&self, collector: &mut Collector, times: f64) {
        for &length in self.silences.rows() {
            collector.silences.add_spell(length, times);
        }
    }

    /// Counts the spell of silence of a CU that leaves the network.
    pub fn end_spell(&self, row: Row, collector: &mut Collector) {
        collector.silences.add_spell(self.silences[row], 1.0);
    }

    /// Follows an arrival or a departure at the start of an interval.
    pub fn transfer(&mut self, change: PresenceChange, silence: &mut Option<f64>) {
        let [sums @ .., (_, silences)] = self.values_mut();
        sums.into_iter().for_each(|(_, sums)| sums.update(change));
        silences.transfer(change, silence);
    }

    fn values_mut(&mut self) -> [(&'static str, &mut PerCu<f64>); 5] {
        [
            ("cu_energies", &mut self.cu_energies),
            ("relay_energies", &mut self.relay_energies),
            ("d2d_energies", &mut self.d2d_energies),
            ("subframes_with_data", &mut self.subframes_with_data),
            ("open_silences", &mut self.silences),
        ]
    }

    pub fn save(&self, fields: &mut Fields) {
        self.cu_energies.save(fields, "cu_energies");
        self.relay_energies.save(fields, "relay_energies");
        self.d2d_energies.save(fields, "d2d_energies");
        self.subframes_with_data.save(fields, "subframes_with_data");
        self.silences.save(fields, "open_silences");
    }

    /// A state from before these sums existed lacks them, and their metrics then stay empty.
    pub fn restore(&mut self, fields: &Fields) -> Restored {
        for (name, values) in self.values_mut() {
            if fields.has(name) {
                values.restore(fields, name)?;
            }
        }
        Ok(())
    }
}
