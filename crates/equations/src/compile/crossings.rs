//! The points of a square at which two functions both vanish.
//!
//! Boxes are quartered until the mean value form `f(c) + grad f(X) (X - c)` excludes a zero of one of the functions.
//! Newton's method then starts in each small box that is left.

use barycas_algebra::numeric::{compile, scalar};
use barycas_algebra::{Expr, Symbol};
use barycas_function::Range;
use barycas_number::program::Evaluator;
use barycas_number::{Ball, Mag, Multi, Real, Result, Scalar, control, fail, precision};

const SEARCH_BITS: u32 = 64;
const DEPTH: u32 = 26;
/// More are needed only where the two curves run together.
const MOST_BOXES: usize = 60_000;
const MOST_NEWTON_STEPS: usize = 30;

/// The outputs are each function and then its two derivatives.
fn may_vanish(program: &Evaluator<Ball>, sides: &[Ball; 2]) -> Result<bool> {
    let (over, centre) =
        (program.at(sides)?, program.at(&sides.each_ref().map(|side| Ball::new(side.mid(), Mag::ZERO)))?);
    let holds_zero = |at: usize| {
        let spread = over[at + 1].mag() * sides[0].radius() + over[at + 2].mag() * sides[1].radius();
        over[at].least().is_zero() && centre[at].clone().widened(spread).least().is_zero()
    };
    Ok(holds_zero(0) && holds_zero(3))
}

fn newton(program: &Evaluator<Multi>, mut point: [Multi; 2], length: Mag) -> Result<Option<[Multi; 2]>> {
    for _ in 0..MOST_NEWTON_STEPS {
        let Ok([f, f_x, f_t, g, g_x, g_t]) = <[Multi; 6]>::try_from(program.at(&point)?) else { break };
        let determinant = f_x.clone() * &g_t - f_t.clone() * &g_x;
        let step = [f.clone() * g_t - g.clone() * f_t, g * f_x - f * g_x].map(|part| part / &determinant);
        point.iter_mut().zip(&step).for_each(|(own, step)| *own -= step);
        if step.iter().all(|step| step.mag() < length * Multi::epsilon().powf(0.75)) {
            return Ok(Some(point));
        }
    }
    Ok(None)
}

/// As `[x, t]`, to the ambient precision, with both in `range`. Points at which the curves only touch are left out.
pub(super) fn crossings(functions: [&Expr; 2], range: &Range, t: &Symbol) -> Result<Vec<[Multi; 2]>> {
    let mut outputs = Vec::new();
    for function in functions {
        outputs.extend([function.clone(), function.diff(&range.variable)?, function.diff(t)?]);
    }
    let program = compile(&outputs, &[range.variable.clone(), t.clone()])?;
    let left = precision::with_bits(SEARCH_BITS, || {
        let whole = scalar::<Ball>(&range.lower)?.union(&scalar(&range.upper)?);
        let (program, mut pending, mut left) = (program.bind()?, vec![([whole.clone(), whole], 0)], Vec::new());
        for _ in 0..MOST_BOXES {
            control::checkpoint()?;
            let Some((sides, depth)) = pending.pop() else { return Ok(left) };
            let half = |side: &Ball, sign: f64| {
                let shift = Ball::new(&(side.radius() * 0.5).to_float(), Mag::ZERO) * Ball::of(sign);
                Ball::new(side.mid(), side.radius() * 0.5) + shift
            };
            match may_vanish(&program, &sides)? {
                true if depth == DEPTH => left.push(sides),
                true => pending.extend(
                    [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
                        .map(|[a, b]| ([half(&sides[0], a), half(&sides[1], b)], depth + 1)),
                ),
                false => {}
            }
        }
        fail!(Unsupported, "the curves along which the kernel has kinks could not be told apart"; "write each kink with a simple zero, and only once")
    })?;
    let (program, length) = (program.bind()?, scalar::<Ball>(&range.length())?.mag());
    left.iter()
        .filter_map(|sides| newton(&program, sides.each_ref().map(Multi::from_ball), length).transpose())
        .collect()
}
