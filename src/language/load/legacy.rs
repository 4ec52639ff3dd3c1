//! The view of a delimited file that `services::write` edits.

use std::path::Path;

use super::delimited::{self, Dialect, Scanner};
use super::file::{self, Format, Opened};
use super::{ColumnType, Declared, LoadedTable, Options, Record};
use crate::base::{Budget, Result};
use crate::data::value::Decoded;

pub(crate) struct Text {
    pub name: String,
    pub content: String,
    pub encoding: &'static encoding_rs::Encoding,
    has_mark: bool,
}

impl Text {
    pub fn encode(&self, content: &str) -> Option<Vec<u8>> {
        let text = delimited::Text {
            name: String::new(),
            content: String::new(),
            encoding: self.encoding,
            has_mark: self.has_mark,
        };
        (!self.encoding.encode(content).2).then(|| text.encode(content, true))
    }
}

pub(crate) struct Sheet<'a> {
    pub text: Text,
    pub options: &'a Options,
    pub dialect: Dialect,
    pub columns: super::columns::Columns,
    pub header: Option<Record>,
    pub start: usize,
    line: u32,
    pub usual_cells: usize,
    inner: std::cell::RefCell<delimited::Sheet>,
}

impl<'a> Sheet<'a> {
    pub fn open(path: &Path, options: &'a Options, declared: Declared, budget: &Budget) -> Result<Option<Self>> {
        let Opened { format: Format::Delimited, bytes, .. } = file::open(path, budget)? else { return Ok(None) };
        let inner =
            delimited::Sheet::from_bytes(bytes.into_vec(budget)?, &path.to_string_lossy(), options, declared, budget)?;
        let (own, (dialect, header, start, line, usual_cells)) = (&inner.content.text, inner.parts());
        let text = Text {
            name: own.name.clone(),
            content: own.content.clone(),
            encoding: own.encoding,
            has_mark: own.has_mark,
        };
        let columns = inner.columns.clone();
        Ok(Some(Self { text, options, dialect, columns, header, start, line, usual_cells, inner: inner.into() }))
    }

    pub fn read(&self, budget: &Budget) -> Result<LoadedTable> {
        self.inner.borrow_mut().read(&self.columns.all(), budget)
    }

    pub fn records(&self) -> Scanner<'_> {
        Scanner::new(&self.text.content, self.dialect, self.start, self.line)
    }
}

pub(crate) fn is_text_file(path: &Path) -> bool {
    let is_text = |opened: Opened| opened.format == Format::Delimited && !opened.is_gzip;
    path != Path::new("-") && path.is_file() && file::open(path, &Budget::default()).is_ok_and(is_text)
}

pub(crate) fn reads_back(text: &str, value: Decoded, kind: ColumnType, options: &Options) -> bool {
    let budget = Budget::default();
    options.check_spelling(text, value, kind, ("", ""), &budget);
    budget.take_notices().is_empty()
}

impl crate::data::value::Number {
    pub(crate) fn from_units(units: i64, scale: u32) -> Self {
        Self::from_scaled(units.into(), scale).unwrap_or_default()
    }
}
