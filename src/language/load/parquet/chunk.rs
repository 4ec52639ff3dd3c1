//! Decodes a column chunk: the values of one column in one row group.

use std::sync::Arc;

use foldhash::HashMap;
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{DataType, Int32Type};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor, Type};

use super::types::{Kind, Stored};
use crate::data::value::Code;
use crate::language::load::builder::TableBuilder;
use crate::language::load::cells::{Conversion, NotANumber};
use crate::language::load::{ColumnType, Options};

/// Runs `$work` with `$stored` naming the Rust type of a physical type.
macro_rules! with_physical_type {
    ($physical:expr, $stored:ident => $work:expr) => {
        with_physical_type!($physical, $stored => $work;
            BOOLEAN BoolType, INT32 Int32Type, INT64 Int64Type, INT96 Int96Type, FLOAT FloatType, DOUBLE DoubleType,
            BYTE_ARRAY ByteArrayType, FIXED_LEN_BYTE_ARRAY FixedLenByteArrayType)
    };
    ($physical:expr, $stored:ident => $work:expr; $($variant:ident $name:ident),*) => {
        match $physical {
            $(parquet::basic::Type::$variant => {
                type $stored = parquet::data_type::$name;
                $work
            })*
        }
    };
}
pub(super) use with_physical_type;

/// Pages that have been unpacked already.
struct Pages(std::vec::IntoIter<Page>);

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Ok)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        Ok(self.0.next())
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        Ok(self.0.as_slice().first().map(|page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        }))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.get_next_page().map(drop)
    }
}

/// The values of a chunk that are not null, with the levels that say where each belongs. A list of levels is empty
/// if the column has no use for it.
pub(super) struct Chunk<T> {
    pub values: Vec<T>,
    pub definitions: Vec<i16>,
    pub repetitions: Vec<i16>,
}

