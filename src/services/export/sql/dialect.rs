//! The engines that SQL is written for, and how each spells names and constants.

use std::fmt;
use std::str::FromStr;

use super::Written;
use crate::base::{Error, Visible, is_hidden};
use crate::data::value::Decoded;

/// The engine that exported SQL is written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SqlDialect {
    /// SQLite, from version 3.30.
    #[default]
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// DuckDB.
    DuckDb,
    /// Spark SQL.
    Spark,
}

/// Whether these two characters open a tag of dbt's templates or one of Spark's variables. Both are expanded in the
/// text of a statement before it is parsed, even between quotes.
pub(super) fn opens_template(first: char, second: char) -> bool {
    matches!((first, second), ('{', '{' | '%' | '#') | ('$', '{'))
}

impl SqlDialect {
    /// Every dialect.
    pub const ALL: &[SqlDialect] = &[Self::Sqlite, Self::Postgres, Self::DuckDb, Self::Spark];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::DuckDb => "duckdb",
            Self::Spark => "spark",
        }
    }

    /// A quoted name.
    pub(super) fn identifier(self, name: &str) -> Written {
        let is_template = name.chars().zip(name.chars().skip(1)).any(|(first, second)| opens_template(first, second));
        if name.is_empty() || is_template || name.contains(is_hidden) {
            return Err(format!("the name `{}` cannot be quoted safely: rename it with `#relation`", Visible(name)));
        }
        let mark = if self == Self::Spark { "`" } else { "\"" };
        Ok(format!("{mark}{}{mark}", name.replace(mark, &mark.repeat(2))))
    }

    pub(super) fn constant(self, value: Decoded) -> String {
        match value {
            Decoded::Null => "NULL".to_owned(),
            // Without parentheses, a minus before it would open a comment.
            Decoded::Number(number) if number < 0.into() => format!("({number})"),
            Decoded::Number(number) => number.to_string(),
            Decoded::Text(text) => self.text(text),
        }
    }

    /// A text, in pieces joined by `||` where it holds what must not stand in a statement as it is.
    pub(super) fn text(self, text: &str) -> String {
        let (mut pieces, mut open, mut previous) = (Vec::new(), String::new(), ' ');
        for character in text.chars() {
            // Whether PostgreSQL takes a backslash for an escape depends on a setting.
            let is_spelt_by_number = is_hidden(character) || character == '\\' && self == Self::Postgres;
            if (is_spelt_by_number || opens_template(previous, character)) && !open.is_empty() {
                pieces.push(format!("'{}'", std::mem::take(&mut open)));
            }
            match (character, self) {
                (_, Self::Spark) if is_spelt_by_number => pieces.push(format!("'\\u{:04X}'", character as u32)),
                (_, Self::Sqlite) if is_spelt_by_number => pieces.push(format!("char({})", character as u32)),
                _ if is_spelt_by_number => pieces.push(format!("chr({})", character as u32)),
                ('\'' | '\\', Self::Spark) => open.extend(['\\', character]),
                ('\'', _) => open.push_str("''"),
                _ => open.push(character),
            }
            previous = character;
        }
        if pieces.is_empty() || !open.is_empty() {
            pieces.push(format!("'{open}'"));
        }
        if pieces.len() == 1 { pieces.remove(0) } else { format!("({})", pieces.join(" || ")) }
    }

    /// Equality under which null equals null.
    pub(super) fn same(self, a: &str, b: &str) -> String {
        match self {
            Self::Sqlite => format!("{a} IS {b}"),
            Self::Postgres | Self::DuckDb | Self::Spark => format!("({a} IS NOT DISTINCT FROM {b})"),
        }
    }

    pub(super) fn as_text(self, value: &str) -> String {
        format!("CAST({value} AS {})", if self == Self::Spark { "STRING" } else { "TEXT" })
    }
}

impl fmt::Display for SqlDialect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for SqlDialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|dialect| dialect.name() == name).ok_or_else(|| {
            Error::input(format!("there is no dialect called `{name}`"))
                .hint("choose `sqlite`, `postgres`, `duckdb` or `spark`")
        })
    }
}
