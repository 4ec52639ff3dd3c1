//! An answer-set program in the normal form that the joins run: safe rules, whose atoms hold only variables and constants.

use std::fmt;

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use crate::base::Span;
use crate::data::store::{RelationId, Table};
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Aggregate, Atom, Body, Element, Literal, Term, Variable};
use crate::language::syntax::ast;

/// What the tuples of a predicate are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Atom,
    /// An atom that the lowering made up, and that no model shows.
    Auxiliary,
    /// What a `#show` statement with a term shows. A plain value has no name.
    Term,
    /// A weight, a level and terms.
    Cost,
    /// The two ends of an `#edge`.
    Edge,
    /// The arguments of an atom that `#project` lists.
    Projected,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    /// With its `-`, under classical negation.
    pub name: String,
    pub arity: usize,
    pub role: Role,
}

impl Signature {
    pub fn new(name: &Span, has_minus: bool, arity: usize) -> Self {
        Self { name: [if has_minus { "-" } else { "" }, name.text()].concat(), arity, role: Role::Atom }
    }

    /// The signature of an atom that has no pool.
    pub fn of(atom: &ast::Atom) -> Self {
        Self::new(&atom.name, atom.has_minus, atom.rows[0].len())
    }

    /// An atom of this predicate, as clingo prints it.
    pub fn spell(&self, cells: &[Code], dictionary: &Dictionary) -> String {
        let arguments = Self::spell_arguments(cells, dictionary);
        let (open, close) = if self.name.is_empty() || cells.is_empty() { ("", "") } else { ("(", ")") };
        [&self.name, open, &arguments, close].concat()
    }

    /// The values with commas between them. Null stands for `_`.
    pub fn spell_arguments(cells: &[Code], dictionary: &Dictionary) -> String {
        let mut text = String::new();
        for (position, &cell) in cells.iter().enumerate() {
            text.extend((position > 0).then_some(','));
            if cell.is_null() { text.push('_') } else { dictionary.push_symbol(&mut text, cell) }
        }
        text
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}

pub(super) struct Predicate {
    pub facts: Table,
    pub is_defined: bool,
    pub first_use: Option<Span>,
}

/// What a body asks of an atom. The readings differ only within a recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// That it is derived without help from the rule's own head.
    Derived,
    /// That it is in the model, as `not` asks.
    InModel,
    /// That it is in the model, as `not not` asks.
    DoublyNegated,
}

/// What the relation of a body's atom stands for, until the grounder gives it a table.
#[derive(Clone, Copy, Debug)]
pub(super) struct AtomUse {
    pub predicate: usize,
    pub reading: Reading,
}

impl AtomUse {
    const READINGS: [Reading; 3] = [Reading::Derived, Reading::InModel, Reading::DoublyNegated];

    pub fn of(atom: &Atom) -> Self {
        let (number, readings) = (atom.relation.index(), Self::READINGS.len());
        Self { predicate: number / readings, reading: Self::READINGS[number % readings] }
    }

    pub fn atom(self, terms: Vec<Term>, span: &Span) -> Atom {
        let relation = RelationId((self.predicate * Self::READINGS.len() + self.reading as usize) as u32);
        Atom { relation, terms, row: None, span: span.clone() }
    }
}

/// An atom of a head, with its condition.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub predicate: usize,
    pub element: Element,
}

/// The value that an `#external` atom has, unless some rule can derive it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum External {
    False,
    True,
    Free,
}

impl External {
    pub const ALL: [Self; 3] = [Self::False, Self::True, Self::Free];

    pub fn name(self) -> &'static str {
        match self {
            Self::False => "false",
            Self::True => "true",
            Self::Free => "free",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RuleKind {
    /// One of the heads holds if the body does. A normal rule has just one.
    Disjunction,
    /// Any of the heads may hold if the body does.
    Choice,
    /// The body only lists the instances of the head, so it counts wherever it may hold.
    External(External),
}

/// A rule with at least one head.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub kind: RuleKind,
    pub heads: Vec<Head>,
    /// The variables of the body that the heads use.
    pub group: Vec<Variable>,
    pub body: Body,
}

impl Rule {
    /// Whether it has one plain atom for a head.
    pub fn is_normal(&self) -> bool {
        self.kind == RuleKind::Disjunction && matches!(&self.heads[..], [head] if head.element.condition.is_empty())
    }

