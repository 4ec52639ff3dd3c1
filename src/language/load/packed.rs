//! Guards for compressed files, which may be damaged, or may unpack to far more than memory holds.

use std::path::Path;

use crate::base::{Error, Grouped};

/// A file may unpack to this many bytes, and to [`RATIO`] times its own size on top of them.
const ALLOWANCE: u64 = 256 << 20;
const RATIO: u64 = 100;

/// The most bytes that a file of this size may unpack to.
pub(super) fn unpack_limit(size: u64) -> u64 {
    ALLOWANCE.saturating_add(size.saturating_mul(RATIO))
}

pub(super) fn too_large(path: &Path, size: u64) -> Error {
    let limit = Grouped((unpack_limit(size) >> 20) as usize);
    Error::input(format!("`{}` unpacks to more than its limit of {limit} MiB", path.display()))
        .detail(format!("the limit is {} MiB and {RATIO} times the file's own size", ALLOWANCE >> 20))
        .hint("if you trust the file, unpack it or export it as CSV first")
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let cause: String = cause.to_string().chars().take(200).collect();
    Error::input(format!("`{}` is damaged or cut short, and cannot be read", path.display()))
        .detail(cause.escape_debug().to_string().replace("\\\"", "\"").replace("\\'", "'"))
        .hint("copy or export it again")
}

/// Runs a decoder of another crate, which may panic on bytes that it does not expect. That becomes an error, and the
/// panic is not printed. Other panics reach the hook that the process had.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(super) fn decoding<T>(path: &Path, work: impl FnOnce() -> crate::base::Result<T>) -> crate::base::Result<T> {
    use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
    thread_local!(static IS_DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let report = take_hook();
        set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                report(panic);
            }
        }));
    });
    let outer = IS_DECODING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_DECODING.set(outer);
    outcome.unwrap_or_else(|_| Err(damaged(path, "its parts do not fit together")))
}

/// The format and the bytes of what a gzip file holds.
#[cfg(feature = "gzip")]
pub(super) fn gunzip(
    packed: &[u8],
    path: &Path,
    budget: &crate::base::Budget,
) -> crate::base::Result<(super::file::Format, Vec<u8>)> {
    use std::io::Read;

    use super::file::{FIRST_PIECE, Format, read_rest};
    let (limit, mut bytes) = (unpack_limit(packed.len() as u64), Vec::new());
    let mut input = flate2::bufread::MultiGzDecoder::new(packed).take(limit + 1);
    input.by_ref().take(FIRST_PIECE).read_to_end(&mut bytes).map_err(|error| damaged(path, error))?;
    let format = Format::of(&bytes, path)?;
    read_rest(input, &mut bytes, budget)?.map_err(|error| damaged(path, error))?;
    if bytes.len() as u64 > limit { Err(too_large(path, packed.len() as u64)) } else { Ok((format, bytes)) }
}

/// The bytes, compressed.
#[cfg(feature = "gzip")]
pub(super) fn gzip(bytes: &[u8], path: &Path) -> crate::base::Result<Vec<u8>> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, bytes)
        .and_then(|()| encoder.finish())
        .map_err(|error| crate::base::unwritable(path, &error))
}
