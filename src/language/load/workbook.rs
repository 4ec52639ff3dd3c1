//! Reads one worksheet of an `.xlsx` workbook. A row's line is its number in the sheet.

use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::builder::TableBuilder;
use super::cells::{Cell, trimmed};
use super::columns::Columns;
use super::header::{Record, SAMPLE_ROWS, count_titles, header_lints, no_rows, title_notice};
use super::lints::{Irregularities, Irregularity, Linter, is_repeated_header, row_lints};
use super::packed::{damaged, decoding, too_large, unpack_limit};
use super::{Declared, LoadedTable, Options};
use crate::base::{Budget, Diagnostic, Error, Place, Result, did_you_mean, find_name};

/// The most columns that a worksheet can have.
const WIDEST_SHEET: usize = 16_384;

/// A row that is not blank, with each cell that is not empty and its position.
struct SheetRow {
    line: u32,
    cells: Vec<(usize, Cell<'static>)>,
}

impl SheetRow {
    fn cell(&self, position: usize) -> Cell<'_> {
        self.cells
            .binary_search_by_key(&position, |cell| cell.0)
            .map_or(Cell::Null, |found| self.cells[found].1.clone())
    }

    fn record(&self, width: usize) -> Record {
        let cells = (0..width).map(|position| self.cell(position).text().into_owned()).collect();
        Record { cells, line: self.line, ..Record::default() }
    }
}

/// Unpacks every part once without keeping it, since the sizes that an archive states may be false.
fn check_archive(bytes: &[u8], path: &Path, budget: &Budget) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| {
        damaged(path, error).detail("it starts as a workbook does").hint("save it again, as `.xlsx` or as CSV")
    })?;
    if !(0..archive.len()).any(|part| {
        archive.by_index_raw(part).is_ok_and(|part| part.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml"))
    }) {
        return Err(Error::input(format!("`{}` is a zip archive, but no `.xlsx` workbook", path.display()))
            .hint("unpack the archive, or save the sheet as `.xlsx` or as CSV"));
    }
    let mut left = unpack_limit(bytes.len() as u64);
    for part in 0..archive.len() {
        budget.check()?;
        let part = archive.by_index(part).map_err(|error| damaged(path, error))?;
        let size = match part.size() {
            stated if stated > left => stated,
            _ => io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(|error| damaged(path, error))?,
        };
        left = left.checked_sub(size).ok_or_else(|| too_large(path, bytes.len() as u64))?;
    }
    Ok(())
}

