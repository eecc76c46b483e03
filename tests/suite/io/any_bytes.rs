//! Damaged copies of valid files, given to every reader.

use fastrand::Rng;
use plq::io::{Program, Returns, Samples, TableOptions};

use super::{entries, source};

const SEEDS: [&str; 4] = [
    "+1 1:0.5 3:2e1 # note\n-1 qid:3 0:1 4000000000:-7\n2\n",
    "Title;;\nDate;y;\"b; c\"\n3 Mär 2024 1:30 pm;1.234,5;(2%)\n04.03.24;$7;TRUE\n20240305;1;2\n",
    ",y,b\n0,1.234,2\n1,\"3,000\",4\nnote\n",
    "NAME é\nOBJSENSE MAX\nROWS\n N  c\n E  r 1\nCOLUMNS\n    x 1       r 1                1D1\n y c 1\nRHS\n c 2\n\
     RANGES\n    s         r 1                  2\nBOUNDS\n UP b y -1\nQUADOBJ\n y y -1\nENDATA\n",
];
const INSERTS: [&str; 20] = [
    "\n",
    "\r",
    " ",
    ",",
    ";",
    "\t",
    "\"",
    ":",
    "#",
    "-",
    ".",
    "é",
    "€",
    "1e999",
    "e2147483647",
    "nan",
    "99999999999999999999",
    "\u{FEFF}",
    "ENDATA",
    "sep=",
];

fn damage(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let span = start..bytes.len().min(start + random.usize(..12));
    let replacement = match random.u8(..5) {
        0 => Vec::new(),
        1 => vec![random.u8(..)],
        2 => bytes[span.clone()].repeat(2),
        3 => return bytes.truncate(start.max(bytes.len() / 2)),
        _ => [INSERTS[random.usize(..INSERTS.len())].as_bytes(), &bytes[span.clone()]].concat(),
    };
    bytes.splice(span, replacement);
}

#[test]
fn any_bytes_give_an_error_or_finite_data_of_one_shape() {
    let (mut random, mut accepted) = (Rng::with_seed(5), 0);
    for round in 0..12_000 {
        let mut bytes = SEEDS[round % SEEDS.len()].as_bytes().to_vec();
        (0..random.usize(1..5)).for_each(|_| damage(&mut bytes, &mut random));
        let options = if random.bool() {
            TableOptions::default().target("y")
        } else {
            TableOptions::default()
        };
        let mut matrices = Vec::new();
        if let Ok(samples) = Samples::read(source(&bytes), &options) {
            if let Ok(classes) = samples.labels().and_then(|labels| labels.training_classes()) {
                assert_eq!(classes.of_sample.len(), samples.features().shape().0);
            }
            matrices.push(entries(samples.features()));
        }
        for read in [Returns::read, Returns::read_prices] {
            matrices
                .extend(read(source(&bytes), &options).map(|returns| entries(returns.matrix())));
        }
        matrices
            .extend(Program::read(source(&bytes)).map(|program| entries(program.constraints())));
        assert!(
            matrices.concat().concat().iter().all(|entry| entry.is_finite()),
            "{}",
            bytes.escape_ascii()
        );
        accepted += matrices.len();
    }
    assert!(accepted > 1000, "only {accepted} of the damaged files got past the first checks");
}
