//! Parses one statement with `sqlparser`, within limits on its size, and finds the parts of it in the source.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use sqlparser::ast::{self, Spanned};
use sqlparser::dialect::GenericDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{self, Location, Token, TokenWithSpan, Tokenizer};

use super::script;
use crate::base::{Error, Result, Source, Span, did_you_mean};

/// The most parentheses and `CASE`s that may be open at once.
const DEEPEST_NESTING: usize = 50;
/// The most tokens with no comma between them. A chain of operators is parsed into a tree that is half as deep.
const LONGEST_CHAIN: usize = 4000;
const MOST_SET_OPERATIONS: usize = 200;

/// The words that are offered in place of a misspelt one.
const COMMON_WORDS: [&str; 20] = [
    "SELECT",
    "FROM",
    "WHERE",
    "GROUP",
    "HAVING",
    "ORDER",
    "LIMIT",
    "JOIN",
    "UNION",
    "EXCEPT",
    "INTERSECT",
    "BETWEEN",
    "CREATE",
    "TABLE",
    "INSERT",
    "VALUES",
    "UPDATE",
    "DELETE",
    "PRIMARY",
    "REFERENCES",
];

/// One statement, with what is needed to point into its text.
pub(crate) struct Statement {
    pub(super) syntax: ast::Statement,
    pub(super) text: Text,
}

impl fmt::Debug for Statement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.text.whole.fmt(f)
    }
}

/// Where the tokens of a statement stand in its source.
pub(super) struct Text {
    pub whole: Span,
    tokens: Vec<PlacedToken>,
}

struct PlacedToken {
    start: Location,
    bytes: Range<usize>,
}

/// Runs `work` with room for the deepest statement that is allowed, on whatever thread a library's user calls from.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(32 << 20, 128 << 20, work)
}

/// Visits the statements of a source in order.
pub(crate) fn parse(source: &Arc<Source>, mut visit: impl FnMut(Statement) -> Result<()>) -> Result<()> {
    with_stack(|| {
        script::statements(&source.text).try_for_each(|bytes| visit(Statement::new(Span::new(source, bytes))?))
    })
}

/// The one statement that a source must hold.
pub(crate) fn parse_one(source: &Arc<Source>) -> Result<Statement> {
    let mut statements = script::statements(&source.text).map(|bytes| Span::new(source, bytes));
    match (statements.next(), statements.next()) {
        (Some(only), None) => with_stack(|| Statement::new(only)),
        (None, _) => Err(Error::input("there is no SQL statement here").hint("write one such as `SELECT * FROM emp`")),
        (_, Some(second)) => Err(Error::input("one SQL statement is expected here, and this is a second")
            .at(&second)
            .hint("give each on its own, or put them in a `.sql` file")),
    }
}

impl Statement {
    fn new(whole: Span) -> Result<Self> {
        let mut walker = Walker::new(&whole);
        let mut tokens = Tokenizer::new(&GenericDialect, whole.text()).tokenize_with_location().map_err(|error| {
            let start = walker.advance_to(error.location);
            Error::input(format!("this is not valid SQL: {}", error.message.to_lowercase()))
                .at(&Span::new(&whole.source, start..whole.bytes.end))
                .hint("a text stands in single quotes, and a quote inside it is doubled, as in 'it''s'")
        })?;
        tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
        let place = |token: &TokenWithSpan| PlacedToken {
            start: token.span.start,
            bytes: walker.advance_to(token.span.start)..walker.advance_to(token.span.end),
        };
        let text = Text { tokens: tokens.iter().map(place).collect(), whole: whole.clone() };
        text.check_size(&tokens)?;
        let mut parser =
            Parser::new(&GenericDialect).with_recursion_limit(4 * DEEPEST_NESTING).with_tokens_with_locations(tokens);
        let syntax = parser.parse_statement().map_err(|error| text.explain(error))?;
        if parser.peek_token_ref().token != Token::EOF {
            return Err(text.unexpected(text.position(parser.peek_token_ref().span.start), "the end of the statement"));
        }
        Ok(Self { syntax, text })
    }

    pub fn span(&self) -> &Span {
        &self.text.whole
    }
}

