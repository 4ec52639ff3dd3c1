//! Rows of values for some variables, each with the condition under which it holds.

use smallvec::SmallVec;

use crate::data::store::{Keyed, Row, key_of, sort_by_key};
use crate::data::value::Code;
use crate::engine::logic::{Circuit, Lit};
use crate::language::program::{Term, Variable};

pub(crate) type Columns = SmallVec<[usize; 8]>;

/// No row's literal is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    pub variables: Vec<Variable>,
    pub cells: Vec<Code>,
    pub lits: Vec<Lit>,
    /// Known to hold no row twice.
    pub distinct: bool,
}

impl Bindings {
    pub fn empty(variables: Vec<Variable>) -> Self {
        Self { variables, ..Self::default() }
    }

    /// One row that always holds.
    pub fn single(variables: &[Variable], cells: &[Code]) -> Self {
        Self { variables: variables.to_vec(), cells: cells.to_vec(), lits: vec![Lit::TRUE], distinct: true }
    }

    pub fn len(&self) -> usize {
        self.lits.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lits.is_empty()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Code] {
        &self.cells[row * self.variables.len()..][..self.variables.len()]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Code], Lit)> + Clone {
        self.lits.iter().enumerate().map(|(row, &lit)| (self.row(row), lit))
    }

    #[inline]
    pub fn push(&mut self, cells: impl IntoIterator<Item = Code>, lit: Lit) {
        if lit != Lit::FALSE {
            self.cells.extend(cells);
            self.lits.push(lit);
        }
    }

    #[inline]
    pub fn column(&self, variable: Variable) -> Option<usize> {
        self.variables.iter().position(|&own| own == variable)
    }

    pub fn columns(&self, variables: &[Variable]) -> Columns {
        variables.iter().filter_map(|&variable| self.column(variable)).collect()
    }

    #[inline]
    pub fn pick<'a>(&'a self, row: usize, columns: &'a [usize]) -> impl Iterator<Item = Code> + Clone {
        let cells = self.row(row);
        columns.iter().map(move |&column| cells[column])
    }

    #[inline]
    pub fn value(&self, row: usize, variable: Variable) -> Code {
        self.row(row)[self.column(variable).expect("a variable is read only from rows that have it")]
    }

    /// The value of a head's term in a row.
    #[inline]
    pub fn term(&self, row: usize, term: Term) -> Code {
        match term {
            Term::Constant(code) => code,
            Term::Variable(variable) => self.value(row, variable),
            Term::Any => Code::NULL,
        }
    }

    pub fn keyed(&self, columns: &[usize]) -> Keyed {
        sort_by_key((0..self.len()).map(|row| (key_of(self.pick(row, columns)), row as Row)).collect())
    }

    /// Gives each row a new literal, and drops those that get false.
    pub fn update_lits(&mut self, mut update: impl FnMut(usize, &[Code], Lit) -> Lit) {
        let (width, mut kept) = (self.variables.len(), 0);
        for row in 0..self.len() {
            let lit = update(row, self.row(row), self.lits[row]);
            if lit != Lit::FALSE {
                (0..width).for_each(|column| self.cells[kept * width + column] = self.cells[row * width + column]);
                self.lits[kept] = lit;
                kept += 1;
            }
        }
        self.cells.truncate(kept * width);
        self.lits.truncate(kept);
    }

    /// The rows on these variables alone, repeats and all.
    pub fn select(&self, variables: &[Variable]) -> Self {
        let columns = self.columns(variables);
        let mut cells = Vec::with_capacity(self.len() * columns.len());
        (0..self.len()).for_each(|row| cells.extend(self.pick(row, &columns)));
        let distinct = self.len() <= 1 || self.distinct && columns.len() == self.variables.len();
        Self { variables: variables.to_vec(), cells, lits: self.lits.clone(), distinct }
    }

    /// The distinct rows on these variables, each holding when one of the rows behind it does.
    pub fn project(mut self, variables: &[Variable], circuit: &mut Circuit) -> Self {
        if self.len() <= 1 || self.distinct && variables.len() == self.variables.len() {
            return if variables == self.variables { self } else { self.select(variables) };
        }
        let columns = self.columns(variables);
        self.drop_repeats_of_certain_rows(&columns);
        let mut merged = Self { distinct: true, ..Self::empty(variables.to_vec()) };
        if let [column] = columns[..] {
            // The common case. Sorting the literals along saves a cache miss for each.
            let mut pairs: Vec<(Code, Lit)> = self.iter().map(|(cells, lit)| (cells[column], lit)).collect();
            drop(self);
            crate::base::sort_stably(&mut pairs, |pair| pair.0.bits());
            for run in pairs.chunk_by(|a, b| a.0 == b.0) {
                merged.push(
                    [run[0].0],
                    if let [only] = run { only.1 } else { circuit.or(run.iter().map(|pair| pair.1)) },
                );
            }
            return merged;
        }
        let mut keyed = self.keyed(&columns).elements;
        for run in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            let cells = |pair: &(u32, Row)| self.pick(pair.1 as usize, &columns);
            run.sort_by(|a, b| cells(a).cmp(cells(b)));
            for equal in run.chunk_by(|a, b| cells(a).eq(cells(b))) {
                merged.push(cells(&equal[0]), circuit.or(equal.iter().map(|pair| self.lits[pair.1 as usize])));
            }
        }
        merged
    }

    /// Spares the sort most of its work where many rows fall into few groups, or a group's rows stand together.
    /// A row adds nothing to a projection once an equal one is known to hold always.
    pub(super) fn drop_repeats_of_certain_rows(&mut self, columns: &[usize]) {
        const REMEMBERED: usize = 1 << 12;
        if self.len() < 4 * REMEMBERED || columns.len() > 3 {
            return;
        }
        let mut certain = vec![u128::MAX; REMEMBERED];
        let is_repeat = |certain: &mut [u128], cells: &[Code], lit: Lit| {
            let picked = || columns.iter().map(|&column| cells[column]);
            let (slot, key) = (
                key_of(picked()) as usize % REMEMBERED,
                picked().fold(0, |key, cell| key << 32 | u128::from(cell.bits())),
            );
            let is_repeat = certain[slot] == key;
            certain[slot] = if lit == Lit::TRUE { key } else { certain[slot] };
            is_repeat
        };
        let repeats = self.iter().take(REMEMBERED).filter(|&(cells, lit)| is_repeat(&mut certain, cells, lit)).count();
        if repeats > REMEMBERED / 4 {
            certain.fill(u128::MAX);
            self.update_lits(|_, cells, lit| if is_repeat(&mut certain, cells, lit) { Lit::FALSE } else { lit });
        }
    }

    /// The distinct rows on these variables, whatever their literals.
    pub fn keys(&self, variables: &[Variable], circuit: &mut Circuit) -> Self {
        let mut keys = self.select(variables);
        keys.lits.fill(Lit::TRUE);
        keys.project(variables, circuit)
    }
}
