//! A small dirty table under dependencies, and its attribute repairs by exhaustive search.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use crate::reference::search::Case;

pub const COLUMNS: usize = 3;

/// Each cell is spelt as in a program.
pub type Cells = [String; COLUMNS];

/// A row's number, and a column with its new value or nothing for the row's deletion.
pub type Edit = (usize, Option<(usize, String)>);

/// A row's number, a column, a value and its cost.
pub type Offer = (usize, usize, String, u32);

#[derive(Clone)]
pub struct Table {
    pub rows: Vec<(usize, Cells)>,
    dependencies: Vec<(Vec<usize>, usize)>,
    required: Option<usize>,
    /// The values of the second column must be among those of the first.
    has_reference: bool,
    /// No row whose first cell is `alpha` shares its last with a row whose first is `beta`.
    has_denial: bool,
    fixed: Option<usize>,
    heavy: Option<usize>,
    deletion: Option<u32>,
    /// What follows the columns in `#change`.
    pub values: &'static str,
    /// So many more rows, which agree with each other and which no repair may touch.
    pub padding: usize,
}

const WORDS: [&str; 4] = ["alpha", "beta", "gamma", "alphx"];

impl Table {
    pub fn random(seed: u64, most_rows: usize, values: &'static str) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let entities: Vec<[usize; COLUMNS]> = (0..3).map(|first| [first, rng.usize(..3), rng.usize(..3)]).collect();
        let row = |number| {
            let cells = entities[rng.usize(..3)].map(|word| match rng.u8(..20) {
                0 => "null",
                1..5 => WORDS[rng.usize(..WORDS.len())],
                _ => WORDS[word],
            });
            (number, cells.map(str::to_owned))
        };
        let rows: Vec<_> = (0..most_rows).map(row).collect();
        let mut dependencies = vec![(vec![0], 1), (vec![0], 2), (vec![1], 2), (vec![1], 0), (vec![0, 1], 2)];
        rng.shuffle(&mut dependencies);
        dependencies.truncate(rng.usize(1..=3));
        let is_likely = values == "likely";
        Self {
            dependencies,
            required: (rng.u8(..3) == 0).then(|| rng.usize(..COLUMNS)),
            has_reference: is_likely && rng.u8(..6) == 0,
            has_denial: is_likely && rng.u8(..6) == 0,
            fixed: (rng.u8(..4) == 0).then(|| rng.usize(..rows.len())),
            heavy: (rng.u8(..4) == 0).then(|| rng.usize(..rows.len())),
            deletion: rng.choice([None, Some(1), Some(2), Some(3), Some(5), Some(150), Some(1000)]).flatten(),
            rows,
            values,
            padding: 0,
        }
    }

    /// What a plain `#change` offers.
    pub fn observed(&self) -> Vec<Offer> {
        let padding = (self.padding > 0).then(|| "pad".to_owned());
        let values = |column: usize| -> BTreeSet<String> {
            self.rows
                .iter()
                .map(|row| row.1[column].clone())
                .chain(padding.clone())
                .filter(|value| value != "null")
                .collect()
        };
        let cells = self.rows.iter().flat_map(|row| (0..COLUMNS).map(move |column| (row, column)));
        let offers = cells.flat_map(|((number, cells), column)| {
            values(column)
                .into_iter()
                .filter(move |value| *value != cells[column])
                .map(move |value| (*number, column, value, 1))
        });
        offers.collect()
    }

    fn are_compatible(&self, a: &Cells, b: &Cells) -> bool {
        let agree = |column: &usize| a[*column] == b[*column] && a[*column] != "null";
        let is_denied = |a: &Cells, b: &Cells| self.has_denial && a[0] == "alpha" && b[0] == "beta" && agree(&2);
        !is_denied(a, b)
            && !is_denied(b, a)
            && self.dependencies.iter().all(|(left, right)| {
                !left.iter().all(agree) || a[*right] == b[*right] || a[*right] == "null" || b[*right] == "null"
            })
    }