/// Turns lines and columns, which must ascend, into positions in the source.
struct Walker<'a> {
    rest: std::str::Chars<'a>,
    location: Location,
    byte: usize,
}

impl<'a> Walker<'a> {
    fn new(span: &'a Span) -> Self {
        Self { rest: span.text().chars(), location: Location::new(1, 1), byte: span.bytes.start }
    }

    fn advance_to(&mut self, wanted: Location) -> usize {
        while self.location < wanted
            && let Some(character) = self.rest.next()
        {
            let Location { line, column } = self.location;
            self.location =
                if character == '\n' { Location::new(line + 1, 1) } else { Location::new(line, column + 1) };
            self.byte += character.len_utf8();
        }
        self.byte
    }
}

impl Text {
    /// The number of the first token that starts at this location or later.
    fn position(&self, location: Location) -> usize {
        self.tokens.partition_point(|token| token.start < location)
    }

    fn spelling(&self, position: usize) -> &str {
        self.tokens.get(position).map_or("", |token| &self.whole.source.text[token.bytes.clone()])
    }

    fn span_of_tokens(&self, positions: Range<usize>) -> Span {
        match self.tokens.get(positions) {
            Some(tokens @ [first, ..]) => {
                Span::new(&self.whole.source, first.bytes.start..tokens[tokens.len() - 1].bytes.end)
            }
            _ => self.whole.clone(),
        }
    }

    /// The tokens of a stretch, and the parentheses that they open or close, which the parser leaves out.
    fn balanced(&self, stretch: tokenizer::Span) -> Range<usize> {
        let mut positions = self.position(stretch.start)..self.position(stretch.end);
        let step = |position| isize::from(self.spelling(position) == "(") - isize::from(self.spelling(position) == ")");
        let (mut depth, mut least) = (0, 0);
        for position in positions.clone() {
            depth += step(position);
            least = least.min(depth);
        }
        let mut open = depth - least;
        while least < 0 && positions.start > 0 {
            positions.start -= 1;
            least += step(positions.start);
        }
        while open > 0 && positions.end < self.tokens.len() {
            open += step(positions.end);
            positions.end += 1;
        }
        positions
    }

    /// Where a part of the statement stands, or else the whole statement.
    pub fn span(&self, part: &impl Spanned) -> Span {
        self.stretch(part.span())
    }

    pub fn stretch(&self, stretch: tokenizer::Span) -> Span {
        self.span_of_tokens(self.balanced(stretch))
    }

    /// A function's name with its arguments.
    pub fn call(&self, name: &impl Spanned) -> Span {
        let name = name.span();
        let after_opening =
            self.tokens.get(self.position(name.end) + 1).filter(|_| self.spelling(self.position(name.end)) == "(");
        self.stretch(tokenizer::Span::new(name.start, after_opening.map_or(name.end, |token| token.start)))
    }

    /// The call that a part stands in, as in `CAST(part AS …)`: the parentheses around it, and the word before them.
    pub fn call_around(&self, part: &impl Spanned) -> Span {
        let inside = self.balanced(part.span());
        let opening = (1..inside.start).rev().find(|&position| {
            self.spelling(position) == "(" && self.spelling(position - 1).starts_with(char::is_alphabetic)
        });
        match opening.zip(self.tokens.get(inside.end)) {
            Some((opening, after)) => self.stretch(tokenizer::Span::new(self.tokens[opening - 1].start, after.start)),
            None => self.span_of_tokens(inside),
        }
    }

    /// The first place from the start of `within` on where this word stands, or else `within`.
    pub fn word(&self, word: &str, within: &Span) -> Span {
        let first = self.tokens.partition_point(|token| token.bytes.start < within.bytes.start);
        let found = (first..self.tokens.len()).find(|&position| self.spelling(position).eq_ignore_ascii_case(word));
        found.map_or_else(|| within.clone(), |position| self.span_of_tokens(position..position + 1))
    }