/// The sheet that `sheet` names, or else the one named like the relation, or else the first that is visible.
fn choose_sheet(
    sheets: &[calamine::Sheet],
    path: &Path,
    relation: &str,
    options: &Options,
    budget: &Budget,
) -> Result<String> {
    let sheets: Vec<_> = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
    let names: Vec<&str> = sheets.iter().map(|sheet| sheet.name.as_str()).collect();
    let (file, wanted) = (path.display(), options.sheet.as_deref().unwrap_or(relation));
    let mut visible = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).map(|sheet| &sheet.name);
    match (find_name(&names, wanted), visible.next()) {
        (Some(found), _) => Ok(names[found].to_owned()),
        (None, Some(first)) if options.sheet.is_none() => {
            if visible.next().is_some() {
                let warning =
                    Diagnostic::warning(format!("of the sheets of `{file}`, only the first, `{first}`, is read"));
                budget.notify(warning.hint(format!("it has {}: name one as in `sheet {first:?}`", names.join(", "))));
            }
            Ok(first.clone())
        }
        _ => Err(Error::input(format!("`{file}` has no sheet `{wanted}`"))
            .detail(format!("it has {}", if names.is_empty() { "none at all".into() } else { names.join(", ") }))
            .hint(did_you_mean(wanted, &names).unwrap_or_else(|| r#"name one with `sheet "NAME"`"#.into()))),
    }
}

/// A date, a time, or both. A duration may have more than 24 hours.
fn moment(value: &ExcelDateTime, shows_midnight: bool) -> String {
    let milliseconds = (value.as_f64() * 86_400_000.0).round() as i64;
    let time = |milliseconds: u64| {
        let (seconds, fraction) = (milliseconds / 1000, format!(".{:03}", milliseconds % 1000));
        format!(
            "{:02}:{:02}:{:02}{}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            fraction.trim_end_matches(['0', '.'])
        )
    };
    if value.is_duration() || milliseconds < 86_400_000 {
        return format!("{}{}", if milliseconds < 0 { "-" } else { "" }, time(milliseconds.unsigned_abs()));
    }
    let (year, month, day, hour, minute, second, milli) = value.to_ymd_hms_milli();
    let of_day = ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000 + u64::from(milli);
    let date = format!("{year:04}-{month:02}-{day:02}");
    if shows_midnight || of_day > 0 { format!("{date} {}", time(of_day)) } else { date }
}

/// The name of the sheet, and its rows.
fn read_sheet(
    bytes: &[u8],
    path: &Path,
    relation: &str,
    options: &Options,
    budget: &Budget,
) -> Result<(String, Vec<SheetRow>)> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
    let name = choose_sheet(book.sheets_metadata(), path, relation, options, budget)?;
    let mut reader = book.worksheet_cells_reader(&name).map_err(|error| damaged(path, error))?;
    let (mut cells, mut has_times, mut text_bytes) = (Vec::new(), vec![false; WIDEST_SHEET], 0);
    let mut unsaved = None;
    while let Some(next) = reader.next_cell_with_formula().map_err(|error| damaged(path, error))? {
        if next.formula.is_some() && next.value == DataRef::Empty {
            unsaved.get_or_insert(next.pos.0.saturating_add(1));
        }
        let cell = calamine::Cell::new(next.pos, next.value);
        budget.tick(cells.len())?;
        let (row, position) = cell.get_position();
        let has_times =
            has_times.get_mut(position as usize).ok_or_else(|| damaged(path, "a cell lies outside the sheet"))?;
        match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::DateTime(value) => *has_times |= value.as_f64().fract() != 0.0,
            DataRef::SharedString(text) => text_bytes += text.len() as u64,
            _ => {}
        }
        cells.push((row.saturating_add(1), position as usize, cell));
    }
    if let Some(line) = unsaved {
        let message =
            format!("row {line} of `{}` has a formula with no saved value, which is read as null", path.display());
        budget.notify(Diagnostic::warning(message).hint("open the workbook in a spreadsheet program, and save it"));
    }
    if text_bytes > unpack_limit(bytes.len() as u64) {
        return Err(too_large(path, bytes.len() as u64));
    }
    cells.sort_by_key(|cell| (cell.0, cell.1));
    let text =
        |text: &str| Some(trimmed(text)).filter(|text| !text.is_empty()).map(|text| Cell::Text(text.to_owned().into()));
    let convert = |(_, position, cell): &(u32, usize, calamine::Cell<DataRef>)| {
        let cell = match cell.get_value() {
            DataRef::Int(integer) => Cell::Decimal(*integer, 0),
            DataRef::Float(float) => Cell::float(*float),
            DataRef::String(own) | DataRef::DurationIso(own) => text(own)?,
            DataRef::SharedString(own) => text(own)?,
            DataRef::DateTimeIso(own) => text(&own.replacen('T', " ", 1))?,
            DataRef::Bool(truth) => text(&truth.to_string())?,
            DataRef::DateTime(value) => text(&moment(value, has_times[*position]))?,
            DataRef::Error(error) => text(&error.to_string())?,
            DataRef::Empty => return None,
        };
        Some((*position, cell))
    };
    let rows = cells
        .chunk_by(|a, b| a.0 == b.0)
        .map(|row| SheetRow { line: row[0].0, cells: row.iter().filter_map(convert).collect() });
    let rows = rows.filter(|row| !row.cells.is_empty() && row.line as usize > options.skip.unwrap_or(0)).collect();
    Ok((name, rows))
}

/// Moves the rows left, so that the table starts in the first column that is used. Gives its width.
fn align(rows: &mut [SheetRow]) -> usize {
    let first = rows.iter().map(|row| row.cells[0].0).min().unwrap_or(0);
    rows.iter_mut().flat_map(|row| &mut row.cells).for_each(|cell| cell.0 -= first);
    rows.iter().filter_map(|row| row.cells.last()).map(|last| last.0 + 1).max().unwrap_or(0)
}

