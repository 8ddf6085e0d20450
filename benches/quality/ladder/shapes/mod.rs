//! The losses, before they are moved and made noisy.

pub mod design;
pub mod held_out;

#[derive(Clone, Copy)]
pub struct Shape {
    pub name: &'static str,
    /// The loss at an offset from the minimum, where it is 0. It is also given at least three rows
    /// of standard normal numbers, each as long as the offset.
    pub loss: fn(&[f64], &[Vec<f64>]) -> f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
