//! Sorting: sets as sorted vectors, and a stable radix sort.

use rayon::prelude::*;

/// So many items fit in the cache twice.
const CHUNK: usize = 1 << 15;
const WIDEST_DIGIT: u32 = 11;

/// The distinct items, in ascending order.
pub(crate) fn sorted_set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// A radix sort that looks only at the bits in which the keys differ, and stays within the cache.
pub(crate) fn sort_stably<T: Copy + Send + Sync>(items: &mut [T], key: impl Fn(&T) -> u32 + Sync) {
    sort(items, &key);
}

fn sort<T: Copy + Send + Sync, K: Fn(&T) -> u32 + Sync>(items: &mut [T], key: &K) {
    if items.len() <= 32 {
        for next in 1..items.len() {
            let place = items[..next].iter().rposition(|item| key(item) <= key(&items[next])).map_or(0, |at| at + 1);
            items[place..=next].rotate_right(1);
        }
        return;
    }
    if items.is_sorted_by_key(key) {
        return;
    }
    let (least, greatest) = items.iter().map(key).fold((u32::MAX, 0), |(low, high), key| (low.min(key), high.max(key)));
    let bits = (greatest - least).ilog2() + 1;
    let digit = |shift: u32, width: u32| move |item: &T| ((key(item) - least) >> shift & ((1 << width) - 1)) as usize;
    if items.len() > CHUNK {
        let width = (items.len().ilog2() - 11).min(WIDEST_DIGIT).min(bits);
        return sort_by_buckets(items, key, 1 << width, digit(bits - width, width));
    }
    let passes = bits.div_ceil(items.len().ilog2().min(WIDEST_DIGIT));
    let (width, mut spare) = (bits.div_ceil(passes), items.to_vec());
    // The last pass must end in `items`.
    let (mut from, mut to) = if passes % 2 == 1 { (&mut spare[..], items) } else { (items, &mut spare[..]) };
    for pass in 0..passes {
        distribute(from, to, 1 << width, digit((pass * width).min(31), width));
        (from, to) = (to, from);
    }
}

/// Copies the items in the order of their digits, and gives where those of each digit end.
fn distribute<T: Copy>(from: &[T], to: &mut [T], digits: usize, digit: impl Fn(&T) -> usize) -> Vec<u32> {
    let (mut places, mut total) = (vec![0u32; digits], 0);
    from.iter().for_each(|item| places[digit(item)] += 1);
    places.iter_mut().for_each(|place| total += std::mem::replace(place, total));
    for item in from {
        let place = &mut places[digit(item)];
        to[*place as usize] = *item;
        *place += 1;
    }
    places
}

/// Splits each chunk by the leading digit, and then gathers and sorts each digit's items, both in parallel.
fn sort_by_buckets<T: Copy + Send + Sync, K: Fn(&T) -> u32 + Sync>(
    mut items: &mut [T],
    key: &K,
    digits: usize,
    digit: impl Fn(&T) -> usize + Sync,
) {
    let split = |chunk: &[T]| {
        let mut sorted = chunk.to_vec();
        let ends = distribute(chunk, &mut sorted, digits, &digit);
        (sorted, ends)
    };
    let chunks: Vec<(Vec<T>, Vec<u32>)> = items.par_chunks(CHUNK).map(split).collect();
    let pieces = |digit: usize| {
        chunks.iter().map(move |(sorted, ends)| {
            &sorted[digit.checked_sub(1).map_or(0, |last| ends[last] as usize)..ends[digit] as usize]
        })
    };
    let buckets: Vec<&mut [T]> =
        (0..digits).filter_map(|digit| items.split_off_mut(..pieces(digit).map(<[T]>::len).sum::<usize>())).collect();
    buckets.into_par_iter().enumerate().for_each(|(digit, bucket)| {
        pieces(digit).fold(0, |start, piece| {
            bucket[start..start + piece.len()].copy_from_slice(piece);
            start + piece.len()
        });
        sort(bucket, key);
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, 20, 33, 700, 40_000, 150_000] {
            for (spread, outliers) in [(1, 0), (3, 0), (5000, 0), (5000, 3), (1 << 21, 0), (u32::MAX >> 1, 3)] {
                let mut key = |position| {
                    if position % 1000 < outliers { random.u32(..) } else { (1 << 30) + random.u32(..spread) }
                };
                let mut items: Vec<(u32, usize)> = (0..length).map(|position| (key(position), position)).collect();
                let mut expected = items.clone();
                expected.sort_unstable();
                super::sort_stably(&mut items, |item| item.0);
                assert!(items == expected, "{length} items within {spread}");
            }
        }
    }
}
