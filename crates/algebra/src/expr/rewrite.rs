//! Substitution, and rebuilding an expression from changed parts.

use barycas_number::{Code, Error, Result, control, error};

use super::{Atom, Expr, Factor, Func, Holds, Symbol, Term};
use crate::integrate::Integral;

impl Atom {
    /// The atom's value with `change` applied to each child.
    pub fn rebuild(&self, change: &mut dyn FnMut(&Expr) -> Result<Expr>) -> Result<Expr> {
        let mut all = |children: &[Expr]| children.iter().map(&mut *change).collect::<Result<Vec<Expr>>>();
        Ok(match self {
            Atom::Integer(_) | Atom::Pi | Atom::I | Atom::Infinity | Atom::E | Atom::Symbol(_) | Atom::Rounded(_) => {
                Expr::from(self.clone())
            }
            Atom::Group(inner) => change(inner)?,
            Atom::Call(Func::Provided, parts) => {
                let conditions = all(&parts[1..]).map_err(|cause| match cause.code {
                    Code::Divergent => {
                        error!(Undefined, "the formula does not hold for this value"; "print it to see its conditions")
                    }
                    _ => cause,
                })?;
                match [all(&parts[..1])?, conditions].concat() {
                    changed if changed == *parts => Expr::from(self.clone()),
                    changed => Expr::call(Func::Provided, changed)?,
                }
            }
            // The case that does not apply may have no value.
            Atom::Call(Func::Piecewise { at_zero }, parts) => {
                let test = change(&parts[0])?;
                match test.cheap_sign() {
                    Some(sign) => change(&parts[super::branch(sign, *at_zero)])?,
                    None => Expr::piecewise(&test, *at_zero, &change(&parts[1])?, &change(&parts[2])?)?,
                }
            }
            Atom::Call(function, arguments) => match all(arguments)? {
                changed if changed == *arguments => Expr::from(self.clone()),
                changed => Expr::call(*function, changed)?,
            },
            Atom::Opaque { source, index, arguments } => source.applied(*index, all(arguments)?)?,
            Atom::Unknown { name, order, argument } => {
                Expr::unknown(name, *order, change(argument)?.real("the argument of an unknown")?)
            }
            Atom::Integral(old) => match [change(&old.body)?, change(&old.lower)?, change(&old.upper)?] {
                parts if parts.each_ref() == [&old.body, &old.lower, &old.upper] => Expr::from(self.clone()),
                [body, lower, upper] => Expr::integral(body, &old.variable, lower, upper)?,
            },
        })
    }
}

impl Factor {
    /// `base^exponent`, or this factor again if they are its own.
    pub fn with_parts(&self, base: Expr, exponent: Expr) -> Result<Expr> {
        let is_same = match &self.base {
            Atom::Group(inner) => *inner == base,
            Atom::Integer(value) => base.as_integer() == Some(value),
            atom => base.as_atom() == Some(atom),
        };
        if is_same && exponent == self.exponent { Ok(Expr::from(self)) } else { base.pow(exponent) }
    }
}

impl Expr {
    /// Replaces the outermost factors for which `change` gives a value.
    pub fn map_factors(&self, change: &mut dyn FnMut(&Factor) -> Result<Option<Expr>>) -> Result<Expr> {
        control::spend(self.terms().len())?;
        let mut terms = Vec::with_capacity(self.terms().len());
        let mut is_changed = false;
        for term in self.terms() {
            let mut kept = Term::constant(term.coefficient.clone());
            let mut parts = Vec::new();
            for factor in &term.factors {
                match change(factor)? {
                    Some(value) => parts.push(value),
                    None => kept.factors.push(factor.clone()),
                }
            }
            if parts.is_empty() {
                terms.push(kept);
            } else {
                is_changed = true;
                parts.push(Expr::from(kept));
                Expr::product(parts).append_terms_to(&mut terms);
            }
        }
        Ok(if is_changed { Expr::from_terms(terms) } else { self.clone() })
    }

