//! Shares passes over long tables among the cores. A short table is one chunk, and starts no thread.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// The rows of one chunk. It is a multiple of 64, so that no word of a bitmap lies in two chunks.
pub(crate) const CHUNK_ROWS: usize = 1 << 16;
/// So many chunks for each thread are worked on before their results are handed over.
const CHUNKS_AHEAD: usize = 4;

/// It is not generic, so that rayon's machinery is compiled once for all callers.
fn run_jobs(count: usize, job: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(job);
}

/// Into how many equal shares to cut so many rows.
pub(crate) fn threads_for(rows: usize) -> usize {
    if rows < CHUNK_ROWS { 1 } else { rayon::current_num_threads() }
}

/// The result for each item, in order. Each item should be worth a thread.
pub(crate) fn map_in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    let job = |number: usize| {
        let mut slot = slots[number].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    };
    match slots.len() {
        1 => job(0),
        0 => {}
        count => run_jobs(count, &job),
    }
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// The result for each chunk of so many rows, in order. Only a few are computed ahead, so that they take little
/// memory, and the caller can stop between them.
pub(crate) fn map_chunks<T: Send>(rows: usize, work: impl Fn(Range<usize>) -> T + Sync) -> impl Iterator<Item = T> {
    let batch = CHUNK_ROWS * if rows > CHUNK_ROWS { CHUNKS_AHEAD * rayon::current_num_threads() } else { 1 };
    (0..rows).step_by(batch).flat_map(move |first| {
        let starts = (first..rows.min(first + batch)).step_by(CHUNK_ROWS);
        map_in_parallel(starts, |start| work(start..rows.min(start + CHUNK_ROWS)))
    })
}

/// Grows a vector to `len` items, each given by its position. Most of the time goes to the first touch of each page of
/// memory, which the threads share.
pub(crate) fn grow_with<T: Send>(items: &mut Vec<T>, len: usize, item: impl Fn(usize) -> T + Sync + Send) {
    let positions = items.len()..len;
    if positions.len() > 4 * CHUNK_ROWS {
        items.par_extend(positions.into_par_iter().with_min_len(CHUNK_ROWS).map(item));
    } else {
        items.extend(positions.map(item));
    }
}

#[cfg(test)]
mod tests {
    use super::{CHUNK_ROWS, grow_with, map_chunks};

    #[test]
    fn every_row_comes_once_and_in_order() {
        for rows in [0, 1, CHUNK_ROWS, CHUNK_ROWS + 1, 21 * CHUNK_ROWS + 5] {
            assert!(map_chunks(rows, |chunk| chunk).flatten().eq(0..rows), "{rows} rows");
            let mut items = vec![0, 1];
            grow_with(&mut items, rows, |position| position);
            assert!(items.into_iter().eq(0..rows.max(2)), "{rows} rows");
        }
    }
}
