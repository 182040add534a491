//! The roots of a polynomial in radicals, with their counts.

use barycas_algebra::{Atom, Expr, Func, Poly, Symbol, roots as rational_roots};
use barycas_number::{Elementary, Result};

/// `rate ± i frequency`, repeated `count` times.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub rate: Expr,
    pub frequency: Expr,
    pub count: usize,
}

/// Adds a root to a list, combining its count with that of an equal one.
pub(super) fn merge(roots: &mut Vec<Root>, root: Root, combine: fn(usize, usize) -> usize) -> Result<()> {
    for known in roots.iter_mut() {
        if (&known.rate - &root.rate).vanishes()? && (known.frequency.pow(2)? - root.frequency.pow(2)?).vanishes()? {
            known.count = combine(known.count, root.count);
            return Ok(());
        }
    }
    roots.push(root);
    Ok(())
}

/// The roots of `s^2 + b s + c`.
fn quadratic(b: &Expr, c: &Expr) -> Result<Option<Vec<Root>>> {
    let centre = (b * Expr::ratio(-1, 2)).expand()?;
    let square = (centre.pow(2)? - c).expand()?.shortened()?;
    let root = |rate: Expr, frequency: Expr, count| Root { rate, frequency, count };
    // The square root of `w^2` may be taken as `w`, since both signs occur.
    let square_root = |value: Expr| {
        value.simplified()?.sqrt()?.map_factors(&mut |factor| match &factor.base {
            Atom::Call(Func::Basic(Elementary::Abs), inner) => inner[0].pow(&factor.exponent).map(Some),
            _ => Ok(None),
        })
    };
    Ok(match barycas_algebra::Domain::default().sign(&square)? {
        Some(sign) if sign.is_eq() => Some(vec![root(centre, Expr::zero(), 2)]),
        Some(sign) if sign.is_lt() => Some(vec![root(centre, square_root(-square)?, 1)]),
        None if square.starts_negative() && square.terms().len() == 1 => {
            Some(vec![root(centre, square_root(-square)?, 1)])
        }
        _ => {
            let spread = square_root(square)?;
            Some(vec![root(&centre - &spread, Expr::zero(), 1), root(centre + spread, Expr::zero(), 1)])
        }
    })
}

/// The roots of a monic polynomial of degree up to four that is irreducible or has constants in it.
fn low_degree(c: &[Expr]) -> Result<Option<Vec<Root>>> {
    let both = |first: Option<Vec<Root>>, second: Option<Vec<Root>>| {
        first.zip(second).map(|(first, second)| [first, second].concat())
    };
    match c {
        [_] => Ok(Some(Vec::new())),
        [c0, _] => Ok(Some(vec![Root { rate: -c0, frequency: Expr::zero(), count: 1 }])),
        [c0, c1, _] => quadratic(c1, c0),
        [_, c1, c2, _] if let Some(cubic) = Poly::from_exprs(c) => {
            let mut real: Vec<Root> = rational_roots::real_roots(&cubic)?
                .into_iter()
                .map(|rate| Root { rate, frequency: Expr::zero(), count: 1 })
                .collect();
            if let [Root { rate, .. }] = real.as_slice() {
                let b = c2 + rate;
                real.extend(quadratic(&b, &(c1 + b.times(rate)?))?.unwrap_or_default());
            }
            Ok(Some(real))
        }
        [c0, c1, c2, c3, _] if c.iter().all(Expr::is_constant) => {
            // With s = z - c3/4 the quartic is z^4 + p z^2 + q z + r, which splits as (z^2 + k z + m)(z^2 - k z + n).
            let (z, shift) = (Symbol::internal("z"), c3 * Expr::ratio(-1, 4));
            let depressed =
                Expr::polynomial(&[c0, c1, c2, c3, &Expr::one()].map(Expr::clone), &(Expr::from(&z) + &shift))?;
            let Some([r, q, p, ..]) = depressed.coefficients(&z)?.and_then(|all| <[Expr; 5]>::try_from(all).ok())
            else {
                return Ok(None);
            };
            let gap = (p.pow(2)? - &r * 4).expand()?;
            let half = Expr::ratio(1, 2);
            let (k, m, n) =
                match (q.is_literal_zero(), Poly::from_exprs(&[-q.pow(2)?, gap.clone(), &p * 2, Expr::one()])) {
                    (true, _) if gap.sign()?.is_some_and(|sign| sign.is_ge()) => {
                        (Expr::zero(), (&p - gap.sqrt()?) * &half, (&p + gap.sqrt()?) * half)
                    }
                    (true, _) => ((r.sqrt()? * 2 - p).sqrt()?, r.sqrt()?, r.sqrt()?),
                    (false, Some(resolvent)) => {
                        let Some(square) = rational_roots::real_roots(&resolvent)?.pop() else { return Ok(None) };
                        let (k, middle) = (square.sqrt()?, (p + square) * &half);
                        let skew = (q * half).over(&k)?;
                        (k, &middle - &skew, middle + skew)
                    }
                    (false, None) => return Ok(None),
                };
            let shifted =
                |roots: Vec<Root>| roots.into_iter().map(|root| Root { rate: root.rate + &shift, ..root }).collect();
            Ok(both(quadratic(&k, &m)?, quadratic(&-&k, &n)?).map(shifted))
        }
        _ => Ok(None),
    }
}

