//! Bad blocks and bad messages.

use plq::model::blocks::{Reduced, Request};
use plq::model::{Quantile, Svm};
use plq::operator::Dense;
use plq::{Error, Settings};

use super::{BLOCKS, Data, SAMPLES};
use crate::model::assert_refused;
use crate::model::data::{classes, regression};

#[test]
fn a_bad_number_is_named_with_its_block() {
    let fit = |data: &Data| data.fit(Quantile::without_samples(2));
    let mut data = Data::new(regression(1, 1000, 2));
    data.weights[460] = -1.0;
    assert_refused(fit(&data), "block 5, sample weights");
    data.labels[310] = f64::INFINITY;
    assert_refused(fit(&data), "block 4, labels: entry 10 is inf");
    data.features = Dense::from_fn(1000, 2, |i, j| if (i, j) == (8, 1) { f64::NAN } else { 0.0 });
    assert_refused(fit(&data), "block 2, features, row 7: entry 1 is NaN");
    assert_refused(data.fit(Quantile::without_samples(3)), "block 0, number of features");
}

#[test]
fn data_too_wide_for_the_limit_is_refused_in_the_first_pass() {
    let (data, mut passes) = (Data::new(regression(2, 3000, 50)), 0);
    let model = Quantile::without_samples(50).settings(Settings::default().copy_limit(4_000_000));
    let result = model.fit_blocks(BLOCKS, |request| {
        passes += 1;
        data.pass(request)
    });
    assert_refused(result, "50 are too wide");
    assert_eq!(passes, 1);
}

#[test]
fn models_that_blocks_cannot_serve_are_refused() {
    let data = Data::new(regression(3, 2000, 2));
    assert_refused(data.fit(Quantile::new(&data.features, &data.labels)), "without_samples");
    assert_refused(data.fit(Quantile::without_samples(2).level(1.0)), "between 0 and 1");
    let joint = Quantile::without_samples(2).levels([0.1, 0.9]).non_crossing(true);
    assert_refused(data.fit(joint), "non_crossing");
    assert_refused(data.fit(Svm::without_samples(2)), "hardly classes");
    assert_refused(Data::new(classes(3, 100, 2, &[])).fit(Svm::without_samples(2)), "two classes");
    assert_refused(Data::new(regression(3, 0, 2)).fit(Quantile::without_samples(2)), "none");
    let weighted = Svm::without_samples(2).standardize(true).balanced(true);
    assert_refused(Data::new(classes(3, 100, 2, &[1.0])).fit(weighted), "class weights");
}

#[test]
fn a_pass_must_hear_each_block_once_on_the_request_at_hand() {
    let (data, model) = (Data::new(regression(4, SAMPLES, 2)), Quantile::without_samples(2));
    assert_refused(model.fit_blocks(BLOCKS, |request| data.answer(0, request)), "1 is missing");
    let twice = |request: &Request| data.pass(request)?.merge(data.answer(3, request)?);
    assert_refused(model.fit_blocks(BLOCKS, twice), "block 3 is among them twice");
    let mut first = None;
    let stale = |request: &Request| first.get_or_insert_with(|| data.pass(request)).clone();
    assert_refused(model.fit_blocks(BLOCKS, stale), "another request");
}

#[test]
fn samples_that_change_between_passes_get_no_bound() {
    let mut seeds = 5..;
    let fresh =
        |request: &Request| Data::new(regression(seeds.next().unwrap(), SAMPLES, 2)).pass(request);
    assert_refused(Quantile::without_samples(2).fit_blocks(BLOCKS, fresh), "changed between");
}

#[test]
fn damaged_bytes_and_other_versions_are_refused() {
    let (data, mut messages) = (Data::new(regression(6, 10, 2)), None);
    let record = |request: &Request| -> Result<Reduced, Error> {
        data.pass(request).inspect(|all| messages = Some((request.to_bytes(), all.to_bytes())))
    };
    Quantile::without_samples(2).fit_blocks(BLOCKS, record).unwrap();
    let (mut request, reduced) = messages.unwrap();
    for place in 0..reduced.len() {
        let mut damaged = reduced.clone();
        damaged[place] ^= 0x10;
        assert!(Reduced::from_bytes(&damaged).is_err());
        assert!(Reduced::from_bytes(&reduced[..place]).is_err());
    }
    assert_refused(Reduced::from_bytes(&request), "these bytes are not one");
    request[8] = 2;
    assert_refused(Request::from_bytes(&request), "it is of version 2");
}
