//! The values of the `#const` statements of an answer-set program.

use foldhash::HashMap;

use super::terms;
use crate::base::{Error, Result};
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Expression, Frame};
use crate::language::syntax::ast::{self, Statement};
use crate::language::syntax::definitions_in_order;

/// The value of each constant, by the code of its name.
#[derive(Default)]
pub(in crate::services::asp) struct Constants(HashMap<Code, Code>);

impl Constants {
    /// The `#const` statements among `overrides` replace those among `statements`.
    pub fn new(statements: &[Statement], overrides: &[Statement], dictionary: &mut Dictionary) -> Result<Self> {
        let mut constants = Self::default();
        for (name, term) in definitions_in_order(statements, overrides)? {
            let Expression::Constant(value) = constants.expression(term, &mut Frame::new(name), dictionary)? else {
                let message = format!("the constant `{}` does not have exactly one value", name.text());
                return Err(Error::input(message).at(&term.span).hint("give it one value, as in `#const n = 8.`"));
            };
            constants.0.insert(dictionary.name(name.text()), value);
        }
        Ok(constants)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of the constant with this name, or else the code itself.
    pub fn replace(&self, code: Code) -> Code {
        self.0.get(&code).copied().unwrap_or(code)
    }

    pub(super) fn expression(
        &self,
        term: &ast::Term,
        frame: &mut Frame,
        dictionary: &mut Dictionary,
    ) -> Result<Expression> {
        terms::expression(term, &|name| self.replace(name), frame, dictionary)
    }
}
