//! Rule bodies in the normal form that the grounder runs.
//!
//! Atoms hold only variables and constants: an expression in an atom, a head or a term tuple has
//! become a fresh variable and a [`Literal::Bind`] or [`Literal::Compare`]. Every variable is bound by
//! positive atoms, or else by exactly one `Bind`, `Range` or binding aggregate, with no cycle among those.
//! The order of the literals means nothing.

use super::{Condition, Expression};
use crate::base::Span;
use crate::data::store::RelationId;
use crate::data::value::Code;
pub(crate) use crate::language::syntax::{Comparison, Function};

/// A position in [`Body::names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Variable(Variable),
    /// Matches exactly this code, null included.
    Constant(Code),
    /// `_`, or a column that a named atom leaves out. Never in a head or a term tuple.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub relation: RelationId,
    /// One for each column.
    pub terms: Vec<Term>,
    /// Bound to the matching row's number ([`Code::of_row`]). Users cannot write this.
    pub row: Option<Variable>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    /// A variable that stands in two or more places among the positive atoms of one scope is not null.
    Positive(Atom),
    /// True when one of its variables is null. All of its variables are bound elsewhere.
    Negative(Atom),
    /// Fails when either side is null or undefined.
    Compare {
        left: Expression,
        comparison: Comparison,
        right: Expression,
        span: Span,
    },
    /// `operand = null` or `operand != null`. Fails when the operand is undefined.
    NullTest {
        operand: Expression,
        is_null: bool,
    },
    /// Holds where the condition is true, and not where it is false or unknown.
    Test {
        condition: Condition,
        span: Span,
    },
    /// Gives a value, null included, to a variable that nothing else binds. Fails when it is undefined.
    Bind {
        variable: Variable,
        value: Expression,
    },
    /// Gives each whole number from `low` to `high` to a variable that nothing else binds.
    Range {
        variable: Variable,
        low: Expression,
        high: Expression,
        span: Span,
    },
    Aggregate(Aggregate),
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub function: Function,
    pub elements: Vec<Element>,
    /// The variables of the elements that also occur outside all braces. They are bound there.
    pub group: Vec<Variable>,
    /// The variable that takes the value, where nothing else binds it: `T = #sum{…}`.
    pub result: Option<Variable>,
    /// Each reads `value comparison expression`, and all must hold. Empty when there is a `result`.
    pub guards: Vec<(Comparison, Expression)>,
    /// `not` stands before it. Never with a `result`.
    pub negated: bool,
    /// As in SQL, its value on no tuples is null: the `result` is bound to null, and every guard fails.
    pub null_if_empty: bool,
    pub span: Span,
}

/// `terms : condition`. The condition holds no aggregate, and numbers its variables with the body's.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub terms: Vec<Term>,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub literals: Vec<Literal>,
    /// The name of each variable. Those that the user did not write start with `_`.
    pub names: Vec<String>,
    /// The whole statement.
    pub span: Span,
}

/// The variables in order of first occurrence.
pub(crate) fn distinct(variables: impl IntoIterator<Item = Variable>) -> Vec<Variable> {
    let mut seen = Vec::new();
    for variable in variables {
        if !seen.contains(&variable) {
            seen.push(variable);
        }
    }
    seen
}

impl Term {
    pub fn variable(self) -> Option<Variable> {
        match self {
            Term::Variable(variable) => Some(variable),
            Term::Constant(_) | Term::Any => None,
        }
    }

    /// `Any` has no value, and reads as null.
    pub fn as_expression(self) -> Expression {
        match self {
            Term::Variable(variable) => Expression::Variable(variable),
            Term::Constant(code) => Expression::Constant(code),
            Term::Any => Expression::Constant(Code::NULL),
        }
    }
}

impl Atom {
    /// Its variables, once for each place where they stand.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.terms.iter().filter_map(|term| term.variable()).chain(self.row)
    }

    /// The first column in which the variable stands.
    pub fn column_of(&self, variable: Variable) -> Option<usize> {
        self.terms.iter().position(|&term| term == Term::Variable(variable))
    }

    /// Each column that holds a constant, with that constant.
    pub fn constants(&self) -> impl Iterator<Item = (usize, Code)> {
        self.terms.iter().enumerate().filter_map(|(column, term)| match *term {
            Term::Constant(code) => Some((column, code)),
            _ => None,
        })
    }
}

