//! Parses text into statements, with `grammar/cqa.pest`.
//!
//! One grammar reads repair programs and answer-set programs. What only one of them allows is refused later, where the
//! message can say why. Nesting and the size of terms and bodies are limited here, so later passes may recurse freely.

pub(crate) mod ast;
mod comparison;
mod constants;
mod dlv;
mod habits;
mod literal;
mod mistake;
mod scan;
mod statement;
mod term;

use std::sync::Arc;

use pest::Parser;

pub(crate) use comparison::{Comparison, Function};
pub(crate) use constants::definitions_in_order;
pub use mistake::{directives, example_of_directive};
pub(crate) use scan::string_length;
pub use scan::{Lexeme, is_blank, lexemes, statement_end};

use crate::base::{Budget, Result, Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "grammar/cqa.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The languages that the grammar reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Repairs,
    Clingo,
    Dlv,
}

#[expect(clippy::large_enum_variant, reason = "items are handed over one at a time, and never stored")]
pub(crate) enum Item<'a> {
    Fact(ast::PlainFact<'a>),
    Statement(ast::Statement),
}

/// Turns the pairs of one parse, which began at `offset`, into syntax.
struct TreeReader<'a> {
    source: &'a Arc<Source>,
    offset: usize,
    language: Language,
    budget: &'a Budget,
}

/// Visits the statements of a repair program in order.
pub(crate) fn parse(source: &Arc<Source>, budget: &Budget, visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
    parse_as(Language::Repairs, source, budget, visit)
}

pub(crate) fn parse_as(
    language: Language,
    source: &Arc<Source>,
    budget: &Budget,
    mut visit: impl FnMut(Item) -> Result<()>,
) -> Result<()> {
    let (mut reader, mut values) = (TreeReader { language, ..TreeReader::new(source, budget)? }, Vec::new());
    let entry = match language {
        Language::Repairs => Rule::piece,
        Language::Clingo => Rule::clingo_piece,
        Language::Dlv => Rule::dlv_piece,
    };
    for step in 0.. {
        budget.tick(step * 65)?;
        let Some(pair) = reader.pairs(entry)?.next().filter(|pair| pair.as_rule() != Rule::EOI) else { break };
        let length = pair.as_span().end();
        if pair.as_rule() == Rule::plain_facts {
            for fact in pair.into_inner() {
                visit(Item::Fact(reader.plain_fact(fact, &mut values)?))?;
            }
        } else {
            visit(Item::Statement(with_stack(|| reader.statement(pair))?))?;
        }
        reader.offset += length;
    }
    Ok(())
}

/// A body, with or without `?-` and the full stop.
pub(crate) fn parse_query(source: &Arc<Source>, budget: &Budget) -> Result<(ast::Body, Span)> {
    let reader = TreeReader::new(source, budget)?;
    let body = Parts::of(reader.pairs(Rule::only_query)?).required();
    let span = reader.span(&body);
    Ok((with_stack(|| reader.body(Some(body)))?, span))
}

pub(crate) fn parse_atom(source: &Arc<Source>, budget: &Budget) -> Result<ast::Atom> {
    let reader = TreeReader::new(source, budget)?;
    reader.required_atom(Parts::of(reader.pairs(Rule::only_atom)?).required())
}

/// `ATOM COLUMN = VALUE`
pub(crate) fn parse_cell(source: &Arc<Source>, budget: &Budget) -> Result<(ast::Atom, ast::Column, ast::Term)> {
    let reader = TreeReader::new(source, budget)?;
    let mut parts = Parts::of(reader.pairs(Rule::only_cell)?);
    Ok((reader.required_atom(parts.required())?, reader.column(parts.required())?, reader.term(parts.required())?))
}

/// Whether a relation may be called this.
pub(crate) fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// Whether a column of this name can be written without quotes.
pub fn is_label(text: &str) -> bool {
    is_name(text) || Grammar::parse(Rule::variable, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// Room for the deepest nesting that is allowed, on whatever thread a library's user calls from.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 16 << 20, work)
}

impl<'a> TreeReader<'a> {
    fn new(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Self> {
        scan::check_nesting(source)?;
        Ok(Self { source, offset: 0, language: Language::Repairs, budget })
    }

    fn pairs(&self, rule: Rule) -> Result<pest::iterators::Pairs<'a, Rule>> {
        let text = &self.source.text[self.offset..];
        with_stack(|| Grammar::parse(rule, text)).map_err(|error| mistake::explain(&error, self.source, self.offset))
    }

    /// The pair's text without trailing blanks, which pest includes when a rule ends in an optional part that is absent.
    fn span(&self, pair: &Pair) -> Span {
        let (start, mut last) = (pair.as_span().start(), pair.clone());
        while let Some(inner) = last.clone().into_inner().next_back() {
            last = inner;
        }
        Span::new(self.source, self.offset + start..self.offset + last.as_span().end())
    }
}

/// The parts of a pair in order, without its punctuation.
struct Parts<'a>(std::iter::Peekable<std::vec::IntoIter<Pair<'a>>>);

impl<'a> Parts<'a> {
    fn new(pair: Pair<'a>) -> Self {
        Self::of(pair.into_inner())
    }

    fn of(pairs: impl Iterator<Item = Pair<'a>>) -> Self {
        let parts: Vec<_> = pairs.filter(|pair| mistake::punctuation(pair.as_rule()).is_none()).collect();
        Self(parts.into_iter().peekable())
    }

    fn required(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar requires this part")
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}
