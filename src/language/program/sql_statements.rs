//! The SQL statements of a program: they are kept as written, and translated afresh whenever the program changes.

use std::fmt::Write;
use std::sync::Arc;

use super::lints::Lints;
use super::spelling::{spell_constraint, spell_query, spell_rule};
use super::{Body, Builder, Literal, Program, Query, Rule, Term, strata};
use crate::base::{Budget, Counted, Diagnostic, Result, Source, Span, one_line};
use crate::data::store::{Database, RelationId};
use crate::data::value::{Dictionary, as_label};
use crate::language::sql::{self, Catalog, Translation, ViewRule};
use crate::language::syntax::ast;

#[derive(Clone, Default)]
pub(crate) struct SqlStatements {
    pub statements: Vec<Arc<sql::Statement>>,
    /// For each, how many statements of the rule language come before it.
    pub positions: Vec<usize>,
    /// As in a [`Query`], for them all.
    pub counted: Vec<(RelationId, Span)>,
}

/// A statement of either language.
pub(crate) enum Written<'a> {
    Rule(&'a ast::Statement),
    Sql(&'a sql::Statement),
}

impl SqlStatements {
    pub(super) fn push(&mut self, statement: Arc<sql::Statement>, position: usize) {
        self.statements.push(statement);
        self.positions.push(position);
    }
}

impl Builder {
    pub fn catalog(&self) -> Catalog<'_> {
        Catalog {
            schema: &self.schema,
            rules: &self.statements,
            statements: &self.sql.statements,
            spells_out_rows: false,
        }
    }

    /// The statements of both languages, in the order in which they were given.
    pub fn written(&self) -> Vec<Written<'_>> {
        let sql =
            self.sql.positions.iter().zip(&self.sql.statements).map(|(&position, own)| (position, Written::Sql(own)));
        let mut all: Vec<_> = sql.chain(self.statements.iter().map(|own| Written::Rule(own)).enumerate()).collect();
        all.sort_by_key(|entry| entry.0);
        all.into_iter().map(|entry| entry.1).collect()
    }

    /// What each SQL statement adds to the program. The views that they make are added to the schema.
    pub(super) fn translate_sql(&mut self, dictionary: &mut Dictionary, budget: &Budget) -> Result<Vec<Program>> {
        let (mut parts, mut helpers) = (Vec::new(), 0);
        self.sql.counted.clear();
        for statement in self.sql.statements.clone() {
            let mut translation = statement.translate(&self.catalog(), dictionary, budget)?;
            self.sql.counted.extend(
                translation.counted.iter().chain(translation.query.iter().flat_map(|query| &query.counted)).cloned(),
            );
            let mut ids = Vec::new();
            for helper in &translation.helpers.relations {
                helpers += 1;
                ids.push(self.schema.define_helper(helpers, helper));
            }
            let view = translation
                .view
                .as_ref()
                .map(|view| self.schema.define_sql_view(&view.name, &view.columns, statement.span()))
                .transpose()?;
            let rules = std::mem::take(&mut translation.helpers).placed(&ids);
            parts.push(part_of(translation, rules, view, &ids));
        }
        Ok(parts)
    }

    pub fn sql_query(&self, source: &Arc<Source>, database: &mut Database, budget: &Budget) -> Result<Query> {
        let query =
            self.projected(sql::parse_one(source)?.query(&self.catalog(), &mut database.dictionary, budget)?)?;
        self.check_sql_query(&query, database, budget).map(|()| query)
    }

    pub fn sql_update(
        &self,
        statement: &sql::Statement,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<sql::Update> {
        let update = statement.update(&self.catalog(), &mut database.dictionary, budget)?;
        self.check_sql_query(&update.query, database, budget).map(|()| update)
    }

    fn check_sql_query(&self, query: &Query, database: &Database, budget: &Budget) -> Result<()> {
        let (program, placed) = self.program.extended_for(query);
        strata::check(&program)?;
        let helpers = program.rules[self.program.rules.len()..].iter().map(|rule| &rule.body);
        placed.bodies().chain(helpers).try_for_each(|body| self.column_lints.refuse_nested_in(&program, body))?;
        self.warn_of_merged_rows(query.counted.iter(), budget);
        self.column_lints.check_listing(&program, &placed, budget);
        let lints = self.lints(database, budget);
        query.bodies().for_each(|body| lints.check_sql(body));
        Ok(())
    }

    /// SQL would count each of two equal rows, where a relation has kept only one.
    pub(super) fn warn_of_merged_rows<'a>(
        &self,
        counted: impl Iterator<Item = &'a (RelationId, Span)>,
        budget: &Budget,
    ) {
        let mut warned = Vec::new();
        for (relation, span) in counted {
            let Some(&merged) = self.merged_rows.get(relation).filter(|_| !warned.contains(relation)) else { continue };
            let (name, rows) = (&self.program[*relation].name, Counted(merged, "row"));
            let warning = Diagnostic::warning(format!(
                "this leaves out {rows} of `{name}`, which loading merged with an equal one"
            ));
            budget.notify(warning.at(span).hint(format!(
                "to count every row, give each a number of its own: in a column of a frame, or as `#load {name} \"FILE\" numbered line.` does"
            )));
            warned.push(*relation);
        }
    }

    /// The rules that the program's SQL definitions and these queries stand for, each under a comment with its SQL.
    pub fn show_rules(&self, queries: &[Query], dictionary: &mut Dictionary, budget: &Budget) -> Result<String> {
        let (catalog, budget) = (Catalog { spells_out_rows: true, ..self.catalog() }, budget.quiet());
        let (mut program, mut text) =
            (Program { relations: self.program.relations.clone(), ..Program::default() }, String::new());
        let mut show = |statement: &sql::Statement, text: &mut String| {
            let mut translation = statement.translate(&catalog, dictionary, &budget)?;
            let ids = program.adopt(std::mem::take(&mut translation.helpers));
            let view = translation.view.as_ref().map(|view| self.relation(&view.name, None)).transpose()?;
            let part = part_of(translation, std::mem::take(&mut program.rules), view, &ids);
            let (relations, dictionary) = (&program.relations, &*dictionary);
            let declaration = view.map(|view| {
                let columns: Vec<String> = program[view].columns.iter().flatten().map(|name| as_label(name)).collect();
                format!("#relation {}({}).", program[view].name, columns.join(", "))
            });
            let lines: Vec<String> = (declaration.into_iter())
                .chain(part.rules.iter().map(|rule| spell_rule(rule, relations, dictionary)))
                .chain(part.constraints.iter().map(|constraint| spell_constraint(constraint, relations, dictionary)))
                .chain(part.queries.iter().map(|query| spell_query(query, relations, dictionary)))
                .collect();
            if !lines.is_empty() {
                let _ = writeln!(text, "% {};\n{}\n", one_line(statement.span().text()), lines.join("\n"));
            }
            Ok::<_, crate::base::Error>(())
        };
        for statement in &self.sql.statements {
            if statement.role()? == sql::Role::Definition {
                show(statement, &mut text)?;
            }
        }
        for query in queries {
            match query.is_sql {
                true => show(&sql::parse_one(&Source::new("<query>", &query.text))?, &mut text)?,
                false => drop(writeln!(text, "?- {}.\n", query.text)),
            }
        }
        text.pop();
        Ok(text)
    }
}

