//! Model files.

use plq::io::{ModelFile, ReadError, Samples, Source, TableOptions};
use plq::model::{Quantile, Svm};

use super::assert_refused;
use super::data::classes;

/// A file in the first format, which every later release must read.
const VERSION_1: &str = include_str!("version-1.json");

fn load(text: &str) -> Result<ModelFile, ReadError> {
    ModelFile::read(Source::from_reader("model.json", text.as_bytes()))
}

fn save(model: &ModelFile) -> String {
    let mut bytes = Vec::new();
    model.write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn samples(text: &str, options: &TableOptions) -> Samples {
    Samples::read(Source::from_reader("samples", text.as_bytes()), options).unwrap()
}

#[test]
fn a_version_1_file_loads_and_matches_columns_by_name() {
    let model = load(VERSION_1).unwrap();
    assert_eq!((model.target(), model.status()), (Some("kind"), "solved"));
    assert_eq!(model.class_names(), ["apple", "pear"]);
    let table = samples("height,note,width\n1,ripe,2\n3,,1\n", &model.table_options());
    let predictor = model.predictor_for(&table).unwrap();
    assert_eq!(predictor.functions()[0].intercept, -(0.1 + 0.2));
    assert_eq!(predictor.values(table.features()).unwrap(), [[-1.3, 4.2]]);
    assert_eq!(predictor.predict(table.features()).unwrap(), [0.0, 1.0]);
    assert_eq!(save(&model), VERSION_1.replace("\r\n", "\n"));
}

#[test]
fn a_saved_model_loads_to_the_same_bits() {
    let (x, y) = classes(1, 60, 12, &[-1.0, 1.0]);
    let line = |i: usize| {
        let entries = x.row(i).iter().enumerate().map(|(j, value)| format!(" {}:{value}", j + 1));
        format!("{}{}\n", y[i], entries.collect::<String>())
    };
    let data = samples(&(0..60).map(line).collect::<String>(), &TableOptions::default());
    let svm = Svm::new(data.features(), &y).l1(0.01).l2(0.1).fit().unwrap();
    let quantiles = Quantile::new(data.features(), &y).levels([0.1, 0.9]).l2(0.1).fit().unwrap();
    for fit in [svm, quantiles] {
        let model = ModelFile::new(&fit, &data).unwrap();
        let loaded = load(&save(&model)).unwrap();
        assert_eq!(loaded, model);
        assert_eq!(loaded.predictor_for(&data).unwrap(), fit.predictor);
    }
}

#[test]
fn libsvm_features_match_by_index_and_unseen_ones_are_ignored() {
    let text = VERSION_1.replace("\"name\"", "\"index\"").replace("width", "7");
    let model = load(&text.replace("height", "4000000000")).unwrap();
    let values = |text: &str| {
        let data = samples(text, &model.table_options());
        model.predictor_for(&data).unwrap().values(data.features()).unwrap()
    };
    assert_eq!(values("0 7:2 9:5 4000000000:1\n"), [[-1.3]]);
    assert_eq!(values("0 1:2 2:5\n"), [[-(0.1 + 0.2)]]);
}

#[test]
fn a_model_without_coefficients_predicts_from_any_table() {
    let options = TableOptions::default().target("y");
    let data = samples("x,y\n1,5\n2,5\n4,5\n", &options);
    let fit = Quantile::new(data.features(), &[5.0; 3]).l1(10.0).fit().unwrap();
    let model = ModelFile::new(&fit, &data).unwrap();
    assert_eq!(model.target(), Some("y"));
    let new = samples("x,z\n1,2\n3,4\n", &model.table_options());
    let predictions = model.predictor_for(&new).unwrap().predict(new.features()).unwrap();
    super::assert_all_near(&predictions, &[5.0; 2], 1e-5);
}

#[test]
fn samples_without_the_models_columns_are_refused() {
    let model = load(VERSION_1).unwrap();
    let table = samples("width,kind\n1,2\n", &TableOptions::default().target("kind"));
    assert_refused(model.predictor_for(&table), "no column 'height'");
    assert_refused(model.predictor_for(&samples("1 1:2\n", &TableOptions::default())), "LIBSVM");
}

#[test]
fn foreign_later_and_damaged_files_are_refused_by_cause() {
    let edited = |from: &str, to: &str| load(&VERSION_1.replace(from, to));
    assert_refused(load("1 1:0.5\n"), "model.json: is not a plq model file");
    assert_refused(load("{\"status\": \"solved\"}"), "is not a plq model file");
    assert_refused(edited("\"version\": 1", "\"version\": 2"), "has version 2");
    assert_refused(edited("0.01", "\"much\""), "model.json:16: the model is damaged");
    assert_refused(edited("-1.5,", ""), "number of coefficients: expected 2, found 1");
    assert_refused(edited("height", "width"), "feature 'width': it appears twice");
    assert_refused(edited("\"name\"", "\"index\""), "it is not an index");
    assert_refused(edited("0.0,", "3.0,"), "classes: they must rise");
    assert_refused(edited("\"apple\",", ""), "number of class names");
    assert!((0..VERSION_1.trim_end().len()).all(|len| load(&VERSION_1[..len]).is_err()));
}
