//! `#count`, `#sum`, `#avg`, `#min` and `#max` over tuples that only some repairs have.

use std::borrow::Cow;

use foldhash::HashMap;
use num_bigint::BigInt;
use smallvec::SmallVec;

use super::literal::Extension;
use super::plan::Plan;
use super::threshold::take_monotone_tests;
use super::trouble::Trouble;
use super::{Bindings, Joiner, Start};
use crate::base::{Diagnostic, Error, Lists, Result, Span};
use crate::data::function::rounded_quotient;
use crate::data::store::Table;
use crate::data::value::{Code, Dictionary, Number, quote};
use crate::engine::logic::Lit;
use crate::language::program::{Aggregate, Body, Comparison, Expression, Function, Literal, Term, Variable, distinct};

const SMALL_GROUP: usize = 8;

/// What an aggregate ranges over, for each row of some bindings.
pub(crate) struct Collected {
    pub group_of_row: Vec<u32>,
    /// For each group, each distinct tuple's contribution (1 in a count) and when it is there. The tuples that are always
    /// there may have been folded into the first.
    pub groups: Lists<(Code, Lit)>,
    /// For each group, how many further tuples its first member stands for. It may be empty where that is none.
    pub folded: Vec<u32>,
}

impl Collected {
    /// A sum's contributions as whole numbers, and the power of ten, at least `scale`, that they were multiplied by.
    pub fn scaled(
        members: &[(Code, Lit)],
        scale: u32,
        span: &Span,
        dictionary: &Dictionary,
    ) -> Result<(Vec<(i128, Lit)>, u32)> {
        let numbers = || members.iter().filter_map(|&(code, lit)| Some((dictionary.as_number(code)?, lit)));
        let scale = numbers().fold(scale, |scale, (number, _)| scale.max(number.scale()));
        let scaled =
            |(number, lit): (Number, Lit)| Some((number.scaled(scale).filter(|units| units.abs() < 1 << 96)?, lit));
        let terms: Vec<_> = numbers().map(scaled).collect::<Option<_>>().ok_or_else(|| Self::overflow(span))?;
        Ok((terms, scale))
    }

    pub fn overflow(span: &Span) -> Error {
        Error::input("overflow: this sum cannot be held exactly")
            .at(span)
            .hint("numbers stay within 64-bit integers and 28 digits")
    }
}

/// `T = #sum{…}, T > 100` becomes `#sum{…} > 100` where `T` serves nothing else, so that its values are not listed.
pub(crate) fn with_guards_inlined<'b>(body: &'b Body, outputs: &[Variable]) -> Cow<'b, Body> {
    let mut body = Cow::Borrowed(body);
    let results =
        body.literals.iter().filter(|literal| matches!(literal, Literal::Aggregate(_))).filter_map(Literal::output);
    let joined = distinct(body.literals.iter().filter_map(Literal::as_positive).flat_map(|atom| atom.variables()));
    for result in results.filter(|result| !outputs.contains(result) && !joined.contains(result)).collect::<Vec<_>>() {
        let as_guard = |literal: &Literal| {
            let Literal::Compare { left, comparison, right, .. } = literal else { return None };
            [(left, *comparison, right), (right, comparison.mirrored(), left)].into_iter().find_map(
                |(own, comparison, bound)| {
                    let is_guard = matches!(own, Expression::Variable(own) if *own == result)
                        && bound.reads_only(|other| other != result);
                    is_guard.then(|| (comparison, bound.clone()))
                },
            )
        };
        let readers = body.literals.iter().filter(|literal| literal.reads(result));
        let Some(guards) = readers.map(as_guard).collect::<Option<Vec<_>>>() else { continue };
        let literals = &mut body.to_mut().literals;
        literals.retain(|literal| !literal.reads(result));
        if let Some(Literal::Aggregate(aggregate)) =
            literals.iter_mut().find(|literal| literal.output() == Some(result))
        {
            (aggregate.result, aggregate.guards) = (None, guards);
        }
    }
    body
}

