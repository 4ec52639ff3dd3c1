//! Answer-set programs, and their stable models.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use super::Control;
use crate::base::{Budget, Error, Result, Source};
use crate::language::syntax::Language;
use crate::services::asp::{self, Models, Sources};

/// The languages in which an answer-set program may be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerSetDialect {
    /// That of clingo 5.
    Clingo,
    /// That of DLV, with `v` for disjunction, `[Weight:Level]` after a weak constraint, and a query `atom?`.
    Dlv,
}

/// An answer-set program.
///
/// ```
/// let mut program = cqa::AnswerSetProgram::default();
/// program.texts.push("a :- not b. b :- not a. :- b.".to_owned());
/// let mut models = program.ground(&cqa::Control::new())?;
/// let first = models.model(0)?.unwrap();
/// assert_eq!(models.atoms(&first), ["a"]);
/// assert_eq!(models.model(1)?, None);
/// # Ok::<(), cqa::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnswerSetProgram {
    /// Its files. `-` is standard input.
    pub files: Vec<PathBuf>,
    /// Further statements.
    pub texts: Vec<String>,
    /// Values for constants, each as `NAME=VALUE`. They take the place of the program's `#const`.
    pub constants: Vec<String>,
    /// Its language. Without one, a file named `*.dlv` is in that of DLV, and all else in that of clingo.
    pub dialect: Option<AnswerSetDialect>,
    /// Whether to list only one model for each combination of the atoms that `#project` names.
    pub projects: bool,
}

impl AnswerSetProgram {
    /// Reads and grounds it. The handle also governs the search for its models.
    pub fn ground(&self, control: &Control) -> Result<StableModels> {
        let ground = self.with_sources(|sources| asp::ground(sources, &control.0))?;
        let models = Models::new(ground, self.projects, &control.0)?;
        Ok(StableModels { models, budget: control.0.clone(), is_optimized: false })
    }

    /// The statements of a program without variables that has the same models, in clingo's language.
    pub fn ground_statements(&self, control: &Control) -> Result<Vec<String>> {
        self.with_sources(|sources| asp::ground_text(sources, &control.0))
    }

    fn with_sources<T>(&self, work: impl FnOnce(Sources) -> T) -> T {
        let texts: Vec<_> = self.texts.iter().map(|text| Source::new("<-e>", text)).collect();
        let constants: Vec<_> =
            self.constants.iter().map(|text| Source::new("<-c>", format!("#const {text}."))).collect();
        let language = self.dialect.map(|dialect| match dialect {
            AnswerSetDialect::Clingo => Language::Clingo,
            AnswerSetDialect::Dlv => Language::Dlv,
        });
        work(Sources { files: &self.files, texts: &texts, overrides: &constants, language })
    }
}

/// The stable models of a ground program, the optimal ones where it has costs. They are found as they are asked for.
pub struct StableModels {
    models: Models,
    budget: Budget,
    is_optimized: bool,
}

/// A set of shown atoms, which [`StableModels::atoms`] spells. Sets sort by their atoms, in clingo's order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtomSet(Vec<usize>);

/// The atoms that hold in every optimal model, or in at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Consequences {
    /// The atoms that are proved to.
    pub proved: AtomSet,
    /// The atoms that were still open when the work was stopped.
    pub undecided: AtomSet,
    /// Why the work ended early, if it did.
    pub stopped: Option<Error>,
}

impl StableModels {
    /// Finds one optimal model. It fails with [`ErrorKind::NoRepair`](crate::ErrorKind::NoRepair) where there is no
    /// model. After a stop, [`best`](Self::best) has the cheapest that was found.
    pub fn optimize(&mut self) -> Result<()> {
        if !self.is_optimized {
            self.models.optimize(&self.budget)?;
            self.is_optimized = true;
        }
        Ok(())
    }

    /// The cheapest model found so far.
    pub fn best(&self) -> Option<AtomSet> {
        self.models.best().map(AtomSet)
    }

    /// What that model costs at each level.
    pub fn costs(&self) -> BTreeMap<i64, i128> {
        self.models.costs()
    }

    /// The optimal model at this position, from 0, of a fixed order. Nothing where there are not so many.
    pub fn model(&mut self, position: usize) -> Result<Option<AtomSet>> {
        self.optimize()?;
        Ok(self.models.model(position, &self.budget)?.map(AtomSet))
    }

    /// The atoms of every optimal model.
    pub fn cautious(&mut self) -> Result<Consequences> {
        self.consequences(false)
    }

    /// The atoms of at least one optimal model.
    pub fn brave(&mut self) -> Result<Consequences> {
        self.consequences(true)
    }

    fn consequences(&mut self, is_brave: bool) -> Result<Consequences> {
        self.optimize()?;
        let (proved, undecided, outcome) = self.models.consequences(is_brave, &self.budget);
        Ok(Consequences { proved: AtomSet(proved), undecided: AtomSet(undecided), stopped: outcome.err() })
    }

    /// The atoms as clingo prints them. The set must come from these models.
    pub fn atoms(&self, set: &AtomSet) -> Vec<&str> {
        set.0.iter().map(|&atom| self.models.atom(atom)).collect()
    }
}

impl fmt::Debug for StableModels {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("StableModels").finish_non_exhaustive()
    }
}
