//! Reads the sources of an answer-set program, with all that they include.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lower::Lowering;
use super::program::{Program, Role, Signature};
use super::terms::{Constants, integer, name};
use crate::base::{Budget, Diagnostic, Error, Result, Source, Span, did_you_mean};
use crate::data::store::Table;
use crate::data::value::{Code, Dictionary, Symbol};
use crate::language::load::read_source;
use crate::language::syntax::ast::{Constant, PlainFact, Statement, StatementKind};
use crate::language::syntax::{self, Item};

struct Reader<'a> {
    program: Program,
    statements: Vec<Statement>,
    /// The files that have been met, and the statement that included each.
    files: Vec<(PathBuf, Option<Span>)>,
    /// The predicate of the last fact, which is most often that of the next.
    last: usize,
    dictionary: &'a mut Dictionary,
    budget: &'a Budget,
}

/// The `#const` statements of `overrides` replace those of the program.
pub(super) fn read(
    files: &[PathBuf],
    texts: &[Arc<Source>],
    overrides: &[Arc<Source>],
    dictionary: &mut Dictionary,
    budget: &Budget,
) -> Result<Program> {
    let files = files.iter().map(|file| (file.clone(), None)).collect();
    let mut reader = Reader { program: Program::default(), statements: Vec::new(), files, last: 0, dictionary, budget };
    overrides.iter().try_for_each(|source| reader.add(source, Path::new("")))?;
    let given = std::mem::take(&mut reader.statements);
    texts.iter().try_for_each(|source| reader.add(source, Path::new("")))?;
    let (mut next, mut seen) = (0, foldhash::HashSet::default());
    while let Some((path, span)) = reader.files.get(next).cloned() {
        next += 1;
        if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            let source = read_source(&path, budget).map_err(|error| span.iter().fold(error, Error::or_at))?;
            reader.add(&source, path.parent().unwrap_or(Path::new("")))?;
        }
    }
    let Reader { mut program, statements, .. } = reader;
    let constants = Constants::new(&statements, &given, dictionary)?;
    if !constants.is_empty() {
        for predicate in program.predicates.values_mut() {
            let facts = &predicate.facts;
            let cells = facts.rows().flat_map(|row| facts.row(row)).map(|&cell| constants.replace(cell)).collect();
            predicate.facts = Table::from_repeating(facts.arity(), facts.len(), cells).0;
        }
    }
    let mut lowering = Lowering { program: &mut program, constants, dictionary, budget };
    for (step, statement) in statements.iter().enumerate() {
        budget.tick(step * 65)?;
        lowering.add(statement)?;
    }
    lowering.constants.finish(dictionary);
    note_undefined(&program, budget);
    Ok(program)
}

impl Reader<'_> {
    fn add(&mut self, source: &Arc<Source>, folder: &Path) -> Result<()> {
        syntax::parse(source, self.budget, |item| {
            match item {
                Item::Fact(fact) => self.add_fact(&fact, source)?,
                Item::Statement(Statement { kind: StatementKind::Include(path), span }) => {
                    self.files.push((folder.join(path), Some(span)));
                }
                Item::Statement(statement) => self.statements.push(statement),
            }
            Ok(())
        })
    }

    fn add_fact(&mut self, fact: &PlainFact, source: &Arc<Source>) -> Result<()> {
        let cell = |value: &Constant| match value {
            Constant::Integer(value) => {
                integer(*value, self.dictionary).map_err(|error| error.at(&Span::new(source, fact.bytes.clone())))
            }
            Constant::Decimal(number) => Err(super::terms::decimal(number).at(&Span::new(source, fact.bytes.clone()))),
            Constant::Word(word) => Ok(name(word, self.dictionary)),
            Constant::Text(text) => Ok(Symbol::String(text).encode(self.dictionary)),
        };
        let cells = fact.values.iter().map(cell).collect::<Result<Vec<Code>>>()?;
        let last = self.program.predicates.get_index(self.last);
        if last.is_none_or(|(last, _)| last.name != fact.name || last.arity != cells.len()) {
            let signature = Signature { name: fact.name.to_owned(), arity: cells.len(), role: Role::Atom };
            self.last = self.program.define(signature);
        }
        self.program.predicates[self.last].facts.intern(&cells);
        Ok(())
    }
}

fn note_undefined(program: &Program, budget: &Budget) {
    const MOST_NOTES: usize = 20;
    let undefined = program.predicates.iter().filter(|(_, predicate)| !predicate.is_defined);
    let used = undefined.filter_map(|(signature, predicate)| Some((signature, predicate.first_use.as_ref()?)));
    for (signature, span) in used.take(MOST_NOTES) {
        let defined =
            program.predicates.iter().filter(|(other, predicate)| predicate.is_defined && other.role == Role::Atom);
        let similar = did_you_mean(&signature.to_string(), defined.map(|(other, _)| other.to_string()));
        let hint = similar.unwrap_or_else(|| format!("if that is meant, say so with `#defined {signature}.`"));
        budget.notify(Diagnostic::note(format!("`{signature}` is in no head, so it never holds")).at(span).hint(hint));
    }
}