    /// Each way to leave one row: its cost, its edits, and its cells unless it is deleted.
    fn versions(&self, (number, cells): &(usize, Cells), offers: &[Offer]) -> Vec<(u32, Vec<Edit>, Option<Cells>)> {
        let (weight, is_free) = (if self.heavy == Some(*number) { 2 } else { 1 }, self.fixed != Some(*number));
        let mut versions = vec![(0, Vec::new(), cells.clone())];
        for column in (0..COLUMNS).filter(|_| is_free) {
            for (cost, edits, cells) in versions.clone() {
                for (_, _, value, price) in offers.iter().filter(|offer| (offer.0, offer.1) == (*number, column)) {
                    let (mut edits, mut cells) = (edits.clone(), cells.clone());
                    edits.push((*number, Some((column, value.clone()))));
                    cells[column] = value.clone();
                    versions.push((cost + price * weight, edits, cells));
                }
            }
        }
        versions.retain(|version| self.required.is_none_or(|column| version.2[column] != "null"));
        let deleted = self.deletion.filter(|_| is_free).map(|cost| (cost * weight, vec![(*number, None)], None));
        let mut versions: Vec<_> = versions.into_iter().map(|own| (own.0, own.1, Some(own.2))).chain(deleted).collect();
        versions.sort_by_key(|version| version.0);
        versions
    }

    /// The least cost and all repairs, or nothing if the search is too long.
    pub fn repairs(&self, offers: &[Offer]) -> Option<(u32, BTreeSet<BTreeSet<Edit>>)> {
        let versions: Vec<_> = self.rows.iter().map(|row| self.versions(row, offers)).collect();
        let padding: Option<Cells> = (self.padding > 0).then(|| std::array::from_fn(|_| "pad".to_owned()));
        let (mut least, mut repairs) = (u32::MAX, BTreeSet::new());
        let (mut pending, mut steps) = (vec![(0, Vec::<usize>::new())], 0);
        while let Some((cost, picks)) = pending.pop() {
            steps += 1;
            let picked = || picks.iter().zip(&versions).map(|(&pick, own)| &own[pick]);
            let kept = || picked().filter_map(|version| version.2.as_ref()).chain(&padding);
            let is_referenced = |row: &Cells| row[1] == "null" || kept().any(|other| other[0] == row[1]);
            match versions.get(picks.len()) {
                _ if steps > 200_000 => return None,
                _ if cost > least => {}
                None if self.has_reference && !kept().all(is_referenced) => {}
                None => {
                    if std::mem::replace(&mut least, cost) > cost {
                        repairs.clear();
                    }
                    repairs.insert(picked().flat_map(|version| version.1.clone()).collect());
                }
                Some(next) => {
                    for (pick, (price, _, cells)) in next.iter().enumerate().rev().filter(|own| cost + own.1.0 <= least)
                    {
                        if cells.as_ref().is_none_or(|cells| kept().all(|other| self.are_compatible(cells, other))) {
                            pending.push((cost + price, [&picks[..], &[pick]].concat()));
                        }
                    }
                }
            }
        }
        Some((least, repairs))
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = |column: &usize| ["a", "b", "c"][*column];
        writeln!(f, "#relation p(id, a, b, c).\n#change p(a, b, c) {}.", self.values)?;
        self.rows.iter().try_for_each(|(number, cells)| writeln!(f, "p({number}, {}).", cells.join(", ")))?;
        for (left, right) in &self.dependencies {
            writeln!(f, "#fd p: {} -> {}.", left.iter().map(name).collect::<Vec<_>>().join(", "), name(right))?;
        }
        let statements = [
            self.required.map(|column| format!(":- p({}: null).", name(&column))),
            self.has_reference.then(|| "#fk p(b) -> p(a).".to_owned()),
            self.has_denial.then(|| ":- p(_, alpha, _, C), p(_, beta, _, C).".to_owned()),
            self.fixed.map(|number| format!("#fixed p(id: {number}).")),
            self.heavy.map(|number| format!("#weight p(id: {number}) = 2.")),
            self.deletion.map(|cost| format!("#delete p cost {cost}.")),
            (self.padding > 0).then(|| format!("p(101..{}, pad, pad, pad). #fixed p(a: pad).", 100 + self.padding)),
        ];
        statements.iter().flatten().try_for_each(|statement| writeln!(f, "{statement}"))
    }
}

impl Case for Table {
    fn smaller(&self) -> Vec<Self> {
        let without = |position: usize| {
            let mut table = self.clone();
            table.rows.remove(position);
            table
        };
        (0..self.rows.len()).map(without).collect()
    }
}
