//! The order of prices in time.

use plq::io::{Returns, TableOptions};

use super::{entries, source};

const PRICES: [f64; 4] = [100.0, 125.0, 62.5, 125.0];
const RETURNS: [[f64; 1]; 3] = [[0.25], [-0.5], [1.0]];

/// The returns and the warnings of a file whose rows are these periods, under the header `top`.
fn read(top: &str, dates: [&str; 4], periods: [usize; 4]) -> (Vec<Vec<f64>>, String) {
    let row = |(index, k): (usize, usize)| {
        format!("{},{}\n", dates[k].replace('@', &index.to_string()), PRICES[k])
    };
    let text = format!("{top},A\n") + &periods.into_iter().enumerate().map(row).collect::<String>();
    let returns = Returns::read_prices(source(&text), &TableOptions::default()).unwrap();
    (entries(returns.matrix()), returns.warnings().concat())
}

/// An `@` is the number of the row in the file.
const SURE: [(&str, [&str; 4]); 9] = [
    (",Date", ["@,2023-12-29", "@,2024-01-02", "@,2024-01-03", "@,2024-01-04"]),
    (",Unnamed: 0,Date", ["@,@,2023-12-29", "@,@,2024-01-02", "@,@,2024-01-03", "@,@,2024-01-04"]),
    ("index,Date", ["@,29.12.23", "@,02.01.24", "@,03.01.24", "@,31.12.45"]),
    ("Weekday,Date", ["Fri,12/29/2023", "Tue,1/2/2024", "Wed,1/3/2024", "Thu,1/4/2024"]),
    ("Datum", ["11.2019", "12.2019", "01.2020", "02.2020"]),
    ("Date", ["20231229", "20240102", "20240103", "20240104"]),
    ("Date", ["29122023", "02012024", "03012024", "01022025"]),
    ("Date", ["45289", "45293", "45294", "45295"]),
    (
        "Datetime",
        [
            "2024-11-03 01:30:00-04:00",
            "2024-11-03 01:00:00-05:00",
            "2024-11-03 01:00:00.5-05:00",
            "2024-11-03 06:30:00+00:00",
        ],
    ),
];

const PARTIAL: [(&str, [&str; 4]); 9] = [
    ("Date", ["30-Dec", "31-Dec", "01-Jan", "02-Jan"]),
    ("Date", ["Jan 30", "Jan 31", "Feb 1", "Feb 2"]),
    ("Date", ["Nov-19", "Dec-19", "Jan-20", "Feb-20"]),
    ("Datum", ["30.01", "31.01", "01.02", "02.02"]),
    ("Month", ["Nov", "Dec", "Jan", "Feb"]),
    ("Time", ["22:00", "23:00", "00:00", "01:00"]),
    ("Stand", ["11.2019", "12.2019", "01.2020", "02.2020"]),
    ("Date", ["1871.09", "1871.1", "1871.11", "1872.01"]),
    ("Month,Year", ["11,2019", "12,2019", "1,2020", "2,2020"]),
];

#[test]
fn rising_dates_keep_their_order_and_falling_ones_are_reversed_with_a_warning() {
    let across_1969 = ("Date", ["11/30/68", "12/31/68", "01/31/69", "02/28/69"]);
    for (top, dates) in SURE.into_iter().chain(PARTIAL).chain([across_1969]) {
        let (returns, warnings) = read(top, dates, [0, 1, 2, 3]);
        assert!(returns == RETURNS && warnings.is_empty(), "{dates:?}: {warnings}");
        let (returns, warnings) = read(top, dates, [3, 2, 1, 0]);
        assert!(returns == RETURNS && warnings.contains("reversed"), "{dates:?}: {warnings}");
    }
}

#[test]
fn shuffled_rows_are_sorted_only_on_dates_that_leave_no_doubt() {
    for (top, dates) in [0, 1, 3, 4, 5, 6, 7, 8].map(|k| SURE[k]) {
        let (returns, warnings) = read(top, dates, [2, 0, 3, 1]);
        assert!(returns == RETURNS && warnings.contains("sorted"), "{dates:?}: {warnings}");
    }
    let either = ("Date", ["01/02/2024", "02/03/2024", "03/01/2024", "04/04/2024"]);
    for (top, dates) in PARTIAL[..6].iter().copied().chain([either]) {
        let (returns, warnings) = read(top, dates, [2, 0, 3, 1]);
        assert!(returns == [[0.6], [0.25], [0.0]], "{dates:?}: {warnings}");
        assert!(warnings.contains("unclear"), "{dates:?}: {warnings}");
    }
}

#[test]
fn an_index_is_not_the_time() {
    for top in ["", "index"] {
        let (returns, warnings) = read(top, ["3", "2", "1", "0"], [0, 1, 2, 3]);
        assert!(returns == RETURNS && warnings.contains("counts down"), "{warnings}");
    }
}

#[test]
fn a_date_that_appears_twice_draws_a_warning_unless_a_time_follows() {
    let long = ["2024-01-02,X", "2024-01-02,Y", "2024-01-03,X", "2024-01-03,Y"];
    assert!(read("Date,Ticker", long, [0, 1, 2, 3]).1.contains("'2024-01-02' appears twice"));
    let hours = ["2024-01-02,9:30", "2024-01-02,16:00", "2024-01-03,9:30", "2024-01-03,16:00"];
    assert_eq!(read("Date,Time", hours, [0, 1, 2, 3]).1, "");
}

#[test]
fn numbers_that_spell_dates_are_no_asset_whatever_their_name() {
    let days = (26..=31).map(|day| (day, 1)).chain((1..=6).map(|day| (day, 2)));
    for spell in [|d, m| format!("{d:02}.{m:02}"), |d, m| format!("{d:02}{m:02}2024")] {
        let rows: String = days.clone().map(|(d, m)| format!("{},5.5\n", spell(d, m))).collect();
        let text = format!("When,A\n{rows}");
        let returns = Returns::read_prices(source(&text), &TableOptions::default()).unwrap();
        assert_eq!(returns.assets(), ["A"]);
    }
}

#[test]
fn days_of_the_year_tell_the_time() {
    let days = [(2023, 364), (2023, 365), (2024, 2), (2024, 123)];
    for mark in ["-", "/", ""] {
        let dates = days.map(|(year, day)| format!("{year}{mark}{day:03}"));
        let dates = dates.each_ref().map(String::as_str);
        assert_eq!(read("Date", dates, [0, 1, 2, 3]).1, "", "{dates:?}");
        let (returns, warnings) = read("Date", dates, [2, 0, 3, 1]);
        assert!(returns == RETURNS && warnings.contains("sorted"), "{dates:?}: {warnings}");
    }
}

#[test]
fn days_in_digits_are_no_asset_in_any_column_or_order() {
    let read = |start: &str, step: usize| {
        let rows: String =
            (0..12).map(|k| format!("5.5,{start}{}\n", 101 + k * 5 % 12 * step)).collect();
        Returns::read_prices(source(&format!("A,When\n{rows}")), &TableOptions::default()).unwrap()
    };
    for start in ["2024", "2024.", "20240"] {
        let returns = read(start, 1);
        assert_eq!(returns.assets(), ["A"]);
        assert!(returns.warnings()[0].contains("'When' is taken for dates"), "{start}");
        // Prices of the same size soon name a day that does not exist.
        assert_eq!(read(start, 50).assets(), ["A", "When"]);
    }
}
