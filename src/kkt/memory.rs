//! Whether a factorization would fit in memory.

use std::sync::OnceLock;

/// Factors up to this many bytes are taken to fit without asking.
const SMALL: f64 = 32e6;

/// The bytes assumed to be free where the system does not tell.
const ASSUMED: f64 = 4e9;

/// Whether this many `f64` take at most half of the memory that was free when first asked.
pub(super) fn fits(numbers: f64) -> bool {
    static FREE: OnceLock<f64> = OnceLock::new();
    let bytes = numbers * size_of::<f64>() as f64;
    bytes <= SMALL || bytes <= FREE.get_or_init(free_bytes) / 2.0
}

/// The least of the machine's free memory, the container's limit and the process's limit.
fn free_bytes() -> f64 {
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024.0),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().reduce(f64::min).unwrap_or(ASSUMED)
}

fn number_after(path: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
