//! The names, function terms and tuples of answer-set programs, with clingo's order and spelling.
//!
//! Terms are hash-consed: each is stored once, and its arguments are codes, so equal terms have equal codes.
//! Integers and strings need nothing here, since they are the numbers and texts that tables hold.

use std::cmp::Ordering;
use std::fmt::{self, Write};

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::{Code, Dictionary};

/// The deepest that terms may nest. A recursion that builds ever deeper terms is stopped by it.
pub(crate) const DEEPEST_TERM: u32 = 10_000;
/// The most parts that a term may have when it is written out. Sharing lets a shallow term have very many.
pub(crate) const LARGEST_TERM: u32 = 1_000_000;

/// What stands before the arguments of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Functor {
    /// A text, which is empty for a tuple.
    pub name: Code,
    /// Whether it is under classical negation, as `-f(1)` is.
    pub has_minus: bool,
}

/// `f(1, a)`, `(1, a)`, or with no arguments a name such as `a`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Compound {
    pub functor: Functor,
    pub arguments: SmallVec<[Code; 4]>,
}

/// How far a term nests, and how many parts it has.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    depth: u32,
    size: u32,
}

pub(super) type Compounds = IndexMap<Compound, Extent, FixedState>;

/// The kinds of value, in clingo's order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Infimum,
    Integer,
    Name,
    String,
    Function,
    Supremum,
}

impl Functor {
    pub fn new(name: &str, dictionary: &mut Dictionary) -> Self {
        Self { name: dictionary.text(name), has_minus: false }
    }

    pub fn negated(self) -> Self {
        Self { has_minus: !self.has_minus, ..self }
    }
}

impl Dictionary {
    /// The term's code, or nothing if it would be deeper or larger than a term may be.
    pub fn compound(&mut self, functor: Functor, arguments: &[Code]) -> Option<Code> {
        let mut extent = Extent { depth: 0, size: 1 };
        for argument in arguments {
            let inner = argument.as_compound().map_or(Extent { depth: 0, size: 1 }, |at| self.compounds[at]);
            extent = Extent { depth: extent.depth.max(inner.depth + 1), size: extent.size.saturating_add(inner.size) };
        }
        (extent.depth <= DEEPEST_TERM && extent.size <= LARGEST_TERM).then(|| {
            Code::of_compound(self.compounds.insert_full(Compound { functor, arguments: arguments.into() }, extent).0)
        })
    }

    /// A name such as `ann`, which in an answer-set program is not the string `"ann"`.
    pub fn name(&mut self, name: &str) -> Code {
        let functor = Functor::new(name, self);
        self.compound(functor, &[]).expect("a name is the smallest of terms")
    }

    #[inline]
    pub fn as_compound(&self, code: Code) -> Option<&Compound> {
        Some(self.compounds.get_index(code.as_compound()?)?.0)
    }

    fn rank(&self, code: Code) -> Rank {
        match self.as_compound(code) {
            Some(compound) if compound.arguments.is_empty() => Rank::Name,
            Some(_) => Rank::Function,
            None if code == Code::INFIMUM => Rank::Infimum,
            None if code == Code::SUPREMUM => Rank::Supremum,
            None if code.is_text() => Rank::String,
            None => Rank::Integer,
        }
    }

    /// Orders terms by kind, then sign, then number of arguments, then name, then by the first argument that differs.
    pub(super) fn compare_symbols(&self, mut a: Code, mut b: Code) -> Ordering {
        loop {
            let by_kind = self.rank(a).cmp(&self.rank(b));
            let Some((first, second)) = self.as_compound(a).zip(self.as_compound(b)) else {
                return by_kind.then_with(|| self.decode(a).cmp(&self.decode(b)));
            };
            let key = |term: &Compound| (term.functor.has_minus, term.arguments.len(), self.as_text(term.functor.name));
            let by_functor = by_kind.then_with(|| key(first).cmp(&key(second)));
            match first.arguments.iter().zip(&second.arguments).find(|(a, b)| a != b) {
                Some((&left, &right)) if by_functor.is_eq() => (a, b) = (left, right),
                _ => return by_functor,
            }
        }
    }

    /// Appends a value as clingo prints it. It does not recurse, since terms may be deep.
    pub fn push_symbol(&self, text: &mut String, code: Code) {
        enum Piece {
            Term(Code),
            Mark(&'static str),
        }
        let mut pending: SmallVec<[Piece; 16]> = smallvec::smallvec![Piece::Term(code)];
        while let Some(piece) = pending.pop() {
            let code = match piece {
                Piece::Term(code) => code,
                Piece::Mark(mark) => {
                    text.push_str(mark);
                    continue;
                }
            };
            let Some(Compound { functor, arguments }) = self.as_compound(code) else {
                // Writing to a string cannot fail.
                let _ = match (self.as_text(code), self.as_number(code)) {
                    (Some(string), _) => write!(text, "{}", ClingoString(string)),
                    (_, Some(number)) => write!(text, "{number}"),
                    _ => text.write_str(if code == Code::SUPREMUM { "#sup" } else { "#inf" }),
                };
                continue;
            };
            let name = self.as_text(functor.name).unwrap_or_default();
            text.extend([if functor.has_minus { "-" } else { "" }, name]);
            if name.is_empty() || !arguments.is_empty() {
                text.push('(');
                pending.push(Piece::Mark(if name.is_empty() && arguments.len() == 1 { ",)" } else { ")" }));
                for (position, &argument) in arguments.iter().enumerate().rev() {
                    pending.push(Piece::Term(argument));
                    pending.extend((position > 0).then_some(Piece::Mark(",")));
                }
            }
        }
    }
}

/// Displays a text as a string of clingo's language.
pub(crate) struct ClingoString<'a>(pub &'a str);

impl fmt::Display for ClingoString<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\"{}\"", self.0.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
    }
}
