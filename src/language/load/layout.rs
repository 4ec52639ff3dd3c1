//! Finds a table's separator and its first row from the top of the file.

use super::Options;
use super::cells::looks_numeric;
use super::dialect::Dialect;
use super::encoding::Text;
use super::scanner::{OpenQuote, Record, Scanner, line_starts};
use crate::base::{Budget, Diagnostic};

/// Among equally good ones the later wins, since commas are the most common inside cells.
const SEPARATORS: [u8; 4] = *b",|;\t";
const SAMPLE_ROWS: usize = 64;
/// Bounds the cost of trying a separator under which a quote never closes.
const SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct Layout {
    pub dialect: Dialect,
    /// Rows that are taken for a title.
    titles: Vec<Record>,
    /// The first rows of the table, without the blank ones.
    pub rows: Vec<Record>,
}

fn filled(row: &Record) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// How many cells the row has, up to the last that is not empty.
pub(super) fn extent(row: &Record) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn has_number(row: &Record) -> bool {
    row.cells.iter().any(|cell| looks_numeric(cell))
}

/// How many of the rows stand above the header. In doubt none do, and a ragged row then tells the user.
fn count_titles(rows: &[Record]) -> usize {
    let with = |count: usize| rows.iter().filter(move |row| row.cells.len() == count);
    let counts = rows.iter().map(|row| row.cells.len()).filter(|&count| count > 1);
    let Some(usual) = counts.max_by_key(|&count| (with(count).count(), count)) else { return 0 };
    let width = with(usual).map(extent).max().unwrap_or(0);
    let is_remark = |row: &Record| row.cells.len() != usual && row.cells[0].starts_with(['#', '`']);
    let is_sparse = |row: &Record| is_remark(row) || row.cells.len() < width || 2 * filled(row) <= width;
    let Some(first) = rows.iter().position(|row| !is_sparse(row)).filter(|&first| first > 0) else { return 0 };
    let (titles, header, below) = (&rows[..first], &rows[first], &rows[first + 1..]);

    let is_set_apart = titles[first - 1].line + 1 < header.line || titles.iter().all(is_remark);
    let is_phrase = |row: &Record| filled(row) == 1 && row.cells[0].contains(' ');
    let starts_with_name = !looks_numeric(&header.cells[0]) && (is_set_apart || titles.iter().all(is_phrase));
    let has_only_names = !has_number(header)
        && (below.iter().any(has_number) || titles.iter().all(|row| filled(row) == 1 || row.cells.len() == usual));
    let fitting = below.iter().filter(|row| row.cells.len() == usual).count();
    let is_table = fitting > 0 && 2 * fitting >= below.len() && filled(header) + 1 >= width;
    if is_table && (starts_with_name || has_only_names) { first } else { 0 }
}

impl Layout {
    fn sample(text: &str, dialect: Dialect, (start, line): (usize, u32), options: &Options) -> Result<Self, OpenQuote> {
        let reach = |text| {
            let rows = Scanner::new(text, dialect, start, line);
            rows.filter(|row| !row.as_ref().is_ok_and(|row| filled(row) == 0)).take(SAMPLE_ROWS)
        };
        let end = line_starts(&text[start..]).take(4 * SAMPLE_ROWS).find(|&end| end > SAMPLE_BYTES);
        let end =
            start + end.or_else(|| line_starts(&text[start..]).nth(4 * SAMPLE_ROWS)).unwrap_or(text.len() - start);
        let mut rows: Vec<Record> = reach(&text[..end]).map_while(Result::ok).collect();
        if rows.is_empty() {
            rows = reach(text).take(1).collect::<Result<_, _>>()?;
        }
        let may_have_title = options.skip.is_none() && options.header != Some(false);
        let titles = rows.drain(..if may_have_title { count_titles(&rows) } else { 0 }).collect();
        Ok(Self { dialect, titles, rows })
    }

    /// The share of the rows that are as long as the first, and then how plain and how wide the table is.
    fn merit(&self) -> Option<(usize, bool, usize)> {
        let width = self.rows.first().map(|row| row.cells.len()).filter(|&width| width > 1)?;
        let fitting = self.rows.iter().filter(|row| row.cells.len() >= width && extent(row) <= width).count();
        Some((1000 * fitting / (self.titles.len() + self.rows.len()), self.titles.is_empty(), width))
    }

    pub fn detect(text: &Text, options: &Options, budget: &Budget) -> Result<Self, OpenQuote> {
        let content = text.content.as_str();
        let announced = announced_separator(content);
        let above = options.skip.unwrap_or(0).max(announced.is_some().into());
        let start = line_starts(content).nth(above).map_or((content.len(), 1), |start| (start, above as u32 + 1));
        let quote = options.quote.unwrap_or(Some(b'"'));
        let sample = |separator| Self::sample(content, Dialect { separator, quote }, start, options);
        let layout = if let Some(separator) = options.separator.or(announced) {
            sample(separator)?
        } else {
            let mut tried: Vec<Self> =
                SEPARATORS.into_iter().flat_map(sample).filter(|it| it.merit().is_some()).collect();
            tried.sort_by_key(Self::merit);
            let usual = if text.name.to_lowercase().ends_with(".tsv") { b'\t' } else { b',' };
            let best = tried.pop().map_or_else(|| sample(usual), Ok)?;
            if let Some(rival) = tried.pop().filter(|rival| rival.merit() == best.merit()) {
                let [best_mark, rival_mark] =
                    [&best, &rival].map(|layout| char::from(layout.dialect.separator).to_string());
                let warning =
                    Diagnostic::warning(format!("cells are split at {best_mark:?}, but {rival_mark:?} fits as well"));
                let hint = format!("say which with `separator {best_mark:?}` or `separator {rival_mark:?}`");
                budget.notify(warning.at(text.place(best.rows[0].span())).hint(hint));
            }
            best
        };
        if let (Some(title), Some(header)) = (layout.titles.first(), layout.rows.first()) {
            let note = Diagnostic::note(format!("this is taken for a title, and line {} for the header", header.line));
            let hint = format!("confirm it with `skip {}`, or start at the top with `skip 0`", header.line - 1);
            budget.notify(note.at(text.place(title.span())).hint(hint));
        }
        Ok(layout)
    }
}

/// Excel reads the separator from a first line such as `sep=;`.
fn announced_separator(text: &str) -> Option<u8> {
    let line = text.split(['\n', '\r']).next()?.trim_end_matches(' ').replace('"', "");
    match line.as_bytes().split_at_checked(4)? {
        (start, [mark, rest @ ..]) if start.eq_ignore_ascii_case(b"sep=") && !mark.is_ascii_alphanumeric() => {
            (mark.is_ascii() && rest.iter().all(|byte| byte == mark)).then_some(*mark)
        }
        _ => None,
    }
}
