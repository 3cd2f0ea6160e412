//! Settings that are a range `(min, max)`, or one number for both ends, and others that one number can stand for.

use std::fmt;

use serde::de::{self, Deserializer, SeqAccess, Visitor};

/// The name under which [`read`] asks for its value.
pub const MIN_MAX: &str = "MinMax";

/// The name under which a setting asks for keys that may also be given as one whole number for them all.
pub const ONE_FOR_ALL: &str = "ReportBits";

/// For `#[serde(deserialize_with = "crate::min_max::read")]`.
pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(f64, f64), D::Error> {
    struct Ends;

    impl<'de> Visitor<'de> for Ends {
        type Value = (f64, f64);

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("one number, or two in brackets")
        }

        fn visit_f64<E>(self, both: f64) -> Result<(f64, f64), E> {
            Ok((both, both))
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut ends: A) -> Result<(f64, f64), A::Error> {
            let min = ends.next_element()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
            let max = ends.next_element()?.ok_or_else(|| de::Error::invalid_length(1, &self))?;
            Ok((min, max))
        }
    }

    deserializer.deserialize_tuple_struct(MIN_MAX, 2, Ends)
}
