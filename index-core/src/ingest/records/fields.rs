//! What JSON and Parquet have in common: the two fields that are asked for, and their errors.

use crate::ingest::IngestOptions;

/// How many of a record's fields a message lists, and how many characters of each.
pub(super) const FIELDS_SHOWN: usize = 8;
pub(super) const CHARACTERS_SHOWN: usize = 40;

/// The path to a field, as the user wrote it.
pub(super) struct FieldPath {
    pub path: String,
    /// Whether it leads to a record's name, and not to its text.
    pub is_name: bool,
}

impl FieldPath {
    pub fn text(options: &IngestOptions) -> Self {
        Self { path: options.text_field().to_owned(), is_name: false }
    }

    pub fn name(options: &IngestOptions) -> Option<Self> {
        options.name_field.clone().map(|path| Self { path, is_name: true })
    }

    /// Says that there is no such field, but the ones that were `found`.
    pub fn missing(&self, found: impl Iterator<Item = String>) -> String {
        let shown =
            |key: String| format!("{:?}", String::from_iter(key.chars().take(CHARACTERS_SHOWN)));
        let found = Vec::from_iter(found.take(FIELDS_SHOWN).map(shown));
        let found = if found.is_empty() { "none" } else { &found.join(", ") };
        let flag = if self.is_name { "--name-field" } else { "--field" };
        format!("no {:?} field (found {found}); choose one with {flag}", self.path)
    }

    /// Says that the field holds `what`.
    pub fn holds(&self, what: &str) -> String {
        let wanted = if self.is_name { "a name" } else { "a string" };
        format!("{what} in {:?}, where {wanted} should be", self.path)
    }
}
