//! Turns a panic, a deep recursion or a lack of memory into a message and an exit code.

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use super::Exit;

/// Reserved, not used: only the pages that recursion reaches cost memory.
const STACK_BYTES: usize = 64 << 20;

/// An allocator that ends the process with a clear message, where the one inside it would lead to an abort.
pub struct Allocator<A>(pub A);

// SAFETY: every call goes to the inner allocator unchanged, and so does every pointer that comes back.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Allocator<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { self.0.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(memory, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

/// Must not allocate, nor take a lock that the failing thread may hold.
#[cold]
extern "C" fn out_of_memory() -> ! {
    unsafe extern "C" {
        safe fn _exit(status: std::ffi::c_int) -> !;
    }
    let message = "error: out of memory\n  = hint: allow the process more, or lower `--max-rows N` to learn which \
                   statement grows so large\n";
    let _ = io::stderr().write_all(message.as_bytes());
    _exit(Exit::Stopped as i32)
}

/// The SAT solver is C++, where a failed allocation would throw through Rust's frames and abort.
#[cfg(unix)]
fn catch_solver_allocations() {
    unsafe extern "C" {
        #[link_name = "_ZSt15set_new_handlerPFvvE"]
        safe fn set_new_handler(handler: extern "C" fn() -> !) -> Option<extern "C" fn()>;
    }
    set_new_handler(out_of_memory);
}

fn report_panic(panic: &panic::PanicHookInfo) {
    let payload = panic.payload();
    let message = payload.downcast_ref::<&str>().copied().or_else(|| payload.downcast_ref::<String>().map(|s| &**s));
    let message = message.unwrap_or("no details");
    // Stacks for threads and for deep recursion are mapped without the allocator.
    if ["ThreadPoolBuildError", "failed to spawn thread", "allocate stack"].iter().any(|sign| message.contains(sign)) {
        out_of_memory();
    }
    let place = panic.location().map_or_else(String::new, |place| format!(" at {}:{}", place.file(), place.line()));
    let hint = "this is a bug in cqa; please report it with the input that caused it";
    let _ = writeln!(io::stderr(), "error: internal error{place}: {}\n  = hint: {hint}", message.escape_debug());
    let backtrace = std::backtrace::Backtrace::capture();
    if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
        let _ = writeln!(io::stderr(), "{backtrace}");
    }
}

/// The result of `work`, or nothing if it panicked, which has been reported by then.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Runs the whole of a command on a large stack.
pub(crate) fn guarded(command: impl FnOnce() -> Exit) -> Exit {
    #[cfg(unix)]
    catch_solver_allocations();
    panic::set_hook(Box::new(report_panic));
    catch_panic(|| stacker::grow(STACK_BYTES, command)).unwrap_or(Exit::Bug)
}
