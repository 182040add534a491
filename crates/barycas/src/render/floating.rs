//! What exported code computes in double precision, so that an overflow can be foreseen.

use barycas_algebra::numeric::accurate;
use barycas_algebra::{Expr, Holds, Named, Symbol};
use barycas_number::{Error, Result, Scalar, control};
use barycas_print::{Collect, Math};

/// Where a formula without an interval is tried. `exp` overflows from 710 on, and `gamma` from 172.
pub(super) const PROBES: [i64; 7] = [1, 30, 200, 1_000, -1, -30, -1_000];
/// The steps that one true value may take.
const STEPS: u64 = 50_000;

/// The formula's operations in their written order, with every symbol at `x`. `None` if it has others.
fn evaluate(math: &Math, x: f64) -> Option<f64> {
    let product = |factors: &[Math]| factors.iter().map(|factor| evaluate(factor, x)).product::<Option<f64>>();
    Some(match math {
        Math::Integer(n) => n.to_f64(),
        Math::Decimal(decimal) => decimal.to_string().parse().ok()?,
        Math::Symbol(_) => x,
        Math::Pi => std::f64::consts::PI,
        Math::Sum(terms) => {
            let signed = |(is_negative, term): &(bool, Math)| {
                evaluate(term, x).map(|value| if *is_negative { -value } else { value })
            };
            terms.iter().map(signed).sum::<Option<f64>>()?
        }
        Math::Fraction(above, below) => product(above)? / product(below)?,
        Math::Power(base, exponent) => evaluate(base, x)?.powf(evaluate(exponent, x)?),
        Math::Call(name, arguments) => match (*name, arguments.as_slice()) {
            ("e", []) => std::f64::consts::E,
            ("min", [a, b]) => evaluate(a, x)?.min(evaluate(b, x)?),
            ("max", [a, b]) => evaluate(a, x)?.max(evaluate(b, x)?),
            (_, [argument]) if let Named::Basic(function) = Named::called(name)? => {
                evaluate(argument, x)?.apply(function)
            }
            _ => return None,
        },
        _ => return None,
    })
}

/// Whether a part of `formula` overflows or underflows with every symbol at `point`, and so spoils a value that is
/// itself an ordinary double.
pub(super) fn overflows_at(formula: &Expr, point: &Expr) -> Result<bool> {
    if formula.holds(Holds::Opaque) || formula.holds(Holds::Integral) {
        return Ok(false);
    }
    let (Some(x), math) = (point.as_rational().map(|x| x.to_f64()), Math::of(formula, Collect::Flat)?) else {
        return Ok(false);
    };
    if evaluate(&math, x).is_none_or(f64::is_normal) {
        return Ok(false);
    }
    let values: Vec<(Symbol, Expr)> = formula.symbols().into_iter().map(|symbol| (symbol, point.clone())).collect();
    let truth = Error::tolerate(control::with_budget(STEPS, || accurate(&formula.subs_all(&values)?, 20)))?;
    Ok(truth.is_some_and(|truth| truth.sign().is_some() && truth.to_f64().is_normal()))
}
