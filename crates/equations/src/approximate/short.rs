//! Numbers that are exactly the decimals they print as, so that a printed formula is the one that was checked.

use barycas_algebra::Expr;
use barycas_number::{Decimal, Mag, Result, Scalar, fail};

pub(super) fn short<S: Scalar>(value: &S, digits: u32) -> Expr {
    shown(Decimal::nearest(value, digits).trimmed())
}

pub(super) fn shown(decimal: Decimal) -> Expr {
    let exact = decimal.to_rational().into();
    Expr::shown_as(decimal, &exact)
}

/// A bound, rounded up.
pub(super) fn bound(size: Mag) -> Result<Expr> {
    match Decimal::above(size, 3) {
        Some(decimal) => Ok(shown(decimal)),
        None => fail!(NotConverged, "the error has no finite bound"),
    }
}
