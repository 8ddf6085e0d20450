//! The two floating-point types a run can use.

use std::any::Any;
use std::fmt::{Debug, Display};
use std::str::FromStr;

/// `f32` or `f64`. The trait is sealed.
pub trait Float:
    num_traits::Float
    + num_traits::NumAssign
    + Debug
    + Display
    + Default
    + FromStr
    + Send
    + Sync
    + 'static
    + Sealed
{
}

impl Float for f32 {}
impl Float for f64 {}

#[cfg(feature = "serde")]
pub trait Storable: serde::Serialize + serde::de::DeserializeOwned {}
#[cfg(not(feature = "serde"))]
pub trait Storable {}

#[doc(hidden)]
pub trait Sealed: Storable + Copy {
    const NAME: &'static str;

    /// A constant, so that even a debug build links the code of only one precision.
    const IS_F64: bool = size_of::<Self>() == size_of::<f64>();

    /// Under half the gap between the two largest floats, so adding this much to any finite
    /// value gives a finite value. One comparison per step then keeps all of θ finite.
    const SAFE_MOVE: f64;

    fn narrow(value: f64) -> Self;

    /// As `narrow`, but gives the largest finite value in place of an infinite one.
    fn saturating(value: f64) -> Self;

    fn widen(self) -> f64;

    /// `-self` if bit number `lane` of `signs` is set, without a branch.
    fn flipped(self, signs: u32, lane: usize) -> Self;
}

macro_rules! seal {
    ($float:ident, $bits:ident, $safe_move:literal) => {
        impl Storable for $float {}

        impl Sealed for $float {
            const NAME: &'static str = stringify!($float);
            const SAFE_MOVE: f64 = $safe_move;

            #[inline]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            #[inline]
            fn saturating(value: f64) -> Self {
                (value as Self).clamp(Self::MIN, Self::MAX)
            }

            #[inline]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn flipped(self, signs: u32, lane: usize) -> Self {
                Self::from_bits(self.to_bits() ^ ($bits::from(signs) >> lane << ($bits::BITS - 1)))
            }
        }
    };
}

seal!(f32, u32, 1e30);
seal!(f64, u64, 1e290);

/// Gives `value` its own type under another name, such as `Spsa<f64>` for `Spsa<F>`.
///
/// Generic code uses it to call a function that is not generic. All that such a function reaches
/// is compiled once, in this crate, and not again in each user's.
pub(crate) fn downcast<A: Any, B: Any>(value: A) -> B {
    let slot: &mut dyn Any = &mut Some(value);
    slot.downcast_mut().and_then(Option::take).expect("the two types are the same")
}

#[cfg(test)]
mod tests {
    use super::Sealed;

    #[test]
    fn a_safe_move_cannot_overflow() {
        assert_eq!(f64::MAX + f64::SAFE_MOVE, f64::MAX);
        assert_eq!(f32::MAX + f32::SAFE_MOVE as f32, f32::MAX);
    }
}
