//! The repair program: an answer-set program whose optimal stable models are the repairs, one to one.

mod body;
mod cells;
mod constraints;
mod kinds;
mod model;
mod names;
mod relations;
mod results;
mod saturation;
mod textbook;
mod vocabulary;

use indexmap::IndexSet;

use cells::TuplePrices;
use constraints::Denial;
pub(crate) use model::Correspondence;
use names::Role;
use vocabulary::Vocabulary;

use super::comment;
use super::flat::Flat;
use crate::base::{Budget, Diagnostic, Error, ErrorKind, Grouped, Result, Source, Span};
use crate::data::store::RelationId;
use crate::engine::ground::{Grounding, Pinning, Reach};
use crate::language::program::{Literal, Semantics, Term};
use crate::services::Context;
use crate::services::asp::{self, Sources};

/// How the program finds its changes.
enum Form {
    Disjunctive,
    Guess,
    /// A guess among the changes of this ground form, which must be minimal.
    MinimalGuess(Box<Flat>),
}

struct Writer<'a> {
    words: Vocabulary<'a>,
    prices: TuplePrices,
    budget: &'a Budget,
    /// For each relation, whether the program may delete from it, and whether it may insert.
    may_go: Vec<bool>,
    may_come: Vec<bool>,
    /// The relations that have been read, each with the state that it was read in.
    states: IndexSet<(RelationId, Role)>,
    /// Whether clingo will have to do arithmetic.
    calculates: bool,
    /// Whether the changes are written with annotation constants.
    is_textbook: bool,
    cited: Option<Span>,
    text: String,
}

/// With `is_textbook`, the program has annotation constants.
pub(super) fn render(context: &mut Context, is_textbook: bool) -> Result<String> {
    let (program, semantics) = (context.program().clone(), context.semantics());
    let denials = constraints::denials(&program);
    if is_textbook {
        textbook::check(&program, semantics, &denials)?;
    }
    let is_clausal = program.weak_constraints.is_empty() && denials.iter().all(|denial| denial.is_clausal(&program));
    let form = match semantics {
        Semantics::Attribute => Form::Guess,
        Semantics::AttributeSubset | Semantics::AttributeMax => {
            return Err(Error::input(format!("there is no repair program for `{semantics}` repairs"))
                .hint("`--semantics attribute` has one, which minimises the sum of the costs"));
        }
        Semantics::Pareto => Form::MinimalGuess(Box::new(Flat::new(context)?)),
        _ if is_clausal => Form::Disjunctive,
        Semantics::Subset => Form::MinimalGuess(Box::new(Flat::new(context)?)),
        _ => Form::Guess,
    };
    let (_, database, budget) = context.engine()?;
    // A weight or a cost that is wrong is an error here, and clingo would not notice it.
    Grounding::new(&program, semantics, Pinning::AsConstants, Some(&mut Reach::default()), database, budget)?
        .check_prices(database, budget)?;
    let prices = TuplePrices::new(&program, semantics, database, budget)?;
    let bodies: Vec<_> = denials.iter().map(|denial| &denial.body).collect();
    let mut writer = Writer::new(Vocabulary::new(&program, semantics, &bodies, database)?, prices, budget);
    if is_textbook {
        writer.is_textbook = true;
        writer.words.names.annotate(&program);
    }
    writer.find_changeable(&form, &denials);
    writer.program(&form, &denials)?;
    if writer.calculates || writer.may_have_large_costs() {
        check_arithmetic(&writer.text, budget)?;
    }
    Ok(writer.text)
}

