//! Subset minimality under constraints that no disjunctive rule states, by saturation over their ground form.

use super::Writer;
use super::names::Role;
use crate::base::Result;
use crate::engine::ground::Edit;
use crate::engine::logic::{Gate, Lit, Node};
use crate::services::export::flat::Flat;

/// Each word with a `$` is a predicate that needs a name of its own.
const ENCODING: &str = "\
{ $made(C) } :- $change(C).
% Each rival set of changes must be refuted: it is no subset, or the same set, or it breaks a constraint.
$holds(C) | $holds(-C) :- $change(C).
$holds(G) :- $gate(G,K,_), #count { I : $input(G,I,L), $holds(L) } >= K.
$holds(-G) :- $gate(G,_,K), #count { I : $input(G,I,L), $holds(-L) } >= K.
$refuted :- $change(C), $holds(C), not $made(C).
$refuted :- $holds(C) : $made(C).
$refuted :- $clause(N), $holds(-L) : $member(N,L).
% Saturation: the model with everything true is minimal only if every rival is refuted.
$holds(C;-C) :- $change(C), $refuted.
:- not $refuted.
#defined $change/1. #defined $input/3. #defined $clause/1. #defined $member/2.
";
/// Under `pareto` the clauses hold just for the repairs, so the guess itself is checked, and needs no rival.
const DIRECT_ENCODING: &str = "\
{ $made(C) } :- $change(C).
% The clauses also ask, for each deleted tuple, for a violation that no preference overturns.
$holds(C) :- $made(C).
$holds(-C) :- $change(C), not $made(C).
$holds(G) :- $gate(G,K,_), #count { I : $input(G,I,L), $holds(L) } >= K.
$holds(-G) :- $gate(G,_,K), #count { I : $input(G,I,L), $holds(-L) } >= K.
:- $clause(N), $holds(-L) : $member(N,L).
#defined $change/1. #defined $input/3. #defined $clause/1. #defined $member/2.
";
const PREDICATES: [&str; 8] = ["change", "gate", "input", "clause", "member", "made", "holds", "refuted"];

impl Writer<'_> {
    pub(super) fn guess_minimal(&mut self, flat: &Flat) -> Result<()> {
        let names = PREDICATES.map(|name| self.words.names.fresh(name));
        let [change, gate, input, clause, member, made, ..] = &names;
        self.comment("The changes that some constraint depends on, by number.");
        for (number, flip) in (1..).zip(&flat.changes) {
            let Some(Edit::Flip(tuple)) = *flip else { continue };
            let database = self.words.database;
            let role = if database[tuple.relation].is_present(tuple.row) { Role::Deleted } else { Role::Inserted };
            let atom = self.words.tuple(tuple.relation, role, database.tuple(tuple), &[])?;
            self.text += &format!("{change}({number}). {atom} :- {made}({number}).\n");
        }
        self.comment("The ground constraints, as clauses over changes and gates. A negative number is a negation.");
        self.comment("A gate has the number of inputs that make it true, and the number that make it false.");
        let number = |lit: Lit| {
            let plain = match lit.node() {
                Node::Choice(choice) => i64::from(choice),
                Node::Gate(gate) => flat.changes.len() as i64 + i64::from(gate),
            };
            if lit.is_negated() { -1 - plain } else { 1 + plain }
        };
        for own in 0..flat.circuit.len() as Gate {
            self.budget.tick(own as usize)?;
            let (inputs, needed, own) = (flat.circuit.inputs(own), flat.circuit.threshold(own), number(Lit::gate(own)));
            self.text += &format!("{gate}({own},{needed},{}).", inputs.len() + 1 - needed);
            self.text.extend((1..).zip(inputs).map(|(at, &lit)| format!(" {input}({own},{at},{}).", number(lit))));
            self.text.push('\n');
        }
        for (own, lits) in (1..).zip(&flat.clauses) {
            self.text += &format!("{clause}({own}).");
            self.text.extend(lits.iter().map(|&lit| format!(" {member}({own},{}).", number(lit))));
            self.text.push('\n');
        }
        let rename = |text: String, (plain, name): (&&str, &String)| text.replace(&format!("${plain}"), name);
        let encoding = if flat.is_exact { DIRECT_ENCODING } else { ENCODING };
        self.text += &PREDICATES.iter().zip(&names).fold(encoding.to_owned(), rename);
        Ok(())
    }
}