/// A translation as a part of a program, in which `ids` are its helper views and `rules` their rules.
fn part_of(translation: Translation, mut rules: Vec<Rule>, view: Option<RelationId>, ids: &[RelationId]) -> Program {
    let Translation { view: view_rule, mut constraints, mut query, .. } = translation;
    if let Some((relation, ViewRule { head, mut body, .. })) = view.zip(view_rule) {
        body.place_local_views(ids);
        rules.push(Rule { relation, head, body });
    }
    for constraint in &mut constraints {
        if let super::ConstraintKind::Denial(body) = &mut constraint.kind {
            body.place_local_views(ids);
        }
    }
    query.iter_mut().for_each(|query| query.place_local_views(ids));
    Program { rules, constraints, queries: Vec::from_iter(query), ..Program::default() }
}

impl Lints<'_> {
    /// The warnings about constants and orders hold in SQL too, but not those about variables and sets.
    pub(super) fn check_sql(&self, body: &Body) {
        let is_stored = |literal: &Literal| literal.atom().is_none_or(|atom| atom.relation.as_local().is_none());
        let mut body = Body { names: vec!["_".to_owned(); body.names.len()], ..body.clone() };
        body.literals.retain(is_stored);
        for literal in &mut body.literals {
            let Literal::Aggregate(aggregate) = literal else { continue };
            for element in &mut aggregate.elements {
                element.condition.retain(is_stored);
                element.terms.push(Term::Any);
            }
        }
        let quiet = self.budget.quiet();
        Lints { budget: &quiet, ..*self }.check(&body);
        for mut notice in quiet.take_notices() {
            // In SQL, double quotes would make a name of the text that is offered.
            notice.hint = notice.hint.map(|hint| if hint.contains('#') { hint } else { hint.replace('"', "'") });
            self.budget.notify(notice);
        }
    }
}

impl super::Builder {
    /// The names in the relation's `CREATE TABLE`, if it has one.
    pub fn declared_names(&self, relation: &str) -> Option<sql::DeclaredNames<'_>> {
        self.sql.statements.iter().find_map(|statement| statement.names_of(relation))
    }
}
