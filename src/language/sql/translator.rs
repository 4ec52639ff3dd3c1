//! The state of one statement's translation, and the ways to wrap literals up: in an aggregate, or in a helper view.
//!
//! All variables of a statement are numbered together, so literals can move between rules as they are. Until the
//! translation is finished, a variable is bound in just one place, and joins are equalities. A *free* variable of some
//! literals is one that they read and do not bind: a column of an enclosing query.

use std::rc::Rc;

use foldhash::HashMap;
use sqlparser::ast::Spanned;

use super::catalog::Catalog;
use super::parse::Text;
use super::scope::Column;
use super::substitution::{Substitute, Variables, bound, free, matched};
use super::unsupported;
use crate::base::{Budget, Error, Result, Span};
use crate::data::function::Builtin;
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary};
use crate::language::program::{
    Aggregate, Atom, Comparison, Condition, Element, Expression, Function, Literal, Term, Variable,
};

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

/// An equality that ties `parameter` to a cell of an atom, and that cell's variable.
fn tie(literals: &[Literal], parameter: Variable) -> Option<(usize, Variable)> {
    let cells = matched(literals);
    literals.iter().enumerate().find_map(|(position, literal)| {
        let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = literal else { return None };
        let (left, right) = (left.as_variable()?, right.as_variable()?);
        let cell = [(left, right), (right, left)].into_iter().find(|pair| pair.0 == parameter)?.1;
        cells.contains(&cell).then_some((position, cell))
    })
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

    pub fn add_helper(&mut self, name: &str, rules: Vec<Draft>) -> RelationId {
        self.helpers.push(Helper { name: name.to_owned(), rules });
        RelationId::local(self.helpers.len() - 1)
    }

    /// Literals that give `outputs` the heads of these rules. Free variables become further columns of the view.
    pub fn view(&mut self, name: &str, mut rules: Vec<Draft>, outputs: &[Variable]) -> Vec<Literal> {
        let span = rules[0].span.clone();
        let parameters: Variables = rules.iter().flat_map(|rule| free(&rule.literals, &rule.head)).collect();
        let (mut terms, mut literals): (Vec<Term>, Vec<Literal>) =
            (outputs.iter().copied().map(Term::Variable).collect(), Vec::new());
        for parameter in parameters {
            let (name, value) = (self.name_of(Term::Variable(parameter)), Expression::Variable(parameter));
            let keys = if rules.iter().all(|rule| tie(&rule.literals, parameter).is_some()) {
                rules.iter_mut().for_each(|rule| rule.bind_by_tie(parameter));
                vec![value]
            } else {
                // Null joins with nothing, so the value travels as two that are never null. Its origin binds it in the rules.
                let [zero, one] = [0, 1].map(|integer| Expression::Constant(small(integer)));
                let if_null = |then, otherwise| {
                    Expression::Case(vec![(Condition::IsNull(value.clone()), then)], Box::new(otherwise), span.clone())
                };
                vec![if_null(one, zero.clone()), if_null(zero, value.clone())]
            };
            for key in keys {
                for rule in &mut rules {
                    let term = self.term(key.clone(), &name, &mut rule.literals);
                    rule.head.push(term);
                }
                let cell = self.fresh(&name);
                terms.push(Term::Variable(cell));
                literals.push(equality(Expression::Variable(cell), key, &span));
            }
        }
        let relation = self.add_helper(name, rules);
        literals.insert(0, self.originate(Literal::Positive(Atom { relation, terms, row: None, span })));
        literals
    }

    /// Literals that bind the same variables to the same values, through one atom of a view.
    pub fn materialise(&mut self, name: &str, literals: Vec<Literal>, span: &Span) -> Vec<Literal> {
        let outputs = Vec::from_iter(bound(&literals));
        let head = outputs.iter().copied().map(Term::Variable).collect();
        self.view(name, vec![Draft { head, literals, span: span.clone() }], &outputs)
    }

    /// The same literals in a form that may stand inside an aggregate.
    pub fn without_aggregates(&mut self, literals: Vec<Literal>, span: &Span) -> Vec<Literal> {
        let has_aggregate = literals.iter().any(|literal| matches!(literal, Literal::Aggregate(_)));
        if has_aggregate { self.materialise("rows", literals, span) } else { literals }
    }

    /// An aggregate, as yet with no result and no guard, that groups by `keys` and by the free variables.
    pub fn aggregate(
        &mut self,
        function: Function,
        terms: Vec<Term>,
        literals: Vec<Literal>,
        keys: &[Variable],
        span: &Span,
    ) -> Aggregate {
        let mut element = Element { terms, condition: self.without_aggregates(literals, span) };
        let mut group = free(&element.condition, &element.terms);
        group.extend(keys);
        // The same literals may also stand outside the aggregate, so its own variables get new numbers.
        let mut renamed = HashMap::default();
        let mut rename = |variable: Variable| match group.contains(&variable) {
            true => Term::Variable(variable),
            false => Term::Variable(
                *renamed.entry(variable).or_insert_with(|| self.fresh(&self.name_of(Term::Variable(variable)))),
            ),
        };
        element.terms.substitute(&mut rename);
        element.condition.substitute(&mut rename);
        Aggregate {
            function,
            elements: vec![element],
            group: Vec::from_iter(group),
            result: None,
            guards: Vec::new(),
            negated: false,
            null_if_empty: function != Function::Count,
            span: span.clone(),
        }
    }

    /// Adds the aggregate to `literals`, and gives the variable of its value.
    pub fn result_of(&mut self, aggregate: Aggregate, name: &str, literals: &mut Vec<Literal>) -> Variable {
        let result = self.fresh(name);
        literals.push(self.originate(Literal::Aggregate(Aggregate { result: Some(result), ..aggregate })));
        result
    }

    /// A count that is 1 where the literals have a match, and else 0.
    pub fn presence(&mut self, literals: Vec<Literal>, keys: &[Variable], span: &Span) -> Aggregate {
        self.aggregate(Function::Count, vec![Term::Constant(small(1))], literals, keys, span)
    }

    /// A literal that holds where these have no match.
    pub fn absence(&mut self, literals: Vec<Literal>, span: &Span) -> Literal {
        let parameters = free(&literals, &[]);
        if parameters.iter().any(|&parameter| tie(&literals, parameter).is_none()) {
            let guards = vec![(Comparison::Equal, Expression::Constant(small(0)))];
            return Literal::Aggregate(Aggregate { guards, ..self.presence(literals, &[], span) });
        }
        let terms: Vec<Term> = parameters.iter().copied().map(Term::Variable).collect();
        let mut rule = Draft { head: terms.clone(), literals, span: span.clone() };
        parameters.into_iter().for_each(|parameter| rule.bind_by_tie(parameter));
        Literal::Negative(Atom { relation: self.add_helper("found", vec![rule]), terms, row: None, span: span.clone() })
    }

    /// What tells apart the rows that the aggregate at `span` counts or adds.
    pub fn counting(&mut self, identity: &Identity, span: &Span) -> Result<Vec<Term>> {
        if let Some(union) = &identity.lost_at {
            return Err(unsupported("counting the repeated rows of a recursive `UNION ALL`", union)
                .detail(format!("`{}` would count them", span.text()))
                .hint("write `UNION`, which keeps each row once, or aggregate with `DISTINCT`"));
        }
        self.counted.extend(identity.tables.iter().map(|&table| (table, span.clone())));
        Ok(identity.terms.clone())
    }
}

impl Draft {
    /// Puts the parameter in the cell that an equality ties it to. Whoever reads the view rejects a null there.
    fn bind_by_tie(&mut self, parameter: Variable) {
        if let Some((position, cell)) = tie(&self.literals, parameter) {
            self.literals.remove(position);
            self.literals.replace(cell, Term::Variable(parameter));
            self.head.replace(cell, Term::Variable(parameter));
        }
    }
}
