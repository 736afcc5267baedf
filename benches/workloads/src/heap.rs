//! An allocator that counts each thread's use of the heap, so that tests running side by side do not disturb it.

#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What some work did to the heap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// How often it asked for a block, or for a block's size to change.
    pub allocations: usize,
    /// The most bytes that it held at once.
    pub peak: isize,
    /// The bytes that it took, less those that it gave back.
    pub retained: isize,
}

thread_local! {
    /// `None` while nothing is being measured.
    static USAGE: Cell<Option<Usage>> = const { Cell::new(None) };
}

/// The system's allocator, counted. A binary that calls [`measure`] makes it the `#[global_allocator]`.
pub struct Counting;

#[inline]
fn count(allocations: usize, bytes: isize) {
    if let Some(usage) = USAGE.get() {
        let retained = usage.retained + bytes;
        let allocations = usage.allocations + allocations;
        USAGE.set(Some(Usage { allocations, peak: usage.peak.max(retained), retained }));
    }
}

// SAFETY: each call goes unchanged to the system's allocator, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(1, size as isize - layout.size() as isize);
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, -(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs `work`, and says what it did to the heap on this thread.
///
/// # Panics
/// If [`Counting`] is not the global allocator, since every figure would then be 0.
pub fn measure<T>(work: impl FnOnce() -> T) -> (T, Usage) {
    let outer = USAGE.replace(Some(Usage::default()));
    drop(std::hint::black_box(Box::new(0_u8)));
    let probe = USAGE.replace(Some(Usage::default()));
    assert_ne!(probe, Some(Usage::default()), "`Counting` is not the global allocator");
    let result = work();
    (result, USAGE.replace(outer).unwrap_or_default())
}

/// Runs `work` outside the count.
pub fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let usage = USAGE.take();
    let result = work();
    USAGE.set(usage);
    result
}
