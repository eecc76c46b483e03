//! Operators set above or beside one another.

use std::ops::Range;

use super::{LinearOperator, Row, Structure, nonzeros};
use crate::kernel::{Scratch, axpy};
use crate::{Error, Scalar};

/// Operators joined into one, without copying any.
///
/// ```
/// use plq::LinearOperator;
/// use plq::operator::{Dense, Diagonal, Stack};
///
/// let features = Diagonal::new([2.0, 3.0]);
/// let with_intercept = Stack::new(&features).beside(Dense::from_fn(2, 1, |_, _| 1.0))?;
/// assert_eq!(with_intercept.shape(), (2, 3));
/// # Ok::<(), plq::Error>(())
/// ```
pub struct Stack<'a, T: Scalar = f64> {
    shape: (usize, usize),
    parts: Vec<Part<'a, T>>,
}

/// An operator and the place that it fills.
struct Part<'a, T: Scalar> {
    operator: Box<dyn LinearOperator<T> + 'a>,
    rows: Range<usize>,
    columns: Range<usize>,
}

impl<'a, T: Scalar> Stack<'a, T> {
    /// A stack of one operator.
    pub fn new(operator: impl LinearOperator<T> + 'a) -> Self {
        Self { shape: (0, 0), parts: Vec::new() }.place(operator, 0, 0)
    }

    /// These operators, each above the next. All must have this many `columns`.
    pub(crate) fn of_rows<M: LinearOperator<T> + 'a>(
        columns: usize,
        operators: impl Iterator<Item = M>,
    ) -> Self {
        operators.fold(Self { shape: (0, columns), parts: Vec::new() }, |stack, operator| {
            let rows = stack.shape.0;
            stack.place(operator, rows, 0)
        })
    }

    /// Adds the rows of `operator` under all that is there.
    ///
    /// # Errors
    /// If the numbers of columns differ.
    pub fn above(self, operator: impl LinearOperator<T> + 'a) -> Result<Self, Error> {
        let (rows, columns) = self.shape;
        Error::check_size("columns of the operator to stack below", columns, operator.shape().1)?;
        Ok(self.place(operator, rows, 0))
    }

    /// Adds the columns of `operator` to the right of all that is there.
    ///
    /// # Errors
    /// If the numbers of rows differ.
    pub fn beside(self, operator: impl LinearOperator<T> + 'a) -> Result<Self, Error> {
        let (rows, columns) = self.shape;
        Error::check_size("rows of the operator to stack beside", rows, operator.shape().0)?;
        Ok(self.place(operator, 0, columns))
    }

    /// Adds `operator` below and to the right of all that is there, as in a block-diagonal matrix.
    #[must_use]
    pub fn diagonal(self, operator: impl LinearOperator<T> + 'a) -> Self {
        let (rows, columns) = self.shape;
        self.place(operator, rows, columns)
    }

    fn place(mut self, operator: impl LinearOperator<T> + 'a, row: usize, column: usize) -> Self {
        let (rows, columns) = (row..row + operator.shape().0, column..column + operator.shape().1);
        self.shape = (self.shape.0.max(rows.end), self.shape.1.max(columns.end));
        self.parts.push(Part { operator: Box::new(operator), rows, columns });
        self
    }

    /// Sets `out` to the sum over the parts of what `image` writes for their `span` of it.
    fn sum(
        &self,
        span: fn(&Part<'a, T>) -> Range<usize>,
        out: &mut [T],
        image: impl Fn(&Part<'a, T>, &mut [T]),
    ) {
        let mut written = 0;
        for part in &self.parts {
            let span = span(part);
            // A part either opens a new span or lies within those before it.
            if span.start >= written {
                written = span.end;
                image(part, &mut out[span]);
            } else {
                let mut addend = Scratch::zeros(span.len());
                image(part, &mut addend);
                axpy(T::one(), &addend, &mut out[span]);
            }
        }
        out[written..].fill(T::zero());
    }
}

impl<T: Scalar> std::fmt::Debug for Stack<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stack").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl<T: Scalar> LinearOperator<T> for Stack<'_, T> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.sum(
            |part| part.rows.clone(),
            out,
            |part, out| part.operator.apply(&x[part.columns.clone()], out),
        );
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.sum(
            |part| part.columns.clone(),
            out,
            |part, out| part.operator.apply_transpose(&y[part.rows.clone()], out),
        );
    }

    fn structure(&self) -> Structure {
        let total: Option<usize> = self.parts.iter().map(|part| nonzeros(&part.operator)).sum();
        total.map_or(Structure::Opaque, |nonzeros| Structure::Rows { nonzeros })
    }

    fn read_row(&self, row: usize, out: &mut Row<T>) {
        for part in self.parts.iter().filter(|part| part.rows.contains(&row)) {
            out.extend_with(part.columns.start, T::one(), |out| {
                part.operator.read_row(row - part.rows.start, out)
            });
        }
    }

    fn row_squares(&self, weights: &[T], out: &mut [T]) {
        self.sum(
            |part| part.rows.clone(),
            out,
            |part, out| part.operator.row_squares(&weights[part.columns.clone()], out),
        );
    }

    fn column_squares(&self, weights: &[T], out: &mut [T]) {
        self.sum(
            |part| part.columns.clone(),
            out,
            |part, out| part.operator.column_squares(&weights[part.rows.clone()], out),
        );
    }
}
