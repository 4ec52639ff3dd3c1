//! Which values look like typing errors for which.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::data::value::{Code, Dictionary};

/// Among shorter texts, one wrong letter often makes another real word or code.
const SHORTEST_WORD: usize = 4;
/// Edit distance takes quadratic time, so longer texts are never taken for one another.
const LONGEST_TEXT: usize = 1000;

fn folded(code: Code, dictionary: &Dictionary) -> Option<String> {
    let text = dictionary.as_text(code).map(str::to_lowercase);
    text.or_else(|| dictionary.as_number(code).map(|number| number.to_string()))
        .filter(|text| text.len() <= LONGEST_TEXT)
}

/// Whether at most about a third of the characters differ, ignoring case.
pub(super) fn are_alike(a: Code, b: Code, dictionary: &Dictionary) -> bool {
    let (Some(a), Some(b)) = (folded(a, dictionary), folded(b, dictionary)) else { return false };
    let lengths = [&a, &b].map(|text| text.chars().count());
    let allowed = (lengths[0].max(lengths[1]) + 1) / 3;
    lengths[0].abs_diff(lengths[1]) <= allowed && strsim::osa_distance(&a, &b) <= allowed
}

/// Texts indexed by what is left when one character is dropped. Two that are one slip apart share an entry.
pub(super) struct Lexicon<'a> {
    entries: Vec<(u64, Code)>,
    dictionary: &'a Dictionary,
}

fn variants(code: Code, dictionary: &Dictionary) -> Vec<u64> {
    let Some(text) = folded(code, dictionary).filter(|_| code.is_text()) else { return Vec::new() };
    let hash = |text: &str| FixedState::default().hash_one(text);
    let without = |(at, dropped): (usize, char)| hash(&[&text[..at], &text[at + dropped.len_utf8()..]].concat());
    text.char_indices().map(without).chain([hash(&text)]).collect()
}

impl<'a> Lexicon<'a> {
    pub fn new(values: impl IntoIterator<Item = Code>, dictionary: &'a Dictionary) -> Self {
        let entries = |code| variants(code, dictionary).into_iter().map(move |hash| (hash, code));
        let mut entries: Vec<_> = values.into_iter().flat_map(entries).collect();
        entries.sort_unstable();
        Self { entries, dictionary }
    }

    fn neighbours(&self, value: Code) -> Vec<Code> {
        let sharing = |hash: u64| {
            let rest = &self.entries[self.entries.partition_point(|entry| entry.0 < hash)..];
            rest.iter().take_while(move |entry| entry.0 == hash).map(|entry| entry.1)
        };
        let mut found: Vec<Code> = variants(value, self.dictionary).into_iter().flat_map(sharing).collect();
        found.sort_unstable();
        found.dedup();
        found.retain(|&other| other != value);
        found
    }

    /// The texts that `value` may be a slip for. Where the texts themselves are one slip apart, as codes often
    /// are, being near one of them shows nothing, and only a difference of case counts.
    pub fn corrections(&self, value: Code) -> Vec<Code> {
        let (text, mut found) = (folded(value, self.dictionary), self.neighbours(value));
        let is_word = text.as_ref().is_some_and(|text| text.chars().count() >= SHORTEST_WORD);
        found.retain(|&other| folded(other, self.dictionary) == text || is_word && self.neighbours(other).is_empty());
        found
    }
}
