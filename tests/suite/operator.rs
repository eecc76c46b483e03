//! The built-in operators against their definitions.

use plq::LinearOperator;
use plq::operator::{Diagonal, Difference, Interleave};

use crate::reference::random::Random;
use crate::reference::{assert_near, assert_refused, dot};

#[test]
fn a_difference_of_any_order_is_the_first_difference_repeated() {
    // Long enough for the product to be split among threads.
    let x = Random::new(0).vector(300_000, -1.0, 1.0);
    for stride in [1, 3, 2000] {
        let mut expected = x.clone();
        for order in 0..5 {
            let operator = Difference::new(x.len()).stride(stride).order(order);
            let (mut found, mut back) = (vec![0.0; expected.len()], vec![0.0; x.len()]);
            assert_eq!(LinearOperator::<f64>::shape(&operator), (expected.len(), x.len()));
            operator.apply(&x, &mut found);
            assert_near(&found, &expected, 1e-13);
            operator.apply_transpose(&found, &mut back);
            assert_near(&[dot(&back, &x) / dot(&found, &found)], &[1.0], 1e-11);
            expected = expected[stride..].iter().zip(&expected).map(|(a, b)| a - b).collect();
        }
    }
}

#[test]
fn a_difference_longer_than_its_vector_has_no_rows() {
    let operator = Difference::new(10).order(usize::MAX).stride(2);
    assert_eq!(LinearOperator::<f64>::shape(&operator), (0, 10));
}

#[test]
fn only_operators_of_one_shape_are_interleaved() {
    let unequal = [Diagonal::<f64>::identity(2), Diagonal::identity(3)];
    assert_refused(Interleave::new(unequal), &["rows of operator 1: expected 2, found 3"]);
    assert_refused(Interleave::<Diagonal>::new([]), &["at least one"]);
}
