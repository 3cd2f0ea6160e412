//! The `report_bits` key of a scheme.

use std::fmt;

use serde::de::{self, Deserializer, MapAccess, Visitor, value::MapAccessDeserializer};
use serde::{Deserialize, Serialize};

use crate::check::{Checked, within};
use crate::min_max::ONE_FOR_ALL;

const KEYS: [&str; 5] = ["cu_bs", "cu_dt", "dt_bs", "dt_dr", "cu_dr"];
const MAX_BITS: f64 = 4.0;

/// The bits of a report of each kind of link, from 0 to 4, for [`Scheme::report_bits`](crate::Scheme::report_bits).
///
/// A report of `b` bits names one of `2^b` equally likely bins of the link's fading. With 0 bits it is never sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ReportBits {
    /// From a CU to the base station.
    pub cu_bs: u32,
    /// From a CU to a pair's transmitter.
    pub cu_dt: u32,
    /// From a pair's transmitter to the base station.
    pub dt_bs: u32,
    /// From a pair's transmitter to its receiver.
    pub dt_dr: u32,
    /// From a CU to a pair's receiver, which only underlay reports.
    pub cu_dr: u32,
}

impl Default for ReportBits {
    fn default() -> Self {
        Self { cu_bs: 2, cu_dt: 2, dt_bs: 2, dt_dr: 0, cu_dr: 2 }
    }
}

impl ReportBits {
    /// The same for every kind of link.
    pub fn all(bits: u32) -> Self {
        Self { cu_bs: bits, cu_dt: bits, dt_bs: bits, dt_dr: bits, cu_dr: bits }
    }

    pub(crate) fn by_kind(self) -> [u32; 5] {
        [self.cu_bs, self.cu_dt, self.dt_bs, self.dt_dr, self.cu_dr]
    }

    pub(crate) fn check(self) -> Checked {
        let is_one_number = self == Self::all(self.cu_bs);
        KEYS.into_iter().zip(self.by_kind()).try_for_each(|(key, bits)| {
            within(if is_one_number { "report_bits" } else { key }, bits.into(), 0.0..=MAX_BITS).map_err(
                |mut problem| {
                    problem.path = ["report_bits", key][..if is_one_number { 1 } else { 2 }]
                        .iter()
                        .map(|&key| key.to_owned())
                        .collect();
                    problem.help = "use 0 to 4 bits, or remove `report_bits` for exact reports".to_owned();
                    problem
                },
            )
        })
    }
}

/// Reads one number, or a number for any of the kinds.
impl<'de> Deserialize<'de> for ReportBits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(remote = "ReportBits", default = "ReportBits::default")]
        struct ByKind {
            cu_bs: u32,
            cu_dt: u32,
            dt_bs: u32,
            dt_dr: u32,
            cu_dr: u32,
        }

        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = ReportBits;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("one number, or one for each kind of link")
            }

            fn visit_u64<E: de::Error>(self, bits: u64) -> Result<ReportBits, E> {
                Ok(ReportBits::all(bits.try_into().unwrap_or(u32::MAX)))
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<ReportBits, A::Error> {
                ByKind::deserialize(MapAccessDeserializer::new(keys))
            }
        }

        deserializer.deserialize_struct(ONE_FOR_ALL, &KEYS, Either)
    }
}
