//! Columns of numbers that, among returns or prices, tell the time or merely count the rows.

use std::collections::HashSet;

use super::date;
use super::order::Order;
use crate::io::number;

/// In a table of samples these may well be features.
const NAMES_OF_PERIODS: [&str; 12] = [
    "time", "period", "day", "week", "month", "quarter", "year", "jahr", "monat", "mois", "data",
    "scenario",
];

/// What pandas's `reset_index` calls the old index, which may have gaps and any order.
const NAMES_OF_INDICES: [&str; 2] = ["index", "level_0"];
/// So many prices do not follow a pattern by chance.
const TELLING: usize = 10;

pub(super) enum Count {
    /// `20240131`, `01.2024`, Excel's day numbers, years, or anything under a name such as `Week`.
    Time,
    /// Days in digits, in any order and any column. Only their spelling tells them from prices.
    Days,
    /// An index, as pandas writes it. It says nothing about time.
    Rows { falls: bool },
}

impl Count {
    /// `None` for a column that may be an asset.
    pub fn of<'c>(
        name: &str,
        leads: bool,
        among_prices: bool,
        cells: impl Iterator<Item = &'c [u8]> + Clone,
    ) -> Option<Self> {
        let are_days = || {
            let filled = cells.clone().filter(is_plain);
            let least = if among_prices { TELLING } else { 1 };
            filled.clone().all(date::is_day_in_digits)
                && filled.collect::<HashSet<_>>().len() >= least
        };
        Self::by_name_or_order(name, leads, among_prices, cells.clone())
            .or_else(|| are_days().then_some(Self::Days))
    }

    /// Only a leading column can do without a name.
    fn by_name_or_order<'c>(
        name: &str,
        leads: bool,
        among_prices: bool,
        cells: impl Iterator<Item = &'c [u8]> + Clone,
    ) -> Option<Self> {
        let values: Vec<f64> = cells.clone().filter_map(number::plain).collect();
        let is_positive = values.iter().all(|v| *v >= 0.0) && values.iter().any(|v| *v >= 1.0);
        let is_named = NAMES_OF_PERIODS.contains(&name.to_lowercase().as_str());
        let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
        let falls = steps().all(|step| step < 0.0);
        let is_monotone = values.len() > 1 && (falls || steps().all(|step| step > 0.0));
        // No price goes up and down in just the way that `30.01`, `31.01`, `01.02` do.
        let spells_dates = || {
            let wraps = steps().any(|step| step < 0.0) && steps().any(|step| step > 0.0);
            let is_long = values.len() >= TELLING && steps().all(|step| step != 0.0);
            (wraps && is_long || are_months(cells.clone())) && run_one_way(cells.clone())
        };
        if is_positive && (is_named || leads && spells_dates()) {
            return Some(Self::Time);
        }
        if !(leads && is_positive && values.iter().all(|v| v.fract() == 0.0)) {
            return None;
        }
        let are_distinct = || cells.clone().collect::<HashSet<_>>().len() == values.len();
        let are_small = values.iter().any(|v| *v < values.len() as f64);
        if NAMES_OF_INDICES.contains(&name) && are_small && are_distinct() {
            return Some(Self::Rows { falls });
        }
        if !is_monotone {
            return None;
        }
        // A few whole prices can rise steadily, but no return is that large.
        let is_no_price = !among_prices || values.len() >= TELLING;
        let is_even = steps().all(|step| step.abs() == 1.0);
        let all_within = |low: f64, high: f64| values.iter().all(|v| (low..=high).contains(v));
        // The ranges are those of yyyymm, yyyymmdd and Unix time, of Excel's days, and of years.
        if all_within(1.8e5, f64::MAX)
            || all_within(1e4, 8e4) && is_no_price
            || all_within(1800.0, 2200.0) && is_even
        {
            return Some(Self::Time);
        }
        let is_index = is_even && (values.len() >= TELLING || values.iter().any(|v| *v <= 1.0));
        is_index.then_some(Self::Rows { falls })
    }
}

/// Whether the cells are `01.2024` or `2024.01`, and the month changes.
fn are_months<'c>(cells: impl Iterator<Item = &'c [u8]>) -> bool {
    let months: Option<Vec<_>> = cells.filter(is_plain).map(date::month_of_decimal).collect();
    months.is_some_and(|months| months.chunk_by(|a, b| a == b).count() >= 3)
}

fn run_one_way<'c>(cells: impl Iterator<Item = &'c [u8]>) -> bool {
    let dates = cells.filter(is_plain).map(|cell| String::from_utf8_lossy(cell).into()).collect();
    matches!(Order::of(&[dates]), Order::Rising | Order::Falling)
}

fn is_plain(cell: &&[u8]) -> bool {
    number::plain(cell).is_some()
}