impl Joiner<'_> {
    /// `rows` bind the aggregate's group. Without `may_fold`, each tuple is a member of its own.
    pub fn collect(
        &mut self,
        body: &Body,
        aggregate: &Aggregate,
        rows: &Bindings,
        may_fold: bool,
    ) -> Result<Collected> {
        let (mut groups, mut cells) = (Table::new(aggregate.group.len()), Vec::new());
        let mut group_of = |groups: &mut Table, rows: &Bindings, row: usize| {
            cells.clear();
            cells.extend(aggregate.group.iter().map(|&variable| rows.value(row, variable)));
            groups.intern(&cells)
        };
        let mut group_of_row = vec![0; rows.len()];
        if let [variable] = aggregate.group[..] {
            // Sorting is faster than hashing, and most so where the rows are in order already.
            for run in rows.keyed(&rows.columns(&[variable])).chunk_by(|a, b| a.0 == b.0) {
                let group = groups.push_distinct(&[rows.value(run[0].1 as usize, variable)]);
                run.iter().for_each(|&(_, row)| group_of_row[row as usize] = group);
            }
        } else {
            (0..rows.len()).for_each(|row| group_of_row[row] = group_of(&mut groups, rows, row));
        }
        if may_fold && let Some((groups, folded)) = self.fold(aggregate, &groups)? {
            return Ok(Collected { group_of_row, groups, folded });
        }
        let (seed, one) = (rows.keys(&aggregate.group, self.circuit), self.dictionary.integer(1));
        let (mut members, mut positions) = (Vec::<(usize, (Code, Lit))>::new(), HashMap::default());
        let mut skipped = None;
        for element in &aggregate.elements {
            let outputs = distinct(
                aggregate.group.iter().copied().chain(element.terms.iter().filter_map(|term| term.variable())),
            );
            let tuples =
                self.matches_in(body, &element.condition, &aggregate.group, Start::Seed(seed.clone()), &outputs)?;
            for (row, &lit) in tuples.lits.iter().enumerate() {
                self.budget.tick(row)?;
                let first = tuples.term(row, element.terms.first().copied().unwrap_or(Term::Constant(one)));
                if matches!(aggregate.function, Function::Sum | Function::Average) && first.is_text() {
                    skipped.get_or_insert(first);
                    continue;
                } else if first.is_null() {
                    continue;
                }
                let (group, mut position) = (group_of(&mut groups, &tuples, row) as usize, members.len());
                if aggregate.elements.len() > 1 {
                    let tuple: Vec<Code> = element.terms.iter().map(|&term| tuples.term(row, term)).collect();
                    position = *positions.entry((group, tuple)).or_insert(position);
                }
                match members.get_mut(position) {
                    Some((_, (_, earlier))) => *earlier = self.circuit.or([*earlier, lit]),
                    None => {
                        members.push((group, (if aggregate.function == Function::Count { one } else { first }, lit)))
                    }
                }
            }
        }
        if let Some(text) =
            skipped.and_then(|text| self.dictionary.as_text(text)).filter(|_| self.warns_about.is_some())
        {
            let warning = Diagnostic::warning(format!("this sum leaves out texts, such as {}", quote(text)));
            let hint =
                "if they are amounts, read them with an option of `#load`, such as `unit \"$\"` or `decimal \",\"`";
            self.budget.notify_once(warning.at(&aggregate.span).hint(hint));
        }
        for (_, (_, lit)) in
            members.iter_mut().filter(|member| self.members_are_independent && !member.1.1.is_constant())
        {
            *lit = self.circuit.declare();
        }
        let groups = Lists::grouped(seed.len(), members.iter().copied());
        if aggregate.function == Function::Sum && self.sums_within_32_bits {
            groups.iter().try_for_each(|members| self.check_32_bits(members, &aggregate.span))?;
        }
        Ok(Collected { group_of_row, groups, folded: Vec::new() })
    }

    fn check_32_bits(&self, members: &[(Code, Lit)], span: &Span) -> Result<()> {
        let (terms, _) = Collected::scaled(members, 0, span, self.dictionary)?;
        if terms.iter().map(|term| term.0.abs()).sum::<i128>() <= i32::MAX.into() {
            return Ok(());
        }
        let hint = "clingo cannot add so much; scale the values down";
        Err(Error::input("overflow: this sum may pass 32 bits").at(span).hint(hint))
    }

    pub(super) fn aggregate<'e>(
        &mut self,
        aggregate: &'e Aggregate,
        mut rows: Bindings,
        plan: &mut Plan,
        trouble: &mut Trouble<'e>,
    ) -> Result<Bindings> {
        let group_columns = rows.columns(&aggregate.group);
        rows.update_lits(|_, cells, lit| {
            if group_columns.iter().any(|&column| cells[column].is_interval()) { Lit::FALSE } else { lit }
        });
        let is_spare = |variable| {
            let is_guard = aggregate.guards.iter().any(|(_, bound)| !bound.reads_only(|other| other != variable));
            !is_guard
                && !aggregate.group.contains(&variable)
                && aggregate.result != Some(variable)
                && !plan.needs(variable, None)
        };
        let live: Vec<_> = rows.variables.iter().copied().filter(|&variable| !is_spare(variable)).collect();
        let mut rows = rows.project(&live, self.circuit);
        *trouble = self.trouble(&rows, plan);
        // The tests and the values of an average count its members.
        let collected = self.collect(plan.body, aggregate, &rows, aggregate.function != Function::Average)?;
        if let Some((tests, total)) = take_monotone_tests(aggregate, &rows, plan).zip(aggregate.result) {
            return self.test_total((aggregate, total), &tests, &collected, rows, plan);
        }
        let Collected { group_of_row, groups, .. } = collected;
        if let Some(result) = aggregate.result {
            let values: Vec<_> = groups.iter().map(|members| self.values(aggregate, members)).collect::<Result<_>>()?;
            let mut extension = Extension::new(&rows, result);
            for (row, &group) in group_of_row.iter().enumerate() {
                for &(value, lit) in &values[group as usize] {
                    extension.push(row, value, self.circuit.both(rows.lits[row], lit));
                }
                self.budget.check_rows(extension.rows.len(), &aggregate.span)?;
            }
            return Ok(extension.rows);
        }
        let (mut known, mut verdicts) = (HashMap::default(), Vec::with_capacity(rows.len()));
        for (row, &group) in group_of_row.iter().enumerate() {
            self.budget.tick(row)?;
            let mut bounds = SmallVec::<[Code; 2]>::new();
            for (_, bound) in &aggregate.guards {
                let bound = trouble.value(bound, &rows, row, self.dictionary);
                bounds.extend(bound.map(|bound| bound.intern(self.dictionary)).filter(|bound| !bound.is_interval()));
            }
            // One member is decided faster than its verdict is looked up.
            if bounds.len() == aggregate.guards.len() && groups[group as usize].len() < 2 {
                verdicts.push(
                    self.within_guards(aggregate, &groups[group as usize], &bounds)?.negated_if(aggregate.negated),
                );
                continue;
            }
            verdicts.push(match known.entry((group, bounds)) {
                entry if entry.key().1.len() < aggregate.guards.len() => Lit::FALSE,
                std::collections::hash_map::Entry::Occupied(entry) => *entry.get(),
                std::collections::hash_map::Entry::Vacant(entry) => {
                    let holds = self.within_guards(aggregate, &groups[group as usize], &entry.key().1)?;
                    *entry.insert(holds.negated_if(aggregate.negated))
                }
            });
        }
        rows.update_lits(|row, _, lit| self.circuit.both(lit, verdicts[row]));
        Ok(rows)
    }

    /// Each value that the aggregate may take, and when it does.
    fn values(&mut self, aggregate: &Aggregate, members: &[(Code, Lit)]) -> Result<Vec<(Code, Lit)>> {
        let mut values = self.values_of_some(aggregate, members)?;
        if aggregate.null_if_empty {
            let is_empty = !self.circuit.or(members.iter().map(|member| member.1));
            values.iter_mut().for_each(|value| value.1 = self.circuit.both(value.1, !is_empty));
            values.push((Code::NULL, is_empty));
        }
        Ok(values)
    }

    fn values_of_some(&mut self, aggregate: &Aggregate, members: &[(Code, Lit)]) -> Result<Vec<(Code, Lit)>> {
        if aggregate.is_total() {
            let (terms, scale) = Collected::scaled(members, 0, &aggregate.span, self.dictionary)?;
            // Each case is two gates, which weigh as much as several rows.
            let allow = |cases: usize| {
                self.budget.check()?;
                self.budget.check_rows(4 * cases, &aggregate.span).map_err(|error| {
                    error.detail("its value is used further, so every total that some repair could give is listed").detail(
                        "a query that does nothing more with it gives its range at once; put any factor inside, as in `#sum{A * 1.19, I : …}`",
                    )
                })
            };
            if aggregate.function == Function::Average {
                // One sum carries both the total and the count, which is its last digit in this base.
                let base = terms.len() as i128 + 1;
                let terms: Vec<_> = terms.iter().map(|&(units, lit)| (units * base + 1, lit)).collect();
                let mut averages = indexmap::IndexMap::<Code, Vec<Lit>>::new();
                for (both, lit) in
                    self.circuit.sum_values(&terms, allow)?.into_iter().filter(|case| case.0.rem_euclid(base) > 0)
                {
                    let count = BigInt::from(both.rem_euclid(base)) * 10i128.pow(scale);
                    let average = rounded_quotient(&both.div_euclid(base).into(), &count)
                        .ok_or_else(|| Collected::overflow(&aggregate.span))?;
                    averages.entry(self.dictionary.number(average)).or_default().push(lit);
                }
                return Ok(averages.into_iter().map(|(average, lits)| (average, self.circuit.or(lits))).collect());
            }
            let values = self.circuit.sum_values(&terms, allow)?.into_iter();
            let number = |units| Number::from_scaled(units, scale).ok_or_else(|| Collected::overflow(&aggregate.span));
            return values.map(|(units, lit)| Ok((self.dictionary.number(number(units)?), lit))).collect();
        }
        let mut members = members.to_vec();
        members.sort_by(|a, b| self.dictionary.compare(a.0, b.0));
        if aggregate.function == Function::Max {
            members.reverse();
        }
        let mut beaten = Lit::FALSE;
        let values = members.chunk_by(|a, b| a.0 == b.0).map(|equal| {
            let present = self.circuit.or(equal.iter().map(|member| member.1));
            let wins = self.circuit.both(present, !beaten);
            beaten = self.circuit.or([beaten, present]);
            (equal[0].0, wins)
        });
        Ok(values.collect())
    }

    /// When the aggregate has a value other than null.
    pub(super) fn has_value(&mut self, aggregate: &Aggregate, members: &[(Code, Lit)]) -> Lit {
        let has_one_always = matches!(aggregate.function, Function::Count | Function::Sum) && !aggregate.null_if_empty;
        if has_one_always { Lit::TRUE } else { self.circuit.or(members.iter().map(|member| member.1)) }
    }

    fn within_guards(&mut self, aggregate: &Aggregate, members: &[(Code, Lit)], bounds: &[Code]) -> Result<Lit> {
        // One member that is always there is the value, as it is wherever no conflict touches a folded group.
        if let [(value, Lit::TRUE)] = *members
            && bounds.iter().chain([&value]).all(|code| code.as_hundredths().is_some())
        {
            let holds = |((comparison, _), &bound): (&(Comparison, _), _)| {
                comparison.holds(self.dictionary.compare(value, bound))
            };
            return Ok(Lit::constant(aggregate.guards.iter().zip(bounds).all(holds)));
        }
        // With no guard, null is as good a value as any.
        let takes_null = aggregate.null_if_empty && aggregate.guards.is_empty();
        let mut conditions = vec![if takes_null { Lit::TRUE } else { self.has_value(aggregate, members) }];
        for (&(comparison, _), &bound) in aggregate.guards.iter().zip(bounds) {
            // Reading the clock takes longer than a small group does.
            if members.len() > SMALL_GROUP {
                self.budget.check()?;
            }
            let mut passes = |strictly| self.passes_bound(aggregate, members, bound, strictly);
            conditions.push(match comparison {
                _ if bound.is_null() => Lit::FALSE,
                Comparison::Greater => passes(true)?,
                Comparison::GreaterOrEqual => passes(false)?,
                Comparison::Less => !passes(false)?,
                Comparison::LessOrEqual => !passes(true)?,
                Comparison::Equal | Comparison::NotEqual => {
                    let (reaches, exceeds) = (passes(false)?, passes(true)?);
                    self.circuit.both(reaches, !exceeds).negated_if(comparison == Comparison::NotEqual)
                }
            });
        }
        Ok(self.circuit.and(conditions))
    }

    /// Whether the value, if there is one, is above the bound, or unless `strictly` equal to it.
    fn passes_bound(
        &mut self,
        aggregate: &Aggregate,
        members: &[(Code, Lit)],
        bound: Code,
        strictly: bool,
    ) -> Result<Lit> {
        let comparison = if strictly { Comparison::Greater } else { Comparison::GreaterOrEqual };
        if aggregate.function == Function::Average {
            return self.total_passes(aggregate, members, |value, dictionary| {
                Ok(comparison.holds(dictionary.compare(value, bound)))
            });
        }
        let dictionary = &*self.dictionary;
        let those = |pass: bool| {
            members
                .iter()
                .filter(move |member| comparison.holds(dictionary.compare(member.0, bound)) == pass)
                .map(|member| member.1)
        };
        Ok(match (aggregate.function, dictionary.as_number(bound)) {
            (Function::Max, _) => self.circuit.or(those(true)),
            (Function::Min, _) => !self.circuit.or(those(false)),
            (_, None) => Lit::constant(bound == Code::INFIMUM),
            (_, Some(bound)) => {
                let (terms, scale) = Collected::scaled(members, bound.scale(), &aggregate.span, dictionary)?;
                let bound = bound.scaled(scale).ok_or_else(|| Collected::overflow(&aggregate.span))?;
                self.circuit.sum_at_least(&terms, bound + i128::from(strictly))
            }
        })
    }
}
