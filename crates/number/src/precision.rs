//! The working precision of [`Multi`](crate::Multi) and [`Ball`](crate::Ball) values, ambient to a thread.

use std::cell::Cell;

use crate::control::Restore;
use crate::{Double, Multi, Real, Wide};

thread_local! {
    static BITS: Cell<u32> = const { Cell::new(64) };
}

pub fn bits() -> u32 {
    BITS.get()
}

/// Runs `work` with new values rounded to `bits`.
pub fn with_bits<T>(bits: u32, work: impl FnOnce() -> T) -> T {
    let outer = BITS.replace(bits.max(53));
    let _restore = Restore(|| BITS.set(outer));
    work()
}

/// The bits that hold `digits` decimal digits.
pub fn bits_for(digits: f64) -> u32 {
    (digits * std::f64::consts::LOG2_10).ceil() as u32
}

/// The decimal digits that `bits` hold.
pub fn digits_in(bits: u32) -> f64 {
    f64::from(bits) * std::f64::consts::LOG10_2
}

/// A calculation written once for every scalar.
pub trait Generic {
    type Output;
    fn run<S: Real>(self) -> Self::Output;
}

/// The precision that [`dispatch`] really uses when asked for `bits`.
pub fn granted(bits: u32) -> u32 {
    match bits {
        0..=53 => 53,
        54..=Double::BITS => Double::BITS,
        _ if bits <= Wide::BITS => Wide::BITS,
        // MPFR's fast paths need one spare bit in the last limb.
        _ => (bits + 1).next_multiple_of(64) - 1,
    }
}

/// Runs `task` on the cheapest scalar that has `bits`.
pub fn dispatch<G: Generic>(bits: u32, task: G) -> G::Output {
    match granted(bits) {
        53 => with_bits(63, || task.run::<f64>()),
        Double::BITS => with_bits(127, || task.run::<Double>()),
        Wide::BITS => with_bits(191, || task.run::<Wide>()),
        bits => with_bits(bits, || task.run::<Multi>()),
    }
}
