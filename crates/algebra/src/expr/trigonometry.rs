//! Sines and cosines: reduction of the angle, exact values, and products as sums.

use barycas_number::{Elementary, Result, control, fail};
use rug::{Integer, Rational};

use super::{Atom, Expr, Factor, Func, Term};

fn wave(is_sine: bool, angle: Expr) -> Expr {
    Expr::from(Atom::Call(Func::Basic(if is_sine { Elementary::Sin } else { Elementary::Cos }), vec![angle]))
}

/// `cos(turn pi)` for `0 <= turn <= 1/2`, where it has a short form in radicals.
fn exact_cosine(turn: &Rational) -> Result<Option<Expr>> {
    let root = |n: i64| Expr::from(n).sqrt();
    Ok(Some(match (turn.numer().to_u32(), turn.denom().to_u32()) {
        (Some(0), _) => Expr::one(),
        (_, Some(2)) => Expr::zero(),
        (_, Some(3)) => Expr::ratio(1, 2),
        (_, Some(4)) => root(2)? * Expr::ratio(1, 2),
        (_, Some(6)) => root(3)? * Expr::ratio(1, 2),
        (Some(k), Some(5)) => (root(5)? + if k == 1 { 1 } else { -1 }) * Expr::ratio(1, 4),
        (Some(k), Some(12)) => (root(6)? + root(2)? * if k == 1 { 1 } else { -1 }) * Expr::ratio(1, 4),
        _ => return Ok(None),
    }))
}

impl Expr {
    /// The rational multiple of pi among the terms, and the other terms.
    fn split_turn(&self) -> (Rational, Expr) {
        let pi = [Factor { base: Atom::Pi, exponent: Expr::one() }];
        match self.terms().iter().find(|term| term.factors == pi) {
            Some(term) => (term.coefficient.clone(), self - term.clone()),
            None => (Rational::new(), self.clone()),
        }
    }

    /// With its sines and cosines exchanged.
    pub fn with_waves_exchanged(&self) -> Result<Expr> {
        self.map_factors(&mut |factor| match &factor.base {
            Atom::Call(Func::Basic(Elementary::Sin), angle) if factor.exponent.is_one() => angle[0].cos().map(Some),
            Atom::Call(Func::Basic(Elementary::Cos), angle) if factor.exponent.is_one() => angle[0].sin().map(Some),
            _ => Ok(None),
        })
    }

    pub fn sin(&self) -> Result<Expr> {
        self.sine_or_cosine(true)
    }

    pub fn cos(&self) -> Result<Expr> {
        self.sine_or_cosine(false)
    }

    fn sine_or_cosine(&self, is_sine: bool) -> Result<Expr> {
        if self.is_complex() {
            return self.complex_wave(is_sine);
        }
        let (turn, rest) = self.split_turn();
        if rest.starts_negative() {
            return Ok((-self).sine_or_cosine(is_sine)? * if is_sine { -1 } else { 1 });
        }
        let (fraction, quarters): (Rational, Integer) = (turn * 2u32).fract_floor(Integer::new());
        let (turn, quadrant) = (fraction / 2u32, (quarters.mod_u(4) + u32::from(!is_sine)) % 4);
        let (becomes_sine, sign) = (quadrant % 2 == 0, if quadrant < 2 { 1 } else { -1 });
        if !rest.is_literal_zero() {
            return Ok(wave(becomes_sine, rest + Expr::pi().scaled(&turn)) * sign);
        }
        let complement = Rational::from((1, 2)) - &turn;
        let exact = exact_cosine(if becomes_sine { &complement } else { &turn })?;
        let kept = || wave(is_sine, Expr::pi().scaled(if becomes_sine == is_sine { &turn } else { &complement }));
        Ok(exact.unwrap_or_else(kept) * sign)
    }

    pub(crate) fn tan(&self) -> Result<Option<Expr>> {
        let (turn, rest) = self.split_turn();
        if !rest.is_literal_zero() || *turn.denom() > 6 || *turn.denom() == 5 {
            return Ok(None);
        }
        if *turn.denom() == 2 {
            fail!(Undefined, "the tangent has a pole here"; "move the point off the odd multiples of pi/2");
        }
        self.sin()?.over(self.cos()?).map(Some)
    }

    /// Expands, and rewrites products of sines and cosines as sums of single ones.
    /// Only waves for which `is_chosen` holds of the angle take part.
    pub fn linearise_waves(&self, is_chosen: &dyn Fn(&Expr) -> bool) -> Result<Expr> {
        let as_wave = |factor: &Factor| match &factor.base {
            Atom::Call(Func::Basic(kind @ (Elementary::Sin | Elementary::Cos)), angle) if is_chosen(&angle[0]) => {
                Some((*kind == Elementary::Sin, angle[0].clone(), factor.exponent.as_usize()?))
            }
            _ => None,
        };
        let mut parts = Vec::new();
        for term in self.expand()?.terms() {
            let waves: Vec<_> = term.factors.iter().filter_map(as_wave).collect();
            let mut product = Expr::one();
            for (is_sine, angle, _) in waves.iter().flat_map(|wave| std::iter::repeat_n(wave, wave.2)) {
                control::spend(4 * product.terms().len())?;
                let times_wave = |term: &Term| {
                    let (_, rest) = term.partition(|factor| as_wave(factor).is_some());
                    let (other_is_sine, other, _) =
                        term.factors.iter().find_map(as_wave).unwrap_or((false, Expr::zero(), 1));
                    let (sum, difference) = (angle + &other, angle - &other);
                    let twice = match (is_sine, other_is_sine) {
                        (true, true) => difference.cos()? - sum.cos()?,
                        (false, false) => difference.cos()? + sum.cos()?,
                        (true, false) => sum.sin()? + difference.sin()?,
                        (false, true) => sum.sin()? - difference.sin()?,
                    };
                    twice.times(&(rest * Expr::ratio(1, 2)))
                };
                product = Expr::sum(product.terms().iter().map(times_wave).collect::<Result<Vec<_>>>()?);
            }
            parts.push(product.times(&term.partition(|factor| as_wave(factor).is_some()).1)?);
        }
        Ok(Expr::sum(parts))
    }

    /// Applies the addition formulas, to part the terms of each angle that pass `test` from the others.
    pub(crate) fn split_angles(&self, test: &dyn Fn(&Term) -> bool) -> Result<Expr> {
        self.rewrite(&mut |atom| {
            let Atom::Call(Func::Basic(kind @ (Elementary::Sin | Elementary::Cos)), angle) = atom else {
                return Ok(None);
            };
            let angle = angle[0].expand()?;
            let a = Expr::from_terms(angle.terms().iter().filter(|term| test(term)).cloned().collect());
            let b = &angle - &a;
            Ok(Some(match kind {
                Elementary::Sin => a.sin()? * b.cos()? + a.cos()? * b.sin()?,
                _ => a.cos()? * b.cos()? - a.sin()? * b.sin()?,
            }))
        })
    }
}
