//! The variables and literals of one statement while it is lowered, in either language.

use indexmap::IndexMap;

use super::{Aggregate, Body, Comparison, Element, Expression, Function, Literal, Term, Variable, distinct};
use crate::base::{Error, Result, Span, uncapitalised};

/// Turns the equalities that bind into bindings, given some variables, and tells all that are bound.
pub(crate) type Settle = fn(&mut Vec<Literal>, &[Variable]) -> Vec<Variable>;

pub(crate) struct Frame {
    body: Body,
    /// The user's variables, each with the first place where it stands.
    named: IndexMap<String, (Variable, Span)>,
    /// The variables that stand outside all braces.
    global: Vec<Variable>,
    /// The literals of the body, or of the condition that is being read.
    pub literals: Vec<Literal>,
    pub is_in_braces: bool,
    /// The variables that the current condition mentions.
    mentioned: Vec<Variable>,
}

impl Frame {
    pub fn new(statement: &Span) -> Self {
        let (named, global, literals, mentioned) = Default::default();
        let body = Body { literals: Vec::new(), names: Vec::new(), span: statement.clone() };
        Self { body, named, global, literals, is_in_braces: false, mentioned }
    }

    pub fn variable(&mut self, name: &str, span: &Span) -> Variable {
        let (variable, first) = self.named.entry(name.to_owned()).or_insert_with(|| {
            self.body.names.push(name.to_owned());
            (Variable(self.body.names.len() as u32 - 1), span.clone())
        });
        if span.bytes.start < first.bytes.start {
            *first = span.clone();
        }
        if self.is_in_braces { &mut self.mentioned } else { &mut self.global }.push(*variable);
        *variable
    }

    /// A variable of its own for one `_`. Unlike a fresh one, it is checked for safety.
    pub fn anonymous_variable(&mut self, span: &Span) -> Variable {
        let variable = self.variable(&format!("_ {}", self.body.names.len()), span);
        self.body.names[variable.0 as usize] = "_".to_owned();
        variable
    }

    /// If the variable stands for a `_`, says so, and no longer asks that something binds it.
    pub fn forget_if_anonymous(&mut self, variable: Variable) -> bool {
        let is_anonymous = self.body.names[variable.0 as usize] == "_";
        if is_anonymous {
            self.global.retain(|&other| other != variable);
            self.mentioned.retain(|&other| other != variable);
        }
        is_anonymous
    }

    pub fn fresh_variable(&mut self) -> Variable {
        self.body.fresh_variable()
    }

    /// Makes a variable that is bound outside the braces part of the next aggregate's group.
    pub fn share(&mut self, variable: Variable) {
        self.global.push(variable);
        self.mentioned.push(variable);
    }

    /// Counts what the last condition mentions as standing outside the braces too.
    pub fn share_mentioned(&mut self) {
        self.global.extend(&self.mentioned);
    }

    pub fn range(&mut self, low: Expression, high: Expression, span: Span) -> Expression {
        let variable = self.fresh_variable();
        self.literals.push(Literal::Range { variable, low, high, span });
        Expression::Variable(variable)
    }

    /// A variable or constant for the value, as a head needs.
    pub fn value(&mut self, value: Expression) -> Term {
        self.name(value, |variable, value| Literal::Bind { variable, value })
    }

    /// What stands in a positive atom for the value. Arithmetic there is a test on the cell.
    pub fn pattern(&mut self, value: Expression, span: &Span) -> Term {
        self.name(value, |cell, right| Literal::Compare {
            left: Expression::Variable(cell),
            comparison: Comparison::Equal,
            right,
            span: span.clone(),
        })
    }

    fn name(&mut self, value: Expression, link: impl FnOnce(Variable, Expression) -> Literal) -> Term {
        match value {
            Expression::Variable(variable) => Term::Variable(variable),
            Expression::Constant(code) => Term::Constant(code),
            arithmetic => {
                let variable = self.fresh_variable();
                self.literals.push(link(variable, arithmetic));
                Term::Variable(variable)
            }
        }
    }

    /// Starts the condition of an element, and gives the literals outside it, for `close_braces`.
    pub fn open_braces(&mut self) -> Vec<Literal> {
        self.is_in_braces = true;
        std::mem::take(&mut self.literals)
    }

