//! Enclosures of special functions, for real and complex arguments. Every truncated series has a bound on its tail.
//!
//! A formula runs at the ambient precision and may cancel. [`Method`] raises the precision until it does not.

mod bessel;
mod confluent;
mod elliptic;
mod gamma;
mod gauss;
mod incomplete;
mod lambert;
mod method;
mod mittag_leffler;
mod series;
#[cfg(test)]
mod testing;
mod waves;

pub use bessel::{AIRY_AI, AIRY_AI_PRIME, AIRY_BI, AIRY_BI_PRIME, BESSEL_I, BESSEL_J, BESSEL_K, BESSEL_Y};
pub use confluent::HYP1F1;
pub use elliptic::{ELLIPTIC_E, ELLIPTIC_K};
pub use gamma::{DIGAMMA, GAMMA, LOG_GAMMA, POLYGAMMA, gamma_of_fraction};
pub use gauss::{CHEBYSHEV, HYP2F1, LEGENDRE};
pub use incomplete::{CI, EI, ERF, ERFC, ERFCX, ERFI, EXPINT, LOWER_GAMMA, SI, SINC, UPPER_GAMMA};
pub use lambert::LAMBERT_W;
pub use method::Method;
pub use mittag_leffler::MITTAG_LEFFLER;
