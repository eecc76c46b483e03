//! Dates in any spelling. They are never computed with: a column of them is recognised, and prices
//! are put in its order. So `01/02/2024` needs no guess unless the order hangs on it.

use super::cell;
use crate::io::number;

/// The starts of the months' names in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "maa", "mrt"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mag", "mei"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "ott", "out"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];
const NAMES_OF_DATES: [&str; 7] =
    ["date", "dates", "datum", "fecha", "datetime", "timestamp", "日付"];
/// In a table of samples these may well be features.
const NAMES_OF_PERIODS: [&str; 10] =
    ["time", "period", "day", "week", "month", "quarter", "year", "jahr", "data", "scenario"];

#[derive(Clone, Copy)]
enum Order {
    Ymd,
    Dmy,
    Mdy,
}

const ORDERS: [Order; 3] = [Order::Ymd, Order::Dmy, Order::Mdy];

/// Year, month, day and second, or just a count of periods. Later moments compare greater.
type Moment = [f64; 4];

/// Whether the cell is a date, a month, a quarter or a time of day, and not a mere number.
pub(super) fn is_date(cell: &[u8]) -> bool {
    const LONGEST: usize = 60;
    if cell.len() > LONGEST || cell::is_number(cell) {
        return false;
    }
    let parts = Parts::of(&cell::text(cell, &mut false));
    ORDERS.iter().any(|&order| parts.moment(order).is_some())
}

pub(super) fn is_name_of_dates(name: &str) -> bool {
    NAMES_OF_DATES.contains(&name.to_lowercase().as_str())
}

/// Whether a column of numbers among returns or prices counts time: `20240131`, Excel's day
/// numbers, years, or 1, 2, 3.
pub(super) fn counts_time<'c>(
    name: &str,
    is_first: bool,
    among_prices: bool,
    cells: impl Iterator<Item = &'c [u8]>,
) -> bool {
    let values: Vec<f64> = cells.filter_map(number::plain).collect();
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let is_monotone = steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0);
    let is_whole = values.len() > 1 && values.iter().all(|v| v.fract() == 0.0 && *v >= 0.0);
    let all_within = |low: f64, high: f64| values.iter().all(|v| (low..=high).contains(v));
    // A few whole prices can rise steadily, but no return is that large.
    // The ranges are those of yyyymm, yyyymmdd and Unix time, of Excel's days, and of years.
    let is_calendar = || {
        let is_even = steps().all(|step| step.abs() == 1.0);
        all_within(1.8e5, f64::MAX)
            || (all_within(1e4, 8e4) && (!among_prices || values.len() >= 10))
            || (is_even && (all_within(1800.0, 2200.0) || values[0] <= 1.0))
    };
    let is_named = NAMES_OF_PERIODS.contains(&name.to_lowercase().as_str());
    let is_positive = values.iter().all(|v| *v >= 0.0) && values.iter().any(|v| *v >= 1.0);
    (is_named && is_positive) || (is_first && is_whole && is_monotone && is_calendar())
}

/// The rows from the oldest to the newest; `None` if the dates do not tell.
pub(in crate::io) fn chronological_order(dates: &[String]) -> Option<Vec<usize>> {
    let moment = |date: &String, order| match number::plain(date.as_bytes()) {
        Some(count) => Some([count, 0.0, 0.0, 0.0]),
        None => Parts::of(date).moment(order),
    };
    let sorted = |order| {
        let moments: Vec<_> =
            dates.iter().map(|date| moment(date, order)).collect::<Option<_>>()?;
        let mut rows: Vec<usize> = (0..dates.len()).collect();
        if moments.first() > moments.last() {
            rows.reverse();
        }
        rows.sort_by(|&a, &b| {
            moments[a].partial_cmp(&moments[b]).unwrap_or(std::cmp::Ordering::Equal)
        });
        Some(rows).filter(|rows| !rows.is_empty())
    };
    let readings: Vec<_> = ORDERS.into_iter().filter_map(sorted).collect();
    // Of several readings, one under which the file is in order is the one that its author meant.
    let in_order = readings.iter().find(|rows| rows.is_sorted());
    let reversed = || readings.iter().find(|rows| rows.iter().rev().is_sorted());
    let unanimous = || readings.first().filter(|first| readings.iter().all(|rows| rows == *first));
    in_order.or_else(reversed).or_else(unanimous).cloned()
}

#[derive(Default)]
struct Parts {
    /// The numbers before the time of day.
    numbers: Vec<f64>,
    month: Option<f64>,
    second: Option<f64>,
}

impl Parts {
    fn of(text: &str) -> Self {
        let text = text.to_lowercase();
        let clock = text
            .find(':')
            .map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (day, time) = text.split_at(clock.unwrap_or(text.len()));
        let (time, after) = time
            .split_at(time.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(time.len()));
        let numbers = |text: &str| -> Vec<f64> {
            text.split(|c: char| !c.is_ascii_digit())
                .filter_map(|digits| digits.parse().ok())
                .collect()
        };
        let month_of = |word: &str| {
            MONTHS.iter().position(|starts| starts.iter().any(|s| word.starts_with(s)))
        };
        // The last such word, since Tuesday is "mardi" and "martes".
        let month =
            day.rsplit(|c: char| !c.is_alphabetic()).find_map(month_of).map(|k| k as f64 + 1.0);
        let mut parts = Self { numbers: numbers(day), month, second: None };
        if let [hour, rest @ ..] = &numbers(time)[..] {
            let hour = match after.trim_start().get(..2) {
                Some("am") => hour % 12.0,
                Some("pm") => hour % 12.0 + 12.0,
                _ => *hour,
            };
            let rest = rest.iter().zip([60.0, 1.0]).map(|(count, seconds)| count * seconds);
            parts.second = Some(3600.0 * hour + rest.sum::<f64>());
        }
        if parts.month.is_some() && parts.numbers.len() == 1 {
            // C's `ctime` puts the year after the time.
            parts.numbers.extend(numbers(after).last().filter(|&&year| year > 1500.0));
        }
        parts
    }

    fn moment(&self, order: Order) -> Option<Moment> {
        let is_year = |number: f64| (1500.0..2500.0).contains(&number);
        let (year, month, day) = match (self.month, &self.numbers[..], order) {
            (None, [], _) => return self.second.map(|second| [0.0, 0.0, 0.0, second]),
            (None, &[count], _) if count > 1e7 => return self.second.map(|s| [count, 0.0, 0.0, s]),
            // A month, a quarter or a week of a year.
            (None, &[a, b], _) if is_year(a.max(b)) && a.min(b) <= 53.0 => {
                return Some([a.max(b), a.min(b), 0.0, 0.0]);
            }
            (None, &[y, m, d], Order::Ymd)
            | (None, &[d, m, y], Order::Dmy)
            | (None, &[m, d, y], Order::Mdy)
            | (Some(m), &[y, d], Order::Ymd)
            | (Some(m), &[d, y], _) => (y, m, d),
            (Some(m), &[y], _) => (y, m, 1.0),
            _ => return None,
        };
        // Two-digit years turn at 1969, as in POSIX.
        let year = year
            + if year < 69.0 {
                2000.0
            } else if year < 100.0 {
                1900.0
            } else {
                0.0
            };
        let is_valid =
            is_year(year) && (1.0..=12.0).contains(&month) && (1.0..=31.0).contains(&day);
        is_valid.then(|| [year, month, day, self.second.unwrap_or(0.0)])
    }
}
