use std::fmt::Write;

use plq::io::{ReadError, Samples, TableOptions};
use plq::operator::Structure;

use super::{assert_refused, entries, source};

fn read(text: &str) -> Result<Samples, ReadError> {
    Samples::read(source(text), &TableOptions::default())
}

#[test]
fn the_forms_found_in_the_wild_give_the_clean_matrix() {
    for text in [
        "1 1:0.5 3:2\n-1\n1 2:-1\n",
        "+1 3:2 1:.5\n-1.0\n1e0 2:-1E0",
        "# made, by; hand\n\n1\t1:0.5\t3:2 # note, 4:4\n  -1  \n\n1 2:-1\n",
        "1 qid:7 1:0.5 3:2\n-1 qid:7\n1 qid:8 2:-1\n",
        "1 1:0.5 2:0 3:2\n-1 1:0\n1 2:-1\n",
        "1\u{A0}1:0.5 3:+2\n\u{2212}1\n\u{FEFF}1 2:\u{2212}1\n",
        "1 0:0.5 2:2\n-1\n1 1:-1\n",
    ] {
        let samples = read(text).unwrap();
        assert_eq!(
            entries(samples.features()),
            [[0.5, 0.0, 2.0], [0.0; 3], [0.0, -1.0, 0.0]],
            "{text}"
        );
        assert_eq!(samples.labels().unwrap().numbers().unwrap(), [1.0, -1.0, 1.0]);
    }
}

#[test]
fn features_keep_the_index_that_the_file_gives_them() {
    let names = |text| {
        let samples = read(text).unwrap();
        let columns = 0..samples.features().shape().1;
        assert!(columns.clone().all(|j| samples.column_of(&samples.feature_name(j)) == Some(j)));
        columns.map(|j| samples.feature_index(j).unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(names("1 0:1 1:1\n"), [0, 1]);
    assert_eq!(names("1 2:1\n1 2:1\n"), [1, 2]);
    assert_eq!(
        names("1 4000000000:1\n-1 7:1\n1 0:2 4294967295:1\n"),
        [0, 7, 4_000_000_000, u32::MAX]
    );
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (line, cause) in [
        ("1 7:1 2:1 7:3", "feature 7 appears twice"),
        ("1 7:0 7:0", "feature 7 appears twice"),
        ("1 2:nan", "feature 2 has the missing value 'nan'"),
        ("1 2:", "feature 2 has a missing value"),
        ("1 2:1e999", "not a finite number"),
        ("1 2:1,5", "'1,5', which is not a number"),
        ("1 -2:1", "not a whole number"),
        ("1 4294967296:1", "beyond the largest index"),
        ("1 2:1 3", "expected index:value, found '3'"),
        ("nan 2:1", "the label has the missing value"),
        ("1,2 2:1", "one label"),
        ("2:1", "does not start with a label"),
    ] {
        assert_refused(read(&format!("1 1:1\n\n{line}\n-1 1:2\n")), 3, cause);
    }
    assert_refused(read("# nothing\n"), 0, "no samples");
}

#[test]
fn classes_rise_by_value_and_keep_their_spelling() {
    let classes = |text| read(text).unwrap().labels().unwrap().training_classes();
    let found = classes("10 1:1\n+2 1:1\n2.0 1:1\n-0 1:1\n0 1:1\n").unwrap();
    assert_eq!(
        (found.names, found.of_sample),
        (vec!["-0".into(), "+2".into(), "10".into()], vec![2, 1, 1, 0, 0])
    );
    assert_eq!(classes("spam 1:1\nham 1:2\n").unwrap().names, ["ham", "spam"]);
    assert_refused(classes("\n1 1:1\n1.0 1:2\n"), 2, "single class");
    assert_refused(classes("1 1:1\n0 1:2\nO 1:3\n"), 3, "'O' is not a number");
    assert_refused(classes("yes 1:1\nno 1:2\nYes. 1:3\n"), 3, "nearly 'yes' of line 1");
    let slip = classes(&("yes 1:1\nno 1:2\n".repeat(20) + "yse 1:1\n")).unwrap();
    assert!(slip.warnings[0].starts_with("file:41: no other sample"));
}

#[test]
fn samples_to_predict_need_no_labels() {
    let samples = read("1:2 2:1\n2:3\n").unwrap();
    assert_eq!(entries(samples.features()), [[2.0, 1.0], [0.0, 3.0]]);
    assert_refused(samples.labels(), 1, "does not start with a label");
}

#[test]
fn a_mostly_full_file_is_stored_dense() {
    let stored = |text| read(text).unwrap().features().structure();
    assert_eq!(stored("1 1:1 2:1\n1 2:1\n"), Structure::Rows { nonzeros: 4 });
    assert_eq!(stored("1 2:1\n1 1:1\n1 3:1\n"), Structure::Rows { nonzeros: 3 });
}

/// The file spans several blocks, and is dense until a late row has a new feature.
#[test]
fn a_long_file_gives_the_products_and_the_lines_of_its_rows() {
    let mut random = fastrand::Rng::with_seed(1);
    let x: Vec<f64> = (0..9).map(|j| f64::from(1 << j)).collect();
    let (mut text, mut expected) = (String::new(), Vec::new());
    for row in 0..150_000 {
        write!(text, "{row}").unwrap();
        let mut product = 0.0;
        for (j, x) in x.iter().enumerate().take(if row == 140_000 { 9 } else { 8 }) {
            let value = random.i32(-99..100);
            write!(text, " {}:{value}", j + 1).unwrap();
            product += f64::from(value) * x;
        }
        text.push('\n');
        expected.push(product);
    }
    let (samples, mut products) = (read(&text).unwrap(), vec![0.0; expected.len()]);
    samples.features().apply(&x, &mut products);
    assert_eq!(products, expected);
    let labels = samples.labels().unwrap();
    assert!(labels.numbers().unwrap().iter().copied().eq((0..150_000).map(f64::from)));
    assert_refused(labels.classes(), 10_001, "more than 10000 different labels");
    assert_refused(read(&(text + "1 1:1 1:1\n")), 150_001, "twice");
}

#[test]
fn a_hash_in_a_word_label_starts_no_comment() {
    let samples = read("C# 1:2 # 2:9\n C#4 1:3#note\nC 1:4\n").unwrap();
    assert_eq!(entries(samples.features()), [[2.0], [3.0], [4.0]]);
    assert_eq!(samples.labels().unwrap().classes().unwrap().names, ["C", "C#", "C#4"]);
    assert_eq!(read("1#note\n2 1:1\n").unwrap().labels().unwrap().numbers().unwrap(), [1.0, 2.0]);
}
