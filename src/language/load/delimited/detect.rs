//! Detects a file's separator, its escapes and its title from the rows at its top.

use super::Dialect;
use super::encoding::Text;
use super::scanner::{OpenQuote, Scanner, line_starts};
use crate::base::{Budget, Diagnostic};
use crate::language::load::Options;
use crate::language::load::header::{Record, SAMPLE_ROWS, count_titles, title_notice};
use crate::language::load::numerals::looks_numeric;

/// Among equally good ones the later wins, since commas are the most common inside cells.
const SEPARATORS: [u8; 4] = *b",|;\t";
/// These are too common in text to be chosen, and are only suggested.
const RARE_SEPARATORS: [u8; 6] = *b"\x01\x1f~^: ";
/// Bounds the cost of trying a separator under which a quote never closes.
pub(super) const SAMPLE_BYTES: usize = 1 << 20;

/// The top of a file, read in one dialect.
pub(super) struct Sample {
    pub dialect: Dialect,
    /// Rows that are taken for a title.
    titles: Vec<Record>,
    /// The first rows of the table, without the blank ones.
    pub rows: Vec<Record>,
}

/// Reads samples of one file.
struct Sampler<'a> {
    text: &'a str,
    options: &'a Options,
    /// The position and the line after those that are skipped.
    start: (usize, u32),
    /// Where the lines that are looked at end.
    end: usize,
}

impl Sampler<'_> {
    fn sample(&self, dialect: Dialect) -> Result<Sample, OpenQuote> {
        let read = |text| {
            let rows = Scanner::new(text, dialect, self.start.0, self.start.1);
            rows.filter(|row| !row.as_ref().is_ok_and(|row| row.filled() == 0)).take(SAMPLE_ROWS)
        };
        let mut rows: Vec<Record> = read(&self.text[..self.end]).map_while(Result::ok).collect();
        if rows.is_empty() {
            rows = read(self.text).take(1).collect::<Result<_, _>>()?;
        }
        let titles = rows.drain(..count_titles(&rows, self.options)).collect();
        Ok(Sample { dialect, titles, rows })
    }

    /// The sample with the best separator, and one that fits as well, if there is one.
    fn best_separator(&self, usual: Dialect) -> Result<(Sample, Option<Sample>), OpenQuote> {
        let samples = SEPARATORS.into_iter().flat_map(|separator| self.sample(Dialect { separator, ..usual }));
        let mut tried: Vec<Sample> = samples.filter(|sample| sample.merit().is_some()).collect();
        // A separator that parts the header and every row beats one under which the header would be a title.
        if tried.iter().any(|sample| sample.titles.is_empty() && sample.rows.iter().all(|row| row.cells.len() > 1)) {
            let parts_all = |sample: &Sample| sample.titles.iter().all(|row| row.cells.len() > 1);
            tried.retain(parts_all);
        }
        tried.sort_by_key(Sample::merit);
        let best = tried.pop().map_or_else(|| self.sample(usual), Ok)?;
        let rival = tried.pop().filter(|rival| rival.merit() == best.merit());
        Ok((best, rival))
    }

    /// Whether every quoted cell ends at its closing quote.
    fn is_well_quoted(&self, dialect: Dialect) -> bool {
        Scanner::new(&self.text[..self.end], dialect, self.start.0, self.start.1).all(|row| match row {
            Ok(row) => row.places.iter().all(|cell| dialect.well_formed_content(&self.text[cell.clone()]).is_some()),
            Err(open) => open.reaches_end && self.end < self.text.len(),
        })
    }

    /// The position of a backslash before a quote, if the file is well quoted only with such escapes.
    fn first_escape(&self, dialect: Dialect) -> Option<usize> {
        let first = self.text[..self.end].find(&format!("\\{}", char::from(dialect.quote?)))?;
        let is_well_quoted = |has_escapes| self.is_well_quoted(Dialect { has_escapes, ..dialect });
        (self.options.has_escapes.is_none() && !is_well_quoted(false) && is_well_quoted(true)).then_some(first)
    }

    /// Tells of a mark that parts every row of a table which is read as one column.
    fn rare_separator(&self, dialect: Dialect) -> Option<Diagnostic> {
        RARE_SEPARATORS.into_iter().find_map(|separator| {
            let sample = self.sample(Dialect { separator, joins_separators: separator == b' ', ..dialect }).ok()?;
            let (header, rows) = sample.rows.split_first().filter(|(header, _)| header.cells.len() > 1)?;
            if rows.is_empty() || rows.iter().any(|row| row.cells.len() != header.cells.len()) {
                return None;
            }
            let (mark, option) = match separator {
                b' ' => ("spaces".to_owned(), "spaces".to_owned()),
                _ => (format!("`{}`", separator.escape_ascii()), format!("\"{}\"", char::from(separator))),
            };
            let message =
                format!("the table is read as one column, but {mark} would part it into {}", header.cells.len());
            // Names of two words under a heading of two words are likely to be one column.
            let is_likely =
                separator != b' ' || header.cells.len() > 2 || rows[0].cells.iter().any(|cell| looks_numeric(cell));
            let notice = if is_likely { Diagnostic::warning(message) } else { Diagnostic::note(message) };
            Some(notice.hint(format!("say which with `separator {option}` or `separator none`")))
        })
    }
}

