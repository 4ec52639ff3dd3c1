//! Applies a comparison, a negation, a binding or a range to rows that have its inputs.

use super::order::{INDEX_ADVANTAGE, as_binding};
use super::plan::{Factor, Plan};
use super::scalar::{Fault, Scalar, evaluate};
use super::{Bindings, Joiner};
use crate::base::{Diagnostic, Result};
use crate::data::value::{Code, Language};
use crate::engine::logic::Lit;
use crate::language::program::{Atom, Comparison, Expression, Literal, Term, Variable, distinct};

/// The rows on which a literal's arithmetic failed, and the first failure.
pub(super) struct Faults {
    rows: Bindings,
    first: Option<Box<Fault>>,
}

impl Faults {
    pub fn on(rows: &Bindings) -> Self {
        Self { rows: Bindings::empty(rows.variables.clone()), first: None }
    }

    /// Sets the row aside if `result` is a fault.
    #[inline]
    pub fn sift<T>(&mut self, result: std::result::Result<T, Box<Fault>>, rows: &Bindings, row: usize) -> Option<T> {
        result
            .map_err(|fault| {
                self.rows.push(rows.row(row).iter().copied(), rows.lits[row]);
                self.first.get_or_insert(fault);
            })
            .ok()
    }
}

/// Rows with one more variable; where they have it already, the rows that agree on it.
pub(super) struct Extension<'b> {
    from: &'b Bindings,
    known_at: Option<usize>,
    pub rows: Bindings,
}

impl<'b> Extension<'b> {
    pub fn new(from: &'b Bindings, variable: Variable) -> Self {
        let variables = distinct(from.variables.iter().copied().chain([variable]));
        Self {
            from,
            known_at: from.column(variable),
            rows: Bindings { distinct: from.distinct, ..Bindings::empty(variables) },
        }
    }

    #[inline]
    pub fn push(&mut self, row: usize, value: Code, lit: Lit) {
        let cells = self.from.row(row);
        if self.known_at.is_none_or(|column| cells[column] == value) {
            self.rows.push(cells.iter().copied().chain(self.known_at.is_none().then_some(value)), lit);
        }
    }
}