/// clingo wraps around at 32 bits without a word, and our grounder stops there. clingo also adds up the costs of atoms
/// that it finds equivalent, and fails if that passes 32 bits.
fn check_arithmetic(text: &str, budget: &Budget) -> Result<()> {
    let earlier = budget.take_notices();
    let grounded =
        asp::ground(Sources { texts: &[Source::new("<repair program>", text)], ..Sources::default() }, budget);
    budget.take_notices();
    earlier.into_iter().for_each(|notice| budget.notify(notice));
    match grounded {
        Err(error) if error.kind() == ErrorKind::Limit => {
            let warning = Diagnostic::warning(
                "the repair program is too large to check that its arithmetic stays within clingo's 32 bits",
            );
            budget.notify(warning.hint("raise the limit with `--max-rows N`"));
            Ok(())
        }
        Ok(ground) if ground.greatest_total_cost() > i32::MAX.into() => {
            let total = Grouped(ground.greatest_total_cost());
            let message = format!(
                "the costs add up to {total}, so clingo may stop with \"weight too large\": its weights have 32 bits"
            );
            let hint = "scale the weights down, or round them to fewer places; `cqa models` and `--to wcnf` have no such limit";
            budget.notify(Diagnostic::warning(message).hint(hint));
            Ok(())
        }
        grounded => grounded.map(drop),
    }
}

impl<'a> Writer<'a> {
    fn new(words: Vocabulary<'a>, prices: TuplePrices, budget: &'a Budget) -> Self {
        let (may_go, may_come, states, cited, text) = Default::default();
        Self { words, prices, budget, may_go, may_come, states, calculates: false, is_textbook: false, cited, text }
    }

    /// Whether some cost is more than a small constant, of which it would take tens of millions to pass 32 bits.
    fn may_have_large_costs(&self) -> bool {
        let Vocabulary { program, weights, changes, cost_scale, .. } = &self.words;
        let weak = program.weak_constraints.iter().map(|weak| weak.weight);
        let mut costs =
            weights.iter().map(|weight| weight.value).chain(changes.iter().map(|change| change.cost)).chain(weak);
        let is_small = |cost: Term| cost.as_expression().as_small().is_some_and(|cost| cost.abs() <= 100);
        *cost_scale > 0 || !self.prices.deletions.is_empty() || !costs.all(is_small)
    }

