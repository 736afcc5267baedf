//! Hints to the processor and the kernel for look-ups in memory that no cache holds. None changes any value.
#![allow(unsafe_code)]

/// Starts fetching an item, so that several cache misses overlap. Without it, a deadline of 100 ticks on 5,000 orders a
/// tick takes 17.4 ns for each fact instead of 12.1.
#[inline(always)]
pub(super) fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch has no effect but on the cache.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// An empty vector for random access. If it is large, it asks for huge pages, since translating the address of a
/// small page costs as much as the cache miss itself.
pub(super) fn random_access_vec<T>(capacity: usize) -> Vec<T> {
    #[allow(unused_mut)]
    let mut vec = Vec::<T>::with_capacity(capacity);
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
    {
        use std::ffi::{c_int, c_void};
        const HUGE_PAGE: usize = 2 << 20;
        const MADV_HUGEPAGE: c_int = 14;
        unsafe extern "C" {
            fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
        }
        let start = vec.as_mut_ptr().cast::<c_void>();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        let length = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within the vector's allocation, and this advice leaves its contents as they are.
            // If the kernel declines, small pages serve.
            unsafe { madvise(start.wrapping_byte_add(skipped), length, MADV_HUGEPAGE) };
        }
    }
    vec
}
