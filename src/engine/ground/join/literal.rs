//! Applies a test, a negation, a binding or a range to rows that have its inputs.

use super::order::{INDEX_ADVANTAGE, as_binding};
use super::plan::Plan;
use super::scalar::Scalar;
use super::trouble::Trouble;
use super::{Bindings, Joiner};
use crate::base::Result;
use crate::data::value::Code;
use crate::engine::logic::Lit;
use crate::language::program::{Atom, Expression, Literal, Variable, distinct};

/// Builds rows with a value for one more variable. If they have that variable already, only those with the same value stay.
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
    /// Filters or extends the rows by the literal. The caller has removed both from the plan, which holds the rest of the body.
    pub(super) fn apply(&mut self, literal: &Literal, rows: Bindings, plan: &mut Plan) -> Result<Bindings> {
        let mut trouble = self.trouble(&rows, plan);
        let result = match (literal, as_binding(literal, |variable| rows.variables.contains(&variable))) {
            (_, Some((variable, value))) => self.bind(variable, value, Code::is_definite, &rows, &mut trouble)?,
            (Literal::Bind { variable, value }, _) => self.bind(*variable, value, |_| true, &rows, &mut trouble)?,
            (Literal::Range { variable, low, high, span }, _) => {
                let mut extension = Extension::new(&rows, *variable);
                for row in 0..rows.len() {
                    let ends = [low, high].map(|end| trouble.value(end, &rows, row, self.dictionary));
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
            (Literal::Aggregate(aggregate), _) => self.aggregate(aggregate, rows, plan, &mut trouble)?,
            _ => self.filter(literal, rows, &mut trouble)?,
        };
        self.report(trouble, literal, plan)?;
        Ok(result)
    }

    fn bind<'e>(
        &mut self,
        variable: Variable,
        value: &'e Expression,
        accepts: fn(Code) -> bool,
        rows: &Bindings,
        trouble: &mut Trouble<'e>,
    ) -> Result<Bindings> {
        let mut extension = Extension::new(rows, variable);
        for row in 0..rows.len() {
            self.budget.tick(row)?;
            let value = trouble.value(value, rows, row, self.dictionary);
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

    fn filter<'e>(&mut self, test: &'e Literal, mut rows: Bindings, trouble: &mut Trouble<'e>) -> Result<Bindings> {
        let mut passed = Vec::with_capacity(rows.len());
        for row in 0..rows.len() {
            self.budget.tick(row)?;
            passed.push(trouble.passes(test, &rows, row, self.dictionary));
        }
        rows.update_lits(|row, _, lit| if passed[row] { lit } else { Lit::FALSE });
        Ok(rows)
    }
}
