//! Bodies in clingo's syntax, with the tests that give null its meaning.

use indexmap::IndexSet;

use super::Writer;
use super::kinds::{Kind, Place, needs_whole_numbers};
use super::names::{Role, Taken, atom};
use super::vocabulary::{scaled, shifted};
use crate::base::Result;
use crate::data::value::{Number, Operator};
use crate::language::program::{
    Aggregate, Atom, Body, Element, Expression, Function, Literal, Term, Variable, distinct,
};

/// Conjunctions, one of which must hold.
pub(super) type Cases = Vec<Vec<String>>;

/// One body while it is written.
pub(super) struct RuleScope<'w, 'a> {
    pub writer: &'w mut Writer<'a>,
    body: &'w Body,
    /// The state of the relations that it reads: given, possible or repaired.
    state: Role,
    variables: Vec<String>,
    taken: Taken,
}

impl<'w, 'a> RuleScope<'w, 'a> {
    pub fn new(writer: &'w mut Writer<'a>, body: &'w Body, state: Role) -> Self {
        let mut taken = Taken::default();
        let mut claim = |name: &String| match name.starts_with(|c: char| c.is_ascii_uppercase()) {
            true => taken.claim(name),
            false => taken.claim(&format!("V{}", name.trim_start_matches('_'))),
        };
        Self { variables: body.names.iter().map(&mut claim).collect(), writer, body, state, taken }
    }

    pub fn name(&self, variable: Variable) -> String {
        self.variables[variable.0 as usize].clone()
    }

    fn kind(&self, expression: &Expression) -> Result<Kind> {
        self.writer.words.kinds.of(self.body, expression)
    }

    /// The term with so many decimal places, which are at least its own.
    pub fn term(&mut self, term: Term, scale: u32) -> Result<String> {
        self.expression(&term.as_expression(), scale)
    }

    pub fn whole(&mut self, expression: &Expression) -> Result<String> {
        if self.kind(expression)?.scale > 0 {
            Err(needs_whole_numbers(&self.body.span))
        } else {
            self.operand(expression, 0)
        }
    }

    fn expression(&mut self, expression: &Expression, scale: u32) -> Result<String> {
        let added = scale - self.kind(expression)?.scale;
        self.writer.calculates |= expression.is_computed() || added > 0;
        let (operator, [a, b]) = match expression {
            Expression::Variable(variable) => return shifted(self.name(*variable), added),
            Expression::Constant(code) => {
                return self.writer.words.value(*code, scale).map_err(|error| error.at(&self.body.span));
            }
            Expression::Absolute(operand, _) => return Ok(format!("|{}|", self.expression(operand, scale)?)),
            // In clingo `-a` is a value, where subtracting a name is undefined, as it is here.
            Expression::Negate(operand, _) => return Ok(format!("0 - {}", self.operand(operand, scale)?)),
            Expression::Call(..) | Expression::Case(..) | Expression::Symbolic(..) => {
                unreachable!("it has no kind, so it was refused")
            }
            Expression::Binary(operator, operands, _) => (operator, &**operands),
        };
        let (own, other) = (self.kind(a)?.scale, self.kind(b)?.scale);
        let (symbol, scales, added) = match operator {
            Operator::Add => ("+", [scale; 2], 0),
            Operator::Subtract => ("-", [scale; 2], 0),
            Operator::Multiply => ("*", [own, other], added),
            Operator::Divide => ("/", [0; 2], added),
            Operator::Remainder => ("\\", [0; 2], added),
            Operator::Power => ("**", [own, 0], added),
        };
        shifted(format!("{} {symbol} {}", self.operand(a, scales[0])?, self.operand(b, scales[1])?), added)
    }

    fn operand(&mut self, expression: &Expression, scale: u32) -> Result<String> {
        let text = self.expression(expression, scale)?;
        let is_constant = matches!(expression, Expression::Constant(_));
        Ok(if text.starts_with('-') || !is_constant && text.contains([' ', '*']) { format!("({text})") } else { text })
    }

