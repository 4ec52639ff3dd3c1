//! Writes a ground program for people to read, in clingo's language.
//!
//! Each instance of a rule is one statement. What is decided is simplified away: a body loses its comparisons, its
//! facts and the negations of impossible atoms, and a rule that cannot fire or whose head is a fact is left out.

use indexmap::IndexSet;

use super::grounder::{Grounder, with_literals};
use crate::base::Result;
use crate::data::store::Table;
use crate::data::value::Code;
use crate::engine::ground::Bindings;
use crate::engine::logic::Lit;
use crate::language::program::{
    Aggregate, Atom, Body, Comparison, Element, Expression, Function, Literal, Term, Variable, distinct,
};
use crate::services::asp::program::{
    AtomUse, Head, Program, Reading, Role, RuleKind, Signature, is_doubly_negated, visit_literals,
};

struct Printer<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    program: &'a Program,
    statements: IndexSet<String>,
}

/// One instance of an element: its terms, and the literals of its condition that are not decided.
struct GroundElement {
    terms: Vec<Code>,
    condition: Vec<String>,
    /// In a conditional literal, the atom before the `:`, with its literal.
    subject: Option<(String, Lit)>,
}

/// The facts, then the instances of the rules and of the constraints, then what is shown.
pub(super) fn statements(grounder: &mut Grounder, program: &Program) -> Result<Vec<String>> {
    let mut printer = Printer { grounder, program, statements: IndexSet::new() };
    for (predicate, signature) in program.predicates.keys().enumerate() {
        for (cells, _) in printer.grounder.sorted_atoms(predicate)?.into_iter().filter(|atom| atom.1 == Lit::TRUE) {
            printer.statements.insert(printer.statement(signature, &cells, ""));
        }
    }
    program.rules.iter().try_for_each(|rule| printer.add_rule(rule.kind, &rule.heads, &rule.group, &rule.body))?;
    program.constraints.iter().try_for_each(|body| printer.add_rule(RuleKind::Disjunction, &[], &[], body))?;
    let mut statements = printer.statements;
    let projected = program.projected.iter().flatten();
    statements.extend(projected.map(|&predicate| format!("#project {}.", program.signature(predicate))));
    if program.shown.is_some() || program.with_role(Role::Auxiliary).next().is_some() {
        let shown = program.with_role(Role::Atom).filter(|(_, signature)| program.shows(signature));
        let shown: Vec<_> = shown.map(|(_, signature)| format!("#show {signature}.")).collect();
        statements.extend(if shown.is_empty() { vec!["#show.".to_owned()] } else { shown });
    }
    Ok(statements.into_iter().collect())
}

/// `text`, after `mark` unless it is empty.
fn after(mark: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { [mark, text].concat() }
}

fn atom_variables(literals: &[Literal]) -> impl Iterator<Item = Variable> {
    literals.iter().filter_map(Literal::atom).flat_map(Atom::variables)
}

/// Gives each `_` of a positive atom a variable, so that every match is told apart.
fn name_blanks(literals: &mut [Literal], body: &mut Body) {
    visit_literals(literals, &mut |literal| {
        let Literal::Positive(atom) = literal else { return };
        for term in atom.terms.iter_mut().filter(|term| **term == Term::Any) {
            *term = Term::Variable(body.fresh_variable());
        }
    });
}

impl Printer<'_, '_> {
    fn list(&self, cells: &[Code]) -> String {
        Signature::spell_arguments(cells, &self.grounder.database.dictionary)
    }

    /// The statement that derives a tuple from a body.
    fn statement(&self, signature: &Signature, cells: &[Code], body: &str) -> String {
        let atom = || signature.spell(cells, &self.grounder.database.dictionary);
        match signature.role {
            Role::Atom | Role::Auxiliary => format!("{}{}.", atom(), after(" :- ", body)),
            Role::Term => format!("#show {}{}.", atom(), after(" : ", body)),
            Role::Projected => format!("#project {}.", atom()),
            Role::Edge => format!("#edge ({}){}.", self.list(cells), after(" : ", body)),
            Role::Cost => {
                format!(
                    ":~ {}. [{}@{}]",
                    if body.is_empty() { "#true" } else { body },
                    self.list(&cells[..1]),
                    self.list(&cells[1..])
                )
            }
        }
    }

    /// The atom under a row's values, and when it holds, unless it has a `_`.
    fn atom(&self, atom: &Atom, rows: &Bindings, row: usize) -> (String, Option<Lit>) {
        let (predicate, cells) = (AtomUse::of(atom).predicate, atom.terms.iter().map(|&term| rows.term(row, term)));
        let cells: Vec<Code> = cells.collect();
        let text = self.program.signature(predicate).spell(&cells, &self.grounder.database.dictionary);
        (text, (!atom.terms.contains(&Term::Any)).then(|| self.grounder.lit(predicate, &cells)))
    }