impl Sample {
    /// The share of the rows that are as long as the first, and then how plain and how wide the table is.
    fn merit(&self) -> Option<(usize, bool, usize)> {
        let width = self.rows.first().map(|row| row.cells.len()).filter(|&width| width > 1)?;
        let fitting = self.rows.iter().filter(|row| row.cells.len() >= width && row.extent() <= width).count();
        Some((1000 * fitting / (self.titles.len() + self.rows.len()), self.titles.is_empty(), width))
    }

    /// Tells of each guess that it makes.
    pub fn detect(text: &Text, options: &Options, budget: &Budget) -> Result<Self, OpenQuote> {
        let content = text.content.as_str();
        let announced = announced_separator(content);
        let above = options.skip.unwrap_or(0).max(announced.is_some().into());
        let start = line_starts(content.as_bytes()).nth(above);
        let start = start.map_or((content.len(), 1), |start| (start, above as u32 + 1));
        let mut ends = line_starts(&content.as_bytes()[start.0..]).enumerate();
        let end = ends.find(|&(lines, end)| lines == 4 * SAMPLE_ROWS || end > SAMPLE_BYTES);
        let sampler = Sampler { text: content, options, start, end: end.map_or(content.len(), |end| start.0 + end.1) };

        let name = text.name.to_lowercase();
        let is_tsv = name.strip_suffix(".gz").unwrap_or(&name).ends_with(".tsv");
        let given = options.separator.or(announced);
        let dialect = Dialect {
            separator: given.unwrap_or(if is_tsv { b'\t' } else { b',' }),
            joins_separators: options.joins_separators,
            quote: options.quote.unwrap_or(Dialect::PLAIN.quote),
            has_escapes: options.has_escapes == Some(true),
        };
        let choose = |dialect| {
            if given.is_some() { Ok((sampler.sample(dialect)?, None)) } else { sampler.best_separator(dialect) }
        };
        let (mut best, mut rival) = choose(dialect)?;
        if let Some(escape) = sampler.first_escape(best.dialect) {
            (best, rival) = choose(Dialect { has_escapes: true, ..dialect })?;
            let note = Diagnostic::note("this backslash is taken to escape the quote after it");
            let hint = "confirm it with `escape backslash`, or keep the backslashes with `escape none`";
            budget.notify(note.at(text.place(escape..escape + 2)).hint(hint));
        }
        let Some(first) = best.rows.first() else { return Ok(best) };
        if let Some(rival) = rival {
            let [best_mark, rival_mark] =
                [&best, &rival].map(|sample| char::from(sample.dialect.separator).to_string());
            let warning =
                Diagnostic::warning(format!("cells are split at {best_mark:?}, but {rival_mark:?} fits as well"));
            let hint = format!("say which with `separator {best_mark:?}` or `separator {rival_mark:?}`");
            budget.notify(warning.at(text.place(first.span())).hint(hint));
        }
        if given.is_none() && first.cells.len() == 1 && options.header != Some(false) {
            sampler
                .rare_separator(best.dialect)
                .into_iter()
                .for_each(|it| budget.notify(it.at(text.place(first.span()))));
        }
        if let Some((title, notice)) = title_notice(&best.titles, &best.rows) {
            budget.notify(notice.at(text.place(title.span())));
        }
        Ok(best)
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