    /// With `names_all`, a column that does not matter gets a new variable and not `_`.
    pub fn terms(&mut self, atom: &Atom, names_all: bool) -> Result<Vec<String>> {
        let term = |(column, &term): (usize, &Term)| match term {
            Term::Any if names_all => Ok(self.taken.claim(&format!("X{}", column + 1))),
            Term::Any => Ok("_".to_owned()),
            _ => self.term(term, self.writer.words.column_scale(atom.relation, column)),
        };
        atom.terms.iter().enumerate().map(term).collect()
    }

    fn atom(&mut self, own: &Atom) -> Result<String> {
        let terms = self.terms(own, false)?;
        Ok(atom(&self.writer.state(own.relation, self.state), &terms))
    }

    /// For each of the variables that may be null, the test that it is, or that it is not.
    pub fn null_tests(&self, variables: impl IntoIterator<Item = Variable>, is_null: bool) -> Vec<String> {
        let may_be_null =
            |&variable: &Variable| self.writer.words.kinds.at(Place::Variable(self.body, variable)).has_null;
        let test = |variable| format!("{} {} null", self.name(variable), if is_null { "=" } else { "!=" });
        distinct(variables).into_iter().filter(may_be_null).map(test).collect()
    }

    /// The whole body.
    pub fn cases(&mut self) -> Result<Cases> {
        self.cases_without(|_, _| false)
    }

    /// The body without the atoms that the caller writes, which are told by their position.
    pub fn cases_without(&mut self, is_left_out: impl Fn(usize, &Literal) -> bool) -> Result<Cases> {
        self.conjunction(&self.body.literals, &[], is_left_out)
    }

    /// Null fails a join, except as the value of a variable that an aggregate groups by.
    fn conjunction(
        &mut self,
        literals: &[Literal],
        group: &[Variable],
        is_left_out: impl Fn(usize, &Literal) -> bool,
    ) -> Result<Cases> {
        let matched: Vec<Variable> =
            literals.iter().filter_map(Literal::as_positive).flat_map(Atom::variables).collect();
        let joined =
            (0..).zip(&matched).filter(|&(at, variable)| matched[..at].contains(variable) && !group.contains(variable));
        let mut parts = Vec::new();
        for (_, literal) in literals.iter().enumerate().filter(|&(position, literal)| !is_left_out(position, literal)) {
            parts.push(self.literal(literal)?);
        }
        parts.push(vec![self.null_tests(joined.map(|entry| *entry.1), false)]);
        let cases = crate::language::syntax::ast::combinations(&parts, &self.body.span, self.writer.budget)?;
        Ok(cases.into_iter().map(|parts| IndexSet::<String>::from_iter(parts.concat()).into_iter().collect()).collect())
    }

    fn literal(&mut self, literal: &Literal) -> Result<Cases> {
        let only = match literal {
            Literal::Positive(atom) => self.atom(atom)?,
            Literal::Negative(atom) => {
                let cases =
                    [format!("not {}", self.atom(atom)?)].into_iter().chain(self.null_tests(atom.variables(), true));
                return Ok(cases.map(|case| vec![case]).collect());
            }
            Literal::Compare { left, comparison, right, .. } => {
                let kind = self.kind(left)?.or(self.kind(right)?);
                let [a, b] = [self.expression(left, kind.scale)?, self.expression(right, kind.scale)?];
                let tests = self.bound_tests([left, right], false);
                return Ok(vec![[format!("{a} {} {b}", comparison.symbol())].into_iter().chain(tests).collect()]);
            }
            Literal::NullTest { operand, is_null } => {
                format!(
                    "{} {} null",
                    self.expression(operand, self.kind(operand)?.scale)?,
                    if *is_null { "=" } else { "!=" }
                )
            }
            Literal::Bind { variable, value } => {
                format!("{} = {}", self.name(*variable), self.expression(value, self.scale(*variable))?)
            }
            Literal::Range { variable, low, high, .. } => {
                let range = format!("({}..{})", self.whole(low)?, self.whole(high)?);
                self.writer.calculates |= self.scale(*variable) > 0;
                format!("{} = {}", self.name(*variable), shifted(range, self.scale(*variable))?)
            }
            Literal::Test { .. } => unreachable!("it was refused when the kinds were learnt"),
            Literal::Aggregate(aggregate) => return self.aggregate(aggregate),
        };
        Ok(vec![vec![only]])
    }

