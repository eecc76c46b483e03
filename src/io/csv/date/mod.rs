//! Dates in any spelling. They are never computed with: a column of them is recognised, and prices
//! are put in its order. So `01/02/2024` needs no guess unless the order hangs on it.

mod parts;

use std::ops::RangeInclusive;

use parts::Parts;

use super::cell;
use crate::io::number;

const NAMES_OF_DATES: [&str; 7] =
    ["date", "dates", "datum", "fecha", "datetime", "timestamp", "日付"];

const DAY: f64 = 86_400.0;
/// Every year is given a leap day. That leaves gaps, and keeps the order.
const YEAR: f64 = 366.0 * DAY;

/// A way to read a date. A column is read in each, and those that fit every row are kept.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Ymd,
    Dmy,
    Mdy,
    Number,
}

const FORMS: [Form; 4] = [Form::Ymd, Form::Dmy, Form::Mdy, Form::Number];

/// A place on a [`Scale`].
pub(super) type Moment = f64;

/// What a column's dates can tell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Calendar,
    /// The quarters, months, weeks or numbered days of years.
    Periods,
    /// Dates with two digits for the year.
    Century,
    /// Years, Excel's day numbers or Unix time.
    Serial,
    /// Days or months without a year.
    Year,
    /// Times without a day.
    Clock,
    /// Any other numbers.
    Count,
}

impl Scale {
    /// Zero if it can show that rows run forward or backward, but not where a row belongs.
    pub fn sureness(self) -> u8 {
        match self {
            Self::Calendar | Self::Periods | Self::Century => 2,
            Self::Serial => 1,
            Self::Year | Self::Clock | Self::Count => 0,
        }
    }

    /// The time between two moments, by the shorter way if the scale comes round.
    pub fn step(self, from: Moment, to: Moment) -> f64 {
        let cycle = match self {
            Self::Century => 100.0 * YEAR,
            Self::Year => YEAR,
            Self::Clock => DAY,
            _ => return to - from,
        };
        to - from - cycle * ((to - from) / cycle).round()
    }
}

/// Whether the cell is a date, a month, a quarter or a time of day, and not a mere number.
pub(super) fn is_date(cell: &[u8]) -> bool {
    const LONGEST: usize = 60;
    if cell.len() > LONGEST || cell::is_number(cell) {
        return false;
    }
    let parts = Parts::of(&cell::text(cell, &mut false));
    FORMS.iter().any(|&form| parts.moment(form).is_some())
}

pub(super) fn is_name_of_dates(name: &str) -> bool {
    NAMES_OF_DATES.contains(&name.to_lowercase().as_str())
}

/// The month of `01.2024` or `2024.01`.
pub(super) fn month_of_decimal(cell: &[u8]) -> Option<u32> {
    let (a, b) = str::from_utf8(cell).ok()?.split_once('.')?;
    let (year, month) = if a.len() == 4 { (a, b) } else { (b, a) };
    let is_valid = is_year(year.parse::<u32>().ok()?.into()) && month.len() <= 2;
    month.parse().ok().filter(|month| is_valid && (1..=12).contains(month))
}

/// Whether the cell is `20240131`, or a day of the year as in `2024031` or `2024.031`.
pub(super) fn is_day_in_digits(cell: &[u8]) -> bool {
    let within = |digits: &[u8], range: RangeInclusive<u16>| {
        let value = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
        value.is_some_and(|value| range.contains(&value))
    };
    let Some((year, rest)) = cell.split_at_checked(4) else { return false };
    within(year, 1800..=2200)
        && match rest {
            [b'.', day @ ..] => day.len() == 3 && within(day, 1..=366),
            [_, _, _] => within(rest, 1..=366),
            [_, _, _, _] => within(&rest[..2], 1..=12) && within(&rest[2..], 1..=31),
            _ => false,
        }
}

/// Each way to read all of `dates` on one scale.
pub(super) fn readings(dates: &[String]) -> Vec<(Scale, Vec<Moment>)> {
    let reading = |form| {
        let scale = read(dates.first()?, form)?.0;
        let moment =
            |date: &String| read(date, form).filter(|read| read.0 == scale).map(|read| read.1);
        Some((scale, dates.iter().map(moment).collect::<Option<_>>()?))
    };
    let mut readings: Vec<_> = FORMS.into_iter().filter_map(reading).collect();
    // `01-Jan` may be of 2001, but what may be a day is not surely a year.
    if readings.iter().any(|(scale, _)| *scale == Scale::Year) {
        let years = readings.iter_mut().filter(|(scale, _)| *scale == Scale::Century);
        years.for_each(|(scale, _)| *scale = Scale::Count);
    }
    readings
}

fn read(date: &str, form: Form) -> Option<(Scale, Moment)> {
    let by_parts = || {
        let parts = Parts::of(date);
        parts.fragment(form).or_else(|| parts.moment(form))
    };
    match (number::plain(date.as_bytes()), form) {
        (None, Form::Number) => None,
        (None, _) => by_parts(),
        (Some(count), Form::Number) => {
            let is_serial = is_year(count) && count.fract() == 0.0 && !date.contains('.')
                || (2e4..6e4).contains(&count)
                || count >= 1e8;
            Some((if is_serial { Scale::Serial } else { Scale::Count }, count))
        }
        // In `2024.1` the month may be January or October, or the number a fraction of the year.
        (Some(count), _) if is_year(count) => by_parts().map(|(_, moment)| (Scale::Count, moment)),
        (Some(count), _) if count.fract() == 0.0 => Parts::of_digits(count, form).moment(form),
        (Some(_), _) => by_parts(),
    }
}

fn is_year(number: f64) -> bool {
    (1500.0..2500.0).contains(&number)
}
