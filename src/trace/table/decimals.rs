//! Numbers with a decimal point or a decimal comma.

use crate::trace::lines::{BadLine, any_number, shown};

/// Which decimal mark the file uses. With both in one file, one of them would be grouping thousands.
#[derive(Default)]
pub struct DecimalMarks {
    point: bool,
    comma: bool,
    surely_comma: bool,
    /// The first value like `1,234`, and its line.
    doubtful: Option<(u64, String)>,
}

impl DecimalMarks {
    /// Reads a number of any size.
    pub fn number(&mut self, text: &str, what: &str, line: u64) -> Result<f64, String> {
        let comma = text.split_once(',');
        self.point |= text.contains('.');
        self.comma |= comma.is_some();
        if self.point && self.comma {
            return Err(format!(
                "the {what} `{}` mixes points and commas in the file's numbers; \
                 use one decimal mark and no thousands marks",
                shown(text)
            ));
        }
        let Some((whole, decimals)) = comma else { return any_number(text, what) };
        let digits = whole.trim_start_matches(['-', '+']);
        if decimals.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0') {
            self.doubtful.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            self.surely_comma = true;
        }
        any_number(&format!("{whole}.{decimals}"), what)
    }

    /// Refuses a file in which a comma could still mean either. Between semicolons it is always a decimal one.
    pub fn settle(&self, delimiter: u8) -> Result<(), BadLine> {
        match &self.doubtful {
            Some((line, value)) if !self.surely_comma && delimiter != b';' => Err(BadLine::new(
                *line,
                format!("`{value}` may hold a decimal comma or thousands; write numbers with a point"),
            )),
            _ => Ok(()),
        }
    }
}
