//! Names that clingo can read, none of which is another's.

use foldhash::HashSet;

use crate::data::store::RelationId;
use crate::language::program::Program;

/// The predicates that speak of one relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Given,
    /// The facts of a view.
    Listed,
    /// With all that `#insert` offers.
    Possible,
    Repaired,
    Deleted,
    Inserted,
    /// Given or inserted, which the literature annotates with t*.
    EverTrue,
    Changed,
    Fixed,
    Weight,
    /// What each `#weight` statement says.
    Weighs,
    /// The values on offer for each column.
    Offer,
    Price,
    /// The value of a changeable cell in the repair.
    Cell,
    /// A price that depends on the tuple, and not only on the old value.
    CellPrice,
    /// What it costs an attribute repair to delete the tuple.
    DeletionPrice,
}

/// In the order of the roles.
const SUFFIXES: [&str; 16] = [
    "",
    "_listed",
    "_possible",
    "_repaired",
    "_deleted",
    "_inserted",
    "_ever",
    "_changed",
    "_fixed",
    "_weight",
    "_weighs",
    "_offer",
    "_price",
    "_cell",
    "_cell_price",
    "_deletion_price",
];

/// In the name of a predicate, it stands before a constant that [`atom`] adds as a last argument.
const ANNOTATION_MARK: char = '@';

pub(super) struct Names {
    taken: Taken,
    /// By role, and then by relation.
    predicates: Vec<Vec<String>>,
    /// For each query, the predicate of its rows and that of its rows with their aggregates' values.
    pub answers: Vec<[String; 2]>,
}

#[derive(Default)]
pub(super) struct Taken(HashSet<String>);

impl Taken {
    /// The name in ASCII, made longer until it is new.
    pub fn claim(&mut self, name: &str) -> String {
        let spell = |c: char| if c.is_ascii() { c.to_string() } else { format!("u{:x}", c as u32) };
        let mut name: String = name.chars().map(spell).collect();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

impl Names {
    pub fn new(program: &Program) -> Self {
        let mut taken = Taken::default();
        let mut role = |suffix| {
            program.relations.iter().map(|relation| taken.claim(&format!("{}{suffix}", relation.name))).collect()
        };
        let predicates = SUFFIXES.iter().map(&mut role).collect();
        let answer = |number| ["", "_range"].map(|suffix| taken.claim(&format!("answer{number}{suffix}")));
        Self { answers: (1..=program.queries.len()).map(answer).collect(), predicates, taken }
    }

    /// Makes the changes and the repaired state of each stored relation one predicate, told apart by an annotation.
    pub fn annotate(&mut self, program: &Program) {
        for (position, relation) in program.relations.iter().enumerate().filter(|(_, relation)| !relation.is_view) {
            let name = self.taken.claim(&format!("{}_", relation.name));
            let annotations =
                [(Role::Inserted, "t"), (Role::Deleted, "f"), (Role::EverTrue, "ts"), (Role::Repaired, "tss")];
            for (role, annotation) in annotations {
                self.predicates[role as usize][position] = format!("{name}{ANNOTATION_MARK}{annotation}");
            }
        }
    }

    pub fn of(&self, relation: RelationId, role: Role) -> &str {
        &self.predicates[role as usize][relation.index()]
    }

    pub fn fresh(&mut self, name: &str) -> String {
        self.taken.claim(name)
    }
}

pub(super) fn atom(name: &str, terms: &[String]) -> String {
    if let Some((name, annotation)) = name.split_once(ANNOTATION_MARK) {
        return atom(name, &[terms, &[annotation.to_owned()]].concat());
    }
    if terms.is_empty() { name.to_owned() } else { format!("{name}({})", terms.join(",")) }
}
