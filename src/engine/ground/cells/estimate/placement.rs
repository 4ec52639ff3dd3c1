//! A set of rows, each in some version, that together meet the dependencies.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::data::value::Code;
use crate::engine::ground::cells::ruled::{Groups, RuledTable};

/// The groups of one determinant, with the value that each has in each right-hand column.
pub(super) struct Occupancy {
    /// It gains the keys that rows move to, but its members stay those of the data as given.
    pub groups: Groups,
    /// By group and right-hand column: the value, and how many hold it. With none, any value is welcome.
    values: Vec<(Code, u32)>,
    width: usize,
    /// The lists below only grow, so whoever reads an entry checks that it still holds.
    /// By position among the right-hand columns and by value: the groups that have it.
    pub hosts: HashMap<(usize, Code), Vec<u32>>,
    /// The groups that have been left empty.
    pub vacant: Vec<u32>,
    /// By group: the rows from elsewhere that have moved in.
    pub visitors: HashMap<u32, Vec<u32>>,
}

pub(super) struct Placement<'a> {
    pub ruled: &'a RuledTable<'a>,
    /// One for each determinant.
    pub occupancies: Vec<Occupancy>,
}

/// The new value of each changed cell of a row.
pub(super) type Changes = SmallVec<[(usize, Code); 4]>;

impl Occupancy {
    #[inline]
    pub fn value(&self, group: u32, at: usize) -> Option<Code> {
        let (value, holders) = self.values[group as usize * self.width + at];
        (holders > 0).then_some(value)
    }

    pub fn is_vacant(&self, group: u32) -> bool {
        (0..self.width).all(|at| self.value(group, at).is_none())
    }

    /// The group must have this value or none.
    pub fn hold(&mut self, group: u32, at: usize, value: Code) {
        let slot = &mut self.values[group as usize * self.width + at];
        if slot.1 == 0 && slot.0 != value {
            self.hosts.entry((at, value)).or_default().push(group);
        }
        *slot = (value, slot.1 + 1);
    }

    pub fn release(&mut self, group: u32, at: usize) {
        self.values[group as usize * self.width + at].1 -= 1;
        if self.is_vacant(group) {
            self.vacant.push(group);
        }
    }
}

impl<'a> Placement<'a> {
    pub fn new(ruled: &'a RuledTable<'a>, groups: Vec<Groups>) -> Self {
        let occupancies = ruled.determinants.iter().zip(groups).map(|(determinant, groups)| {
            let (width, (hosts, visitors)) = (determinant.right.len(), Default::default());
            let (values, vacant) = (vec![(Code::NULL, 0); groups.keys.len() * width], Vec::new());
            Occupancy { groups, values, width, hosts, vacant, visitors }
        });
        Self { ruled, occupancies: occupancies.collect() }
    }

    pub fn version(&self, position: usize, changes: &[(usize, Code)]) -> SmallVec<[Code; 32]> {
        let mut cells = SmallVec::from_slice(self.ruled.cells(position));
        changes.iter().for_each(|&(column, value)| cells[column] = value);
        cells
    }

    /// The group that this version of a row would be in, unless it is in none or in one that is new.
    #[inline]
    pub fn group(&self, determinant: usize, position: usize, cells: &[Code]) -> Option<u32> {
        let (own, groups) = (&self.ruled.determinants[determinant], &self.occupancies[determinant].groups);
        let stored = self.ruled.cells(position);
        if own.left.iter().copied().chain(own.filter.iter().map(|entry| entry.0)).all(|at| cells[at] == stored[at]) {
            return groups.group_of[position];
        }
        groups.keys.get_index_of(&own.key(cells)?).map(|group| group as u32)
    }

    /// The first cell of this version that a group contradicts: its determinant, its column, and the group's value.
    pub fn conflict(&self, position: usize, cells: &[Code]) -> Option<(usize, usize, Code)> {
        self.ruled.determinants.iter().enumerate().find_map(|(number, determinant)| {
            let group = self.group(number, position, cells)?;
            determinant.right.iter().enumerate().find_map(|(at, &column)| {
                let held = self.occupancies[number].value(group, at)?;
                (held != cells[column] && determinant.binds(cells[column])).then_some((number, column, held))
            })
        })
    }

    /// The version must have no conflict.
    pub fn add(&mut self, position: usize, changes: &[(usize, Code)]) {
        let cells = self.version(position, changes);
        for (number, determinant) in self.ruled.determinants.iter().enumerate() {
            let (known, own) = (self.group(number, position, &cells), &mut self.occupancies[number]);
            let new_group = || determinant.key(&cells).map(|key| own.groups.keys.insert_full(key).0 as u32);
            let Some(group) = known.or_else(new_group) else { continue };
            own.values.resize(own.groups.keys.len() * own.width, (Code::NULL, 0));
            if own.groups.group_of[position] != Some(group) {
                let visitors = own.visitors.entry(group).or_default();
                visitors.extend(
                    Some(position as u32).filter(|row| visitors.iter().rev().take(64).all(|known| known != row)),
                );
            }
            for (at, &column) in determinant.right.iter().enumerate().filter(|(_, own)| determinant.binds(cells[**own]))
            {
                own.hold(group, at, cells[column]);
            }
        }
    }

    pub fn remove(&mut self, position: usize, changes: &[(usize, Code)]) {
        let cells = self.version(position, changes);
        for (number, determinant) in self.ruled.determinants.iter().enumerate() {
            let Some(group) = self.group(number, position, &cells) else { continue };
            for at in (0..determinant.right.len()).filter(|&at| determinant.binds(cells[determinant.right[at]])) {
                self.occupancies[number].release(group, at);
            }
        }
    }
}
