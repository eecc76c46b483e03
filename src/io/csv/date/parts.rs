//! The numbers and words of one date, and the moment that they may name.

use super::{DAY, Form, Moment, Scale, YEAR, is_year};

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
const DAYS_BEFORE_MONTH: [u16; 12] = [0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335];

#[derive(Default)]
pub(super) struct Parts {
    /// The numbers before the time of day.
    numbers: Vec<f64>,
    month: Option<f64>,
    second: Option<f64>,
}

impl Parts {
    /// `20240131`, `31012024`, `2024031`, `202401` or `012024`.
    pub fn of_digits(count: f64, form: Form) -> Self {
        let digits = |from: f64, size: f64| (count / from).floor() % size;
        let numbers = match form {
            Form::Mdy if (1e4..1.3e5).contains(&count) => vec![digits(1e4, 1e2), digits(1.0, 1e4)],
            _ if !(1e5..1e8).contains(&count) => Vec::new(),
            Form::Ymd if count < 1e6 => vec![digits(1e2, 1e4), digits(1.0, 1e2)],
            Form::Ymd if count < 1e7 => vec![digits(1e3, 1e4), digits(1.0, 1e3)],
            Form::Ymd => vec![digits(1e4, 1e4), digits(1e2, 1e2), digits(1.0, 1e2)],
            _ => vec![digits(1e6, 1e2), digits(1e4, 1e2), digits(1.0, 1e4)],
        };
        Self { numbers, ..Self::default() }
    }

    pub fn of(text: &str) -> Self {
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
            let (fraction, after) = after.split_at(
                after.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(after.len()),
            );
            let hour = match after.trim_start().get(..2) {
                Some("am") => hour % 12.0,
                Some("pm") => hour % 12.0 + 12.0,
                _ => *hour,
            };
            let rest = rest.iter().zip([60.0, 1.0]).map(|(count, seconds)| count * seconds);
            let seconds = rest.sum::<f64>() + fraction.parse().unwrap_or(0.0);
            parts.second = Some(3600.0 * hour + seconds - zone(after).unwrap_or(0.0));
        }
        if parts.month.is_some() && parts.numbers.len() == 1 {
            // C's `ctime` puts the year after the time.
            parts.numbers.extend(numbers(after).last().filter(|&&year| year > 1500.0));
        }
        parts
    }

    pub fn moment(&self, form: Form) -> Option<(Scale, Moment)> {
        let (year, month, day) = match (self.month, &self.numbers[..], form) {
            (None, [], _) => return Some((Scale::Clock, self.second?)),
            (None, &[count], _) if count > 1e7 => {
                let day = Self { second: Some(self.second?), ..Self::of_digits(count, form) };
                return day.moment(form).filter(|_| !day.numbers.is_empty());
            }
            (None, &[a, b], _) if is_year(a) && b <= 366.0 || is_year(b) && a <= 53.0 => {
                let time = self.second.unwrap_or(0.0) / DAY;
                return Some((Scale::Periods, 367.0 * a.max(b) + a.min(b) + time));
            }
            (None, &[y, m, d], Form::Ymd)
            | (None, &[d, m, y], Form::Dmy)
            | (None, &[m, d, y], Form::Mdy)
            | (Some(m), &[y, d], Form::Ymd)
            | (Some(m), &[d, y], _) => (y, m, d),
            (Some(m), &[y], _) => (y, m, 1.0),
            _ => return None,
        };
        self.on(Some(year), month, day)
    }

    /// Part of a date, such as `Jan`, `01-Jan`, `31.01` or `01/24`. Alone it may be anything.
    pub fn fragment(&self, form: Form) -> Option<(Scale, Moment)> {
        match (self.month, &self.numbers[..], form) {
            (Some(m), [], _) => self.on(None, m, 1.0),
            (None, &[m, y], Form::Ymd) if y < 100.0 => self.on(Some(y), m, 1.0),
            (Some(m), &[d], Form::Dmy)
            | (None, &[d, m], Form::Dmy)
            | (None, &[m, d], Form::Mdy) => self.on(None, m, d),
            _ => None,
        }
    }

    fn on(&self, year: Option<f64>, month: f64, day: f64) -> Option<(Scale, Moment)> {
        let (scale, year) = match year {
            None => (Scale::Year, 0.0),
            // Two-digit years turn at 1969, as in POSIX.
            Some(year) if year < 100.0 => (Scale::Century, (year + 31.0) % 100.0),
            Some(year) => (Scale::Calendar, Some(year).filter(|&year| is_year(year))?),
        };
        let days = f64::from(*DAYS_BEFORE_MONTH.get((month as usize).checked_sub(1)?)?) + day;
        let moment = YEAR * year + DAY * days + self.second.unwrap_or(0.0);
        (1.0..=31.0).contains(&day).then_some((scale, moment))
    }
}

/// The seconds by which `+01:00`, `-0500` or `+09` is ahead of UTC.
fn zone(after_time: &str) -> Option<f64> {
    let (name, offset) = after_time.split_at(after_time.find(['+', '-'])?);
    let digits: String = offset.split(' ').next()?.replace(':', "");
    let count: f64 = digits.parse::<i16>().ok()?.into();
    let minutes = if digits.len() <= 3 {
        60.0 * count
    } else {
        60.0 * (count / 100.0).trunc() + count % 100.0
    };
    matches!(name.trim(), "" | "gmt" | "utc").then_some(60.0 * minutes)
}
