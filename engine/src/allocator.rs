//! Makes the allocator give large blocks back, so that a budget bounds the process's real size.
#![allow(unsafe_code, reason = "glibc's allocator is tuned through a C function")]

/// Has large blocks returned to the system as soon as they are freed, for the rest of the process.
///
/// By default glibc raises its threshold for that to the largest block freed so far, up to 32 MiB.
/// One segment's arrays then stay in the heap, in holes that the next segment's do not fit, and a
/// build of many segments grows to several times its budget. Other allocators need nothing.
pub fn return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes two integers, and changes a setting under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 512 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 << 20);
    }
}
