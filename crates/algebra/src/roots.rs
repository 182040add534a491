//! Roots and factors of rational polynomials.
//!
//! Real roots are isolated by Sturm's theorem. Factors of low degree are guessed from complex roots
//! and confirmed by exact division.

use std::cmp::Ordering;

use barycas_number::{Ball, Complex, Mag, Multi, Real, Result, Scalar, control, fail, precision};
use rug::{Integer, Rational};

use crate::{Expr, Func, Poly};

/// The highest degree whose roots are isolated.
pub const MAX_DEGREE: usize = 64;

pub(crate) fn check_position(position: usize, count: usize) -> Result<()> {
    if !(1..=count).contains(&position) {
        fail!(BadArgument, "there is no real root number {position}: the polynomial has {count}"; "count from 1, leftmost first");
    }
    Ok(())
}

/// A real root of a square-free polynomial, alone in `(low, high]`.
struct Bracket {
    low: Rational,
    high: Rational,
}

fn isolate(p: &Poly) -> Result<Vec<Bracket>> {
    if p.degree() > MAX_DEGREE {
        fail!(Limit, "roots are found only up to degree {MAX_DEGREE}"; "factor the polynomial first");
    }
    let mut chain = vec![p.clone(), p.derivative()];
    while let [.., a, b] = chain.as_slice()
        && b.degree() > 0
    {
        control::spend(b.degree())?;
        let remainder = a.divide(b).1;
        chain.push(remainder.primitive().scaled(&-remainder.leading().clone().signum()));
    }
    let changes = |x: &Rational| {
        let signs: Vec<Ordering> = chain.iter().map(|p| p.value(x).cmp0()).filter(|sign| sign.is_ne()).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    let largest = p.monic().coefficients().iter().map(|c| c.clone().abs()).max().unwrap_or_default();
    let bound = Rational::from((Integer::from(largest.ceil_ref()) + 2u32).next_power_of_two());
    let mut pending = vec![(-bound.clone(), bound)];
    let mut found = Vec::new();
    while let Some((low, high)) = pending.pop() {
        control::spend(chain.len())?;
        match changes(&low) - changes(&high) {
            0 => {}
            1 => found.push(Bracket { low, high }),
            _ => {
                let middle = Rational::from(&low + &high) / 2u32;
                pending.extend([(middle.clone(), high), (low, middle)]);
            }
        }
    }
    Ok(found)
}

impl Bracket {
    fn narrow_to(&mut self, p: &Poly, width: &Rational) -> Result<()> {
        let top = p.value(&self.high).cmp0();
        if top.is_eq() {
            self.low = self.high.clone();
        }
        while Rational::from(&self.high - &self.low) > *width {
            control::checkpoint()?;
            let middle = Rational::from(&self.low + &self.high) / 2u32;
            if p.value(&middle).cmp0() == top { self.high = middle } else { self.low = middle }
        }
        Ok(())
    }

    /// A rational root's denominator divides the top coefficient of the primitive polynomial.
    fn rational_root(&mut self, primitive: &Poly) -> Result<Option<Rational>> {
        let top = primitive.leading();
        self.narrow_to(primitive, &(top.clone().recip() / 4u32))?;
        let candidate = Rational::from(&self.high * top).round() / top;
        Ok((primitive.value(&candidate).is_zero() && self.low <= candidate && candidate <= self.high)
            .then_some(candidate))
    }
}

/// The rational roots with their multiplicities, and the quotient by them.
pub(crate) fn split_rational_roots(p: &Poly) -> Result<(Vec<(Rational, usize)>, Poly)> {
    let simple = p.square_free()?.primitive();
    let (mut found, mut rest) = (Vec::new(), p.clone());
    for mut bracket in isolate(&simple)? {
        if let Some(root) = bracket.rational_root(&simple)? {
            let count;
            (count, rest) = rest.remove(&Poly::with_root(&root));
            found.push((root, count));
        }
    }
    Ok((found, rest))
}

/// Monic factors with their multiplicities. Those of degree up to five are irreducible.
pub fn factor(p: &Poly) -> Result<Vec<(Poly, usize)>> {
    let (linear, mut rest) = split_rational_roots(p)?;
    let mut factors: Vec<(Poly, usize)> = linear.iter().map(|(root, count)| (Poly::with_root(root), *count)).collect();
    while rest.degree() > 0 {
        let simple = rest.square_free()?.monic();
        // Roots of different multiplicities belong to different factors.
        let repeated = simple.gcd(&rest.divide(&simple).0)?;
        let candidate =
            if (1..simple.degree()).contains(&repeated.degree()) { simple.divide(&repeated).0 } else { simple };
        let found = small_factor(&candidate)?.unwrap_or(candidate);
        let count;
        (count, rest) = rest.remove(&found);
        factors.push((found, count));
    }
    Ok(factors)
}

/// A monic factor of degree two, three or four of a square-free polynomial without rational roots.
fn small_factor(p: &Poly) -> Result<Option<Poly>> {
    if p.degree() < 4 {
        return Ok(None);
    }
    let primitive = p.primitive();
    let widest = primitive.coefficients().iter().map(|c| c.numer().significant_bits()).max().unwrap_or(0);
    precision::with_bits(128 + 4 * widest, || {
        let roots = complex_roots(p)?;
        let largest = if p.degree() > 12 { 2 } else { (p.degree() / 2).min(4) };
        let mut products = vec![(0, vec![Complex::real(Multi::from_rational(primitive.leading()))])];
        for _ in 0..largest {
            let extend = |(next, product): &(usize, Vec<Complex<Multi>>)| {
                (*next..roots.len()).map(|k| (k + 1, times_linear(product, &roots[k]))).collect::<Vec<_>>()
            };
            products = products.iter().flat_map(extend).collect();
            control::spend(products.len())?;
            for (_, product) in products.iter().filter(|(_, c)| c.len() > 2 && c[0].im.mag() < Mag::new(1e-6)) {
                let rounded = product.iter().map(|c| c.re.to_float().to_integer().unwrap_or_default().into());
                let guess = Poly::new(rounded.collect());
                if p.divide(&guess).1.is_zero() {
                    return Ok(Some(guess.monic()));
                }
            }
        }
        Ok(None)
    })
}

fn times_linear(coefficients: &[Complex<Multi>], root: &Complex<Multi>) -> Vec<Complex<Multi>> {
    let at = |k: Option<usize>| k.and_then(|k| coefficients.get(k)).cloned().unwrap_or_else(Complex::zero);
    (0..=coefficients.len()).map(|k| at(k.checked_sub(1)) - at(Some(k)) * root).collect()
}

/// The Durand-Kerner iteration, `z_i -= p(z_i) / prod_{j != i} (z_i - z_j)`.
fn complex_roots(p: &Poly) -> Result<Vec<Complex<Multi>>> {
    let monic: Vec<_> = p.monic().coefficients().iter().map(|c| Complex::real(Multi::from_rational(c))).collect();
    let radius = Multi::from_mag(monic[0].re.mag().powf(1.0 / p.degree() as f64));
    let start = |k: usize| (0.4 + std::f64::consts::TAU * k as f64 / p.degree() as f64).sin_cos();
    let on_circle = |(sin, cos): (f64, f64)| Complex { re: Multi::of(cos), im: Multi::of(sin) }.scaled(&radius);
    let mut roots: Vec<_> = (0..p.degree()).map(start).map(on_circle).collect();
    for _ in 0..300 {
        control::spend(roots.len())?;
        let mut largest_change = Mag::ZERO;
        for i in 0..roots.len() {
            let value = monic.iter().rev().fold(Complex::zero(), |sum, c| sum * &roots[i] + c);
            let others = roots.iter().enumerate().filter(|(j, _)| *j != i);
            let step = value / others.fold(Complex::real(Multi::one()), |all, (_, z)| all * (&roots[i] - z));
            largest_change = largest_change.max(step.mag() / roots[i].mag());
            roots[i] = &roots[i] - step;
        }
        if largest_change < Multi::epsilon().powf(0.6) {
            break;
        }
    }
    Ok(roots)
}

/// The distinct real roots, ascending: in radicals for factors of degree one and two and for pure powers.
pub fn real_roots(p: &Poly) -> Result<Vec<Expr>> {
    let mut roots = Vec::new();
    for (factor, _) in factor(p)? {
        let (degree, c) = (factor.degree(), factor.to_exprs());
        let count = isolate(&factor)?.len();
        if count == 0 {
            continue;
        }
        if c[1..degree].iter().all(Expr::is_literal_zero) {
            let size = c[0].abs()?.pow(Expr::ratio(1, degree as u64))?;
            roots.extend((count == 2 || !c[0].starts_negative()).then(|| -&size));
            roots.extend(c[0].starts_negative().then_some(size));
        } else if degree == 2 {
            let centre = &c[1] * Expr::ratio(-1, 2);
            let spread = (centre.pow(2)? - &c[0]).sqrt()?;
            roots.extend([&centre - &spread, centre + spread]);
        } else {
            for position in 1..=count {
                roots.push(Expr::call(
                    Func::Root,
                    [vec![Expr::from(position)], factor.primitive().to_exprs()].concat(),
                )?);
            }
        }
    }
    crate::numeric::sort_constants(&mut roots)?;
    Ok(roots)
}

/// The real root at `position`, counted from 1 at the left.
pub fn real_root(p: &Poly, position: usize) -> Result<Expr> {
    let mut roots = real_roots(p)?;
    check_position(position, roots.len())?;
    Ok(roots.swap_remove(position - 1))
}

/// Encloses a root of a square-free polynomial, by interval Newton steps from its bracket.
pub(crate) fn enclose_root(p: &Poly, position: usize) -> Result<Ball> {
    let mut brackets = isolate(p)?;
    check_position(position, brackets.len())?;
    let (bracket, slope) = (&mut brackets[position - 1], p.derivative());
    let mut width = Rational::from(1);
    let mut root = loop {
        width >>= 16;
        bracket.narrow_to(p, &width)?;
        let ball = Ball::rational(&bracket.low).union(&Ball::rational(&bracket.high));
        if slope.approximate(&ball).accurate_bits() > 4.0 || ball.accurate_bits() > f64::from(precision::bits()) - 8.0 {
            break ball;
        }
    };
    loop {
        let middle = Ball::new(root.mid(), Mag::ZERO);
        let next = middle.clone() - p.approximate(&middle) / slope.approximate(&root);
        if next.radius() * 2.0 >= root.radius() {
            return Ok(root);
        }
        root = next;
    }
}
