//! CPU time to the nanosecond, which the counters of `cost` are too coarse for.

use std::fs;
use std::path::Path;
use std::time::Duration;

/// Of the threads that the process has now.
pub(crate) fn cpu_time(process: u32) -> Duration {
    let threads = fs::read_dir(format!("/proc/{process}/task")).unwrap();
    threads.flatten().map(|it| thread_time(&it.path())).sum()
}

/// `thread` is its folder in `/proc`. One that has ended has none.
pub(crate) fn thread_time(thread: &Path) -> Duration {
    let statistics = fs::read_to_string(thread.join("schedstat")).unwrap_or_default();
    let nanoseconds = statistics.split(' ').next().and_then(|it| it.parse().ok());
    Duration::from_nanos(nanoseconds.unwrap_or(0))
}
