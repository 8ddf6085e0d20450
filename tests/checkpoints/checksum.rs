//! The checksum of format versions 2 to 4, written from its definition in the manual.

use serde_json::Value;

pub fn checksum(state: &Value) -> u32 {
    crc32fast::hash(&bytes_of(state))
}

fn bytes_of(value: &Value) -> Vec<u8> {
    let text =
        |text: &str| [b"\"", &(text.len() as u64).to_le_bytes()[..], text.as_bytes()].concat();
    match value {
        Value::Null => b"n".into(),
        Value::Bool(true) => b"t".into(),
        Value::Bool(false) => b"f".into(),
        Value::Number(number) => match number.as_f64().unwrap() {
            x if x == 0.0 && x.is_sign_negative() => text("-0"),
            x => [&b"#"[..], &x.to_le_bytes()].concat(),
        },
        Value::String(string) => text(string),
        Value::Array(items) => {
            [b"[".into(), items.iter().flat_map(bytes_of).collect::<Vec<_>>(), b"]".into()].concat()
        }
        Value::Object(fields) => {
            let mut names: Vec<&String> = fields.keys().collect();
            names.sort();
            let field = |name: &String| [text(name), bytes_of(&fields[name])].concat();
            [b"{".into(), names.into_iter().flat_map(field).collect::<Vec<_>>(), b"}".into()]
                .concat()
        }
    }
}
