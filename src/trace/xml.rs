//! Walks through an XML file within the limits on tokens and nesting.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::limits::{NESTING, TOKEN_BYTES};
use super::lines::{BadLine, Metered};

/// Calls `each` with every event, the number of elements around it, and its line.
pub fn for_each_event(
    text: impl BufRead,
    mut each: impl FnMut(&Event<'_>, usize, u64) -> Result<(), String>,
) -> Result<(), BadLine> {
    let mut reader = Reader::from_reader(Metered::new(text, TOKEN_BYTES));
    let mut buffer = Vec::new();
    let mut depth = 0_usize;
    loop {
        buffer.clear();
        let line = reader.get_mut().begin_token();
        let event = reader.read_event_into(&mut buffer).map_err(|cause| {
            let cause: String = cause.to_string().chars().take(200).collect();
            let invalid = BadLine::new(line, format!("this is not valid XML: {cause}"));
            reader.get_ref().overrun("a tag, comment or text").unwrap_or(invalid)
        })?;
        match event {
            Event::Eof if depth > 0 => {
                return Err(BadLine::new(line, "the file is cut short: its elements are not closed"));
            }
            Event::Eof => return Ok(()),
            Event::Start(_) if depth == NESTING => {
                return Err(BadLine::new(
                    line,
                    format!("elements are nested deeper than the limit of {NESTING}"),
                ));
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            _ => {}
        }
        each(&event, depth, line).map_err(|message| BadLine::new(line, message))?;
        depth += usize::from(matches!(event, Event::Start(_)));
    }
}

/// The values of the attributes with these names; empty for one that is missing.
pub fn attributes<'a, const N: usize>(
    element: &'a BytesStart<'_>,
    names: [&str; N],
) -> Result<[Cow<'a, str>; N], String> {
    let mut values = [const { Cow::Borrowed("") }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|cause| format!("this is not valid XML: {cause}"))?;
        if let Some(place) = names.iter().position(|&name| name == attribute.key.into_inner()) {
            values[place] =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?;
        }
    }
    Ok(values)
}
