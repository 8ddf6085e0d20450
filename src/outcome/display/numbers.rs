//! Numbers with as many digits as their errors allow.

pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value ± error`, both rounded at the error's second digit. `value` keeps at least `fewest`
/// significant digits.
pub(crate) fn with_error(value: f64, error: f64, fewest: i32) -> String {
    let value = match digits_for(value, error).map_or(6, |digits| digits.max(fewest)) {
        ..=0 => "0".into(),
        digits => rounded(value, digits),
    };
    format!("{value} ± {}", rounded(error, 2))
}

/// How many significant digits `value` needs to reach the second digit of `error`. It is `None`
/// unless both are finite and `error` is above 0.
pub(super) fn digits_for(value: f64, error: f64) -> Option<i32> {
    let has_digits = value.is_finite() && error.is_finite() && error > 0.0;
    has_digits.then(|| (exponent(value, 17) - exponent(error, 2) + 2).min(16))
}

/// The power of ten of a finite `x`, once it is rounded to so many significant digits.
fn exponent(x: f64, digits: i32) -> i32 {
    let text = format!("{x:.*e}", digits as usize - 1);
    text.rsplit('e').next().and_then(|power| power.parse().ok()).unwrap_or(0)
}

/// `x` where no error says how many digits matter.
pub(crate) fn plain(x: f64) -> String {
    trimmed(x, 6)
}

/// `x` to at most so many significant digits, without zeros at the end of its fraction.
pub(crate) fn trimmed(x: f64, digits: i32) -> String {
    let text = rounded(x, digits);
    let has_decimals = text.contains('.') && !text.contains('e');
    if has_decimals { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// `x` to so many significant digits. A whole number of moderate size is shown as it is.
pub(super) fn rounded(x: f64, digits: i32) -> String {
    if !x.is_finite() || x.fract() == 0.0 && x.abs() < 1e9 {
        // Adding zero turns −0 into 0.
        return (x + 0.0).to_string();
    }
    match exponent(x, digits) {
        power @ -4..9 => format!("{x:.*}", (digits - 1 - power).max(0) as usize),
        _ => format!("{x:.*e}", digits as usize - 1),
    }
}
