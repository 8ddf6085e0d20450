//! How values stand in a checkpoint's JSON, and two ways to list the fields that a type stores.

use std::collections::VecDeque;

pub(super) use serde_json::{Value, json};

use super::json::LARGEST_COUNT;
pub(super) use crate::prelude::*;
use crate::wire::{self, Real};

pub(super) trait Stored: Sized {
    fn write(&self) -> Value;
    fn read(value: &Value) -> Checked<Self>;
}

/// Reads one field of an `object`. One that is missing is null.
pub(super) fn field<T: Stored>(object: &Value, name: &str) -> Checked<T> {
    within(name, T::read(&object[name]))
}

/// The items of a field that is a list.
pub(super) fn items<'a>(object: &'a Value, name: &str) -> Checked<&'a [Value]> {
    let all = object[name].as_array().ok_or_else(|| unreadable(&object[name]));
    Ok(within(name, all)?)
}

/// Names the `place` of a flaw.
pub(super) fn within<T>(place: &str, mut read: Checked<T>) -> Checked<T> {
    if let Err(ConfigError::CheckpointInvalid { reason }) = &mut read {
        *reason = format!("in {place}, {reason}");
    }
    read
}

pub(super) fn unreadable(value: &Value) -> ConfigError {
    ConfigError::CheckpointInvalid { reason: format!("{:.40} is unreadable", value.to_string()) }
}

/// Refuses a `part` that no run under these settings could have reached.
pub(super) fn require(holds: bool, part: &str) -> Checked {
    let reason = || format!("its {part} cannot belong to this run");
    if holds { Ok(()) } else { Err(ConfigError::CheckpointInvalid { reason: reason() }) }
}

/// The name of an enum's variant, and what that holds.
pub(super) fn variant(value: &Value) -> (&str, &Value) {
    let only = value.as_object().filter(|fields| fields.len() == 1).and_then(|x| x.iter().next());
    only.map_or((value.as_str().unwrap_or(""), &Value::Null), |(name, held)| (name, held))
}

/// Implements [`Stored`] by two closures. The second gives `None` for a value that is unreadable.
macro_rules! stored {
    ($([$($generics:tt)*] $type:ty: |$this:ident| $write:expr, |$value:ident| $read:expr;)*) => {$(
        impl<$($generics)*> Stored for $type {
            fn write(&self) -> Value {
                (|$this: &Self| $write)(self).into()
            }

            fn read($value: &Value) -> Checked<Self> {
                $read.ok_or_else(|| unreadable($value))
            }
        }
    )*};
}

/// Stores each of these types as an object with all its fields. A field that is renamed must keep
/// its stored name, as in `new_name as "old_name"`.
macro_rules! records {
    ($($type:ident $(<$float:ident>)? { $($field:ident $(as $name:literal)?),* })*) => {stored! {$(
        [$($float: Float)?] $type $(<$float>)?:
            |x| Value::from_iter([$(([$($name,)? stringify!($field)][0], x.$field.write())),*]),
            |x| Some(Self { $($field: field(x, [$($name,)? stringify!($field)][0])?),* });
    )*}};
}

/// Defines `write_places` and `read_places`, for a type that stores some of what it holds.
macro_rules! places {
    ($type:ty { $($name:ident: $($path:ident).+,)* }) => {
        pub(in crate::checkpoint) fn write_places<F: Float>(live: &$type) -> Value {
            Value::from_iter([$((stringify!($name), live.$($path).+.write())),*])
        }

        fn read_places<F: Float>(live: &mut $type, object: &Value) -> Checked {
            $(live.$($path).+ = field(object, stringify!($name))?;)*
            Ok(())
        }
    };
}
pub(super) use {places, records, stored};

/// 64 random bits, as a string of decimal digits. Version 1 wrote them as numbers.
pub(super) struct Word(pub u64);

stored! {
    [] bool: |flag| *flag, |value| value.as_bool();
    [] String: |text| text.clone(), |value| value.as_str().map(String::from);
    [] u64: |count| *count, |value| value.as_u64().filter(|&count| count < LARGEST_COUNT);
    [] usize: |count| *count, |value| u64::read(value)?.try_into().ok();
    [] u32: |count| *count, |value| u64::read(value)?.try_into().ok();
    [] u8: |count| *count, |value| u64::read(value)?.try_into().ok();
    [] Word: |word| word.0.to_string(),
        |value| value.as_u64().or_else(|| value.as_str()?.parse().ok()).map(Word);
    [F: Float] F: |x| json!(Real(*x)), |value| wire::deserialize(value).ok();
    [T: Stored] Option<T>: |x| x.as_ref().map(T::write),
        |value| Some(if value.is_null() { None } else { Some(T::read(value)?) });
    [T: Stored] Vec<T>: |all| list(all),
        |value| value.as_array().map(|all| all.iter().map(T::read).collect()).transpose()?;
    [T: Stored] VecDeque<T>: |all| list(all), |value| Some(Vec::read(value)?.into());
    [T: Stored, const N: usize] [T; N]: |all| list(all), |value| Vec::read(value)?.try_into().ok();
    [F: Float] Aligned<F>: |all| list(&all[..]), |value| Some(aligned(&Vec::read(value)?));
}

fn list<'a, T: Stored + 'a>(all: impl IntoIterator<Item = &'a T>) -> Value {
    all.into_iter().map(T::write).collect()
}
