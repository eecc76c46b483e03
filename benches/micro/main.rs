//! Criterion benchmarks of the kernels and of short solves, all on generated data.

#[path = "../common/mod.rs"]
mod common;
mod kernels;
mod solves;

fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    kernels::dense(&mut criterion);
    kernels::sparse(&mut criterion);
    kernels::prox(&mut criterion);
    solves::quantile(&mut criterion);
    solves::svm(&mut criterion);
    solves::users_term(&mut criterion);
    criterion.final_summary();
}
