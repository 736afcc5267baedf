//! Floating-point numbers as values of a relation.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// An `f64` as a relation holds it: `0.0` and `-0.0` are one value, and so are all NaNs.
#[derive(Clone, Copy, Default)]
pub struct Real(f64);

impl Real {
    /// The plain number.
    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }
}

impl From<f64> for Real {
    #[inline]
    fn from(number: f64) -> Self {
        // Adding zero turns `-0.0` into `0.0` and changes no other number.
        Self(if number.is_nan() { f64::NAN } else { number + 0.0 })
    }
}

impl PartialEq for Real {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.to_bits());
    }
}

impl Ord for Real {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

#[cfg(test)]
mod tests {
    use super::Real;

    #[test]
    fn zeros_are_one_value_and_so_are_nans() {
        assert_eq!(Real::from(-0.0), Real::from(0.0));
        assert_eq!(Real::from(-f64::NAN), Real::from(f64::from_bits(0x7ff8_0000_0000_0123)));
        assert_ne!(Real::from(f64::MIN_POSITIVE), Real::from(0.0));
    }
}
