//! The tests of the library, in one binary.

mod admm;
mod allocations;
mod caps;
mod check;
mod executor;
mod model;
mod operator;
mod presolve;
mod reference;
mod release;
mod solver;
mod term;
mod work;

#[path = "../../benches/common/capped.rs"]
mod capped;
#[allow(dead_code, reason = "the benchmarks use the rest")]
#[path = "../../benches/common/generated.rs"]
mod generated;

#[cfg(feature = "io")]
mod io;
