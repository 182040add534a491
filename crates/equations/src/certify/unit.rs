//! Formulas carried to the interval [0, 1], in a form that has a finite enclosure at its ends.

use barycas_algebra::{Atom, Domain, Expr, Func, Symbol};
use barycas_function::Range;
use barycas_number::{Elementary, Result};
use barycas_proof::Names;

pub(crate) struct Unit<'a> {
    /// Of the target, and perhaps the source.
    ranges: &'a [Range],
    names: &'a Names,
}

/// Rewrites each logarithm, and each power that is no polynomial, whose base is a positive multiple of `distance`.
/// `slope` gives that multiple.
pub(crate) fn with_roots_named(
    value: &Expr,
    slope: &dyn Fn(&Expr) -> Result<Option<Expr>>,
    distance: &Symbol,
    logarithm: &Expr,
) -> Result<Expr> {
    value.map_factors(&mut |factor| {
        let inner = |child: &Expr| with_roots_named(child, slope, distance, logarithm);
        let base = match &factor.base {
            _ if factor.is_constant() => return Ok(None),
            Atom::Call(Func::Basic(Elementary::Log), own) if let Some(slope) = slope(&own[0])? => {
                slope.log()? + logarithm
            }
            Atom::Group(own)
                if factor.exponent.as_usize().is_none()
                    && let Some(slope) = slope(own)? =>
            {
                return Ok(Some(slope.pow(&factor.exponent)? * Expr::from(distance).pow(&factor.exponent)?));
            }
            atom => atom.rebuild(&mut |child| inner(child))?,
        };
        factor.with_parts(base, inner(&factor.exponent)?).map(Some)
    })
}

impl<'a> Unit<'a> {
    pub fn new(ranges: &'a [Range], names: &'a Names) -> Unit<'a> {
        Unit { ranges, names }
    }

    pub fn point(&self, point: &Expr) -> Result<Expr> {
        let range = &self.ranges[0];
        if *point == range.upper { Ok(Expr::one()) } else { (point - &range.lower).over(range.length()) }
    }

    pub fn formula(&self, value: &Expr) -> Result<Expr> {
        let domain = self
            .ranges
            .iter()
            .fold(Domain::default(), |domain, own| domain.with_range(&own.variable, &own.lower, &own.upper));
        let mut value = domain.refine(&value.written_out()?)?;
        for ((range, new), complement) in
            self.ranges.iter().zip([&self.names.x, &self.names.t]).zip(&self.names.complements)
        {
            value = value.subs(&range.variable, range.length() * new + &range.lower)?;
            value = tamed(&value, new, new, &Expr::from(new))?;
            value = tamed(&value, new, complement, &(Expr::one() - complement))?;
        }
        Ok(value)
    }
}

/// Writes roots and logarithms that vanish with `distance` through it, and the factors of such a logarithm in its powers.
/// `place` is the variable in terms of the distance.
fn tamed(value: &Expr, variable: &Symbol, distance: &Symbol, place: &Expr) -> Result<Expr> {
    let slope = |base: &Expr| {
        let Some((offset, slope)) = base.subs(variable, place)?.as_linear(distance)? else { return Ok(None) };
        let is_multiple = slope.is_constant() && offset.expand()?.is_literal_zero();
        Ok((is_multiple && slope.sign()?.is_some_and(|sign| sign.is_gt())).then_some(slope))
    };
    let logarithm = Symbol::internal("logarithm");
    let marked = with_roots_named(value, &slope, distance, &Expr::from(&logarithm))?;
    if !marked.depends_on(&logarithm) {
        return Ok(marked);
    }
    let mut sum = Expr::zero();
    for (own, factor) in marked.expand_in(&logarithm)?.collect(|factor| factor.depends_on(&logarithm)) {
        let factor = if own.is_one() { factor } else { factor.subs(variable, place)?.expand_in(distance)? };
        sum = sum + own.subs(&logarithm, Expr::from(distance).log()?)?.times(&factor)?;
    }
    Ok(sum)
}
