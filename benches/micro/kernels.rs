//! Products and proxes, beside a plain read of the bytes that they must touch.

use std::hint::black_box;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use plq::operator::Dense;
use plq::term::{BoundedL1, Hinge, Interval};
use plq::{LinearOperator, ProxTerm};
use rayon::prelude::*;

use crate::common::generated::{Documents, NEWS20};

pub fn dense(criterion: &mut Criterion) {
    for (rows, columns) in [(2_000, 50), (500_000, 20)] {
        let mut random = fastrand::Rng::with_seed(1);
        let values: Vec<f64> = (0..rows * columns).map(|_| random.f64()).collect();
        let matrix = Dense::from_row_major(rows, columns, &values[..]).expect("the length fits");
        let mut group = criterion.benchmark_group(format!("dense {rows} x {columns}"));
        group.throughput(Throughput::Bytes(size_of_val(&values[..]) as u64));
        group.bench_function("streaming read", |b| b.iter(|| stream(&values, f64::to_bits)));
        products(&mut group, &matrix);
    }
}

pub fn sparse(criterion: &mut Criterion) {
    let documents = Documents::new(NEWS20.0, NEWS20.1);
    let mut group = criterion.benchmark_group("sparse, news20's shape");
    group.sample_size(30).throughput(Throughput::Bytes(documents.bytes() as u64));
    group.bench_function("streaming read", |b| {
        b.iter(|| {
            let (values, indices) = (&documents.values, &documents.indices);
            (
                stream(values, f64::to_bits),
                stream(indices, |j| j),
                stream(&documents.offsets, |k| k),
            )
        });
    });
    products(&mut group, &documents.matrix());
}

pub fn prox(criterion: &mut Criterion) {
    const LEN: usize = 10_000;
    let mut random = fastrand::Rng::with_seed(1);
    let u: Vec<f64> = (0..LEN).map(|_| 4.0 * random.f64() - 2.0).collect();
    let (rows, step, mut w) = (Vec::from_iter(0..LEN), vec![0.5; LEN], vec![0.0; LEN]);
    let terms: [(&str, &dyn ProxTerm); 3] = [
        ("hinge", &Hinge::new()),
        ("interval", &Interval::new(-1.0, 1.0)),
        ("l1 with bounds", &BoundedL1::new(1.0).bounds(-1.0, 1.0)),
    ];
    let mut group = criterion.benchmark_group("prox");
    group.throughput(Throughput::Elements(LEN as u64));
    for (name, term) in terms {
        group.bench_function(name, |b| b.iter(|| term.prox(&rows, black_box(&u), &step, &mut w)));
    }
}

fn products(group: &mut BenchmarkGroup<'_, WallTime>, matrix: &dyn LinearOperator) {
    let (rows, columns) = matrix.shape();
    let (x, y) = (vec![0.5; columns], vec![0.5; rows]);
    let (mut of_rows, mut of_columns) = (y.clone(), x.clone());
    group.bench_function("Mx", |b| b.iter(|| matrix.apply(black_box(&x), &mut of_rows)));
    group.bench_function("M'y", |b| {
        b.iter(|| matrix.apply_transpose(black_box(&y), &mut of_columns))
    });
}

/// Reads every entry once, on all threads, with next to no arithmetic.
fn stream<E: Copy + Sync, B>(entries: &[E], bits: impl Fn(E) -> B + Sync) -> B
where
    B: Default + Send + std::ops::BitXor<Output = B>,
{
    let of_chunk = |chunk: &[E]| chunk.iter().fold(B::default(), |all, &entry| all ^ bits(entry));
    black_box(entries).par_chunks(1 << 17).map(of_chunk).reduce(B::default, |a, b| a ^ b)
}
