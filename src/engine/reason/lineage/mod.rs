//! Answers' lineage: for each row, a circuit that says in which repairs it holds.
//!
//! It is copied from the ground form with each settled choice replaced by a constant, so that its leaves are the
//! choices that vary between repairs, or whose fate a stop has left open. Leaves of different blocks vary
//! independently.

mod bounds;
mod decide;
mod derivation;
mod elimination;
mod extremes;
mod frequency;
mod thresholds;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

pub(super) use decide::Knowledge;

use super::conflicts::{ComponentId, Conflicts};
use crate::base::{Budget, DisjointSets, IdMap, Lists, Result};
use crate::engine::logic::{Choice, Circuit, Copier, Excerpt, Gate, Kind, Lit, Node, Substitution};
use crate::engine::solve::{Block, Cnf, Encoding, Fate, Part, SatLit, Translation};

/// A block's component, and its position there.
pub(super) type BlockId = (ComponentId, u32);

/// A choice of the lineage's circuit: a choice of one block that some repairs make and some do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Leaf {
    /// A position in `Leaves::blocks`.
    block: u32,
    choice: u32,
}

struct Leaves<'a> {
    conflicts: &'a mut Conflicts,
    /// What stands for each choice of the ground form that is read.
    lits: IdMap<Lit>,
    leaves: Vec<Leaf>,
    /// For each block, the first of its leaves, which stand together.
    first_leaves: Vec<u32>,
    /// The blocks that are read. One whose repairs each leave exactly one choice unmade comes with its width.
    blocks: IndexMap<BlockId, Option<usize>, FixedState>,
    scratch: Vec<Leaf>,
}

pub(super) struct Lineage<'a> {
    leaves: Leaves<'a>,
    circuit: Circuit,
    pub roots: Vec<Lit>,
    /// The `Sum` gates that have been made constant if they are.
    examined_sums: HashSet<Gate>,
}

/// Stands for a component whose solving was stopped before it had blocks.
const UNSOLVED: u32 = u32::MAX;

impl Substitution for Leaves<'_> {
    #[inline]
    fn choice(&mut self, choice: Choice) -> Lit {
        self.lits.get(choice).expect("every choice that is read has been looked up")
    }

    /// Where a block keeps exactly one of its tuples, "one of all of them is kept" is true, and "two of them are kept"
    /// is false.
    fn gate(&mut self, kind: Kind, inputs: &[Lit]) -> Option<bool> {
        self.scratch.clear();
        let kept = inputs.iter().filter_map(|input| input.as_unmade()).map(|leaf| self.leaves[leaf as usize]);
        self.scratch.extend(kept.filter(|leaf| self.blocks[leaf.block as usize].is_some()));
        self.scratch.sort_unstable_by_key(|leaf| (leaf.block, leaf.choice));
        self.scratch.dedup();
        let mut by_block = self.scratch.chunk_by(|a, b| a.block == b.block);
        match kind {
            Kind::Or => by_block.any(|kept| Some(kept.len()) == self.blocks[kept[0].block as usize]).then_some(true),
            Kind::And => by_block.any(|kept| kept.len() > 1).then_some(false),
            Kind::Two | Kind::Loop | Kind::Sum => None,
        }
    }
}

impl Leaves<'_> {
    fn look_up(&mut self, choice: Choice) -> Lit {
        let Some((component, position)) = self.conflicts.locate(choice) else { return Lit::FALSE };
        let solution = self.conflicts.components[component as usize].solution.as_ref();
        let (block, choice, own) =
            match solution.map(|solution| (solution, solution.fate(position), solution.parts[position])) {
                Some((_, Fate::Never, _)) => return Lit::FALSE,
                Some((_, Fate::Always, _)) => return Lit::TRUE,
                Some((solution, _, Part::Open { block, choice })) => {
                    (block, choice, Some(&solution.blocks[block as usize]))
                }
                _ => (UNSOLVED, position as u32, None),
            };
        // The choices of a block mostly come together.
        if self.blocks.last().is_some_and(|(&last, _)| last == (component, block)) {
            return Lit::choice(self.first_leaves[self.blocks.len() - 1] + choice);
        }
        let entry = self.blocks.entry((component, block));
        let block = entry.index();
        entry.or_insert_with(|| {
            let width = own.map_or(self.conflicts.components[component as usize].choices.len(), |own| own.width());
            self.first_leaves.push(self.leaves.len() as u32);
            self.leaves.extend((0..width as u32).map(|choice| Leaf { block: block as u32, choice }));
            own.is_some_and(|own| own.keeps_exactly_one()).then_some(width)
        });
        Lit::choice(self.first_leaves[block] + choice)
    }

    fn block(&mut self, block: u32) -> Option<&mut dyn Block> {
        let (&(component, position), _) = self.blocks.get_index(block as usize)?;
        let solution = self.conflicts.components[component as usize].solution.as_mut()?;
        Some(solution.blocks.get_mut(position as usize)?.as_mut())
    }

    /// Widens `choices` to all those of the block, and encodes them.
    fn encode_whole(&mut self, block: u32, choices: &mut Vec<u32>, budget: &Budget) -> Result<Encoding> {
        let block = self.solved_block(block);
        *choices = (0..block.width() as u32).collect();
        block.encode(choices, budget)
    }

    fn solved_block(&mut self, block: u32) -> &mut dyn Block {
        self.block(block).expect("only lineage whose blocks are solved is searched")
    }
}