    pub fn close_braces(&mut self, outer: Vec<Literal>, terms: Vec<Term>) -> Element {
        self.is_in_braces = false;
        Element { terms, condition: std::mem::replace(&mut self.literals, outer) }
    }

    /// An aggregate literal. Its group starts as every variable in its braces, and `finish` keeps those that also stand outside.
    pub fn aggregate(
        &mut self,
        function: Function,
        elements: Vec<Element>,
        guards: Vec<(Comparison, Expression)>,
        negated: bool,
        span: &Span,
    ) -> Literal {
        let group = distinct(self.mentioned.drain(..));
        Literal::Aggregate(Aggregate {
            function,
            elements,
            group,
            result: None,
            guards,
            negated,
            null_if_empty: false,
            span: span.clone(),
        })
    }

    /// The variables that a query shows.
    pub fn columns(&self) -> Vec<Variable> {
        let is_shown = |(name, (variable, _)): &(&String, &(Variable, Span))| {
            !name.starts_with('_') && self.global.contains(variable)
        };
        let mut shown: Vec<_> = self.named.iter().filter(is_shown).map(|(_, entry)| entry).collect();
        shown.sort_by_key(|(_, first)| first.bytes.start);
        shown.into_iter().map(|entry| entry.0).collect()
    }

    /// The body, if it is safe. The caller promises values for the variables in `given`.
    pub fn finish(mut self, given: &[Variable], settle: Settle) -> Result<Body> {
        let mut literals = std::mem::take(&mut self.literals);
        for literal in &mut literals {
            if let Literal::Aggregate(aggregate) = literal {
                aggregate.group.retain(|variable| self.global.contains(variable));
            }
        }
        let bound = settle(&mut literals, given);
        let unbound = self.global.iter().find(|variable| !bound.contains(variable));
        if let Some(&variable) = unbound {
            return Err(self.unsafe_variable(variable, &literals));
        }
        for literal in &mut literals {
            let Literal::Aggregate(Aggregate { elements, group, .. }) = literal else { continue };
            for Element { terms, condition } in elements {
                let bound = settle(condition, group);
                let mut needed: Vec<Variable> = terms.iter().filter_map(|term| term.variable()).collect();
                condition.iter().for_each(|literal| literal.visit_inputs(&mut |variable| needed.push(variable)));
                if let Some(&(variable, _)) =
                    self.named.values().find(|(variable, _)| needed.contains(variable) && !bound.contains(variable))
                {
                    return Err(self.unsafe_variable(variable, condition));
                }
            }
        }
        Ok(Body { literals, ..self.body })
    }

    fn unsafe_variable(&self, variable: Variable, literals: &[Literal]) -> Error {
        let name = &self.body.names[variable.0 as usize];
        let reader = literals.iter().find(|literal| literal.reads(variable));
        let is_word = name.chars().filter(|c| c.is_lowercase()).count() > 1
            && self.global.iter().filter(|&&other| other == variable).count() == 1;
        let hint = match reader {
            _ if name == "_" => "`_` matches any value in an atom of the body; elsewhere, use a variable".to_owned(),
            Some(Literal::Aggregate(aggregate))
                if aggregate.group.contains(&variable)
                    && !aggregate.elements.iter().all(|element| element.terms.is_empty()) =>
            {
                format!("`{name}` also stands outside the braces, so it groups, and needs a positive atom there")
            }
            _ if is_word => format!(
                "put it in a positive atom; or if it is meant as a text, write `{}` or \"{name}\"",
                uncapitalised(name)
            ),
            Some(Literal::Negative(_)) => {
                "`not` gives no values: put the variable in a positive atom too, or write `_` for any value".to_owned()
            }
            _ => format!("put it in a positive atom of the body, or define it with `{name} = …`"),
        };
        let first_place = self.named.values().find(|entry| entry.0 == variable).map(|entry| &entry.1);
        Error::input(format!("the variable `{name}` is unsafe: nothing gives it a value"))
            .at(first_place.unwrap_or(&self.body.span))
            .hint(hint)
    }
}
