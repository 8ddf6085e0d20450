//! A state as JSON that means the same to every tool, even one whose numbers are all doubles.

use serde_json::Value;

use crate::wire::NEGATIVE_ZERO;

/// Doubles hold every whole number below this. No run counts so far, so a count that is read as
/// an integer has room to go on without overflow.
pub(super) const LARGEST_COUNT: u64 = 1 << 53;

/// Gives all JSON with the same values the same spelling: keys in order, each number a double,
/// and a whole one an integer.
pub(super) fn normalize(value: &mut Value) {
    match value {
        Value::Number(number) => {
            *value = match number.as_f64() {
                Some(x) if x == 0.0 && x.is_sign_negative() => NEGATIVE_ZERO.into(),
                Some(x) if x.fract() == 0.0 && x.abs() < LARGEST_COUNT as f64 => (x as i64).into(),
                x => x.into(),
            }
        }
        Value::Array(items) => items.iter_mut().for_each(normalize),
        Value::Object(fields) => {
            fields.sort_keys();
            fields.values_mut().for_each(normalize);
        }
        _ => {}
    }
}

/// The CRC-32 of a normalized state's values. `docs/workers-and-checkpoints.md` defines it.
pub(super) fn checksum(state: &Value) -> u32 {
    let mut bytes = Vec::new();
    encode(state, &mut bytes);
    crc32fast::hash(&bytes)
}

fn encode(value: &Value, bytes: &mut Vec<u8>) {
    match value {
        Value::Null => bytes.push(b'n'),
        Value::Bool(flag) => bytes.push(if *flag { b't' } else { b'f' }),
        Value::Number(number) => {
            bytes.push(b'#');
            bytes.extend(number.as_f64().unwrap_or_default().to_le_bytes());
        }
        Value::String(text) => encode_text(text, bytes),
        Value::Array(items) => {
            bytes.push(b'[');
            items.iter().for_each(|item| encode(item, bytes));
            bytes.push(b']');
        }
        Value::Object(fields) => {
            bytes.push(b'{');
            for (name, field) in fields {
                encode_text(name, bytes);
                encode(field, bytes);
            }
            bytes.push(b'}');
        }
    }
}

fn encode_text(text: &str, bytes: &mut Vec<u8>) {
    bytes.push(b'"');
    bytes.extend((text.len() as u64).to_le_bytes());
    bytes.extend(text.as_bytes());
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{LARGEST_COUNT, normalize};
    use crate::checkpoint::flaws::parse;
    use crate::checkpoint::values::Real;
    use crate::float::Float;

    /// In an `Option`, so that a float that became null would show.
    fn round_trip<F: Float>(x: Option<F>) -> Option<F> {
        let mut state = json!(x.map(Real::of));
        normalize(&mut state);
        let mut state = serde_json::from_str(&state.to_string()).unwrap();
        normalize(&mut state);
        parse::<Option<Real>>(&state).unwrap().map(Real::get)
    }

    #[test]
    fn every_kind_of_float_survives() {
        let edge = LARGEST_COUNT as f64;
        let special = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, f64::MAX, 5e-324, -0.0];
        for x in special.into_iter().chain([0.1, -2.0, edge - 1.0, edge, -edge, 1e19, 1e22]) {
            assert_eq!(round_trip(Some(x)).map(f64::to_bits), Some(x.to_bits()));
        }
        // The digits of the last give its neighbour when they are rounded to f64 first.
        for x in [f32::INFINITY, f32::NAN, f32::MIN, 1e-45, -0.0, 7.038531e-26] {
            assert_eq!(round_trip(Some(x)).map(f32::to_bits), Some(x.to_bits()));
        }
    }
}
