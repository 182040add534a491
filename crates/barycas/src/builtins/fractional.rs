//! Fractional integrals and derivatives, written through ordinary integrals.

use barycas_algebra::numeric::{indicators, jumps};
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_number::{Elementary, error, fail};

use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::Value;

const MOST_ORDER: usize = 40;

pub(super) const ALL: &[Builtin] = &[
    Builtin::plain(
        "caputo(f, x, a)",
        3,
        "Caputo's derivative of order a. It starts at 0, or inside solve at the left end, and takes a condition for each whole order below a.",
        "u = solve([caputo(u(x), x, 1/2) = -u(x), u(0) = 1], x = 0..1); u(x)",
        |call| Fractional::read(call)?.derivative(call, false),
    ),
    Builtin::plain(
        "riemann_liouville(f, x, a)",
        3,
        "The Riemann-Liouville derivative of order a. Inside solve, a is below 1 and the unknown is taken to be bounded.",
        "riemann_liouville(1, x, 1/2)",
        |call| Fractional::read(call)?.derivative(call, true),
    ),
    Builtin::plain("fracint(f, x, a)", 3, "The Riemann-Liouville integral of order a.", "fracint(x, x, 1/2)", |call| {
        let own = Fractional::read(call)?;
        own.operand.map(&mut |function| own.integral(function, &own.order))
    }),
];

struct Fractional {
    operand: Value,
    x: Symbol,
    order: Expr,
    start: Expr,
}

impl Fractional {
    fn read(call: &mut Call) -> Result<Fractional> {
        let x = call.variable(call.plain[1])?;
        call.evaluator.free_variable = call.evaluator.free_variable.take().or(Some(x.clone()));
        let order = call.scalar(2)?.unrounded()?.real("the order")?;
        if order.depends_on(&x) || order.holds(Holds::Unknown) || order.sign()?.is_some_and(|sign| sign.is_lt()) {
            return Err(error!(BadArgument, "the order must be a number that is not negative"; "fracint gives the negative orders")).at(call.plain[2].span);
        }
        let start = call
            .evaluator
            .start
            .clone()
            .filter(|(variable, _)| *variable == x)
            .map_or_else(Expr::zero, |(_, start)| start);
        if start.is_infinite() {
            fail!(Unsupported, "a fractional derivative needs a finite left end");
        }
        Ok(Fractional { operand: call.operand(0)?, x, order, start })
    }

    fn integral(&self, function: &Expr, order: &Expr) -> Result<Expr> {
        if order.is_literal_zero() {
            return Ok(function.clone());
        }
        let t = Symbol::new("t").fresh(|name| *name == self.x || function.depends_on(name) || order.depends_on(name));
        let body = (Expr::from(&self.x) - &t).pow(order - 1)? * function.subs(&self.x, &t)?;
        Ok(Expr::integral(body, &t, self.start.clone(), (&self.x).into())? * order.reciprocal_gamma()?)
    }

    /// Term by term from Euler's integral, if the function is a sum of powers of the distance from the start.
    /// Caputo's derivative drops the whole powers below `whole`.
    fn of_powers(&self, function: &Expr, whole: usize, keeps_polynomial: bool) -> Result<Option<Expr>> {
        let (y, mut sum) = (Symbol::internal("y"), Expr::zero());
        let local = barycas_algebra::Domain::default()
            .with_positive((&y).into())
            .refine(&function.subs(&self.x, &self.start + &y)?)?;
        for (power, factor) in local.expand_in(&y)?.collect(|factor| factor.depends_on(&y)) {
            let exponent = (power.diff(&y)? * &y).over(&power)?;
            if exponent.depends_on(&y) || jumps(&power).iter().any(|jump| jump.depends_on(&y)) {
                return Ok(None);
            }
            if !keeps_polynomial && exponent.as_usize().is_some_and(|own| own < whole) {
                continue;
            }
            let margin = &exponent + 1 - if keeps_polynomial { 0 } else { whole };
            if margin.sign()?.is_some_and(|sign| sign.is_le()) {
                fail!(
                    Divergent,
                    "the fractional derivative does not exist: the function is too singular where it starts"
                );
            }
            let (offset, lowered) = (Expr::from(&self.x) - &self.start, &exponent - &self.order);
            sum = sum
                + Expr::provided(
                    (exponent + 1).gamma()? * (&lowered + 1).reciprocal_gamma()? * offset.pow(lowered)? * factor,
                    [margin],
                )?;
        }
        Ok(Some(sum))
    }

    fn derivative(&self, call: &mut Call, is_riemann_liouville: bool) -> Result<Value> {
        let whole =
            if self.order.is_constant() { (-(-&self.order).apply(Elementary::Floor)?).as_usize() } else { Some(1) };
        let whole = whole
            .filter(|whole| *whole <= MOST_ORDER)
            .ok_or_else(|| error!(Limit, "the order is above the limit of {MOST_ORDER}"; "use a lower order"))?;
        if !self.order.is_constant() {
            call.evaluator.warn("conditional", "the result holds for an order between 0 and 1".into());
        }
        let (x, rest) = (&self.x, -&self.order + whole);
        self.operand.map(&mut |function| {
            if rest.is_literal_zero() {
                return Ok(function.diff_n(x, whole)?);
            }
            if !function.holds(Holds::Unknown) && let Some(value) = self.of_powers(function, whole, is_riemann_liouville)? {
                return Ok(value);
            }
            // Its solutions may start like a power below `whole - 1`, which has no value for the last term of the sum.
if is_riemann_liouville && whole > 1 && function.holds(Holds::Unknown) {
fail!(Unsupported, "the Riemann-Liouville derivative of an unknown must have an order below 1"; "write the unknown as c x^(a-1) + v(x), and take caputo of v");
}
// A jump in a lower derivative would put a delta under the integral.
            let inside = barycas_algebra::Domain::default().with_positive(Expr::from(x) - &self.start).refine(&function.diff_n(x, whole - 1)?)?;
            if jumps(&inside).iter().any(|jump| jump.depends_on(x)) || indicators(&inside).iter().any(|own| own.kind.is_rough() && own.value.holds(Holds::Unknown) && whole > 1) {
                fail!(Unsupported, "the function, or a derivative below the order, may jump"; "take the derivative of fracint(...) of it");
            }
            let mut sum = self.integral(&inside.diff(x)?, &rest)?;
            for k in (0..whole).filter(|_| is_riemann_liouville) {
                let first = barycas_function::sample(&function.diff_n(x, k)?, x, &self.start, &[1])?;
                let first = first.ok_or_else(|| error!(Unsupported, "the function is too singular where it starts"; "take the derivative of fracint(...) of it"))?;
                sum = sum + first * (Expr::from(x) - &self.start).pow(-&self.order + k)? * (-&self.order + (k + 1)).reciprocal_gamma()?;
            }
            Ok(sum)
        })
    }
}
