//! The values of flags. Each parser's error completes "invalid value for --flag:".

use std::num::NonZeroUsize;
use std::time::Duration;

/// A number that may be infinite, or a percentage.
pub fn number(text: &str) -> Result<f64, String> {
    let parsed = match text.trim().strip_suffix('%') {
        Some(percent) => format!("{}e-2", percent.trim()).parse(),
        None => text.trim().parse(),
    };
    parsed
        .ok()
        .filter(|value: &f64| !value.is_nan())
        .ok_or_else(|| format!("'{text}' is not a number"))
}

fn number_that(text: &str, is_valid: fn(f64) -> bool, must_be: &str) -> Result<f64, String> {
    Some(number(text)?)
        .filter(|&value| is_valid(value))
        .ok_or_else(|| format!("it must be {must_be}"))
}

pub fn finite(text: &str) -> Result<f64, String> {
    number_that(text, f64::is_finite, "finite")
}

pub fn weight(text: &str) -> Result<f64, String> {
    number_that(text, |value| value >= 0.0 && value.is_finite(), "finite, and zero or more")
}

pub fn positive(text: &str) -> Result<f64, String> {
    number_that(text, |value| value > 0.0 && value.is_finite(), "finite, and more than zero")
}

pub fn fraction(text: &str) -> Result<f64, String> {
    number_that(text, |value| value > 0.0 && value < 1.0, "strictly between 0 and 1")
}

pub fn tail(text: &str) -> Result<f64, String> {
    number_that(text, |value| value > 0.0 && value <= 1.0, "a share of the scenarios, such as 0.05")
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    /// Longer than any run, and short enough to add to a clock.
    const CENTURY: f64 = 3.2e9;
    number_that(text, |value| value >= 0.0, "zero or more")
        .map(|s| Duration::from_secs_f64(s.min(CENTURY)))
}

fn count(text: &str, least: usize, most: usize) -> Result<usize, String> {
    let within = text.parse().ok().filter(|count| (least..=most).contains(count));
    within.ok_or_else(|| format!("it must be a whole number from {least} to {most}"))
}

pub fn points(text: &str) -> Result<usize, String> {
    count(text, 1, 100_000)
}

pub fn folds(text: &str) -> Result<usize, String> {
    count(text, 2, 100_000)
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    count(text, 1, 1024).map(|count| NonZeroUsize::MIN.saturating_add(count - 1))
}

/// `NAME=NUMBER`. The name may itself hold `=`.
pub fn named(text: &str, value: fn(&str) -> Result<f64, String>) -> Result<(String, f64), String> {
    let pair = text.rsplit_once('=').or_else(|| text.rsplit_once(':'));
    let (name, number) = pair.ok_or_else(|| format!("'{text}' is not of the form NAME=NUMBER"))?;
    Ok((name.trim().into(), value(number)?))
}

/// `NAMES=LOW:HIGH`, of which either side may be left out.
#[derive(Clone)]
pub struct Limit {
    /// One name, or several with commas between.
    names: String,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

impl Limit {
    pub fn parse(text: &str) -> Result<Self, String> {
        let parts =
            text.rsplit_once('=').and_then(|(names, sides)| Some((names, sides.split_once(':')?)));
        let (names, (lower, upper)) =
            parts.ok_or("write it as NAMES=LOW:HIGH, such as a,b=0:0.5 or a=:1")?;
        let side = |text: &str| (!text.trim().is_empty()).then(|| number(text)).transpose();
        match (side(lower)?, side(upper)?) {
            (Some(lower), Some(upper)) if lower > upper => {
                Err(format!("the lower side {lower} exceeds the upper side {upper}"))
            }
            (lower, upper) => Ok(Self { names: names.into(), lower, upper }),
        }
    }

    /// What `find` makes of each name. A single name may hold commas.
    pub fn resolve(
        &self,
        find: impl Fn(&str) -> Result<usize, String>,
    ) -> Result<Vec<usize>, String> {
        match find(&self.names) {
            Ok(only) => Ok(vec![only]),
            Err(_) => self.names.split(',').map(|name| find(name.trim())).collect(),
        }
    }

    /// The lower and the upper bound of `count` variables: `all`, but for those that `limits` name.
    pub fn bounds(
        limits: &[Self],
        all: (f64, f64),
        count: usize,
        find: impl Fn(&str) -> Result<usize, String>,
        name: impl Fn(usize) -> String,
    ) -> Result<(plq::Values, plq::Values), String> {
        let crossed = |what: &str, lower, upper| {
            format!("the lower bound {lower} on {what} exceeds the upper bound {upper}")
        };
        if all.0 > all.1 {
            return Err(crossed("every entry", all.0, all.1));
        }
        if limits.is_empty() {
            return Ok((all.0.into(), all.1.into()));
        }
        let (mut lower, mut upper) = (vec![all.0; count], vec![all.1; count]);
        for limit in limits {
            for j in limit.resolve(&find).map_err(|reason| format!("--bound: {reason}"))? {
                lower[j] = limit.lower.unwrap_or(lower[j]);
                upper[j] = limit.upper.unwrap_or(upper[j]);
            }
        }
        match (0..count).find(|&j| lower[j] > upper[j]) {
            Some(j) => Err(crossed(&format!("'{}'", name(j)), lower[j], upper[j])),
            None => Ok((lower.into(), upper.into())),
        }
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let side = |side: Option<f64>| side.map(|value| value.to_string()).unwrap_or_default();
        write!(f, "{}={}:{}", self.names, side(self.lower), side(self.upper))
    }
}