    /// Refuses, before it is built, a tree so deep that even dropping it might overflow the stack.
    fn check_size(&self, tokens: &[TokenWithSpan]) -> Result<()> {
        // `starts` has the length that the chain had at each open parenthesis.
        let (mut starts, mut chain, mut operations) = (Vec::new(), 0, 0);
        for (position, token) in tokens.iter().enumerate() {
            let keyword = if let Token::Word(word) = &token.token { word.keyword } else { Keyword::NoKeyword };
            chain += 1;
            match (&token.token, keyword) {
                (Token::LParen | Token::LBracket | Token::LBrace, _) | (_, Keyword::CASE) => starts.push(chain),
                (Token::RParen | Token::RBracket | Token::RBrace, _) | (_, Keyword::END) => {
                    chain = starts.pop().unwrap_or(chain)
                }
                (Token::Comma, _) | (_, Keyword::WHEN) => chain = starts.last().copied().unwrap_or(0),
                (_, Keyword::UNION | Keyword::EXCEPT | Keyword::INTERSECT | Keyword::MINUS) => operations += 1,
                _ => {}
            }
            let (limit, what, hint) = match () {
                _ if starts.len() > DEEPEST_NESTING => {
                    (DEEPEST_NESTING, "open parentheses and `CASE`s", "name its parts with `WITH`")
                }
                _ if chain > LONGEST_CHAIN => {
                    (LONGEST_CHAIN, "tokens in a row with no comma", "for many alternatives, use `IN (…)`")
                }
                _ if operations > MOST_SET_OPERATIONS => {
                    (MOST_SET_OPERATIONS, "set operations", "for many rows, use `VALUES`")
                }
                _ => continue,
            };
            return Err(Error::input(format!("this statement has more than {limit} {what}"))
                .at(&self.span_of_tokens(position..position + 1))
                .hint(hint));
        }
        Ok(())
    }

    /// The parser's message ends in its location, as in `Expected: x, found: y at Line: 1, Column: 2`.
    fn explain(&self, error: ParserError) -> Error {
        let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = error else {
            return Error::input("this statement is nested too deeply")
                .at(&self.whole)
                .hint("name its parts with `WITH`");
        };
        let (message, place) = message.rsplit_once(" at Line: ").unwrap_or((&message, ""));
        let location = place
            .split_once(", Column: ")
            .and_then(|(line, column)| Some(Location::new(line.parse().ok()?, column.parse().ok()?)));
        let position = location.map_or(self.tokens.len(), |location| self.position(location));
        match message.strip_prefix("Expected: ").and_then(|rest| rest.split_once(", found")) {
            Some((expected, _)) if expected.contains(char::is_lowercase) => self.unexpected(position, expected),
            Some((expected, _)) => self.unexpected(position, &format!("`{expected}`")),
            None => Error::input(format!("this is not valid SQL: {message}"))
                .at(&self.span_of_tokens(position..position + 1)),
        }
    }

    fn unexpected(&self, position: usize, expected: &str) -> Error {
        let Some(last) = self.tokens.len().checked_sub(1) else {
            return Error::input("this is not an SQL statement").at(&self.whole);
        };
        let found = if position > last {
            "the statement ends here".to_owned()
        } else {
            format!("found `{}`", self.spelling(position))
        };
        let error = Error::input(format!("expected {expected}, but {found}"));
        // A misspelt keyword is often read as an alias, so that the parser stumbles only over the next word.
        let is_misspelt =
            |word: &&str| word.len() > 2 && COMMON_WORDS.iter().all(|common| !common.eq_ignore_ascii_case(word));
        let mut suspects = [position, position.saturating_sub(1)]
            .into_iter()
            .map(|position| self.spelling(position))
            .filter(is_misspelt);
        let hint = match suspects.find_map(|word| Some(format!("for `{word}`, {}", did_you_mean(word, COMMON_WORDS)?)))
        {
            Some(hint) => hint,
            None if COMMON_WORDS.contains(&self.spelling(position).to_uppercase().as_str()) => {
                "statements end with `;`, and a name that is also a keyword goes in double quotes".to_owned()
            }
            None => "a name with spaces or signs goes in double quotes, and a text in single quotes".to_owned(),
        };
        error.at(&self.span_of_tokens(position.min(last)..position.min(last) + 1)).hint(hint)
    }
}
