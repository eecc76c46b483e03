//! The command's allocator, which turns a lack of memory into an error and not an abort.
//!
//! Stable Rust has no hook for a failed allocation, so this is the one place that can catch it.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};

use mimalloc::MiMalloc;

use crate::exit::Exit;

/// A solve is short beside the page faults of its fresh memory. mimalloc asks for huge pages, and
/// hands the solver the memory that the reader has finished with.
pub struct Allocator;

// SAFETY: every call goes to `MiMalloc` with its arguments unchanged, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract, and `block` came from `MiMalloc`.
        granted(unsafe { MiMalloc.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract, and `block` came from `MiMalloc`.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// Takes small pages from now on, where the system lets a process choose.
///
/// A general program is solved in many arrays of middling size, which fill huge pages thinly. Where a
/// virtual machine must first fetch those from its host, that makes a solve several times slower.
pub fn avoid_huge_pages() {
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_thp_disable(true).ok();
}

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { give_up(bytes) } else { block }
}

/// Nothing here allocates. The lock keeps other threads from saying the same.
#[cold]
fn give_up(bytes: usize) -> ! {
    let mut stderr = io::stderr().lock();
    let _ = writeln!(
        stderr,
        "error: out of memory: a further {} MB were refused; raise the limit on memory, or try \
         --kkt=cg or fewer --threads",
        bytes.div_ceil(1_000_000)
    );
    std::process::exit(Exit::BadInput as i32)
}
