//! An operator that leaves all its work to another.

/// Every method of `LinearOperator<T>`, passed on to another operator.
///
/// `|own| other` names it by an expression in `&self`. `|own, work| lend` is for one that can only
/// be lent, to the closure `work`.
macro_rules! forward_operator {
    ($($other:tt)*) => {
        forward_methods! {
            [$($other)*]
            shape() -> (usize, usize);
            apply(x: &[T], out: &mut [T]) -> ();
            apply_transpose(y: &[T], out: &mut [T]) -> ();
            structure() -> $crate::operator::Structure;
            read_row(row: usize, out: &mut $crate::operator::Row<T>) -> ();
            copy_rows(rows: &[usize], stride: usize, out: &mut [T]) -> ();
            apply_rows(rows: &[usize], x: &[T], out: &mut [T]) -> ();
            apply_transpose_rows(rows: &[usize], y: &[T], out: &mut [T]) -> ();
            row_squares(weights: &[T], out: &mut [T]) -> ();
            column_squares(weights: &[T], out: &mut [T]) -> ();
        }
    };
}

macro_rules! forward_methods {
    ([|$own:ident| $other:expr] $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $result {
            let $own = self;
            LinearOperator::<T>::$name(&$other, $($argument),*)
        }
    )*};
    ([|$own:ident, $work:ident| $lend:expr] $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $result {
            let ($own, $work) = (self, |other: &dyn LinearOperator<T>| other.$name($($argument),*));
            $lend
        }
    )*};
}