/// Some lineage as clauses, together with those of the blocks that it reads.
struct Encoded {
    cnf: Cnf,
    roots: Vec<SatLit>,
    /// Each block with the literals of its choices: all of them, or just those that are read.
    blocks: Vec<(u32, Vec<SatLit>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    ChoicesRead,
    WholeBlocks,
    /// The choices read, of blocks that need not be solved. The formula may then have models that are no repair.
    Relaxation,
}

impl<'a> Lineage<'a> {
    /// `choices` are those below `roots`, in order. Any whose fate has not been settled stays as a leaf.
    pub fn new(conflicts: &'a mut Conflicts, source: &Circuit, roots: &[Lit], choices: &[Choice]) -> Self {
        let (leaves, first_leaves, blocks, scratch) = Default::default();
        let lits = IdMap::new(choices.last().map_or(0, |&last| last as usize + 1));
        let mut leaves = Leaves { conflicts, lits, leaves, first_leaves, blocks, scratch };
        // Looking them up in order, and not as the copy meets them, spares several cache misses for each.
        for &choice in choices {
            let lit = leaves.look_up(choice);
            leaves.lits.insert(choice, lit);
        }
        let mut copier = Copier::new(source, Circuit::default(), leaves);
        copier.target.defer_sums();
        let roots = roots.iter().map(|&root| copier.copy(root)).collect();
        Self { leaves: copier.replace, circuit: copier.target, roots, examined_sums: HashSet::default() }
    }

    /// For building further literals from the roots.
    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.circuit
    }

    fn leaf(&self, choice: Choice) -> Leaf {
        self.leaves.leaves[choice as usize]
    }

    fn encode(&mut self, roots: &[Lit], extent: Extent, budget: &Budget) -> Result<Encoded> {
        // The range of a sum can be found only over blocks that are solved.
        if !matches!(extent, Extent::Relaxation) {
            self.fix_constant_sums(roots, budget)?;
        }
        self.encode_with(roots, budget, |leaves, block, choices| match extent {
            Extent::ChoicesRead => leaves.solved_block(block).encode(choices, budget),
            Extent::WholeBlocks => leaves.encode_whole(block, choices, budget),
            Extent::Relaxation => match leaves.block(block) {
                Some(own) => Ok(own.relaxation(None, budget)?.at(choices)),
                None => Ok(Encoding::of_first(choices.len(), Cnf::with_variables(choices.len()))),
            },
        })
    }

    /// `encode_block` is given each block with the choices that are read, in ascending order. It may add to those.
    /// Its literals are for those choices, and any further ones are passed on in `Encoded::blocks`.
    fn encode_with(
        &mut self,
        roots: &[Lit],
        budget: &Budget,
        mut encode_block: impl FnMut(&mut Leaves, u32, &mut Vec<u32>) -> Result<Encoding>,
    ) -> Result<Encoded> {
        let excerpt = Excerpt::new(&self.circuit, roots.iter().copied(), Lit::choice);
        let mut read: Vec<(Leaf, usize)> = excerpt.choices.iter().map(|&choice| self.leaf(choice)).zip(0..).collect();
        read.sort_unstable_by_key(|(leaf, _)| (leaf.block, leaf.choice));
        let (mut cnf, mut lits, mut blocks) = (Cnf::default(), vec![SatLit::new(0, true); read.len()], Vec::new());
        for read in read.chunk_by(|a, b| a.0.block == b.0.block) {
            budget.tick(blocks.len())?;
            let mut choices: Vec<u32> = read.iter().map(|(leaf, _)| leaf.choice).collect();
            let encoding = encode_block(&mut self.leaves, read[0].0.block, &mut choices)?;
            let offset = cnf.append(&encoding.cnf);
            let own: Vec<SatLit> = encoding.lits.iter().map(|lit| lit.shifted(offset)).collect();
            read.iter().for_each(|(leaf, position)| {
                lits[*position] = own[choices.partition_point(|&choice| choice < leaf.choice)]
            });
            blocks.push((read[0].0.block, own));
        }
        let translation = Translation::new(&excerpt.circuit, lits, &mut cnf);
        Ok(Encoded { cnf, roots: excerpt.roots.iter().map(|&root| translation.of(root)).collect(), blocks })
    }

    /// The positions of `lits`, in groups that read no block in common and so vary independently.
    fn clusters(&self, lits: &[Lit]) -> Lists<usize> {
        let (mut sets, mut pending) = (DisjointSets::new(lits.len()), Vec::new());
        let (mut gate_owners, mut block_owners) =
            (IdMap::new(self.circuit.len()), IdMap::new(self.leaves.blocks.len()));
        for (position, &lit) in lits.iter().enumerate() {
            pending.push(lit);
            while let Some(lit) = pending.pop() {
                let owner = match lit.node() {
                    Node::Gate(0) => None,
                    Node::Gate(gate) => gate_owners.insert(gate, position as u32).or_else(|| {
                        pending.extend(self.circuit.inputs(gate));
                        None
                    }),
                    Node::Choice(choice) => block_owners.insert(self.leaf(choice).block, position as u32),
                };
                owner.into_iter().for_each(|owner| sets.unite(position, owner as usize));
            }
        }
        sets.into_lists()
    }

    /// Repairs of the blocks that `lit` reads under which it holds, if there are any.
    pub fn witness(&mut self, lit: Lit, budget: &Budget) -> Result<Option<HashMap<BlockId, Vec<bool>>>> {
        let Encoded { cnf, roots, blocks } = self.encode(&[lit], Extent::WholeBlocks, budget)?;
        let Some(model) = crate::engine::solve::Sat::new(cnf).model(&roots, budget)? else { return Ok(None) };
        let repair = |(block, lits): (u32, Vec<SatLit>)| {
            Some((
                *self.leaves.blocks.get_index(block as usize)?.0,
                lits.iter().map(|lit| lit.holds_in(&model)).collect(),
            ))
        };
        Ok(blocks.into_iter().map(repair).collect())
    }
}