    /// An atom with its `not`s, unless it is decided. Since the row is a match, a decided literal is true.
    fn literal(&self, literal: &Literal, rows: &Bindings, row: usize) -> Option<String> {
        let atom = literal.atom()?;
        let (text, lit) = self.atom(atom, rows, row);
        let sign = match (literal, AtomUse::of(atom).reading) {
            (Literal::Negative(_), _) => "not ",
            (_, Reading::DoublyNegated) => "not not ",
            _ => "",
        };
        lit.is_none_or(|lit| !lit.is_constant()).then(|| [sign, &text].concat())
    }

    /// For each of the `instances` of a body, the instances of an element whose global variables are `group`.
    fn elements(
        &mut self,
        element: &Element,
        group: &[Variable],
        body: &Body,
        instances: &Bindings,
    ) -> Result<impl Fn(usize) -> std::rc::Rc<[GroundElement]> + use<>> {
        let (mut body, mut condition) = (body.clone(), element.condition.clone());
        name_blanks(&mut condition, &mut body);
        let seed = instances.keys(group, &mut self.grounder.world.circuit);
        let resolved = Element { terms: element.terms.clone(), condition: self.grounder.in_the_model(&condition) };
        let rows = self.grounder.element_matches(&body, &resolved, &seed, &distinct(atom_variables(&condition)))?;
        let is_subject = |literal: &&Literal| matches!(literal, Literal::Negative(atom) if AtomUse::of(atom).reading == Reading::Derived);
        let keys = Table::from_distinct(group.len(), seed.len(), seed.cells);
        let mut by_key: Vec<Vec<GroundElement>> = keys.rows().map(|_| Vec::new()).collect();
        for row in self.in_order(&rows)? {
            let others = condition.iter().filter(|literal| !is_subject(literal));
            let subject = condition.iter().find(is_subject).and_then(Literal::atom);
            by_key[keys.find(&rows.row(row)[..group.len()]).unwrap_or_default() as usize].push(GroundElement {
                terms: element.terms.iter().map(|&term| rows.term(row, term)).collect(),
                condition: others.filter_map(|literal| self.literal(literal, &rows, row)).collect(),
                subject: subject
                    .map(|atom| self.atom(atom, &rows, row))
                    .map(|(text, lit)| (text, lit.unwrap_or(Lit::TRUE))),
            });
        }
        let columns = instances.columns(group);
        let key_of = |row| keys.find(&instances.pick(row, &columns).collect::<Vec<_>>()).unwrap_or_default() as usize;
        let (key_of, by_key): (Vec<_>, Vec<std::rc::Rc<[_]>>) =
            ((0..instances.len()).map(key_of).collect(), by_key.into_iter().map(Into::into).collect());
        Ok(move |instance: usize| by_key[key_of[instance]].clone())
    }