impl Literal {
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn as_positive(&self) -> Option<&Atom> {
        self.atom().filter(|_| matches!(self, Literal::Positive(_)))
    }

    /// Visits the variables that must be bound before this literal can be evaluated.
    pub fn visit_inputs(&self, visit: &mut impl FnMut(Variable)) {
        match self {
            Literal::Positive(_) => {}
            Literal::Negative(atom) => atom.variables().for_each(visit),
            Literal::Compare { left, right, .. } | Literal::Range { low: left, high: right, .. } => {
                left.visit_variables(visit);
                right.visit_variables(visit);
            }
            Literal::NullTest { operand, .. } | Literal::Bind { value: operand, .. } => operand.visit_variables(visit),
            Literal::Test { condition, .. } => condition.visit_variables(visit),
            Literal::Aggregate(aggregate) => {
                aggregate.group.iter().copied().for_each(&mut *visit);
                aggregate.guards.iter().for_each(|(_, bound)| bound.visit_variables(visit));
            }
        }
    }

    pub fn reads_only(&self, has: impl Fn(Variable) -> bool) -> bool {
        let mut all = true;
        self.visit_inputs(&mut |variable| all &= has(variable));
        all
    }

    pub fn reads(&self, variable: Variable) -> bool {
        !self.reads_only(|other| other != variable)
    }

    /// Whether it only tests the values of one row, and reads no relation.
    pub fn is_test(&self) -> bool {
        matches!(self, Literal::Compare { .. } | Literal::NullTest { .. } | Literal::Test { .. })
    }

    /// Whether it may give a variable a value that stands in no relation.
    pub fn invents_values(&self) -> bool {
        match self {
            Literal::Bind { value, .. } => value.is_computed(),
            other => other.output().is_some(),
        }
    }

    /// The variable that this literal computes.
    pub fn output(&self) -> Option<Variable> {
        match self {
            Literal::Bind { variable, .. } | Literal::Range { variable, .. } => Some(*variable),
            Literal::Aggregate(aggregate) => aggregate.result,
            _ => None,
        }
    }
}

/// Where an atom stands in a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    Positive,
    Negated,
    Aggregated,
}

impl Body {
    /// One positive atom with a variable in each column.
    pub fn of_atom(relation: RelationId, arity: usize, span: &Span) -> Self {
        let mut body = Self { literals: Vec::new(), names: Vec::new(), span: span.clone() };
        let terms = (0..arity).map(|_| Term::Variable(body.fresh_variable())).collect();
        body.literals.push(Literal::Positive(Atom { relation, terms, row: None, span: span.clone() }));
        body
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + use<> {
        (0..self.names.len() as u32).map(Variable)
    }

    /// The relation of each atom, those inside aggregates too.
    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        self.atoms().into_iter().map(|(atom, _)| atom.relation)
    }

    /// Whether a variable may take a value that stands in no relation that the body reads.
    pub fn invents_values(&self) -> bool {
        self.literals.iter().any(Literal::invents_values)
    }

    /// A variable that no literal uses yet.
    pub fn fresh_variable(&mut self) -> Variable {
        self.names.push(format!("_{}", self.names.len()));
        Variable(self.names.len() as u32 - 1)
    }

    /// The variable for the row that the positive atom at this position matches. It is made if there is none.
    pub fn row_variable(&mut self, position: usize) -> Variable {
        let mut row = self.fresh_variable();
        if let Literal::Positive(atom) = &mut self.literals[position] {
            row = *atom.row.get_or_insert(row);
        }
        row
    }

    /// Every atom, those inside aggregates too.
    pub fn atoms(&self) -> Vec<(&Atom, Position)> {
        let mut atoms = Vec::new();
        for literal in &self.literals {
            match literal {
                Literal::Positive(atom) => atoms.push((atom, Position::Positive)),
                Literal::Negative(atom) => atoms.push((atom, Position::Negated)),
                Literal::Aggregate(aggregate) => {
                    for inner in aggregate.elements.iter().flat_map(|element| &element.condition) {
                        if let Literal::Positive(atom) | Literal::Negative(atom) = inner {
                            atoms.push((atom, Position::Aggregated));
                        }
                    }
                }
                _ => {}
            }
        }
        atoms
    }
}
