//! The scanner, the fast paths and the division of the work, against the `csv` crate and the plain paths.

use fastrand::Rng;

use super::rows::Division;
use super::*;
use crate::data::value::{Number, Value};

const PIECES: [&str; 19] = [
    "0", "7", "42", "00", "1234567", "99999999", "-", ".", "a", "é", " ", ",", ";", "\"", "\n", "\r\n", "\r", "5.50",
    "\\",
];
const WHOLE: Division = Division { parts: 1, window: WINDOW };
const DIVISIONS: [Division; 4] = [
    Division { parts: 1, window: 1 },
    Division { parts: 2, window: 40 },
    Division { parts: 3, window: 7 },
    Division { parts: 8, window: WINDOW },
];

fn random_cell(rng: &mut Rng) -> String {
    (0..rng.usize(0..4)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect()
}

/// A table as the `csv` crate writes it. The first column keeps rows from being blank.
fn random_file(rng: &mut Rng) -> (Vec<u8>, u8) {
    let (separator, width) = (b",;\t"[rng.usize(..3)], rng.usize(1..5));
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .quote_style([csv::QuoteStyle::Necessary, csv::QuoteStyle::Always][rng.usize(..2)])
        .terminator([csv::Terminator::CRLF, csv::Terminator::Any(b'\n'), csv::Terminator::Any(b'\r')][rng.usize(..3)])
        .from_writer(Vec::new());
    writer.write_record(&["id", "a", "b", "c", "d"][..=width]).unwrap();
    for _ in 0..rng.usize(0..30) {
        let id = (rng.u64(..) >> rng.u32(1..64)).to_string();
        writer.write_record(std::iter::once(id).chain((0..width).map(|_| random_cell(rng)))).unwrap();
    }
    (writer.into_inner().unwrap(), separator)
}

fn plain_value(cell: &str) -> Value {
    let cell = cell.trim().replace("\r\n", "\n").replace('\r', "\n");
    let has_leading_zero = matches!(cell.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..]);
    match cell.parse::<Number>() {
        _ if cell.is_empty() => Value::Null,
        Ok(number) if !has_leading_zero => Value::Number(number),
        _ => Value::Text(cell),
    }
}

fn sheet(bytes: Vec<u8>) -> Result<Sheet> {
    Sheet::from_bytes(bytes, "t.csv", &Options::default(), None, &Budget::default())
}

#[test]
fn any_division_reads_what_the_csv_crate_reads() {
    for seed in 0..1500 {
        let (bytes, separator) = random_file(&mut Rng::with_seed(seed));
        let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(&bytes[..]);
        let (mut expected, mut lines) = (Vec::new(), Vec::new());
        for record in reader.records().map(std::result::Result::unwrap) {
            expected.extend(record.iter().map(plain_value));
            // Between the CR and the LF of a line end is where the `csv` crate says a row starts.
            let above = str::from_utf8(&bytes[..record.position().unwrap().byte() as usize]).unwrap();
            lines.push(1 + above.replace("\r\n", "\n").matches(['\r', '\n']).count() as u32);
        }
        let sheet = sheet(bytes).unwrap();
        let read = |division| sheet.read_rows(&sheet.columns.all(), division, &Budget::default()).unwrap().table;
        let spellings = |table: &crate::language::load::builder::TableBuilder| -> Vec<_> {
            table.slots.iter().map(|slot| (slot.places_seen, slot.zeros.clone())).collect()
        };
        let whole = read(WHOLE);
        let values: Vec<Value> = whole.cells.iter().map(|&cell| whole.dictionary.value(cell)).collect();
        assert_eq!((values, &whole.lines), (expected, &lines), "seed {seed}");
        // The fast path for numerals needs some bytes after a cell, so tiny windows also try the plain path.
        for joined in DIVISIONS.map(read) {
            assert_eq!((&joined.cells, &joined.lines), (&whole.cells, &lines), "seed {seed}");
            assert_eq!(spellings(&joined), spellings(&whole), "seed {seed}");
        }
    }
}

#[test]
fn any_division_gives_the_same_error() {
    let mut errors = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let (mut bytes, _) = random_file(&mut rng);
        bytes.insert(rng.usize(..bytes.len()), b"\",\n"[rng.usize(..3)]);
        let Ok(sheet) = sheet(bytes) else { continue };
        let read = |division| match sheet.read_rows(&sheet.columns.all(), division, &Budget::default()) {
            Ok(part) => Ok((part.table.cells, part.irregularities)),
            Err(error) => Err((error.diagnostic().message.clone(), error.diagnostic().place.clone())),
        };
        errors += usize::from(read(WHOLE).is_err());
        DIVISIONS.into_iter().for_each(|division| assert_eq!(read(WHOLE), read(division), "seed {seed}"));
    }
    assert!(errors > 300, "only {errors} files were broken");
}

#[test]
fn what_is_quoted_in_a_dialect_is_read_back() {
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let separator = b", \t"[rng.usize(..3)];
        let (joins_separators, quote) = (separator == b' ' && rng.bool(), Some(b"\"'"[rng.usize(..2)]));
        let dialect = Dialect { separator, joins_separators, quote, has_escapes: rng.bool() };
        let cells: Vec<String> = (0..rng.usize(1..40)).map(|_| random_cell(&mut rng).trim().to_owned()).collect();
        let line = dialect.join(cells.iter().map(|cell| dialect.quoted(cell.clone()).unwrap()).collect()) + "\n";
        let rows: Vec<_> = Scanner::new(&line, dialect, 0, 1).map(|row| row.unwrap().cells).collect();
        assert_eq!(rows, [cells], "seed {seed}");
    }
}

#[test]
fn a_stop_ends_the_reading() {
    let (budget, mut sheet) = (Budget::default(), sheet(b"a\n1\n".to_vec()).unwrap());
    budget.interrupt.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(sheet.read(&[0], &budget).is_err_and(|error| error.is_stop()));
}
