//! Limits on what a trace may hold. Each is checked before the memory behind it is taken.

/// The largest time, in seconds, or coordinate, in metres.
pub const MAX_VALUE: f64 = 1e10;
/// Of a table's row, a Tcl statement, or an XML tag, comment or text.
pub const TOKEN_BYTES: usize = 4 << 20;
/// A BonnMotion file has a node's whole movement on one line, so its lines may be long.
pub const BONNMOTION_LINE_BYTES: usize = 256 << 20;
pub const BONNMOTION_LINE_NUMBERS: usize = 16_000_000;
pub const ID_BYTES: usize = 1024;
/// Of XML elements, and of Tcl's braces.
pub const NESTING: usize = 64;
/// Of the nodes and samples that are kept from one file.
pub const KEPT_BYTES: usize = 1536 << 20;
/// Of a table of losses, all of which is kept.
pub const LOSS_ROWS: usize = 10_000_000;
/// A table's header or first row must be among this many first lines.
pub const TITLE_LINES: usize = 50;

/// A longer time without a sample may be a gap, and earns a warning.
pub const GAP_S: f64 = 60.0;

/// Counts the memory that a reader keeps.
#[derive(Default)]
pub struct Budget {
    bytes: usize,
}

impl Budget {
    pub fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.bytes += bytes;
        if self.bytes > KEPT_BYTES {
            return Err(format!(
                "its nodes and samples take more than the limit of {} MiB; use a shorter run or a part of the file",
                KEPT_BYTES >> 20
            ));
        }
        Ok(())
    }

    /// Pays for a new node: its id, and its entries in the readers' maps as they grow.
    pub fn spend_on_node(&mut self, id: &str) -> Result<(), String> {
        if id.len() > ID_BYTES {
            return Err(format!("the id is longer than the limit of {ID_BYTES} bytes"));
        }
        self.spend(512 + 3 * id.len())
    }
}
