//! The options of `#load`.

use crate::base::Result;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    pairs: Vec<(String, String)>,
}

impl Options {
    /// Sets one option. `value` is a string's content, or a word or number as written. Errors have no place.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.pairs.push((name.to_owned(), value.to_owned()));
        Ok(())
    }
}
