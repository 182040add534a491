//! Numbers from their digits.

use barycas_algebra::Expr;
use barycas_number::{fail, limits};
use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::error::Result;

/// `digits * 10^exponent`, exactly.
pub(crate) fn number(digits: &str, exponent: i64) -> Result<Expr> {
    let bits = (digits.len() as f64 + exponent.unsigned_abs() as f64) * std::f64::consts::LOG2_10;
    let Some(whole) = (bits <= limits::NUMBER_BITS as f64).then(|| digits.parse::<Integer>().ok()).flatten() else {
        fail!(Limit, "the number has more than {} bits", limits::NUMBER_BITS; "work with its logarithm, or keep part of it a symbol");
    };
    Ok(if exponent == 0 { Expr::from(whole) } else { Expr::from(Rational::from(10).pow(exponent as i32) * whole) })
}
