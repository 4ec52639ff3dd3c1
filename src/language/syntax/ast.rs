//! Statements as written. A name is the span that spells it.

use std::borrow::Cow;
use std::ops::Range;

use super::{Comparison, Function};
use crate::base::{Budget, Result, Span};
use crate::data::value::{BitOperator, Number, Operator};

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TermKind {
    Number(Number),
    /// A name in lower case, `null` included.
    Word,
    /// A string, with its escapes read.
    Text(String),
    Variable,
    /// A lone `_`.
    Anonymous,
    /// `#inf` or `#sup`
    Extreme,
    Negate(Box<Term>),
    Absolute(Box<Term>),
    Binary(Operator, Box<[Term; 2]>),
    /// `a & b`, `a ? b` or `a ^ b`. `~a` is read as `a ^ -1`.
    Bits(BitOperator, Box<[Term; 2]>),
    Range(Box<[Term; 2]>),
    /// `(a, b)`, `(a,)` or `()`
    Tuple(Vec<Term>),
    /// `(a; b)`
    Pool(Vec<Term>),
    /// `f(a, b)`, with the name.
    Call(Span, Vec<Term>),
    /// `#case{a : X > 1; b}`
    Case(Vec<(Term, Vec<Literal>)>),
}

/// A column, by name or by position from 1.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub is_position: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub label: Option<Column>,
    pub term: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub name: Span,
    /// Classical negation: `-p`.
    pub has_minus: bool,
    /// Several in a pool, as in `p(1, a; 2, b)`, and never none.
    pub rows: Vec<Vec<Argument>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    /// How many times `not` stands before it.
    pub negations: usize,
    pub kind: LiteralKind,
    /// What follows a `:`.
    pub condition: Option<Vec<Literal>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum LiteralKind {
    Atom(Atom),
    /// `a < b <= c`
    Chain(Term, Vec<(Comparison, Term)>),
    Aggregate(Aggregate),
    Truth(bool),
    Test(Term, Test),
}

/// What follows the subject of `T like "A%"`, `T matches "^A"` or `X in {a, b}`.
#[derive(Clone, Debug)]
pub(crate) enum Test {
    Like(Term),
    Matches(Term),
    In(Vec<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub members: Members,
    /// Each reads `value comparison term`, on whichever side it was written.
    pub guards: Vec<(Comparison, Term)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Members {
    Tuples(Function, Vec<Element>),
    /// `#sum+`, which leaves out negative weights.
    PositiveSum(Vec<Element>),
    /// `{ a; b : c }`: a choice in a head, and a count in a body.
    Literals(Vec<Literal>),
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub terms: Vec<Term>,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub literals: Vec<Literal>,
    /// The first `;` between two of them.
    pub semicolon: Option<Span>,
}

/// `weight@level, terms…`
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub weight: Term,
    pub level: Option<Term>,
    pub terms: Vec<Term>,
}

/// `p(x, y)` in a directive.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub relation: Span,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Values(Vec<Term>),
    /// A range, or the name of a relation.
    Term(Term),
    Likely,
}

/// `p/2`
#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub name: Span,
    pub has_minus: bool,
    pub arity: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Shown {
    Nothing,
    Signature(Signature),
    Atom(Atom, Body),
    Term(Term, Body),
}

#[derive(Clone, Debug)]
pub(crate) enum Projected {
    Signature(Signature),
    Atom(Atom, Body),
}

/// One `name value` of a `#load`.
#[derive(Clone, Debug)]
pub(crate) struct LoadOption {
    pub name: Span,
    pub value: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    /// A constraint has no head, and a fact no body.
    Rule {
        head: Vec<Literal>,
        body: Body,
    },
    /// With the text of its body.
    Query(Body, Span),
    Weak(Body, Cost),
    /// Each column with the name of its type.
    Relation {
        name: Span,
        columns: Vec<(Column, Option<Span>)>,
    },
    Load {
        name: Span,
        path: String,
        options: Vec<LoadOption>,
    },
    Include(String),
    /// `#sql "…".`
    Sql(String),
    Dependency {
        left: Columns,
        right: Vec<Column>,
    },
    Key(Columns),
    ForeignKey(Columns, Columns),
    Fixed(Atom, Body),
    Weight(Atom, Term, Body),
    /// The better pattern, and the worse.
    Prefer(Box<[Atom; 2]>, Body),
    Insert(Atom, Body),
    /// A pattern, its cost and its body.
    Delete(Atom, Option<Term>, Body),
    Change {
        target: Columns,
        domain: Option<Domain>,
        cost: Option<Term>,
        body: Body,
    },
    Semantics(Span),
    Constant {
        name: Span,
        value: Term,
        /// Whether it is marked `[override]`.
        overrides: bool,
    },
    External {
        atom: Atom,
        body: Body,
        value: Option<Term>,
    },
    Project(Projected),
    /// The ends of each edge.
    Edge(Vec<[Term; 2]>, Body),
    Heuristic,
    Show(Shown),
    Defined(Signature),
    /// `#program base.`
    Base,
    Optimize {
        maximizes: bool,
        objectives: Vec<(Cost, Vec<Literal>)>,
    },
}

