//! A proved bound, as an exact number that says what was proved when it is printed.

use std::sync::Arc;

use barycas_algebra::{Expr, Opaque, Source};
use barycas_number::{Ball, Decimal, Mag, Result, fail};

const SHOWN_DIGITS: u32 = 3;

struct Certificate {
    bound: Decimal,
    statement: Vec<String>,
}

impl Opaque for Certificate {
    fn name(&self) -> String {
        "bound".into()
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        Ok(Ball::rational(&self.bound.to_rational()))
    }

    fn closed_form(&self, _: usize, _: &[Expr]) -> Result<Option<Expr>> {
        Ok(Some(self.bound.to_rational().into()))
    }

    fn remarks(&self) -> &[String] {
        &self.statement
    }
}

/// `statement` is given the bound, rounded up.
pub(super) fn certificate(bound: Mag, statement: impl FnOnce(&Decimal) -> Vec<String>) -> Result<Expr> {
    let Some(bound) = Decimal::above(bound, SHOWN_DIGITS) else { fail!(NotConverged, "no finite bound was found") };
    let source = Source::new(Arc::new(Certificate { statement: statement(&bound), bound: bound.clone() }));
    Ok(Expr::shown_as(bound, &source.at(0, Vec::new())))
}
