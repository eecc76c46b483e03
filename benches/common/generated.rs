//! Seeded, generated data.

use fastrand::Rng;
use plq::operator::{Dense, Sparse};

/// The shape of the LIBSVM collection's news20.binary, which has 9.1 million nonzeros.
pub const NEWS20: (usize, usize) = (19_996, 1_355_191);

/// A standard normal number, by Box and Muller's formula.
pub fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// Documents of about 450 words each, as compressed rows, with a class for each.
pub struct Documents {
    pub words: usize,
    pub offsets: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
    pub labels: Vec<f64>,
}

impl Documents {
    /// The words follow Zipf's law, and each row has length 1. The class is the sign of a sparse
    /// linear score plus noise.
    pub fn new(documents: usize, words: usize) -> Self {
        let mut random = Rng::with_seed(1);
        let weight = |_| if random.u8(0..10) == 0 { normal(&mut random) } else { 0.0 };
        let weights: Vec<f64> = (0..words).map(weight).collect();
        let (mut offsets, mut indices, mut values, mut scores) = (vec![0], vec![], vec![], vec![]);
        for _ in 0..documents {
            let length = random.usize(60..1200);
            let mut row: Vec<u32> =
                (0..length).map(|_| (words as f64).powf(random.f64()) as u32 - 1).collect();
            row.sort_unstable();
            row.dedup();
            let value = (row.len() as f64).sqrt().recip();
            let score: f64 = row.iter().map(|&word| value * weights[word as usize]).sum();
            scores.push(score + 0.1 * normal(&mut random));
            values.resize(values.len() + row.len(), value);
            indices.extend(row);
            offsets.push(indices.len());
        }
        let mean = scores.iter().sum::<f64>() / documents as f64;
        let labels = scores.iter().map(|score| (score - mean).signum()).collect();
        Self { words, offsets, indices, values, labels }
    }

    /// The matrix, which borrows the arrays.
    pub fn matrix(&self) -> Sparse<'_> {
        Sparse::from_rows(self.words, &self.offsets[..], &self.indices[..], &self.values[..])
            .expect("the rows are sorted")
    }

    /// The documents with this `label`, with the sign of their margins reversed.
    pub fn class(&self, label: f64) -> Sparse<'static> {
        let members: Vec<_> = (0..self.labels.len()).filter(|&i| self.labels[i] == label).collect();
        let entries = members.iter().enumerate().flat_map(|(row, &i)| {
            let entry = move |k: usize| (row, self.indices[k] as usize, -label * self.values[k]);
            (self.offsets[i]..self.offsets[i + 1]).map(entry)
        });
        Sparse::from_triplets(members.len(), self.words, entries).expect("they fit")
    }

    /// The size of the matrix.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.offsets[..])
            + size_of_val(&self.indices[..])
            + size_of_val(&self.values[..])
    }
}

/// Normal features that share a factor, and a linear response whose noise has heavy tails.
pub fn regression(rows: usize, columns: usize) -> (Dense<'static>, Vec<f64>) {
    let mut random = Rng::with_seed(2);
    let factors: Vec<f64> = (0..rows).map(|_| normal(&mut random)).collect();
    let features = Dense::from_fn(rows, columns, |i, _| 0.5 * factors[i] + normal(&mut random));
    let response = |i: usize| {
        let fit: f64 = features.row(i).iter().zip(1..).map(|(x, k)| x / f64::from(k)).sum();
        fit + normal(&mut random) * (0.5 * normal(&mut random)).exp()
    };
    let responses = (0..rows).map(response).collect();
    (features, responses)
}

/// Standard normal noise on a signal that, about every 500 points, jumps (`order` 1) or bends (2).
pub fn signal(points: usize, order: usize) -> Vec<f64> {
    let mut random = Rng::with_seed(3);
    let (mut level, mut slope) = (0.0, 0.0);
    let point = |_| {
        if random.u32(0..500) == 0 {
            let target = 3.0 * normal(&mut random);
            if order == 1 { level = target } else { slope = (target - level) / 500.0 }
        }
        level += slope;
        level + normal(&mut random)
    };
    (0..points).map(point).collect()
}
