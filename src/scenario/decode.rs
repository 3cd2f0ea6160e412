//! Reads typed settings from a [`Node`] tree, with errors that point at the text.

use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::decoder::Decoder;
use super::hints;
use super::tree::{Entry, Flaw, Node, Origin};
use crate::min_max::{MIN_MAX, ONE_FOR_ALL};

pub fn decode<T: DeserializeOwned>(root: &Node) -> Result<T, Flaw> {
    decode_value(root, "the scenario")
}

/// Reads a tree that messages call `key`.
pub fn decode_value<T: DeserializeOwned>(root: &Node, key: &str) -> Result<T, Flaw> {
    T::deserialize(Decoder { root, node: root, key, in_variant: false }).map_err(at(&root.origin))
}

/// Gives a flaw this origin, unless it has a nearer one.
fn at(origin: &Origin) -> impl Fn(Flaw) -> Flaw {
    move |flaw| Flaw { origin: flaw.origin.or_else(|| Some(origin.clone())), ..flaw }
}

macro_rules! whole_numbers {
    (unsigned: $($unsigned:ident $u:ty),*; signed: $($signed:ident $i:ty),*) => {
        $(fn $unsigned<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
            visitor.visit_u64(self.content()?.whole_number(<$u>::MAX.into())?)
        })*
        $(fn $signed<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
            visitor.visit_i64(self.content()?.signed_number(<$i>::MIN.into()..=<$i>::MAX.into())?)
        })*
    };
}

impl<'de> de::Deserializer<'de> for Decoder<'_> {
    type Error = Flaw;

    serde::forward_to_deserialize_any! { char bytes byte_buf unit_struct identifier }

    whole_numbers! {
        unsigned: deserialize_u8 u8, deserialize_u16 u16, deserialize_u32 u32, deserialize_u64 u64;
        signed: deserialize_i8 i8, deserialize_i16 i16, deserialize_i32 i32, deserialize_i64 i64
    }

    /// Hands over whatever the text holds.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        let value = self.content()?;
        let node = value.node;
        if node.is_string() {
            visitor.visit_string(node.text()?)
        } else if let Some(number) = value.literal() {
            visitor.visit_u64(number)
        } else if let Some(number) = value.literal() {
            visitor.visit_i64(number)
        } else if let Some(number) = value.literal() {
            visitor.visit_f64(number)
        } else if let Some(truth) = value.literal() {
            visitor.visit_bool(truth)
        } else if ["None", "Some"].contains(&node.word.as_str()) {
            value.deserialize_option(visitor)
        } else if value.is_plain("([", false) {
            visitor.visit_seq(value.entries())
        } else if value.is_plain("({", true) {
            visitor.visit_map(value.entries())
        } else {
            let help = "put text in double quotes, and write a number without a unit";
            Err(value.mismatch(&format!("{}", &visitor as &dyn de::Expected), help))
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_unit()
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        let value = self.content()?;
        let mismatch = || value.mismatch("`true` or `false`", "write it in lower case, without quotes");
        visitor.visit_bool(value.literal().ok_or_else(mismatch)?)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_f64(self.content()?.number()?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        let value = self.content()?;
        if !value.node.is_string() {
            return Err(value.mismatch("text in double quotes", hints::QUOTES));
        }
        visitor.visit_string(value.node.text()?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self.node.word.as_str() {
            "None" if self.node.bracket.is_none() => visitor.visit_none(),
            // `ron` may leave out the inner brackets of `Some((key: value))`.
            "Some" => visitor.visit_some(self.only_entry().unwrap_or(Self { in_variant: true, ..self })),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        let list = if self.in_variant { self.only_entry().unwrap_or(self) } else { self };
        if !list.is_plain("[", false) {
            return Err(list.mismatch("a list", "put the values in square brackets: [a, b, ...]"));
        }
        visitor.visit_seq(list.entries())
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Flaw> {
        if self.in_variant {
            let has_no_keys = self.node.entries.iter().all(|entry| entry.key.is_none());
            if has_no_keys && self.node.entries.len() == length {
                return visitor.visit_seq(self.entries());
            }
            if let Some(tuple) = self.only_entry() {
                return tuple.deserialize_tuple(length, visitor);
            }
        }
        if !self.is_plain("([", false) || self.node.entries.len() != length {
            let help = if self.node.entries.len() > length {
                "is there a decimal comma? Write decimals with a point"
            } else {
                "write them as in (1.0, 2.0)"
            };
            return Err(self.mismatch(&format!("{length} values in brackets"), help));
        }
        visitor.visit_seq(self.entries())
    }

    /// A `(min, max)` setting may also be one number.
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        if name != MIN_MAX || self.node.bracket.is_some() {
            return self.deserialize_tuple(length, visitor);
        }
        if let Some((min, max)) = hints::span(&self.node.word) {
            let help = format!("write `({min}, {max})` for values drawn between the two");
            return Err(self.refusal("one number, or two in brackets", help));
        }
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        if !self.is_plain("{", true) {
            return Err(self.mismatch("named entries in braces", "write them as in {\"name\": value, ...}"));
        }
        visitor.visit_map(self.entries())
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        if name == ONE_FOR_ALL && self.content()?.node.bracket.is_none() {
            return self.deserialize_u32(visitor);
        }
        let help =
            || format!("write `key: value` in round brackets; the keys here are {}", fields.join(", "));
        // `ron` may write `Jakes(key: value)` as `Jakes((key: value))` or `Jakes(Jakes(key: value))`.
        let is_these_keys =
            |inner: &Self| inner.node.holds_keys() && ["", name].contains(&inner.node.word.as_str());
        if let Some(inner) = self.only_entry().filter(|inner| self.in_variant && is_these_keys(inner)) {
            return inner.deserialize_struct(name, fields, visitor);
        }
        if !self.in_variant
            && (self.node.bracket != Some('(') || !["", name].contains(&self.node.word.as_str()))
        {
            return Err(self.mismatch("keys in round brackets", help()));
        }
        if let Some(entry) = self.node.entries.iter().find(|entry| entry.key.is_none()) {
            return Err(Flaw::new(&entry.value.origin, "this value has no key", help()));
        }
        for Entry { key, value } in &self.node.entries {
            if let Some((key, origin)) = key.as_ref().filter(|(key, _)| !fields.contains(&key.as_str())) {
                let help = hints::for_unknown_key(key, value, fields);
                return Err(Flaw::new(origin, format!("unknown key `{key}`"), help));
            }
        }
        visitor.visit_map(self.entries())
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        if self.in_variant {
            return self.content()?.deserialize_enum(name, variants, visitor);
        }
        if !self.node.word.starts_with(char::is_alphabetic) || self.node.is_string() {
            return Err(self.mismatch(
                "the name of a choice",
                format!("use one of {}, without quotes", variants.join(", ")),
            ));
        }
        visitor.visit_enum(Self { in_variant: true, ..self })
    }
}

impl<'a> Decoder<'a> {
    fn entries(self) -> Entries<'a> {
        Entries { outer: self, entries: self.node.entries.iter(), value: None }
    }
}

struct Entries<'a> {
    outer: Decoder<'a>,
    entries: std::slice::Iter<'a, Entry>,
    value: Option<Decoder<'a>>,
}

