//! Reads the sources of an answer-set program, with all that they include, and has their statements lowered.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::comments::flattened;
use super::lower::{self, Constants};
use super::program::{Program, Role, Signature};
use crate::base::{Budget, Diagnostic, Error, Result, Source, Span, did_you_mean};
use crate::data::store::Table;
use crate::data::value::{Code, Dictionary};
use crate::language::load::read_source;
use crate::language::syntax::ast::{Body, Constant, LiteralKind, PlainFact, Shown, Statement, StatementKind};
use crate::language::syntax::{self, Item, Language};

/// The most predicates that draw a note for being in no head.
const MOST_NOTES: usize = 20;

/// Where an answer-set program comes from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sources<'a> {
    pub files: &'a [PathBuf],
    pub texts: &'a [Arc<Source>],
    /// Their `#const` statements replace those of the program.
    pub overrides: &'a [Arc<Source>],
    /// Without it, a file named `*.dlv` is in DLV's language, and all else in clingo's.
    pub language: Option<Language>,
}

/// Collects the plain facts into tables, and keeps the other statements until all the constants are known.
struct ProgramReader<'a> {
    program: Program,
    statements: Vec<Statement>,
    /// The files that have been met, and the statement that included each.
    files: Vec<(PathBuf, Option<Span>)>,
    /// The predicate of the last fact, which is most often that of the next.
    last_predicate: usize,
    dictionary: &'a mut Dictionary,
    budget: &'a Budget,
}

pub(super) fn read(sources: Sources, dictionary: &mut Dictionary, budget: &Budget) -> Result<Program> {
    let files = sources.files.iter().map(|file| (file.clone(), None)).collect();
    let (program, statements) = Default::default();
    let mut reader = ProgramReader { program, statements, files, last_predicate: 0, dictionary, budget };
    sources.overrides.iter().try_for_each(|source| reader.add(source, Path::new(""), None))?;
    let overrides = std::mem::take(&mut reader.statements);
    sources.texts.iter().try_for_each(|source| reader.add(source, Path::new(""), sources.language))?;
    let (mut next, mut seen) = (0, foldhash::HashSet::default());
    while let Some((path, span)) = reader.files.get(next).cloned() {
        next += 1;
        if seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            let source = read_source(&path, budget).map_err(|error| span.iter().fold(error, Error::or_at))?;
            reader.add(&source, &path, sources.language)?;
        }
    }
    let ProgramReader { mut program, statements, .. } = reader;
    let constants = Constants::new(&statements, &overrides, dictionary)?;
    if !constants.is_empty() {
        for predicate in program.predicates.values_mut() {
            let facts = &predicate.facts;
            let cells = facts.rows().flat_map(|row| facts.row(row)).map(|&cell| constants.replace(cell)).collect();
            predicate.facts = Table::from_repeating(facts.arity(), facts.len(), cells).0;
        }
    }
    lower::add_all(&statements, &mut program, constants, dictionary, budget)?;
    note_undefined(&program, budget);
    Ok(program)
}

impl ProgramReader<'_> {
    /// `path` is empty for a text that comes from no file.
    fn add(&mut self, source: &Arc<Source>, path: &Path, language: Option<Language>) -> Result<()> {
        let is_dlv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dlv"));
        let language = language.unwrap_or(if is_dlv { Language::Dlv } else { Language::Clingo });
        let (source, folder) = (flattened(source), path.parent().unwrap_or(Path::new("")));
        syntax::parse_as(language, &source, self.budget, |item| {
            match item {
                Item::Fact(fact) => self.add_fact(&fact, &source)?,
                Item::Statement(Statement { kind: StatementKind::Include(path), span }) => {
                    // clingo also looks in the working directory.
                    let (beside, here) = (folder.join(&path), PathBuf::from(path));
                    self.files.push((if !beside.exists() && here.exists() { here } else { beside }, Some(span)));
                }
                Item::Statement(Statement { kind: StatementKind::Query(body, _), span })
                    if language == Language::Dlv =>
                {
                    self.show_only(&body, &span);
                }
                Item::Statement(statement) => self.statements.push(statement),
            }
            Ok(())
        })
    }

    /// With a query of DLV, a model shows only the atoms of the query's matches.
    fn show_only(&mut self, query: &Body, span: &Span) {
        let atoms = query.literals.iter().filter_map(|literal| match &literal.kind {
            LiteralKind::Atom(atom) if literal.negations == 0 => Some(Shown::Atom(atom.clone(), query.clone())),
            _ => None,
        });
        let statement = |shown| Statement { kind: StatementKind::Show(shown), span: span.clone() };
        self.statements.extend(atoms.chain([Shown::Nothing]).map(statement));
    }

    fn add_fact(&mut self, fact: &PlainFact, source: &Arc<Source>) -> Result<()> {
        let cell = |value: &Constant| match value {
            Constant::Integer(value) => lower::integer(*value, self.dictionary),
            Constant::Decimal(number) => Err(lower::refuse_decimal(number)),
            Constant::Word(word) => Ok(self.dictionary.name(word)),
            Constant::Text(text) => Ok(self.dictionary.text(text)),
        };
        let cells = fact.values.iter().map(cell).collect::<Result<Vec<Code>>>();
        let cells = cells.map_err(|error| error.at(&Span::new(source, fact.bytes.clone())))?;
        let last = self.program.predicates.get_index(self.last_predicate);
        if last.is_none_or(|(last, _)| last.name != fact.name || last.arity != cells.len()) {
            let signature = Signature { name: fact.name.to_owned(), arity: cells.len(), role: Role::Atom };
            self.last_predicate = self.program.define(signature);
        }
        self.program.predicates[self.last_predicate].facts.intern(&cells);
        Ok(())
    }
}

fn note_undefined(program: &Program, budget: &Budget) {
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
