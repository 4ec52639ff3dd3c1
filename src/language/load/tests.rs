//! The fast paths against the plain ones.

use fastrand::Rng;

use super::*;
use crate::data::value::{Number, Value};

const PIECES: [&str; 18] =
    ["0", "7", "42", "00", "1234567", "99999999", "-", ".", "a", "é", " ", ",", ";", "\"", "\n", "\r\n", "\r", "5.50"];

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

#[test]
fn any_number_of_parts_reads_what_the_csv_crate_reads() {
    let budget = Budget::default();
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
        let options = Options::default();
        let sheet = Sheet::new(bytes, "t.csv", &options, None, &budget).unwrap();
        let whole = sheet.read_rows(1, &budget).unwrap().filler;
        let values: Vec<Value> = whole.table.cells.iter().map(|&cell| whole.table.dictionary.value(cell)).collect();
        assert_eq!((values, &whole.table.lines), (expected, &lines), "seed {seed}");
        for parts in [2, 3, 8] {
            let joined = sheet.read_rows(parts, &budget).unwrap().filler;
            assert_eq!((&joined.table.cells, &joined.table.lines), (&whole.table.cells, &lines), "seed {seed}");
            assert_eq!(joined.padded, whole.padded, "seed {seed}");
        }
    }
}

#[test]
fn any_number_of_parts_gives_the_same_error() {
    let (budget, options, mut errors) = (Budget::default(), Options::default(), 0);
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let (mut bytes, _) = random_file(&mut rng);
        bytes.insert(rng.usize(..bytes.len()), b"\",\n"[rng.usize(..3)]);
        let Ok(sheet) = Sheet::new(bytes, "t.csv", &options, None, &budget) else { continue };
        let read = |parts| sheet.read_rows(parts, &budget).map(|part| (part.filler.table.cells, part.oddities));
        errors += usize::from(read(1).is_err());
        assert_eq!(read(1), read(5), "seed {seed}");
    }
    assert!(errors > 300, "only {errors} files were broken");
}

#[test]
fn a_stop_ends_the_reading() {
    let (budget, options) = (Budget::default(), Options::default());
    let sheet = Sheet::new(b"a\n1\n".to_vec(), "t.csv", &options, None, &budget).unwrap();
    budget.interrupt.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(sheet.read(&budget).is_err_and(|error| error.is_stop()));
}