impl<'de> de::SeqAccess<'de> for Entries<'_> {
    type Error = Flaw;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Flaw> {
        let decode =
            |entry: &Entry| seed.deserialize(self.outer.inner(&entry.value)).map_err(at(&entry.value.origin));
        self.entries.next().map(decode).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Flaw;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Flaw> {
        let Some(Entry { key: Some((key, origin)), value }) = self.entries.next() else { return Ok(None) };
        self.value = Some(Decoder { key, ..self.outer.inner(value) });
        seed.deserialize(key.as_str().into_deserializer()).map(Some).map_err(at(origin))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Flaw> {
        let value = self
            .value
            .take()
            .ok_or_else(|| <Flaw as de::Error>::custom("a value was read before its key"))?;
        seed.deserialize(value).map_err(at(&value.node.origin))
    }
}

impl<'de> de::EnumAccess<'de> for Decoder<'_> {
    type Error = Flaw;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Flaw> {
        seed.deserialize(self.node.word.as_str().into_deserializer()).map(|variant| (variant, self))
    }
}

impl<'de> de::VariantAccess<'de> for Decoder<'_> {
    type Error = Flaw;

    fn unit_variant(self) -> Result<(), Flaw> {
        let Some(entry) = self.node.entries.first() else { return Ok(()) };
        let origin = entry.key.as_ref().map_or(&entry.value.origin, |key| &key.1);
        let name = &self.node.word;
        Err(Flaw::new(
            origin,
            format!("`{name}` has no settings"),
            format!("write just `{name}`, or make another choice for `{}`", self.key),
        ))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Flaw> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Flaw> {
        de::Deserializer::deserialize_tuple(self, length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        de::Deserializer::deserialize_struct(self, "", fields, visitor)
    }
}
