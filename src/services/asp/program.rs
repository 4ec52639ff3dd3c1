//! An answer-set program in the normal form that the joins run.

use std::fmt::{self, Write};

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use crate::base::Span;
use crate::data::store::{RelationId, Table};
use crate::data::value::{Code, Dictionary, Symbol};
use crate::language::program::{Atom, Body, Element, Literal, Variable};
use crate::language::syntax::ast;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Atom,
    /// What a `#show` statement with a term shows. A plain value has no name.
    Term,
    /// A weight, a level and terms.
    Cost,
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

    /// The atom has no pool.
    pub fn of(atom: &ast::Atom) -> Self {
        Self::new(&atom.name, atom.has_minus, atom.rows[0].len())
    }

    /// As clingo prints it.
    pub fn spell(&self, cells: &[Code], dictionary: &Dictionary) -> String {
        let (mut text, has_parentheses) = (self.name.clone(), !self.name.is_empty() && !cells.is_empty());
        text.extend(has_parentheses.then_some('('));
        for (position, &cell) in cells.iter().enumerate() {
            // Writing to a string cannot fail.
            let _ = write!(text, "{}{}", if position > 0 { "," } else { "" }, Symbol::from(dictionary.decode(cell)));
        }
        text.extend(has_parentheses.then_some(')'));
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

/// What a body asks of an atom. They differ only within a recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// That it is derived without help from the rule's own head.
    Derived,
    /// That it is in the model, as `not` asks.
    Assumed,
    /// `not not`: that it is in the model. Until the body is known to be safe, it stands as a negative literal.
    Doubted,
}

/// What the relation of a body's atom stands for, until the grounder gives it a table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Use {
    pub predicate: usize,
    pub reading: Reading,
}

impl Use {
    const READINGS: [Reading; 3] = [Reading::Derived, Reading::Assumed, Reading::Doubted];

    pub fn of(atom: &Atom) -> Self {
        let (number, readings) = (atom.relation.index(), Self::READINGS.len());
        Self { predicate: number / readings, reading: Self::READINGS[number % readings] }
    }

    pub fn relation(self) -> RelationId {
        RelationId((self.predicate * Self::READINGS.len() + self.reading as usize) as u32)
    }
}

/// An atom of a head, with its condition.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub predicate: usize,
    pub element: Element,
}

/// A choice or a disjunction, of at least one head.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub is_choice: bool,
    pub heads: Vec<Head>,
    /// The variables of the body that the heads use.
    pub group: Vec<Variable>,
    pub body: Body,
}

impl Rule {
    /// Whether it has one plain atom for a head.
    pub fn is_normal(&self) -> bool {
        !self.is_choice && matches!(&self.heads[..], [head] if head.element.condition.is_empty())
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
    /// None where every atom is shown.
    pub shown: Option<Vec<Signature>>,
}

impl Program {
    pub fn predicate(&mut self, signature: Signature) -> usize {
        let (arity, entry) = (signature.arity, self.predicates.entry(signature));
        let number = entry.index();
        entry.or_insert_with(|| Predicate { facts: Table::new(arity), is_defined: false, first_use: None });
        number
    }

    pub fn define(&mut self, signature: Signature) -> usize {
        let number = self.predicate(signature);
        self.predicates[number].is_defined = true;
        number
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
