//! The allocator keeps what has been freed. Reading a large configuration frees a great deal.

/// Gives that back to the system.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "no kept crate offers this one call")]
pub(super) fn trim() {
    // SAFETY: It takes no pointer, may be called from any thread, and touches only free memory.
    unsafe { libc::malloc_trim(0) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn trim() {}
