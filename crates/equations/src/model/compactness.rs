//! Whether a Volterra operator is compact, and so has no eigenvalues.
//!
//! Only the diagonal matters: what lies at a distance from it is nilpotent. Along the diagonal the kernel may be
//! weakly singular. At a point `c` where further singularities meet it, the kernel must grow more slowly than
//! `1/|x - c|`. The kernel `1/x` does not, and every power of `x` is an eigenfunction of its operator.

use barycas_algebra::numeric::{Feature, indicators, zeros};
use barycas_algebra::{Expr, Series, Symbol};
use barycas_number::{Code, Error, Result};

use super::linear::IntegralTerm;
use super::problem::Problem;

/// Where along the rays from a point the variable of integration is taken. A kernel may vanish on some of them, or on
/// a whole wedge.
const ALONG_RAYS: [(i64, u64); 5] = [(1, 997), (5, 13), (37, 71), (61, 79), (996, 997)];

impl Problem {
    /// `false` also where it cannot be decided.
    pub(crate) fn is_compact_volterra(&self, term: &IntegralTerm) -> Result<bool> {
        let (x, t, range) = (self.x(), &self.t, &self.range);
        let mut corners = Vec::new();
        for indicator in indicators(&term.kernel).iter().filter(|indicator| indicator.kind == Feature::Pole) {
            // Up to a factor `x - t`, which the whole diagonal shares.
            let mut on_diagonal = indicator.value.subs(t, x)?;
            if on_diagonal.vanishes()? {
                let unsigned = indicators(&indicator.value).into_iter().find(|inner| inner.kind == Feature::Kink);
                on_diagonal = unsigned.map_or(indicator.value.clone(), |inner| inner.value).diff(t)?.subs(t, x)?;
            }
            if !on_diagonal.depends_on(x) && !on_diagonal.is_literal_zero() {
                continue;
            }
            if range.is_constant() && on_diagonal.symbols().len() <= 1 {
                corners.extend(zeros(&on_diagonal, x, &range.lower, &range.upper)?);
            } else if self.domain().sign(&on_diagonal)?.is_none() {
                return Ok(false);
            }
            for end in [&range.lower, &range.upper] {
                corners.extend(on_diagonal.vanishes_at(&[(x.clone(), end.clone())])?.then(|| end.clone()));
            }
        }
        let (y, looks_left) = (Symbol::internal("y"), term.upper.depends_on(x));
        let far = Expr::from(&y);
        for (corner, (numerator, denominator)) in corners.iter().flat_map(|corner| ALONG_RAYS.map(|ray| (corner, ray)))
        {
            let near = &far * Expr::ratio(numerator, denominator);
            for side in range.sides_of(corner) {
                let [of_x, of_t] = if (side > 0) == looks_left { [&far, &near] } else { [&near, &far] };
                let ray =
                    term.kernel.subs_all(&[(x.clone(), corner + of_x * side), (t.clone(), corner + of_t * side)])?;
                if grows_weakly(&ray, &y)? != Some(true) {
                    return Ok(false);
                }
            }
        }
        // With a symbolic exponent, the operator is compact wherever it exists.
        let across = term.kernel.subs(t, Expr::from(x) - &far * if looks_left { 1 } else { -1 })?;
        Ok(grows_weakly(&across, &y)? != Some(false))
    }
}

/// Whether `value` grows more slowly than `1/y`, if it has an expansion.
fn grows_weakly(value: &Expr, y: &Symbol) -> Result<Option<bool>> {
    match Series::of(value, y, -1.0, 1) {
        Ok(series) => {
            let margin = series.terms.first().map(|term| &term.exponent + 1);
            Ok(Some(margin.is_none_or(|margin| margin.cheap_sign().is_some_and(|sign| sign.is_gt()))))
        }
        Err(cause) if cause.code == Code::Interrupted => Err::<_, Error>(cause),
        Err(_) => Ok(None),
    }
}