    /// Replaces, from the inside out, each atom for which `rule` gives a value.
    pub fn rewrite(&self, rule: &mut dyn FnMut(&Atom) -> Result<Option<Expr>>) -> Result<Expr> {
        if self.as_rational().is_some() {
            return Ok(self.clone());
        }
        self.map_factors(&mut |factor| {
            let rebuilt = factor.base.rebuild(&mut |child| child.rewrite(rule))?;
            let replaced = match (&factor.base, rebuilt.as_atom()) {
                (Atom::Integer(_), _) => rule(&factor.base)?,
                (Atom::Group(_), _) => rule(&Atom::Group(rebuilt.clone()))?,
                (_, Some(atom)) => rule(atom)?,
                (_, None) => {
                    Some(rebuilt.map_factors(&mut |f| rule(&f.base)?.map(|b| b.pow(&f.exponent)).transpose())?)
                }
            };
            factor.with_parts(replaced.unwrap_or(rebuilt), factor.exponent.rewrite(rule)?).map(Some)
        })
    }

    pub fn subs(&self, symbol: &Symbol, value: impl Into<Expr>) -> Result<Expr> {
        self.subs_all(&[(symbol.clone(), value.into())])
    }

    /// Substitutes all the values at once.
    pub fn subs_all(&self, values: &[(Symbol, Expr)]) -> Result<Expr> {
        if !values.iter().any(|(symbol, _)| self.0.summary.symbols & symbol.bit() != 0) {
            return Ok(self.clone());
        }
        self.map_factors(&mut |factor| {
            if !values.iter().any(|(symbol, _)| factor.depends_on(symbol)) {
                return Ok(None);
            }
            if values.iter().any(|(symbol, value)| value.holds(Holds::Infinity) && factor.depends_on(symbol)) {
return Err(error!(Unsupported, "infinity is not a value here"; "it may end an interval, and f(inf) is the limit of a function"));
}
let base = match &factor.base {
                Atom::Symbol(own) => {
                    values.iter().find(|(symbol, _)| symbol == own).map_or(own.into(), |v| v.1.clone())
                }
                Atom::Integral(integral) => substitute_in_integral(integral, values)?,
                atom => atom.rebuild(&mut |child| child.subs_all(values))?,
            };
            base.pow(factor.exponent.subs_all(values)?).map(Some)
        })
    }

    /// The same value without decimals.
    pub fn unrounded(&self) -> Result<Expr> {
        if !self.holds(Holds::Rounded) {
            return Ok(self.clone());
        }
        self.rewrite(&mut |atom| Ok(if let Atom::Rounded(rounded) = atom { Some(rounded.value.clone()) } else { None }))
    }

    /// Writes out every opaque value that has a closed form.
    pub fn written_out(&self) -> Result<Expr> {
        if !self.holds(Holds::Opaque) {
            return Ok(self.clone());
        }
        let mut size = 0;
        self.rewrite(&mut |atom| {
            let Atom::Opaque { source, index, arguments } = atom else { return Ok(None) };
            let form = source.closed_form(*index, arguments)?;
            size += form.as_ref().map_or(0, |form| form.terms().len());
            super::expand::check_terms(size)?;
            Ok(form)
        })
    }
}

/// Renames the integration variable where a value would be captured by it.
fn substitute_in_integral(integral: &Integral, values: &[(Symbol, Expr)]) -> Result<Expr> {
    let is_used = |(symbol, _): &&(Symbol, Expr)| *symbol != integral.variable && integral.body.depends_on(symbol);
    let mut inside: Vec<(Symbol, Expr)> = values.iter().filter(is_used).cloned().collect();
    let variable = integral.variable.fresh(|name| {
        inside.iter().any(|(_, value)| value.depends_on(name))
            || (*name != integral.variable && integral.body.depends_on(name))
    });
    inside.push((integral.variable.clone(), Expr::from(&variable)));
    let [lower, upper] = [integral.lower.subs_all(values)?, integral.upper.subs_all(values)?];
    // A singular kernel may leave a limit other than zero as the interval closes.
    if lower == upper
        && let Some(form) = &integral.form
        && let Some(Some(value)) = Error::tolerate(form.at_boundary(values))?
    {
        return Ok(value);
    }
    Expr::integral(integral.body.subs_all(&inside)?, &variable, lower, upper)
}