pub(super) fn decode<T: DataType>(column: &ColumnDescPtr, pages: Vec<Page>, rows: usize) -> ParquetResult<Chunk<T::T>> {
    let mut reader = ColumnReaderImpl::<T>::new(Arc::clone(column), Box::new(Pages(pages.into_iter())));
    let (mut values, mut definitions, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
    let (read, ..) = reader.read_records(rows, Some(&mut definitions), Some(&mut repetitions), &mut values)?;
    if read != rows {
        return Err(ParquetError::General(format!("column `{}` has {read} rows in place of {rows}", column.name())));
    }
    Ok(Chunk { values, definitions, repetitions })
}

/// The scale of a column of machine integers, if each stands for a number that is read as it is.
pub(super) fn plain_scale(column: &ColumnDescriptor, declared: ColumnType, options: &Options) -> Option<u32> {
    let (Kind::Decimal { scale: scale @ ..=28 }, Physical::INT32 | Physical::INT64) =
        (Kind::of(column), column.physical_type())
    else {
        return None;
    };
    (declared != ColumnType::Text && options.leaves_numerals_alone()).then_some(scale)
}

/// Why a chunk could not be read.
pub(super) enum Failure {
    Damaged(ParquetError),
    /// The row is a position in the chunk.
    NotANumber(usize, NotANumber),
}

impl From<ParquetError> for Failure {
    fn from(error: ParquetError) -> Self {
        Self::Damaged(error)
    }
}

/// Where the codes of one chunk go.
pub(super) struct Target<'a, 'b> {
    pub table: &'a mut TableBuilder<'b>,
    /// The wanted rows end to end. They hold nulls at first.
    pub cells: &'a mut [Code],
    pub slot: usize,
    /// The table's row for the first that is wanted.
    pub first_row: usize,
    /// How many rows the chunk has.
    pub rows: usize,
    /// The ascending rows of the chunk that are wanted, if not all are.
    pub wanted: Option<&'a [u32]>,
}

impl Target<'_, '_> {
    /// Stores the code of each wanted value. `code` gets the value and the table's row.
    #[inline(always)]
    fn fill<T>(
        &mut self,
        decoded: &Chunk<T>,
        mut code: impl FnMut(&mut TableBuilder, &T, usize) -> Result<Code, NotANumber>,
    ) -> Result<(), Failure> {
        let (slot, first_row, wanted) = (self.slot, self.first_row, self.wanted);
        let rows = self.cells.chunks_exact_mut(self.table.slots.len()).enumerate();
        let is_null = |row: usize| decoded.definitions[row] == 0;
        let (has_nulls, mut passed, mut nulls) = (decoded.values.len() < self.rows, 0, 0);
        for (target, cells) in rows {
            let row = wanted.map_or(target, |wanted| wanted[target] as usize);
            if has_nulls {
                nulls += (std::mem::replace(&mut passed, row + 1)..=row).filter(|&row| is_null(row)).count();
                if is_null(row) {
                    continue;
                }
            }
            if let Some(value) = decoded.values.get(row - nulls) {
                cells[slot] =
                    code(self.table, value, first_row + target).map_err(|fault| Failure::NotANumber(row, fault))?;
            }
        }
        Ok(())
    }

    /// Reads a chunk of a column that is not nested.
    pub fn read(&mut self, column: &ColumnDescPtr, pages: Vec<Page>) -> Result<(), Failure> {
        with_physical_type!(column.physical_type(), T => self.read_as::<T>(column, pages))
    }

    fn read_as<T: DataType<T: Stored>>(&mut self, column: &ColumnDescPtr, mut pages: Vec<Page>) -> Result<(), Failure> {
        let (kind, slot) = (Kind::of(column), self.slot);
        if let Some(codes) = self.dictionary_codes::<T>(column, &pages)? {
            // With a dictionary of positions in place of the real one, the crate decodes the pages to those positions.
            let positions: Vec<u8> = (0..codes.len() as u32).flat_map(u32::to_le_bytes).collect();
            let (buf, num_values) = (positions.into(), codes.len() as u32);
            pages[0] = Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN, is_sorted: false };
            let integers = Arc::new(Type::primitive_type_builder(column.name(), Physical::INT32).build()?);
            let column = Arc::new(ColumnDescriptor::new(integers, column.max_def_level(), 0, column.path().clone()));
            return self.fill(&decode::<Int32Type>(&column, pages, self.rows)?, |_, &position, _| {
                Ok(codes[position as usize])
            });
        }
        let decoded = decode::<T>(column, pages, self.rows)?;
        if let Some(scale) = plain_scale(column, self.table.slots[slot].kind, self.table.options) {
            let units = |value: &T::T| value.as_i64().unwrap_or_default();
            return self.fill(&decoded, |table, value, _| Ok(table.dictionary.decimal(units(value), scale)));
        }
        let mut dates = HashMap::default();
        self.fill(&decoded, |table, value, row| match (kind, value.as_i64()) {
            (Kind::Date, Some(day)) => match dates.get(&day) {
                Some(&code) => Ok(code),
                None => table.code(&value.cell(kind), row, slot).inspect(|&code| _ = dates.insert(day, code)),
            },
            _ => table.code(&value.cell(kind), row, slot),
        })
    }

    /// The code of each entry of the chunk's dictionary, if every page refers to it. Gives nothing either if an entry
    /// calls for a message, since that needs a row.
    fn dictionary_codes<T: DataType<T: Stored>>(
        &mut self,
        column: &ColumnDescPtr,
        pages: &[Page],
    ) -> ParquetResult<Option<Vec<Code>>> {
        let is_indexed = |page: &Page| matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY);
        let [Page::DictionaryPage { buf, num_values, .. }, data @ ..] = pages else { return Ok(None) };
        if !data.iter().all(is_indexed) || self.wanted.map_or(self.rows, <[u32]>::len) < *num_values as usize {
            return Ok(None);
        }
        // A dictionary page is laid out as a plain page of a column that has no nulls.
        let (encoding, def_level_encoding, rep_level_encoding) = (Encoding::PLAIN, Encoding::RLE, Encoding::RLE);
        let page = Page::DataPage {
            buf: buf.clone(),
            num_values: *num_values,
            encoding,
            def_level_encoding,
            rep_level_encoding,
            statistics: None,
        };
        let required = Arc::new(ColumnDescriptor::new(column.self_type_ptr(), 0, 0, column.path().clone()));
        let entries = decode::<T>(&required, vec![page], *num_values as usize)?.values;
        let (kind, declared, table) = (Kind::of(column), self.table.slots[self.slot].kind, &mut *self.table);
        let code = |entry: &T::T| match table.options.convert(&entry.cell(kind), declared, &mut table.dictionary) {
            Ok((code, Conversion::Plain)) => Some(code),
            _ => None,
        };
        Ok(entries.iter().map(code).collect())
    }
}
