//! Ways to spoil a checkpoint.

use serde_json::{Value, json};

use crate::checksum::checksum;
use crate::dice::Dice;

/// What a failing disk or copy does.
pub fn garble(bytes: &mut Vec<u8>, dice: &mut Dice) {
    let at = dice.below(bytes.len());
    match dice.below(5) {
        0 => bytes.truncate(at),
        1 => bytes[at] ^= 1 << dice.below(8),
        2 => bytes[at..].fill(0),
        3 => bytes.insert(at, dice.word() as u8),
        _ => drop(bytes.drain(at..at + dice.below(bytes.len() - at))),
    }
}

/// What a person with an editor does, who then repairs the checksum.
pub fn forge(bytes: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut file: Value = serde_json::from_slice(bytes).unwrap();
    for _ in 0..dice.pick(&[1, 1, 2, 4]) {
        let method =
            if file["state"]["tuner"].is_null() { "/state/recursion" } else { "/state/tuner" };
        let part = dice.pick(&["/state/run", method, method, "/state"]);
        if let Some(part) = file.pointer_mut(part) {
            let mut place = dice.below(size(part));
            edit_at(part, &mut place, dice);
        }
    }
    file["crc32"] = checksum(&file["state"]).into();
    file.to_string().into()
}

fn size(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(size).sum(),
        Value::Object(fields) => fields.values().map(size).sum(),
        _ => 0,
    }
}

/// Edits the value that is number `place` in reading order, and tells whether it was reached.
fn edit_at(value: &mut Value, place: &mut usize, dice: &mut Dice) -> bool {
    if *place == 0 {
        edit(value, dice);
        return true;
    }
    *place -= 1;
    match value {
        Value::Array(items) => items.iter_mut().any(|item| edit_at(item, place, dice)),
        Value::Object(fields) => fields.values_mut().any(|field| edit_at(field, place, dice)),
        _ => false,
    }
}

/// Most edits keep the type, and so get past the parser.
fn edit(value: &mut Value, dice: &mut Dice) {
    match value {
        _ if dice.chance(0.05) => *value = Value::Null,
        Value::Bool(flag) => *flag = !*flag,
        // A whole float is written as an integer, so a few of these are taken for floats.
        Value::Number(number) if number.is_u64() && dice.chance(0.8) => {
            let n = number.as_u64().unwrap();
            let (less, more) = (n.saturating_sub(1), n.saturating_add(1));
            let edges = [u8::MAX.into(), u32::MAX.into(), (1 << 53) - 1, 1 << 53, u64::MAX];
            let edge = dice.pick(&edges);
            *value = dice.pick(&[0, 1, less, more, edge, edge]).into();
        }
        Value::Array(items) => match (dice.below(4), items.last().cloned()) {
            (_, None) => items.resize(1 + dice.below(4), float(dice)),
            (0, _) => items.clear(),
            (1, _) => drop(items.pop()),
            (2, _) => items.reverse(),
            (_, Some(last)) => items.push(last),
        },
        Value::Object(fields) => {
            let (doomed, mut index) = (dice.below(fields.len() + 1), 0..);
            fields.retain(|_, _| index.next() != Some(doomed));
        }
        _ => *value = float(dice),
    }
}

fn float(dice: &mut Dice) -> Value {
    match if dice.chance(0.7) { dice.awkward() } else { dice.number::<f64>(-5.0..5.0) } {
        f64::INFINITY => json!("Infinity"),
        f64::NEG_INFINITY => json!("-Infinity"),
        x if x.is_nan() => json!("NaN"),
        x => json!(x),
    }
}