/// A fact whose arguments are all constants. It borrows from the source, since there may be millions.
pub(crate) struct PlainFact<'a> {
    pub name: &'a str,
    pub values: &'a [Constant<'a>],
    pub bytes: Range<usize>,
}

pub(crate) enum Constant<'a> {
    Integer(i64),
    Decimal(Number),
    Word(&'a str),
    Text(Cow<'a, str>),
}

impl Term {
    pub fn operands(&self) -> &[Term] {
        match &self.kind {
            TermKind::Negate(operand) | TermKind::Absolute(operand) => std::slice::from_ref(operand),
            TermKind::Binary(_, operands) | TermKind::Bits(_, operands) | TermKind::Range(operands) => &operands[..],
            TermKind::Pool(terms) | TermKind::Tuple(terms) | TermKind::Call(_, terms) => terms,
            _ => &[],
        }
    }

    /// Visits this term and all those in it, from left to right.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.visit(visit));
    }

    /// The terms without pools that this one stands for.
    pub fn unpooled(&self, budget: &Budget) -> Result<Vec<Term>> {
        let alternatives = self.operands().iter().map(|operand| operand.unpooled(budget));
        let alternatives = alternatives.collect::<Result<Vec<_>>>()?;
        if matches!(self.kind, TermKind::Pool(_)) {
            return Ok(alternatives.concat());
        }
        let rebuild = |operands: Vec<Term>| {
            let kind = match (&self.kind, &operands[..]) {
                (TermKind::Negate(_), [a]) => TermKind::Negate(Box::new(a.clone())),
                (TermKind::Absolute(_), [a]) => TermKind::Absolute(Box::new(a.clone())),
                (TermKind::Binary(operator, _), [a, b]) => {
                    TermKind::Binary(*operator, Box::new([a.clone(), b.clone()]))
                }
                (TermKind::Range(_), [a, b]) => TermKind::Range(Box::new([a.clone(), b.clone()])),
                (TermKind::Bits(operator, _), [a, b]) => TermKind::Bits(*operator, Box::new([a.clone(), b.clone()])),
                (TermKind::Tuple(_), _) => TermKind::Tuple(operands),
                (TermKind::Call(name, _), _) => TermKind::Call(name.clone(), operands),
                (leaf, _) => leaf.clone(),
            };
            Term { kind, span: self.span.clone() }
        };
        Ok(combinations(&alternatives, &self.span, budget)?.into_iter().map(rebuild).collect())
    }
}

impl Literal {
    /// The terms of an atom or a comparison, or the bounds of an aggregate.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            LiteralKind::Atom(atom) => atom.rows.iter().flatten().map(|argument| &argument.term).collect(),
            LiteralKind::Chain(first, links) => links.iter().map(|link| &link.1).chain([first]).collect(),
            LiteralKind::Aggregate(aggregate) => aggregate.guards.iter().map(|guard| &guard.1).collect(),
            LiteralKind::Truth(_) | LiteralKind::Test(..) => Vec::new(),
        }
    }
}

impl Atom {
    /// The atoms without pools that this one stands for. Each has one row.
    pub fn unpooled(&self, budget: &Budget) -> Result<Vec<Atom>> {
        let mut atoms = Vec::new();
        for row in &self.rows {
            let alternatives = row.iter().map(|argument| argument.term.unpooled(budget)).collect::<Result<Vec<_>>>()?;
            for terms in combinations(&alternatives, &self.span, budget)? {
                let arguments = row.iter().zip(terms).map(|(old, term)| Argument { label: old.label.clone(), term });
                let (name, span) = (self.name.clone(), self.span.clone());
                atoms.push(Atom { name, has_minus: self.has_minus, rows: vec![arguments.collect()], span });
            }
        }
        Ok(atoms)
    }
}

/// A copy of a term takes as much memory as this many rows of a table.
const ROWS_PER_COPY: usize = 25;

/// Every way to take one item from each list.
pub(crate) fn combinations<T: Clone>(lists: &[Vec<T>], span: &Span, budget: &Budget) -> Result<Vec<Vec<T>>> {
    let count = lists.iter().fold(1usize, |count, list| count.saturating_mul(list.len()));
    if count > 1 {
        budget.check_rows(count.saturating_mul(lists.len()).saturating_mul(ROWS_PER_COPY), span)?;
    }
    let combination = |mut number: usize| {
        let mut items: Vec<T> = Vec::with_capacity(lists.len());
        for list in lists.iter().rev() {
            items.push(list[number % list.len()].clone());
            number /= list.len();
        }
        items.reverse();
        items
    };
    Ok((0..count).map(combination).collect())
}
