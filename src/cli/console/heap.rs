//! Tunes the C library's allocator for a process that makes and frees many vectors of several megabytes.

/// By default glibc hands each such vector back to the system, and the next one pays again for the first touch of
/// every page. Keeping them saves up to a tenth of the time on a million rows, for a little more memory.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn keep_freed_memory() {
    use std::ffi::c_int;

    const M_TRIM_THRESHOLD: c_int = -1;
    const M_MMAP_THRESHOLD: c_int = -3;
    unsafe extern "C" {
        safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    // This is the greatest threshold that glibc takes. A refusal only leaves the default.
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn keep_freed_memory() {}
