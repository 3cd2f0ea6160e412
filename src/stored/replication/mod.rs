//! The state of a replication that is under way.
//!
//! | Version | Bytes |
//! |---|---|
//! | 3 | 0, 3, then named [`Fields`] in postcard's encoding, then the CRC-32 of all that, little-endian |
//! | 2 | the same with 0, 2, and with the fields that `v2.rs` reads |
//! | 1 | the structs of `v1.rs` in postcard's encoding, which never begins with 0 |

mod v1;
mod v2;

pub use self::v1::SchemeLayout;
pub use self::v2::baseline_name;
use crate::fields::{Fields, Restored};

const MARK: u8 = 0;
const VERSION: u8 = 3;

pub fn encode(fields: &Fields) -> Vec<u8> {
    // Encoding fields into memory cannot fail.
    let mut bytes = postcard::to_extend(fields, vec![MARK, VERSION]).unwrap_or_default();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The fields of a state in any version. `layouts` says how version 1 held each scheme's own state.
pub fn decode(bytes: &[u8], layouts: &[SchemeLayout]) -> Restored<Fields> {
    match bytes {
        [MARK, VERSION, ..] => checked_fields(bytes),
        [MARK, 2, ..] => v2::migrate(checked_fields(bytes)?),
        [MARK, version, ..] => Err(format!("it has format {version}, and this d2dsim reads up to {VERSION}")),
        _ => v2::migrate(v1::migrate(bytes, layouts).map_err(|cause| cause.to_string())?),
    }
}

fn checked_fields(bytes: &[u8]) -> Restored<Fields> {
    match bytes.split_last_chunk() {
        Some((checked @ [_, _, fields @ ..], crc)) if crc32fast::hash(checked).to_le_bytes() == *crc => {
            postcard::from_bytes(fields).map_err(|cause| cause.to_string())
        }
        _ => Err("it is damaged or cut short".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_2_and_3_have_these_bytes_for_good() {
        let mut fields = Fields::default();
        fields.put("b", vec![(300_u64, Some(1.0_f32))]);
        fields.put("a", true);
        let body = [2, 1, b'a', 1, 1, 1, b'b', 8, 1, 0xac, 2, 1, 0, 0, 0x80, 0x3f];
        let version_2 = [&[0, 2][..], &body, &[0x68, 0x77, 0x35, 0xc4]].concat();
        let version_3 = [&[0, 3][..], &body, &[0x2b, 0xbc, 0x93, 0x43]].concat();
        assert_eq!(encode(&fields), version_3);
        assert_eq!(checked_fields(&version_2).as_ref(), Ok(&fields));
        assert_eq!(decode(&version_3, &[]), Ok(fields));
        assert!(decode(&[0, 4, 0], &[]).unwrap_err().contains("format 4"));
    }

    #[test]
    fn every_flipped_bit_and_every_cut_is_refused() {
        let mut fields = Fields::default();
        fields.put("rates", [1.5_f64; 8]);
        let sound = encode(&fields);
        for place in 0..sound.len() {
            assert!(decode(&sound[..place], &[SchemeLayout::Whole]).is_err(), "cut at {place}");
            for bit in 0..8 {
                let mut damaged = sound.clone();
                damaged[place] ^= 1 << bit;
                assert!(decode(&damaged, &[SchemeLayout::Whole]).is_err(), "bit {bit} of byte {place}");
            }
        }
    }
}