    fn relations(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.words.program.relations.len() as u32).map(RelationId)
    }

    fn find_changeable(&mut self, form: &Form, denials: &[Denial]) {
        let program = self.words.program;
        // A disjunctive rule deletes only from its positive atoms, and inserts only into its negated ones.
        let is_mended = |relation, is_positive: bool| {
            let mut literals = denials.iter().flat_map(|denial| &denial.body.literals);
            let is_it = |literal: &Literal| {
                literal.atom().is_some_and(|atom| atom.relation == relation)
                    && literal.as_positive().is_some() == is_positive
            };
            !matches!(form, Form::Disjunctive) || literals.any(is_it)
        };
        for relation in self.relations() {
            let is_frozen =
                program.fixed.iter().any(|pattern| pattern.relation == relation && relations::is_total(pattern));
            let is_stored = self.words.semantics != Semantics::Attribute && !program[relation].is_view;
            let is_priced = self.prices.deletions.iter().any(|deletion| deletion.0.relation == relation);
            self.may_go.push(is_priced || is_stored && !is_frozen && is_mended(relation, true));
            self.may_come
                .push(self.words.insertions.iter().any(|rule| rule.relation == relation) && is_mended(relation, false));
        }
    }

    fn program(&mut self, form: &Form, denials: &[Denial]) -> Result<()> {
        self.section("The data as given", Self::data)?;
        self.section("The changes", |writer| writer.choices(form))?;
        if let Form::Disjunctive = form {
            let mend = |writer: &mut Self| denials.iter().try_for_each(|denial| writer.mend(denial));
            self.section("Each violation of a constraint is mended in one of these ways", mend)?;
        } else {
            let check = |writer: &mut Self| denials.iter().try_for_each(|denial| writer.check(denial));
            self.section("The repaired data satisfies the constraints", check)?;
        }
        if self.is_textbook {
            self.section("What the annotations mean", Self::annotation_rules)?;
        }
        self.section("The weak constraints", Self::weak_constraints)?;
        self.section("The queries", Self::queries)?;
        self.section("The relations that the rules above read", Self::states)?;
        match self.is_textbook {
            true => self.section("A model shows the repaired database and its answers", Self::show_repaired)?,
            false => self.section("A model shows its changes and its answers", Self::shows)?,
        }
        let rules = std::mem::take(&mut self.text);
        self.head();
        self.text += &rules;
        Ok(())
    }

    /// The title is left out where nothing follows it.
    fn section(&mut self, title: &str, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.text.len();
        self.text += &format!("\n%% {title}\n");
        let empty = self.text.len();
        write(self)?;
        self.text.truncate(if self.text.len() == empty { start } else { self.text.len() });
        Ok(())
    }

    fn comment(&mut self, text: &str) {
        self.text += &comment("%", text);
    }

    /// Quotes the statement behind the rules that follow.
    fn cite(&mut self, statement: &Span) {
        if self.cited.replace(statement.clone()).is_none_or(|last| !last.is(statement)) {
            statement.text().lines().for_each(|line| self.comment(line));
        }
    }

    /// A constraint has no head.
    fn rule(&mut self, head: &str, body: impl IntoIterator<Item = String>) {
        let body = Vec::from_iter(body).join(", ");
        self.text += &match (head, body.as_str()) {
            ("", "") => ":- #true.\n".to_owned(),
            ("", _) => format!(":- {body}.\n"),
            (_, "") => format!("{head}.\n"),
            _ => format!("{head} :- {body}.\n"),
        };
    }

    /// The predicates of a relation's changes, each with the number of its further columns.
    fn change_roles(&self, relation: RelationId) -> impl Iterator<Item = (Role, usize)> + use<> {
        let roles = [(Role::Deleted, 0), (Role::Inserted, 0), (Role::Changed, 2)];
        let are_used =
            [self.may_go[relation.index()], self.may_come[relation.index()], !self.changes_of(relation).is_empty()];
        roles.into_iter().zip(are_used).filter_map(|(role, is_used)| is_used.then_some(role))
    }

    fn choices(&mut self, form: &Form) -> Result<()> {
        for relation in self.relations() {
            let [given, possible] = [Role::Given, Role::Possible].map(|role| self.generic(relation, role, &[]));
            let mut weight = None;
            for (role, _) in self.change_roles(relation) {
                let own = self.generic(relation, role, &[]);
                match (role, form) {
                    (Role::Changed, _) => {
                        self.guess_cells(relation)?;
                        continue;
                    }
                    (Role::Deleted, _) if self.words.semantics == Semantics::Attribute => {
                        self.guess_deletions(relation)?;
                        continue;
                    }
                    (_, Form::MinimalGuess(_)) => {
                        self.text += &format!("#defined {}.\n", self.signature(relation, role, 0));
                    }
                    (Role::Deleted, Form::Guess) => {
                        let unfixed = self.fixed(relation)?.map(|fixed| format!("not {fixed}"));
                        self.rule(&format!("{{ {own} }}"), [given.clone()].into_iter().chain(unfixed));
                    }
                    (Role::Deleted, _) => {
                        self.fixed(relation)?.into_iter().for_each(|fixed| self.rule("", [own.clone(), fixed]))
                    }
                    _ => {
                        self.state(relation, Role::Possible);
                        if let Form::Guess = form {
                            self.rule(&format!("{{ {own} }}"), [possible.clone(), format!("not {given}")]);
                        }
                    }
                }
                if self.words.semantics.has_cost() {
                    if weight.is_none() {
                        weight = self.weights(relation)?.map(|atom| ("W", atom, self.words.weight_scale));
                    }
                    self.charge(relation, role, &[], weight.as_slice())?;
                }
            }
        }
        if let Form::MinimalGuess(flat) = form { self.guess_minimal(flat) } else { Ok(()) }
    }
}
