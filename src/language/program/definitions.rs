//! The `#const` statements of a repair program, and the values that they give.
//!
//! Facts are stored as they are read, so a source is searched for these statements before anything else in it is read.

use std::sync::Arc;

use super::constants::{Constants, NamedValues};
use crate::base::{Budget, Result, Source};
use crate::data::value::Dictionary;
use crate::language::syntax::ast::{Statement, StatementKind};
use crate::language::syntax::{self, Item};

#[derive(Clone, Default)]
pub(super) struct Definitions {
    statements: Vec<Statement>,
    pub values: NamedValues,
}

impl Definitions {
    /// Takes in the `#const` statements of a source, unless it has done so before.
    pub fn add(&mut self, source: &Arc<Source>, dictionary: &mut Dictionary, budget: &Budget) -> Result<()> {
        if !source.text.contains("#const") || self.statements.iter().any(|own| Arc::ptr_eq(&own.span.source, source)) {
            return Ok(());
        }
        syntax::parse(source, budget, |item| {
            if let Item::Statement(statement @ Statement { kind: StatementKind::Constant { .. }, .. }) = item {
                self.statements.push(statement);
            }
            Ok(())
        })?;
        for (name, term) in syntax::definitions_in_order(&self.statements, &[])? {
            let value = Constants { named: &self.values, dictionary, budget }.single(term)?;
            self.values.insert(name.text().to_owned(), value);
        }
        Ok(())
    }
}
