//! Where a row could move to: the other groups of a determinant whose commonest values it shares.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::data::value::Code;

/// A value that is the commonest in more groups than this is taken to be welcome in every group.
const MOST_HOSTS: usize = 200;

/// Sets of right-hand columns, each with one bit for a position among them.
pub(super) type ColumnSets = SmallVec<[u64; 2]>;

pub(super) struct Hosts {
    /// By right-hand column and group: its commonest value, if it has any.
    usual: Vec<Vec<Option<Code>>>,
    /// By right-hand column and value: the groups where it is the commonest.
    groups: HashMap<(usize, Code), Vec<u32>>,
    known: HashMap<(u32, SmallVec<[Code; 8]>), ColumnSets>,
}

impl Hosts {
    /// It takes at most 64 columns.
    pub fn new(usual: Vec<Vec<Option<Code>>>) -> Self {
        let mut groups = HashMap::<_, Vec<u32>>::default();
        for (column, values) in usual.iter().enumerate() {
            let values = values.iter().zip(0..).filter_map(|(&value, group)| Some((value?, group)));
            values.for_each(|(value, group)| groups.entry((column, value)).or_default().push(group));
        }
        Self { usual, groups, known: HashMap::default() }
    }

    /// For a row of this group with these right-hand cells: the columns in which it has the commonest value of any one
    /// other group all lie within one of these sets.
    pub fn agreements(&mut self, group: u32, cells: SmallVec<[Code; 8]>) -> &ColumnSets {
        let Self { usual, groups, known } = self;
        known.entry((group, cells)).or_insert_with_key(|(_, cells)| {
            let hosts = |column: usize| groups.get(&(column, cells[column])).map_or(&[][..], Vec::as_slice);
            let (welcome, rare): (Vec<usize>, Vec<usize>) =
                (0..cells.len()).partition(|&column| hosts(column).len() > MOST_HOSTS);
            let welcome: u64 = welcome.iter().map(|column| 1 << column).sum();
            let mut sets = ColumnSets::from_slice(&[welcome]);
            for &host in rare.iter().flat_map(|&column| hosts(column)).filter(|&&host| host != group) {
                let agreeing = rare.iter().filter(|&&column| usual[column][host as usize] == Some(cells[column]));
                let own = agreeing.fold(welcome, |set, column| set | 1 << column);
                if sets.iter().all(|&set| own & !set != 0) {
                    sets.retain(|set| *set & !own != 0);
                    sets.push(own);
                }
            }
            sets
        })
    }
}
