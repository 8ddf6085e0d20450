//! The losses, before they are moved, stretched and made noisy.

pub mod design;
pub mod held_out;

use crate::mix::Mix;

#[derive(Clone, Copy)]
pub struct Shape {
    pub name: &'static str,
    /// The loss at an offset from the minimum, where it is 0. It may overwrite the offset.
    /// At the start, each entry of the offset is a standard normal draw.
    pub loss: fn(&mut [f64], &Mix) -> f64,
}