    fn in_order(&self, rows: &Bindings) -> Result<Vec<usize>> {
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| self.grounder.database.dictionary.compare_tuples(rows.row(a), rows.row(b)));
        self.grounder.budget.check().map(|()| order)
    }

    /// For each instance of the body, the literals that stand for one of its aggregates. Each guard is a variable.
    fn aggregate(&mut self, aggregate: &Aggregate, body: &Body, instances: &Bindings) -> Result<Vec<Vec<String>>> {
        let Aggregate { function, group, result, guards, negated, .. } = aggregate;
        let elements = aggregate.elements.iter().map(|element| self.elements(element, group, body, instances));
        let elements = elements.collect::<Result<Vec<_>>>()?;
        let mut bounds: Vec<_> = result.iter().map(|&result| (Comparison::Equal, result)).collect();
        guards
            .iter()
            .for_each(|(comparison, bound)| bound.visit_variables(&mut |bound| bounds.push((*comparison, bound))));
        let counts_nothing =
            *function == Function::Count && aggregate.elements.iter().all(|element| element.terms.is_empty());
        let text = |instance: usize| {
            let lists: Vec<_> = elements.iter().map(|elements| elements(instance)).collect();
            let elements = || lists.iter().flat_map(|list| list.iter());
            let bounds: Vec<_> =
                bounds.iter().map(|&(sign, bound)| (sign, self.list(&[instances.value(instance, bound)]))).collect();
            let condition = |element: &GroundElement| after(" : ", &element.condition.join(", "));
            if counts_nothing && !negated && matches!(&bounds[..], [(Comparison::LessOrEqual, bound)] if bound == "0") {
                let conditional = |element: &GroundElement| {
                    let subject = element.subject.as_ref().filter(|subject| subject.1 != Lit::FALSE);
                    subject.map_or("#false", |subject| &subject.0).to_owned() + &condition(element)
                };
                return elements().map(conditional).collect();
            } else if elements().all(|element| element.condition.is_empty()) {
                return Vec::new();
            }
            let member = |element: &GroundElement| match self.list(&element.terms) + &condition(element) {
                text if text.is_empty() => ": #true".to_owned(),
                text => text,
            };
            let members: IndexSet<String> = elements().map(member).collect();
            let sign = if is_doubly_negated(aggregate) {
                "not not "
            } else if *negated {
                "not "
            } else {
                ""
            };
            let (left, right) = bounds.split_at(bounds.len() / 2);
            let left: String =
                left.iter().map(|(sign, bound)| format!("{bound} {} ", sign.mirrored().symbol())).collect();
            let right: String = right.iter().map(|(sign, bound)| format!(" {} {bound}", sign.symbol())).collect();
            vec![format!("{sign}{left}{} {{ {} }}{right}", function.keyword(), Vec::from_iter(members).join("; "))]
        };
        Ok((0..instances.len()).map(text).collect())
    }

    /// A constraint is a disjunction of no heads.
    fn add_rule(&mut self, kind: RuleKind, heads: &[Head], group: &[Variable], body: &Body) -> Result<()> {
        let (mut body, mut literals) = (body.clone(), body.literals.clone());
        name_blanks(&mut literals, &mut body);
        let (mut outputs, mut bindings): (Vec<_>, _) =
            (atom_variables(&literals).chain(group.iter().copied()).collect(), Vec::new());
        for literal in &mut literals {
            let Literal::Aggregate(aggregate) = literal else { continue };
            outputs.extend(aggregate.group.iter().chain(&aggregate.result));
            for (_, bound) in &mut aggregate.guards {
                let variable = body.fresh_variable();
                bindings
                    .push(Literal::Bind { variable, value: std::mem::replace(bound, Expression::Variable(variable)) });
                outputs.push(variable);
            }
        }
        literals.extend(bindings);
        let resolved = with_literals(&body, self.grounder.in_the_model(&literals));
        let instances = self.grounder.matches(&resolved, &distinct(outputs))?;
        let mut aggregates = Vec::new();
        for literal in &literals {
            if let Literal::Aggregate(aggregate) = literal {
                aggregates.push(self.aggregate(aggregate, &body, &instances)?);
            }
        }
        let ground_heads =
            heads.iter().map(|head| Ok((head.predicate, self.elements(&head.element, group, &body, &instances)?)));
        let ground_heads = ground_heads.collect::<Result<Vec<_>>>()?;
        for (step, instance) in self.in_order(&instances)?.into_iter().enumerate() {
            self.grounder.budget.tick(step)?;
            let mut parts: Vec<_> =
                literals.iter().filter_map(|literal| self.literal(literal, &instances, instance)).collect();
            parts.extend(aggregates.iter().flat_map(|aggregate| aggregate[instance].clone()));
            // A comma after a conditional literal would continue its condition.
            let has_conditional =
                aggregates.iter().flat_map(|aggregate| &aggregate[instance]).any(|part| !part.contains('{'));
            let lists: Vec<_> =
                ground_heads.iter().map(|(predicate, elements)| (*predicate, elements(instance))).collect();
            let atoms: Vec<_> =
                lists.iter().flat_map(|(predicate, list)| list.iter().map(|atom| (*predicate, atom))).collect();
            self.statements.extend(self.rule(kind, &atoms, &parts.join(if has_conditional { "; " } else { ", " })));
        }
        Ok(())
    }

    /// The statement for one instance of a rule, unless it says nothing.
    fn rule(&self, kind: RuleKind, heads: &[(usize, &GroundElement)], body: &str) -> Option<String> {
        let lit = |(predicate, head): &(usize, &GroundElement)| self.grounder.lit(*predicate, &head.terms);
        let is_satisfied = |head: &(usize, &GroundElement)| lit(head) == Lit::TRUE && head.1.condition.is_empty();
        let is_listed = |head: &&(usize, &GroundElement)| lit(head) != Lit::FALSE && !is_satisfied(head);
        let spell = |&(predicate, head): &(usize, &GroundElement)| {
            let atom = self.program.signature(predicate).spell(&head.terms, &self.grounder.database.dictionary);
            atom + &after(" : ", &head.condition.join(", "))
        };
        let listed = Vec::from_iter(heads.iter().filter(is_listed).map(spell).collect::<IndexSet<_>>());
        match (kind, heads) {
            (RuleKind::Disjunction, _) if heads.iter().any(is_satisfied) => None,
            (RuleKind::Disjunction, _) if listed.is_empty() => {
                Some(format!(":- {}.", if body.is_empty() { "#true" } else { body }))
            }
            (RuleKind::Disjunction, [(predicate, head)]) if head.condition.is_empty() => {
                Some(self.statement(self.program.signature(*predicate), &head.terms, body))
            }
            (RuleKind::Disjunction, _) => Some(format!("{}{}.", listed.join(" | "), after(" :- ", body))),
            _ if listed.is_empty() => None,
            (RuleKind::Choice, _) => Some(format!("{{ {} }}{}.", listed.join("; "), after(" :- ", body))),
            (RuleKind::External(value), _) => Some(format!("#external {}. [{}]", listed[0], value.name())),
        }
    }
}