pub(super) fn read(
    bytes: &[u8],
    path: &Path,
    relation: &str,
    options: &Options,
    declared: Declared,
    budget: &Budget,
) -> Result<LoadedTable> {
    let (sheet, mut rows) = decoding(path, || {
        check_archive(bytes, path, budget).and_then(|()| read_sheet(bytes, path, relation, options, budget))
    })?;
    let file = format!("{}, sheet {sheet}", path.display());
    let place = |row: &Record, position: usize| {
        let column = row.cells.iter().take(position).map(|cell| cell.chars().count() + " | ".len()).sum::<usize>() + 1;
        let (line_text, width) = (
            row.cells.join(" | ").replace(['\n', '\r'], " "),
            row.cells.get(position).map_or(0, |cell| cell.chars().count()),
        );
        Place { file: file.clone(), line: row.line as usize, column, width, line_text }
    };
    let records = |rows: &[SheetRow], width| -> Vec<Record> {
        rows.iter().take(SAMPLE_ROWS).map(|row| row.record(width)).collect()
    };

    let width = align(&mut rows);
    let top = records(&rows, width);
    let (titles, table) = top.split_at(count_titles(&top, options));
    title_notice(titles, table).into_iter().for_each(|(title, notice)| budget.notify(notice.at(place(title, 0))));
    rows.drain(..titles.len());
    let width = align(&mut rows).max(if options.header == Some(false) {
        options.declared_in_file(declared).map_or(0, <[_]>::len)
    } else {
        0
    });
    if width == 0 {
        return Err(no_rows(&file, options));
    }
    let header = (options.header != Some(false)).then(|| rows.remove(0).record(width));
    let names = header.as_ref().map_or_else(|| vec![String::new(); width], |header| header.cells.clone());
    let (columns, remarks) = Columns::new(&names, declared, options)?;
    if let Some(header) = &header {
        for (position, remark) in
            remarks.into_iter().chain(header_lints(header, &records(&rows, width), declared, options))
        {
            budget.notify(remark.at(place(header, position)));
        }
    }
    if (rows.len() * columns.names.len() * size_of::<u32>()) as u64 > unpack_limit(bytes.len() as u64) {
        return Err(too_large(path, bytes.len() as u64));
    }

    let mut irregularities = Irregularities::default();
    rows.retain(|row| {
        let mut count = |kind| irregularities.count(kind, || place(&row.record(width), 0), 1);
        let dropped_line = options.dropped_lines.iter().position(|&line| line == row.line as usize);
        dropped_line.into_iter().for_each(|option| count(Irregularity::DroppedLine(option)));
        let is_dropped = dropped_line.is_some() || options.dropped.iter().any(|word| *word == row.cells[0].1.text());
        let cell = |position| row.cell(position).text().into_owned().into();
        if is_dropped {
            count(Irregularity::Dropped);
        } else if header.as_ref().is_some_and(|header| is_repeated_header(header, cell)) {
            count(Irregularity::RepeatedHeader);
        }
        !is_dropped
    });
    for (place, notice) in irregularities.notices(width, header.as_ref(), options) {
        budget.notify(Diagnostic { place, ..notice });
    }
    let locate =
        |line: u32, position: usize| place(&rows[rows.partition_point(|row| row.line < line)].record(width), position);
    let mut table = TableBuilder::whole(options, &columns);
    for (step, row) in rows.iter().enumerate() {
        budget.tick(step)?;
        table.push_row(row.line, |position| row.cell(position)).map_err(|(slot, fault)| {
            fault.explain(&columns.names[slot]).at(locate(row.line, columns.position_of(slot).unwrap_or(0)))
        })?;
    }
    let bottom = records(&rows[rows.len().saturating_sub(SAMPLE_ROWS)..], width);
    for (line, position, warning) in row_lints(header.as_ref(), &records(&rows, width), &bottom, options) {
        budget.notify(warning.at(locate(line, position)));
    }
    let lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
    Ok(LoadedTable { lints, ..table.finish() })
}