/// Each root as often as it repeats. With complex `coefficients`, the degree must be at most two beyond the zeros.
pub(crate) fn complex_roots(coefficients: &[Expr]) -> Result<Option<Vec<Expr>>> {
    if !coefficients.iter().any(Expr::is_complex) {
        let each = |root: Root| {
            let signs = if root.frequency.is_literal_zero() { &[1][..] } else { &[1, -1] };
            signs
                .iter()
                .flat_map(move |sign| vec![Expr::complex(root.rate.clone(), &root.frequency * *sign); root.count])
        };
        return Ok(roots(coefficients)?.map(|found| found.into_iter().flat_map(each).collect()));
    }
    let zeros = coefficients.iter().take_while(|own| own.is_literal_zero()).count();
    let monic = coefficients[zeros..]
        .iter()
        .map(|own| own.over(&coefficients[coefficients.len() - 1])?.expand())
        .collect::<Result<Vec<_>>>()?;
    let others = match monic.as_slice() {
        [_] => Vec::new(),
        [constant, _] => vec![-constant],
        [constant, linear, _] => {
            let centre = linear * Expr::ratio(-1, 2);
            let square = (centre.pow(2)? - constant).expand()?;
            if !square.is_constant() {
                return Ok(None);
            }
            // With one radical for both parts, their product is seen to be rational.
            let spread = match square.principal_sqrt()?.parts() {
                [re, _] if square.is_complex() => Expr::complex(re.clone(), square.parts()[1].over(re * 2)?),
                [re, im] => Expr::complex(re, im),
            };
            vec![&centre + &spread, centre - spread]
        }
        _ => return Ok(None),
    };
    Ok(Some([vec![Expr::zero(); zeros], others].concat()))
}

/// Real modes that span those of a complex polynomial, of which some roots may be among the `likely` ones.
pub(super) fn modes_of_complex(coefficients: &[Expr], likely: &[Expr]) -> Result<Option<Vec<Root>>> {
    let (mut rest, mut all) = (coefficients.to_vec(), Vec::new());
    for root in likely {
        if rest.len() > 1 && Expr::polynomial(&rest, root)?.vanishes()? {
            for k in (1..rest.len() - 1).rev() {
                rest[k] = (&rest[k] + rest[k + 1].times(root)?).expand()?;
            }
            rest.remove(0);
            all.push(root.clone());
        }
    }
    let (Some(others), mut found) = (complex_roots(&rest)?, Vec::new()) else { return Ok(None) };
    for root in [all, others].concat() {
        let [rate, frequency] = root.parts();
        merge(&mut found, Root { rate, frequency, count: 1 }, |a, b| a + b)?;
    }
    Ok(Some(found))
}

/// The roots of a polynomial, given in rising powers; `None` if some have no closed form here.
pub(crate) fn roots(coefficients: &[Expr]) -> Result<Option<Vec<Root>>> {
    let (Some(top), Some(zeros)) = (coefficients.last(), coefficients.iter().position(|c| !c.is_literal_zero())) else {
        return Ok(None);
    };
    let monic = coefficients[zeros..].iter().map(|c| c.over(top)?.cancel()?.expand()).collect::<Result<Vec<_>>>()?;
    let mut found: Vec<Root> =
        (zeros > 0).then(|| Root { rate: Expr::zero(), frequency: Expr::zero(), count: zeros }).into_iter().collect();
    let factors = match Poly::from_exprs(&monic) {
        Some(rational) => {
            rational_roots::factor(&rational)?.into_iter().map(|(factor, count)| (factor.to_exprs(), count)).collect()
        }
        None => vec![(monic, 1)],
    };
    for (factor, count) in factors {
        let Some(roots) = low_degree(&factor)? else { return Ok(None) };
        roots
            .into_iter()
            .try_for_each(|root| merge(&mut found, Root { count: root.count * count, ..root }, |a, b| a + b))?;
    }
    Ok(Some(found))
}
