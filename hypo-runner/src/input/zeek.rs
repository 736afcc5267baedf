//! The logs of Zeek, which have no quoting, and whose comments say what stands for no value.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Zeek {
    unset: Option<String>,
    empty: Option<String>,
}

impl Zeek {
    /// Brings what is known of a log up to date, if this line is one that only Zeek writes.
    pub fn heed(log: &mut Option<Self>, line: &[u8]) {
        let value = |label: &[u8]| Some(String::from_utf8_lossy(line.strip_prefix(label)?.get(1..)?).trim().to_owned());
        if line.starts_with(b"#separator \\x") {
            *log = Some(Self::default());
        } else if line.starts_with(b"#fields\t") {
            log.get_or_insert_default();
        } else if let Some(unset) = value(b"#unset_field") {
            log.get_or_insert_default().unset = Some(unset);
        } else if let Some(empty) = value(b"#empty_field") {
            log.get_or_insert_default().empty = Some(empty);
        }
    }

    pub fn is_missing(&self, cell: &[u8]) -> bool {
        self.unset.iter().chain(&self.empty).any(|marker| marker.as_bytes() == cell)
    }
}
