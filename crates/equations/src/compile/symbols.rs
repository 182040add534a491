//! The plain symbols that stand for the parts of a problem, and a convolution written in them.

use barycas_algebra::{Atom, Expr, Integral, Symbol};
use barycas_number::Result;

use crate::model::Problem;

/// `|x - t|`, or `x - t` for a kernel that is smooth across the diagonal.
pub(crate) fn gap() -> Symbol {
    Symbol::internal("gap")
}

/// A derivative at `x`.
pub(crate) fn at_target(index: usize) -> Symbol {
    Symbol::internal(&format!("u{index}"))
}

/// A derivative at `t`.
pub(crate) fn at_source(index: usize) -> Symbol {
    Symbol::internal(&format!("w{index}"))
}

pub(super) fn integral_symbol(index: usize) -> Symbol {
    Symbol::internal(&format!("i{index}"))
}

pub(super) fn point_symbol(index: usize) -> Symbol {
    Symbol::internal(&format!("p{index}"))
}

pub(super) fn lookup_symbol(index: usize) -> Symbol {
    Symbol::internal(&format!("l{index}"))
}

/// The distance of a convolution's nearer point from the left end.
pub(super) fn from_start() -> Symbol {
    Symbol::internal("near")
}

/// That of its further point, which is the nearer one's from `x`.
pub(super) fn to_target() -> Symbol {
    Symbol::internal("far")
}

impl Problem {
    /// A convolution's body, folded at the middle of its range: in [`at_source`] symbols for the unknowns at the
    /// nearer point and [`at_target`] symbols for those at the further one.
    pub(super) fn folded(&self, integral: &Integral, index: impl Fn(&Symbol, usize) -> Result<usize>) -> Result<Expr> {
        let (start, [near, far]) = (&self.range.lower, [from_start(), to_target()].map(|own| Expr::from(&own)));
        let half = |is_near: bool| {
            let named = integral.body.rewrite(&mut |atom| {
                let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
                let symbol = if (argument.as_symbol() == Some(&self.t)) == is_near { at_source } else { at_target };
                Ok(Some(Expr::from(&symbol(index(name, *order)?))))
            })?;
            let placed = named.subs_all(&[
                (self.x().clone(), start + &near + &far),
                (self.t.clone(), start + if is_near { &near } else { &far }),
            ])?;
            barycas_algebra::Domain::default().with_positive(near.clone()).with_positive(far.clone()).refine(&placed)
        };
        Ok(half(true)? + half(false)?)
    }
}