    /// The literals of its body and of its heads' conditions.
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.body.literals.iter().chain(self.heads.iter().flat_map(|head| &head.element.condition))
    }
}

#[derive(Default)]
pub(super) struct Program {
    pub predicates: IndexMap<Signature, Predicate, FixedState>,
    pub rules: Vec<Rule>,
    pub constraints: Vec<Body>,
    /// The signatures that `#show` names, or nothing where every atom is shown.
    pub shown: Option<Vec<Signature>>,
    /// The predicates that `#project` names whole, or nothing where the program has no such statement.
    pub projected: Option<Vec<usize>>,
}

impl Program {
    fn predicate(&mut self, signature: Signature) -> usize {
        let (arity, entry) = (signature.arity, self.predicates.entry(signature));
        let number = entry.index();
        entry.or_insert_with(|| Predicate { facts: Table::new(arity), is_defined: false, first_use: None });
        number
    }

    /// The number of a predicate that is read at `span`.
    pub fn mention(&mut self, signature: Signature, span: &Span) -> usize {
        let number = self.predicate(signature);
        self.predicates[number].first_use.get_or_insert_with(|| span.clone());
        number
    }

    /// The number of a predicate that stands in a head.
    pub fn define(&mut self, signature: Signature) -> usize {
        let number = self.predicate(signature);
        self.predicates[number].is_defined = true;
        number
    }

    /// The signature of a new auxiliary predicate.
    pub fn auxiliary(&mut self, arity: usize) -> Signature {
        let signature = Signature { name: format!("__aux{}", self.predicates.len()), arity, role: Role::Auxiliary };
        self.define(signature.clone());
        signature
    }

    pub fn signature(&self, predicate: usize) -> &Signature {
        self.predicates.get_index(predicate).expect("a predicate's number comes from its program").0
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = (usize, &Signature)> {
        self.predicates.keys().enumerate().filter(move |(_, signature)| signature.role == role)
    }

    pub fn shows(&self, signature: &Signature) -> bool {
        match signature.role {
            Role::Atom => self.shown.as_ref().is_none_or(|shown| shown.contains(signature)),
            role => role == Role::Term,
        }
    }
}

/// The atoms of a literal, those in its braces too.
pub(super) fn atoms_of(literal: &Literal) -> impl Iterator<Item = &Atom> {
    let elements = if let Literal::Aggregate(aggregate) = literal { &aggregate.elements[..] } else { &[] };
    elements.iter().flat_map(|element| &element.condition).chain([literal]).filter_map(Literal::atom)
}

/// Whether it is a positive atom that must be derived, as one outside all `not`s must.
pub(super) fn is_derived_atom(literal: &Literal) -> bool {
    literal.as_positive().is_some_and(|atom| AtomUse::of(atom).reading == Reading::Derived)
}

/// Whether `not not` stands before an aggregate, which shows in its reading its positive atoms from the model.
pub(super) fn is_doubly_negated(aggregate: &Aggregate) -> bool {
    let mut atoms = aggregate.elements.iter().flat_map(|element| &element.condition).filter_map(Literal::as_positive);
    !aggregate.negated && atoms.any(|atom| AtomUse::of(atom).reading == Reading::InModel)
}

/// Visits each literal that is no aggregate, those in braces too.
pub(super) fn visit_literals(literals: &mut [Literal], visit: &mut impl FnMut(&mut Literal)) {
    for literal in literals {
        match literal {
            Literal::Aggregate(aggregate) => {
                aggregate.elements.iter_mut().for_each(|element| visit_literals(&mut element.condition, visit));
            }
            plain => visit(plain),
        }
    }
}