    fn scale(&self, variable: Variable) -> u32 {
        self.writer.words.variable_scale(self.body, variable)
    }

    /// As `null_tests`, for the sides of a comparison.
    fn bound_tests<'e>(&self, sides: impl IntoIterator<Item = &'e Expression>, is_null: bool) -> Vec<String> {
        let tests = |side: &Expression| match side {
            Expression::Variable(variable) => self.null_tests([*variable], is_null),
            Expression::Constant(code) if code.is_null() => vec![format!("#{is_null}")],
            _ => Vec::new(),
        };
        sides.into_iter().flat_map(tests).collect()
    }

    fn aggregate(&mut self, aggregate: &Aggregate) -> Result<Cases> {
        let scale = self.writer.words.kinds.aggregate_scale(self.body, aggregate)?;
        let (function, of_nothing) = match aggregate.function {
            Function::Count if scale == 0 => ("#count", None),
            Function::Count | Function::Sum => ("#sum", None),
            Function::Average => unreachable!("it was refused when the kinds were learnt"),
            Function::Min => ("#min", Some("#sup")),
            Function::Max => ("#max", Some("#inf")),
        };
        self.writer.calculates |= function == "#sum";
        let elements = aggregate.elements.iter().map(|element| self.element(aggregate, element, scale));
        let braces = format!("{function} {{ {} }}", elements.collect::<Result<Vec<_>>>()?.concat().join("; "));
        if let Some(result) = aggregate.result.map(|result| self.name(result)) {
            let has_value = of_nothing.map(|nothing| format!("{result} != {nothing}"));
            return Ok(vec![[format!("{result} = {braces}")].into_iter().chain(has_value).collect()]);
        }
        let (mut conditions, mut defined) = (Vec::new(), Vec::new());
        for (comparison, bound) in &aggregate.guards {
            let limit = self.expression(bound, scale)?;
            conditions.push(format!("{braces} {} {limit}", comparison.symbol()));
            defined.extend(bound.is_computed().then(|| format!("{limit} != null")));
        }
        conditions.extend(of_nothing.map(|nothing| format!("{braces} != {nothing}")));
        let tests = self.bound_tests(aggregate.guards.iter().map(|guard| &guard.1), aggregate.negated);
        if !aggregate.negated {
            return Ok(vec![[conditions, tests].concat()]);
        }
        let failures = conditions.iter().map(|condition| format!("not {condition}")).chain(tests);
        Ok(failures.map(|failure| [&[failure], &defined[..]].concat()).collect())
    }

    fn element(&mut self, aggregate: &Aggregate, element: &Element, scale: u32) -> Result<Vec<String>> {
        let (is_count, mut terms) = (aggregate.function == Function::Count, Vec::new());
        for (at, &term) in element.terms.iter().enumerate() {
            let own = self.writer.words.kinds.at(Place::Member(aggregate, at)).scale;
            terms.push(self.term(term, if at == 0 && !is_count { scale } else { own })?);
        }
        // A tuple without terms weighs 1, and `#inf` keeps it apart from the tuple `1`.
        let unit = scaled(Number::ONE, scale)?.to_string();
        match (is_count, terms.is_empty()) {
            (true, _) if scale > 0 => terms.insert(0, unit),
            (false, true) => terms = vec![unit, "#inf".to_owned()],
            _ => {}
        }
        let first = element.terms.first().map(|term| term.as_expression());
        let tests = self.bound_tests(&first, false);
        let cases = self.conjunction(&element.condition, &aggregate.group, |_, _| false)?;
        let spell = |mut case: Vec<String>| {
            case.extend(tests.iter().filter(|test| !case.contains(test)).cloned().collect::<Vec<_>>());
            format!("{} : {}", terms.join(","), if case.is_empty() { "#true".to_owned() } else { case.join(", ") })
        };
        Ok(cases.into_iter().map(spell).collect())
    }
}
