//! Takes the place of `sqlite` in a build without that feature.

use std::path::Path;
use std::sync::Arc;

use crate::base::{Budget, Result, Source};

pub(crate) struct SqliteSchema {
    pub tables: Vec<(String, String)>,
    pub constraints: Arc<Source>,
}

impl SqliteSchema {
    /// No file counts as a database, so each goes on to the loader, which refuses the format by name.
    pub fn read(_: &Path, _: &Budget) -> Result<Option<Self>> {
        Ok(None)
    }
}
