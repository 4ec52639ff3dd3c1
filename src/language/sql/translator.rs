//! The state of one statement's translation.
//!
//! All variables of a statement are numbered together, so literals can move between rules as they are. Until the
//! translation is finished, a variable is bound in just one place, and joins are equalities. A *free* variable of some
//! literals is one that they read and do not bind: a column of an enclosing query.

use std::rc::Rc;

use sqlparser::ast::Spanned;

use super::catalog::Catalog;
use super::parse::Text;
use super::scope::Column;
use super::substitution::bound;
use super::unsupported;
use crate::base::{Budget, Error, Result, Span};
use crate::data::function::Builtin;
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Comparison, Condition, Expression, Literal, Term, Variable};

/// The deepest that expressions, subqueries and views may stand inside one another.
const DEEPEST: usize = 500;
/// The most expressions and columns in a statement, once each use of a view or a `WITH` is written out.
const MOST_PARTS: usize = 200_000;

/// A bag of rows: one for each match of the literals that differs from the others in its identity.
#[derive(Clone, Default)]
pub(super) struct Rows {
    pub literals: Vec<Literal>,
    pub columns: Vec<Column>,
    pub identity: Identity,
}

/// What tells the rows of a bag apart, so that counts and sums see each of them.
#[derive(Clone, Default)]
pub(super) struct Identity {
    pub terms: Vec<Term>,
    /// The tables whose equal rows would count separately, had they not been merged when they were stored.
    pub tables: Vec<RelationId>,
    /// A recursive `UNION ALL`, whose repeated rows cannot be told apart.
    pub lost_at: Option<Span>,
}

impl Identity {
    /// That of a set, whose rows differ in their values.
    pub fn of(terms: Vec<Term>) -> Self {
        Self { terms, ..Self::default() }
    }

    pub fn extend(&mut self, other: Identity) {
        self.terms.extend(other.terms);
        self.tables.extend(other.tables);
        self.lost_at = self.lost_at.take().or(other.lost_at);
    }
}

impl Rows {
    pub fn values(&self) -> Vec<Term> {
        self.columns.iter().map(|column| column.value).collect()
    }

    pub fn distinct(self) -> Self {
        Self { identity: Identity::of(self.values()), ..self }
    }
}

/// A rule, or the body of a query, before it is simplified and gets variables of its own.
#[derive(Clone)]
pub(super) struct Draft {
    pub head: Vec<Term>,
    pub literals: Vec<Literal>,
    pub span: Span,
}

/// A view that the statement needs and the user did not name.
pub(super) struct Helper {
    pub name: String,
    pub rules: Vec<Draft>,
}

pub(super) struct Translator<'a> {
    pub catalog: &'a Catalog<'a>,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
    /// That of the statement, or of the view that is being written out in it.
    pub text: &'a Text,
    pub names: Vec<String>,
    /// The literal that first bound each variable. It gives at least the values that the variable can have.
    pub origins: Vec<Option<Rc<Literal>>>,
    /// Their relations are [`RelationId::local`].
    pub helpers: Vec<Helper>,
    /// For each scalar subquery that may give several rows, a body that matches when it does.
    pub ambiguities: Vec<Draft>,
    /// Each table whose rows are counted or added up, with the aggregate that does so.
    pub counted: Vec<(RelationId, Span)>,
    /// The views that are being written out.
    pub open_views: Vec<String>,
    depth: usize,
    parts: usize,
}

/// The expression, with null where it would have no value.
pub(super) fn or_null(value: Expression, span: &Span) -> Expression {
    match value {
        Expression::Variable(_) | Expression::Constant(_) | Expression::Call(Builtin::Coalesce, ..) => value,
        computed => Expression::Call(Builtin::Coalesce, vec![computed, Expression::Constant(Code::NULL)], span.clone()),
    }
}

pub(super) fn equality(left: Expression, right: Expression, span: &Span) -> Literal {
    Literal::Compare { left, comparison: Comparison::Equal, right, span: span.clone() }
}

pub(super) fn small(integer: i64) -> Code {
    Code::small(integer).expect("only small constants are written in a translation")
}

impl<'a> Translator<'a> {
    pub fn new(catalog: &'a Catalog<'a>, text: &'a Text, dictionary: &'a mut Dictionary, budget: &'a Budget) -> Self {
        let (names, origins, helpers, ambiguities, counted, open_views) = Default::default();
        Self {
            catalog,
            dictionary,
            budget,
            text,
            names,
            origins,
            helpers,
            ambiguities,
            counted,
            open_views,
            depth: 0,
            parts: 0,
        }
    }

    /// Runs `work` one level further in. Every recursion passes through here, so that the limits hold for all.
    pub fn nested<T>(&mut self, part: &impl Spanned, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1)?;
        if self.depth >= DEEPEST {
            let message = format!("more than {DEEPEST} operators, subqueries and views stand inside one another here");
            return Err(Error::input(message)
                .at(&self.text.span(part))
                .hint("compute a part of it in a column of its own"));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn spend(&mut self, parts: usize) -> Result<()> {
        self.parts += parts;
        if self.parts + self.names.len() <= MOST_PARTS {
            return self.budget.tick(self.parts);
        }
        Err(Error::input(format!(
            "this statement has more than {MOST_PARTS} parts, once each view and `WITH` is written out where it is used"
        ))
        .at(&self.text.whole)
        .hint("define what is used many times with rules, which are derived once"))
    }

    /// Copies of copies could grow without bound, so they count towards the limit.
    pub fn copy(&mut self, value: &Expression) -> Result<Expression> {
        let mut size = 0;
        value.visit(&mut |_| size += 1);
        self.spend(size).map(|()| value.clone())
    }

    pub fn copy_condition(&mut self, condition: &Condition) -> Result<Condition> {
        let mut size = 0;
        condition.visit(&mut |_| size += 1);
        self.spend(size).map(|()| condition.clone())
    }

    /// Refuses the first of these features that is used. Each is named as it is written, and `within` holds them all.
    pub fn refuse(&self, within: &Span, features: &[(bool, &str)]) -> Result<()> {
        let Some((_, feature)) = features.iter().find(|feature| feature.0) else { return Ok(()) };
        let first_word = feature.split(' ').next().unwrap_or_default();
        Err(unsupported(&format!("`{feature}`"), &self.text.word(first_word, within)))
    }

    pub fn fresh(&mut self, name: &str) -> Variable {
        self.names.push(name.to_owned());
        self.origins.push(None);
        Variable(self.names.len() as u32 - 1)
    }

    pub fn name_of(&self, term: Term) -> String {
        term.variable().map_or("value", |variable| &self.names[variable.0 as usize]).to_owned()
    }

    /// Takes note that the literal is the origin of those variables that it binds and that have none yet.
    pub fn originate(&mut self, literal: Literal) -> Literal {
        let origin = Rc::new(literal.clone());
        for variable in bound(std::slice::from_ref(&literal)) {
            self.origins[variable.0 as usize].get_or_insert_with(|| Rc::clone(&origin));
        }
        literal
    }

    /// A variable or a constant for the value. The literal that it may add holds for every row.
    pub fn term(&mut self, value: Expression, name: &str, literals: &mut Vec<Literal>) -> Term {
        match value {
            Expression::Variable(variable) => Term::Variable(variable),
            Expression::Constant(code) => Term::Constant(code),
            computed => {
                let variable = self.fresh(name);
                literals.push(self.originate(Literal::Bind { variable, value: or_null(computed, &self.text.whole) }));
                Term::Variable(variable)
            }
        }
    }
}