impl Joiner<'_> {
    /// The literal and the rows have been taken out of the plan.
    pub(super) fn apply(&mut self, literal: &Literal, rows: Bindings, plan: &Plan) -> Result<Bindings> {
        let mut faults = Faults::on(&rows);
        let result = match (literal, as_binding(literal, |variable| rows.variables.contains(&variable))) {
            (_, Some((variable, value))) => self.bind(variable, value, Code::is_definite, &rows, &mut faults)?,
            (Literal::Bind { variable, value }, _) => self.bind(*variable, value, |_| true, &rows, &mut faults)?,
            (Literal::Range { variable, low, high, span }, _) => {
                let mut extension = Extension::new(&rows, *variable);
                for row in 0..rows.len() {
                    let ends = [low, high].map(|end| faults.sift(self.scalar(end, &rows, row), &rows, row).flatten());
                    let whole = |end: Option<Scalar>| {
                        end?.numbers(self.dictionary).filter(|[low, high]| low == high)?[0].as_i64()
                    };
                    let Some((mut low, mut high)) = whole(ends[0]).zip(whole(ends[1])) else { continue };
                    if let Some(column) = extension.known_at {
                        let Some(known) = whole(Some(Scalar::Code(rows.row(row)[column]))) else { continue };
                        (low, high) = (low.max(known), high.min(known));
                    }
                    let count = usize::try_from((i128::from(high) - i128::from(low) + 1).max(0)).unwrap_or(usize::MAX);
                    self.budget.check_rows(extension.rows.len().saturating_add(count), span)?;
                    (low..=high).for_each(|value| extension.push(row, self.dictionary.integer(value), rows.lits[row]));
                }
                extension.rows
            }
            (Literal::Negative(atom), _) => self.negate(atom, rows),
            (Literal::Aggregate(aggregate), _) => self.aggregate(aggregate, rows, plan, &mut faults)?,
            _ => self.filter(literal, rows, plan, &mut faults)?,
        };
        self.raise_if_matched(faults, literal, plan)?;
        Ok(result)
    }

    /// A fault counts only where the rest of the body matches, so that it never depends on the order of the steps.
    fn raise_if_matched(&mut self, mut faults: Faults, literal: &Literal, plan: &Plan) -> Result<()> {
        let Some(first) = faults.first else { return Ok(()) };
        let mut rest = Plan { outputs: &[], ..plan.clone() };
        let mut unknown: Vec<Variable> = literal.output().into_iter().collect();
        while let Some(variable) = unknown.pop() {
            unknown.extend(rest.pending.extract_if(.., |other| other.reads(variable)).filter_map(Literal::output));
        }
        faults.rows.distinct = false;
        rest.factors.push(Factor::Rows(faults.rows));
        if self.run(rest)?.is_empty() { Ok(()) } else { Err((*first).into()) }
    }

    #[inline]
    pub(super) fn scalar(
        &self,
        expression: &Expression,
        rows: &Bindings,
        row: usize,
    ) -> std::result::Result<Option<Scalar>, Box<Fault>> {
        evaluate(expression, &|variable| rows.value(row, variable), self.dictionary)
    }

    fn bind(
        &mut self,
        variable: Variable,
        value: &Expression,
        accepts: fn(Code) -> bool,
        rows: &Bindings,
        faults: &mut Faults,
    ) -> Result<Bindings> {
        let mut extension = Extension::new(rows, variable);
        for row in 0..rows.len() {
            self.budget.tick(row)?;
            let value = faults.sift(self.scalar(value, rows, row), rows, row).flatten();
            if let Some(code) = value.map(|value| value.intern(self.dictionary)).filter(|&code| accepts(code)) {
                extension.push(row, code, rows.lits[row]);
            }
        }
        Ok(extension.rows)
    }

    fn negate(&mut self, atom: &Atom, rows: Bindings) -> Bindings {
        // Equal rows are merged first, so that all the tuples which refer to one key make one condition.
        let own = rows.variables.clone();
        let mut rows = rows.project(&own, self.circuit);
        let variables = distinct(atom.variables());
        let matcher = self.matcher(atom, &variables);
        let is_few = !variables.is_empty() && rows.len() * INDEX_ADVANTAGE <= matcher.size();
        let present =
            if is_few { matcher.agreeing_with(&rows, variables.clone()) } else { matcher.all(variables.clone()) };
        drop(matcher);
        let (found, columns) = (rows.look_up(&present.project(&variables, self.circuit)), rows.columns(&variables));
        rows.update_lits(|row, cells, lit| {
            let is_unsure = columns.iter().any(|&column| cells[column].is_interval());
            if is_unsure { Lit::FALSE } else { self.circuit.both(lit, !found[row]) }
        });
        rows
    }

    fn filter(&mut self, test: &Literal, mut rows: Bindings, plan: &Plan, faults: &mut Faults) -> Result<Bindings> {
        let mut passed = Vec::with_capacity(rows.len());
        let mut unwarned = match test {
            Literal::Compare { left, comparison, right, .. } if comparison.is_ordering() => Some((left, right)),
            _ => None,
        };
        for row in 0..rows.len() {
            self.budget.tick(row)?;
            passed
                .push(faults.sift(self.passes(test, &|variable| rows.value(row, variable)), &rows, row) == Some(true));
            if let Some((left, right)) = unwarned
                && let (Ok(Some(a)), Ok(Some(b))) = (self.scalar(left, &rows, row), self.scalar(right, &rows, row))
                && a.is_text() != b.is_text()
                && a.surely(Comparison::NotEqual, b, self.dictionary)
            {
                self.warn_of_mixed_order(test, a, b, plan);
                unwarned = None;
            }
        }
        rows.update_lits(|row, _, lit| if passed[row] { lit } else { Lit::FALSE });
        Ok(rows)
    }

    #[inline]
    pub(super) fn passes(
        &self,
        test: &Literal,
        value_of: &impl Fn(Variable) -> Code,
    ) -> std::result::Result<bool, Box<Fault>> {
        let value = |expression| evaluate(expression, value_of, self.dictionary);
        Ok(match test {
            Literal::Compare { left, comparison, right, .. } => {
                value(left)?.zip(value(right)?).is_some_and(|(a, b)| a.surely(*comparison, b, self.dictionary))
            }
            Literal::NullTest { operand, is_null } => {
                // Answer-set programs have no null, and ask in this way whether a term is undefined.
                let of_undefined = *is_null && self.dictionary.language == Language::AnswerSets;
                value(operand)?.map_or(of_undefined, |operand| operand.is_null() == *is_null)
            }
            _ => true,
        })
    }

    /// One of the two values is a text, and the other a number.
    pub(super) fn warn_of_mixed_order(&self, test: &Literal, a: Scalar, b: Scalar, plan: &Plan) {
        let (Literal::Compare { span, .. }, Some(program)) = (test, self.warns_about) else { return };
        let [Scalar::Code(text), _] = (if a.is_text() { [a, b] } else { [b, a] }) else { return };
        let source = plan.body.atoms().into_iter().find_map(|(atom, _)| {
            let relation = program.relations.get(atom.relation.index())?;
            let table = (self.sources)(atom.relation).table;
            let holds_it = |&column: &usize| {
                matches!(atom.terms[column], Term::Variable(variable) if test.reads(variable))
                    && table.rows().any(|row| table.row(row)[column] == text)
            };
            let column = (0..atom.terms.len()).find(holds_it)?;
            Some(format!(", from column {} of `{}`,", relation.column_label(column), relation.name))
        });
        let text = crate::data::value::quote(self.dictionary.as_text(text).unwrap_or_default());
        let message = format!("the text {text}{} is ordered against a number here", source.unwrap_or_default());
        self.budget.notify_once(Diagnostic::warning(message).at(span).hint(
            "every text sorts after every number; write numbers without quotes, and give `#load` the words that mean null, as in `null \"N/A\"`",
        ));
    }
}
