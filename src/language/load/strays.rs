//! Finds rows that are read as data, but look like a header, a row of units or a total.

use super::doubts::{SAMPLE, Survey};
use crate::base::Diagnostic;
use crate::data::value::Code;

const TOTALS: [&str; 5] = ["total", "totals", "sum", "subtotal", "grand total"];

/// A row, one of its columns, what it looks like, and the option that leaves it out.
type Stray = (usize, usize, &'static str, String);

fn is_number(cell: Code) -> bool {
    !cell.is_null() && !cell.is_text()
}

impl Survey<'_> {
    /// `header` is empty if the file has none.
    pub fn check_rows(&self, header: &[String]) {
        let repeat = self.repeated_header(header);
        // Fewer rows show no pattern to stand out from.
        let has_pattern = self.table.lines.len() >= 3;
        let heading = (has_pattern && !matches!(repeat, Some((0, ..)))).then(|| self.heading(header)).flatten();
        for (row, column, what, option) in
            [repeat, heading, has_pattern.then(|| self.total()).flatten()].into_iter().flatten()
        {
            let warning = Diagnostic::warning(format!("this row {what}, but is read as data"));
            self.budget
                .notify(warning.at((self.locate)(row, column)).hint(format!("if it is not data, add `{option}`")));
        }
    }

    fn repeated_header(&self, header: &[String]) -> Option<Stray> {
        let named = header.iter().zip(&self.columns.targets).filter(|(name, _)| !name.is_empty());
        let mut cells = Vec::new();
        for (name, column) in named.clone().filter_map(|(name, target)| Some((name, (*target)?))) {
            cells.push((column, self.table.dictionary.find_text(name)?));
        }
        let &(column, _) = cells.first()?;
        let is_repeat = |&row: &usize| cells.iter().all(|&(column, name)| self.table.row(row)[column] == name);
        let row = (0..self.table.lines.len()).find(is_repeat)?;
        Some((row, column, "repeats the header", format!("drop {:?}", named.map(|(name, _)| name).next()?)))
    }

    /// A first row with words above columns of numbers.
    fn heading(&self, header: &[String]) -> Option<Stray> {
        let (first, line) = (self.table.row(0), self.table.lines[0]);
        let is_word = |cell| self.table.dictionary.as_text(cell).is_some_and(|text| !text.contains(char::is_numeric));
        let is_label =
            |&column: &usize| is_word(first[column]) && self.column(column).skip(1).take(SAMPLE).all(is_number);
        let labels: Vec<usize> = (0..first.len()).filter(is_label).collect();
        let &column = labels.first().filter(|_| !first.iter().copied().any(is_number))?;
        let filled = first.iter().filter(|cell| !cell.is_null()).count();
        let has_gap = header.iter().take(self.columns.targets.len()).skip(1).any(String::is_empty);
        if filled == first.len() && (has_gap || labels.len() > 1) {
            return Some((0, column, "looks like a second header", format!("skip {}` or `drop_line {line}", line - 1)));
        }
        (filled == labels.len()).then(|| (0, column, "looks like a row of units", format!("drop_line {line}")))
    }

    fn total(&self) -> Option<Stray> {
        let row = self.table.lines.len() - 1;
        let is_total = |text: &str| TOTALS.contains(&text.trim_end_matches(':').to_lowercase().as_str());
        let last = self.table.row(row);
        let column = last.iter().position(|&cell| self.table.dictionary.as_text(cell).is_some_and(is_total))?;
        let is_unique = self.column(column).filter(|&cell| cell == last[column]).count() == 1;
        is_unique.then(|| (row, column, "looks like a total", format!("drop_line {}", self.table.lines[row])))
    }
}
