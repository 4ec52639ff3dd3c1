//! Finds the columns that tell rows apart by design, and not just because their values are many.

use super::profile::{Column, Groups, NULL, Profile, sample};
use super::{Suggestion, SuggestionKind, share};
use crate::base::{Budget, Result};
use crate::data::function::spelling;
use crate::data::value::{Code, Decoded};

/// The greatest share of a key's rows that repeat another or are empty. A small table may have one of each.
const MOST_EXCEPTIONS: f64 = 0.05;
/// Values are unique by design when chance would repeat them this many times as often.
const BEYOND_CHANCE: f64 = 5.0;
const FEWEST_ROWS: usize = 3;
/// Keys of two columns are looked for among the first so many columns, and tried on so many rows first.
const PAIRED_COLUMNS: usize = 12;
const SAMPLED_ROWS: usize = 20_000;
const IDENTIFIER_WORDS: [&str; 12] =
    ["id", "key", "code", "no", "nr", "number", "uuid", "guid", "sku", "isbn", "email", "mail"];

pub(super) struct Key {
    pub columns: Vec<usize>,
    pub suggestion: Suggestion,
}

fn is_few(exceptions: usize, rows: usize) -> bool {
    share(exceptions, rows) <= MOST_EXCEPTIONS || exceptions == 1 && rows > FEWEST_ROWS
}

/// Whether a column is full and unique enough to be a key.
pub(super) fn is_nearly_unique(column: &Column) -> bool {
    let (filled, empty) = (column.filled(), column.count(NULL));
    filled > 0 && is_few(filled - column.values().len(), filled) && is_few(empty, filled + empty)
}

/// The words of a name in lower case, parted at punctuation and where a capital follows a small letter.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut follows_small) = (String::new(), false);
    for letter in name.chars() {
        spaced.extend((follows_small && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        follows_small = letter.is_lowercase();
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

pub(super) fn find(table: &Profile, budget: &Budget) -> Result<Vec<Key>> {
    if table.len() < FEWEST_ROWS || table.columns.len() < 2 {
        return Ok(Vec::new());
    }
    let is_key = |&column: &usize| is_nearly_unique(&table.columns[column]) && identifies(table, column);
    let mut keys: Vec<Vec<usize>> = (0..table.columns.len()).filter(is_key).map(|column| vec![column]).collect();
    let is_exact = |columns: &[usize]| table.groups(columns).is_empty();
    if !keys.iter().any(|key| is_exact(key)) {
        // A column that nearly is a key may be part of one that is exact, as an order's number is among its lines.
        keys.extend(best_pair(table, budget)?.filter(|pair| keys.is_empty() || is_exact(pair)));
    }
    let has_exact = keys.iter().any(|key| is_exact(key));
    let describe = |(at, columns): (usize, Vec<usize>)| describe(table, columns, at == 0 && !has_exact);
    Ok(keys.into_iter().enumerate().map(describe).collect())
}

/// Whether a nearly unique column is an identifier, by its place, its name or its values. Measurements are not.
fn identifies(table: &Profile, position: usize) -> bool {
    let column = &table.columns[position];
    let (mut least, mut greatest, mut texts) = (i64::MAX, i64::MIN, 0);
    for &code in &column.codes {
        match table.dictionary.decode(code) {
            Decoded::Number(number) => {
                let Some(integer) = number.as_i64() else { return false };
                (least, greatest) = (least.min(integer), greatest.max(integer));
            }
            Decoded::Text(_) => texts += 1,
            Decoded::Null => {}
        }
    }
    let (rows, range) = (column.filled() as f64, greatest as f64 - least as f64 + 1.0);
    let is_serial = texts == 0 && is_beyond_chance(column.filled() - column.values().len(), rows * rows / 2.0 / range);
    let name = words(&table.relation.column_label(position));
    position == 0
        || is_serial
        || texts > 0 && are_codes(table, column)
        || name.last().is_some_and(|word| IDENTIFIER_WORDS.contains(&word.as_str()))
}

/// Whether the values are letters and digits of one length, as serial numbers are.
fn are_codes(table: &Profile, column: &Column) -> bool {
    let mut lengths = column.values().map(|id| {
        let text = spelling(table.dictionary.decode(column.codes[id as usize]));
        text.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(text.len())
    });
    let has_digits =
        |code: &Code| table.dictionary.as_text(*code).is_some_and(|text| text.contains(|c: char| c.is_ascii_digit()));
    lengths.next().flatten().is_some_and(|first| lengths.all(|length| length == Some(first)))
        && column.codes.iter().any(has_digits)
}

fn is_beyond_chance(repeats: usize, expected: f64) -> bool {
    expected >= BEYOND_CHANCE * (repeats + 1) as f64
}

fn repeats(groups: &Groups) -> usize {
    groups.items().len() - groups.len()
}

/// The pair of columns with the fewest repeats, among those that would have many if they were independent.
fn best_pair(table: &Profile, budget: &Budget) -> Result<Option<Vec<usize>>> {
    let (rows, mut best) = (table.len(), None);
    let is_full = |&column: &usize| is_few(table.columns[column].count(NULL), rows);
    let columns: Vec<usize> = (0..table.columns.len()).filter(is_full).take(PAIRED_COLUMNS).collect();
    let equal_pairs = |column: &Column| column.counts[1..].iter().map(|&count| (count * (count - 1) / 2) as f64).sum();
    let equal_pairs: Vec<f64> = columns.iter().map(|&column| equal_pairs(&table.columns[column])).collect();
    for (at, &first) in columns.iter().enumerate() {
        let groups = table.columns[first].groups();
        let drawn = sample(&groups, SAMPLED_ROWS);
        for (other, &second) in columns.iter().enumerate().skip(at + 1) {
            budget.check()?;
            let expected = equal_pairs[at] * equal_pairs[other] / (rows * (rows - 1) / 2) as f64;
            if is_beyond_chance(0, expected)
                && is_few(repeats(&table.columns[second].refine(&drawn)), drawn.items().len())
            {
                let found = repeats(&table.columns[second].refine(&groups));
                let is_better = best.as_ref().is_none_or(|(fewest, _)| found < *fewest);
                if is_better && is_few(found, rows) && is_beyond_chance(found, expected) {
                    best = Some((found, vec![first, second]));
                }
            }
        }
    }
    Ok(best.map(|(_, pair)| pair))
}

/// A broken key is trusted if the table has no better one, or if the rows that share it are alike in most cells.
fn describe(table: &Profile, columns: Vec<usize>, is_the_best: bool) -> Key {
    let groups = table.groups(&columns);
    let are_alike = |group: &&[u32]| {
        let same = table.columns.iter().filter(|column| column.at(group[0]) == column.at(group[1])).count();
        2 * (same - columns.len()) >= table.columns.len() - columns.len()
    };
    let is_trusted = is_the_best || 2 * groups.iter().filter(are_alike).count() >= groups.len();
    let example = groups.iter().next().map(|group| {
        format!("{}, on {} and {}", table.cells(group[0], &columns), table.place(group[0]), table.place(group[1]))
    });
    let suggestion = Suggestion {
        kind: SuggestionKind::Key,
        statement: format!("#key {}({}).", table.relation.name, table.labels(&columns)),
        rows: table.len(),
        exceptions: repeats(&groups),
        example,
        doubt: (!is_trusted).then(|| "the rows that share a value differ in most other cells".to_owned()),
    };
    Key { columns, suggestion }
}
