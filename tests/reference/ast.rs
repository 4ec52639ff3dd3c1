//! Programs as the reference sees them.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

/// The derived order is the language's: null, then numbers, then texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Null,
    Number(Decimal),
    Text(&'static str),
}

pub fn int(integer: i64) -> Value {
    Value::Number(integer.into())
}

pub fn tenths(count: i64) -> Value {
    Value::Number(Decimal::new(count, 1))
}

pub type Row = Vec<Value>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    pub relation: usize,
    pub row: Row,
}

/// The number decides the name: ordinary ones first, then those with a `_`, then those local to an aggregate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub usize);

impl Variable {
    pub const FIRST_HIDDEN: usize = 20;
    pub const FIRST_LOCAL: usize = 40;
    pub const OLD: Variable = Variable(60);
    pub const NEW: Variable = Variable(61);
    pub const COUNT: usize = 62;

    pub fn is_column(self) -> bool {
        self.0 < Self::FIRST_HIDDEN
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Any,
    Variable(Variable),
    Constant(Value),
    /// The operator is spelt as in the language, and so is a comparison's below.
    Binary(Box<Term>, &'static str, Box<Term>),
    Absolute(Box<Term>),
    Negated(Box<Term>),
    Call(&'static str, Vec<Term>),
    /// The first term where the test holds, and the second otherwise.
    Case(Box<(Test, Term, Term)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub subject: Term,
    pub check: Check,
    pub is_negated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Check {
    Like(&'static str),
    /// `matches`, with a pattern of plain characters.
    Contains(&'static str),
    In(Vec<Value>),
}

impl Term {
    pub fn int(integer: i64) -> Term {
        Term::Constant(int(integer))
    }

    pub fn apply(self, operator: &'static str, right: Term) -> Term {
        Term::Binary(Box::new(self), operator, Box::new(right))
    }

    pub fn absolute(self) -> Term {
        Term::Absolute(Box::new(self))
    }

    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Term::Any | Term::Constant(_) => Vec::new(),
            Term::Variable(variable) => vec![*variable],
            Term::Binary(left, _, right) => [left.variables(), right.variables()].concat(),
            Term::Absolute(operand) | Term::Negated(operand) => operand.variables(),
            Term::Call(_, arguments) => arguments.iter().flat_map(Term::variables).collect(),
            Term::Case(case) => [&case.1, &case.0.subject, &case.2].into_iter().flat_map(Term::variables).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub relation: usize,
    pub terms: Vec<Term>,
    /// Written with column names, leaving out each `_`.
    pub by_name: bool,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub function: &'static str,
    pub elements: Vec<(Vec<Term>, Body)>,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Positive(Atom),
    Negative(Atom),
    Compare(Term, &'static str, Term),
    Test(Test),
    /// `variable = term`, where nothing else binds the variable.
    Bind(Variable, Term),
    CompareAggregate(Aggregate, &'static str, Term),
    BindAggregate(Variable, Aggregate),
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    /// In an order in which they can be evaluated from left to right.
    pub literals: Vec<Literal>,
    /// Seeds the order in which they are written.
    pub shuffle: u64,
}

impl Body {
    pub fn as_written(&self) -> Vec<&Literal> {
        let mut literals: Vec<_> = self.literals.iter().collect();
        fastrand::Rng::with_seed(self.shuffle).shuffle(&mut literals);
        literals
    }
}

impl Literal {
    /// In the order in which they are written.
    pub fn variables(&self) -> Vec<Variable> {
        let of_terms = |terms: &[Term]| terms.iter().flat_map(Term::variables).collect::<Vec<_>>();
        let of_aggregate = |aggregate: &Aggregate| {
            let of_element = |(terms, condition): &(Vec<Term>, Body)| {
                of_terms(terms)
                    .into_iter()
                    .chain(condition.as_written().into_iter().flat_map(Literal::variables))
                    .collect::<Vec<_>>()
            };
            aggregate.elements.iter().flat_map(of_element).collect::<Vec<_>>()
        };
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => of_terms(&atom.terms),
            Literal::Compare(left, _, right) => [left.variables(), right.variables()].concat(),
            Literal::Test(test) => test.subject.variables(),
            Literal::Bind(variable, term) if binds_rightwards(*variable) => {
                [term.variables(), vec![*variable]].concat()
            }
            Literal::Bind(variable, term) => [vec![*variable], term.variables()].concat(),
            Literal::CompareAggregate(aggregate, _, term) => [of_aggregate(aggregate), term.variables()].concat(),
            Literal::BindAggregate(variable, aggregate) => [vec![*variable], of_aggregate(aggregate)].concat(),
        }
    }
}

/// Whether a binding of this variable is written `term = X`.
pub fn binds_rightwards(variable: Variable) -> bool {
    variable.0 % 3 == 2
}

#[derive(Clone, Debug)]
pub enum Domain {
    Observed,
    Values(Vec<Value>),
    Range(i64, i64),
    Relation(usize),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Rule(Atom, Body),
    Insert(Atom, Body),
    Denial(Body),
    Key {
        relation: usize,
        columns: Vec<usize>,
    },
    Dependency {
        relation: usize,
        left: Vec<usize>,
        right: Vec<usize>,
    },
    ForeignKey {
        from: usize,
        from_columns: Vec<usize>,
        to: usize,
        to_columns: Vec<usize>,
    },
    Fixed(Atom),
    Weight(Atom, Term, Body),
    /// A pattern and its cost.
    Delete(Atom, Term),
    Change {
        relation: usize,
        column: usize,
        domain: Domain,
        cost: Option<Term>,
        body: Body,
    },
    Weak {
        body: Body,
        weight: Term,
        level: Term,
        terms: Vec<Term>,
    },
    Query(Body),
}

impl Statement {
    pub fn is_constraint(&self) -> bool {
        matches!(self, Self::Denial(_) | Self::Key { .. } | Self::Dependency { .. } | Self::ForeignKey { .. })
    }
}

/// What a column mostly holds. Any column may also hold a null or a text, but only `Decimal` and `Quotient` hold fractions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Decimal,
    /// An average, which has too many places to be multiplied by a fraction.
    Quotient,
    Text,
}

#[derive(Clone, Debug)]
pub struct Relation {
    pub columns: Vec<Kind>,
    /// 0 for a stored relation. A view negates and aggregates only what has a lower stratum.
    pub stratum: usize,
}

impl Relation {
    /// The stratum of a stored table of domain values or costs, which keeps it out of random bodies.
    pub const TABLE: usize = usize::MAX;
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub relations: Vec<Relation>,
    pub facts: BTreeSet<Fact>,
    pub statements: Vec<Statement>,
}

impl Program {
    pub fn is_view(&self, relation: usize) -> bool {
        self.statements
            .iter()
            .any(|statement| matches!(statement, Statement::Rule(head, _) if head.relation == relation))
    }

    pub fn queries(&self) -> impl Iterator<Item = &Body> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Query(body) => Some(body),
            _ => None,
        })
    }

    pub fn has_weak_constraints(&self) -> bool {
        self.statements.iter().any(|statement| matches!(statement, Statement::Weak { .. }))
    }

    /// The semantics that the program may be run under.
    pub fn semantics(&self) -> Vec<cqa::Semantics> {
        use cqa::Semantics::*;
        let has = |test: fn(&Statement) -> bool| self.statements.iter().any(test);
        let applies = [
            (Subset, !self.has_weak_constraints()),
            (Cardinality, true),
            (Weighted, has(|statement| matches!(statement, Statement::Weight(..)))),
            (Attribute, has(|statement| matches!(statement, Statement::Change { .. }))),
        ];
        applies.into_iter().filter(|(_, applies)| *applies).map(|(semantics, _)| semantics).collect()
    }
}
