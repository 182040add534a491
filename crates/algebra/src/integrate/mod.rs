//! Definite integrals: closed forms where a rule applies, and otherwise an atom for the quadrature.
//!
//! A closed form that holds only under conditions stays attached to its integral. Substituting values
//! then integrates afresh, so a formula is never used outside its conditions or at a removable singularity.

mod ansatz;
mod antiderivative;
mod elementary;
mod fundamental;
mod leibniz;
mod principal;
mod rational;
mod shape;
mod singular;
mod unbounded;
mod weighted;

pub use ansatz::combination;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use barycas_number::{Ball, Code, Error, Result, Scalar, control, fail};

use crate::numeric::{Feature, indicators, zeros};
use crate::{Atom, Domain, Expr, Func, Holds, Symbol};

#[derive(Debug)]
pub struct Integral {
    pub body: Expr,
    pub variable: Symbol,
    pub lower: Expr,
    pub upper: Expr,
    pub form: Option<ClosedForm>,
    /// The last quadrature, with its precision.
    computed: Mutex<Option<(u32, Ball)>>,
}

#[derive(Clone, Debug)]
pub struct ClosedForm {
    pub value: Expr,
    pub conditions: Vec<Condition>,
    /// Whether the conditions only served its derivation, so that the integral may well exist without them.
    pub is_narrow: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Positive(Expr),
    NonNegative(Expr),
    NonZero(Expr),
}

impl Integral {
    /// Whether it may exist, and be smooth, where its closed form does not hold.
    pub fn has_narrow_form(&self) -> bool {
        self.form.as_ref().is_some_and(|form| form.is_narrow)
    }
}

impl ClosedForm {
    /// The value with `values` put in, if the conditions that they decide still hold.
    pub(crate) fn at_boundary(&self, values: &[(Symbol, Expr)]) -> Result<Option<Expr>> {
        let mut open = Vec::new();
        for condition in &self.conditions {
            let value = condition.value().subs_all(values)?;
            match (condition, value.cheap_sign()) {
                (_, Some(Ordering::Greater)) | (Condition::NonNegative(_), Some(Ordering::Equal)) => {}
                (Condition::NonZero(_), Some(Ordering::Less) | None) => {}
                (_, None) => open.push(value),
                _ => return Ok(None),
            }
        }
        let value = self.value.subs_all(values)?;
        Ok(Some(if value.is_literal_zero() { value } else { Expr::provided(value, open)? }))
    }
}

impl Condition {
    /// The expression that the condition is about.
    pub fn value(&self) -> &Expr {
        let (Condition::Positive(value) | Condition::NonNegative(value) | Condition::NonZero(value)) = self;
        value
    }
    /// An expression that is positive only where the condition holds.
    pub fn as_positive(&self) -> Option<Expr> {
        match self {
            Condition::Positive(value) | Condition::NonNegative(value) => Some(value.clone()),
            Condition::NonZero(_) => None,
        }
    }
}

impl Integral {
    fn key(&self) -> (&Expr, &Symbol, &Expr, &Expr) {
        (&self.body, &self.variable, &self.lower, &self.upper)
    }

    /// An integral for which no closed form is sought.
    pub fn unevaluated(body: Expr, variable: &Symbol, lower: &Expr, upper: &Expr) -> Integral {
        Integral {
            body,
            variable: variable.clone(),
            lower: lower.clone(),
            upper: upper.clone(),
            form: None,
            computed: Mutex::default(),
        }
    }

    pub fn free_symbols(&self) -> BTreeSet<Symbol> {
        let inside = self.body.symbols().into_iter().filter(|symbol| *symbol != self.variable);
        inside.chain(self.lower.symbols()).chain(self.upper.symbols()).collect()
    }

    pub(crate) fn remembered(&self, bits: u32) -> Option<Ball> {
        let computed = self.computed.lock().unwrap_or_else(PoisonError::into_inner);
        computed.as_ref().filter(|(known, _)| *known >= bits).map(|(_, ball)| Ball::from_ball(ball))
    }

    pub(crate) fn remember(&self, bits: u32, ball: &Ball) {
        *self.computed.lock().unwrap_or_else(PoisonError::into_inner) = Some((bits, ball.clone()));
    }
}

impl PartialEq for Integral {
    fn eq(&self, other: &Integral) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Integral {}

impl PartialOrd for Integral {
    fn partial_cmp(&self, other: &Integral) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Integral {
    fn cmp(&self, other: &Integral) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl Expr {
    pub fn integral(body: Expr, variable: &Symbol, lower: Expr, upper: Expr) -> Result<Expr> {
        Domain::default().integrate(&body, variable, &lower, &upper)
    }

    /// The formula that this stands for, and the conditions under which it does.
    pub fn closed(&self) -> Result<(Expr, Vec<Condition>)> {
        let mut conditions = Vec::new();
        let value = self.closed_into(&mut conditions)?;
        conditions.sort();
        conditions.dedup();
        Ok((value, conditions))
    }

    fn closed_into(&self, conditions: &mut Vec<Condition>) -> Result<Expr> {
        if !self.holds(Holds::Integral) && !self.holds(Holds::Proviso) {
            return Ok(self.clone());
        }
        self.map_factors(&mut |factor| {
            let base = match &factor.base {
                Atom::Integral(integral) => {
                    let Some(form) = &integral.form else {
                        let has_provisos = factor.holds(Holds::Proviso) && !factor.is_constant();
                        return has_provisos.then(|| Expr::from(factor).without_provisos(conditions)).transpose();
                    };
                    conditions.extend_from_slice(&form.conditions);
                    form.value.closed_into(conditions)?
                }
                Atom::Call(Func::Provided, parts) => {
                    for part in &parts[1..] {
                        if !is_met_numerically(part)? {
                            conditions.push(Condition::Positive(part.split_content().1));
                        }
                    }
                    parts[0].closed_into(conditions)?
                }
                Atom::Opaque { source, .. } if source.is_family() => {
                    Expr::from(factor.base.clone()).with_families_written()?.closed_into(conditions)?
                }
                atom => atom.rebuild(&mut |child| child.closed_into(conditions))?,
            };
            factor.with_parts(base, factor.exponent.closed_into(conditions)?).map(Some)
        })
    }

    /// Takes the provisos out, at any depth, and leaves the integrals as they are.
    fn without_provisos(&self, conditions: &mut Vec<Condition>) -> Result<Expr> {
        self.with_families_written()?.rewrite(&mut |atom| {
            let Atom::Call(Func::Provided, parts) = atom else { return Ok(None) };
            conditions.extend(parts[1..].iter().map(|part| Condition::Positive(part.split_content().1)));
            Ok(Some(parts[0].clone()))
        })
    }
}

impl Domain {
    /// The integral, in closed form as far as this domain allows.
    pub fn integrate(&self, body: &Expr, variable: &Symbol, lower: &Expr, upper: &Expr) -> Result<Expr> {
        if body.is_complex() || lower.is_complex() || upper.is_complex() {
            let [lower, upper] = [lower, upper].map(|limit| limit.real("a limit of integration"));
            let (lower, upper) = (lower?, upper?);
            return body.by_parts(|part| self.integrate(part, variable, &lower, &upper));
        }
        if lower.depends_on(variable) || upper.depends_on(variable) {
            let inner = variable.fresh(|name| [body, lower, upper].iter().any(|part| part.depends_on(name)));
            return self.integrate(&body.subs(variable, &inner)?, &inner, lower, upper);
        }
        let (lower, upper) = (&lower.as_end()?, &upper.as_end()?);
        if lower == upper || body.is_literal_zero() {
            return Ok(Expr::zero());
        }
        // The last values may have settled a proviso under the integral sign.
        let is_settled = body.holds(Holds::Proviso)
            && body.symbols().iter().eq([variable])
            && lower.is_constant()
            && upper.is_constant();
        let body = &if is_settled { Domain::between(variable, lower, upper)?.refine(body)? } else { body.clone() };
        let mut form = None;
        if !body.holds(Holds::Unknown) {
            let budget = 20_000 + 200 * body.size();
            match control::with_budget(budget, || self.closed_integral(body, variable, lower, upper)) {
                Ok(Some((found, false))) if found.conditions.is_empty() => return Ok(found.value),
                Ok(found) => form = found.map(|(form, _)| form),
                Err(error) if matches!(error.code, Code::Divergent | Code::Interrupted) => return Err(error),
                Err(_) => {}
            }
        }
        if form.is_none() && !body.holds(Holds::Unknown) {
            self.check_tails(body, variable, [lower, upper])?;
        }
        let (body, variable, lower, upper) = (body.clone(), variable.clone(), lower.clone(), upper.clone());
        Ok(Expr::from(Atom::Integral(Arc::new(Integral {
            body,
            variable,
            lower,
            upper,
            form,
            computed: Mutex::default(),
        }))))
    }

    /// Refuses an integral that diverges at an infinite end, where the integrand's form there shows it.
    fn check_tails(&self, body: &Expr, variable: &Symbol, limits: [&Expr; 2]) -> Result<()> {
        const STEPS: u64 = 100_000;
        for side in limits
            .iter()
            .filter_map(|limit| limit.infinite_side())
            .filter(|_| !body.holds(Holds::Marker) && !body.holds(Holds::Opaque))
        {
            match control::with_budget(STEPS, || {
                crate::numeric::tail::classify(&body.subs(variable, Expr::from(variable) * side)?, variable, self)
            }) {
                Err(cause) if matches!(cause.code, Code::Divergent | Code::Interrupted) => return Err(cause),
                _ => {}
            }
        }
        Ok(())
    }

    /// The closed form, and whether it has removable singularities in its symbols.
    fn closed_integral(
        &self,
        body: &Expr,
        variable: &Symbol,
        lower: &Expr,
        upper: &Expr,
    ) -> Result<Option<(ClosedForm, bool)>> {
        let ((mut body, sense), mut provisos) = (body.unrounded()?.without_markers(variable)?, Vec::new());
        let is_delicate = body.holds(Holds::Proviso);
        if is_delicate {
            let plain = body.without_provisos(&mut provisos)?;
            if provisos.iter().any(|proviso| proviso.value().depends_on(variable)) {
                provisos.clear();
                body = body.with_families_written()?;
            } else {
                body = plain;
            }
        }
        let domain = self.for_integrating(variable);
        let mut context = Context { domain, variable, conditions: Vec::new(), is_delicate, is_narrow: false };
        let mut rising = |lower: &Expr, upper: &Expr| match sense {
            Some(sense) => context.principal(&body, sense, lower, upper),
            None => context.over(&body, lower, upper),
        };
        let attempt = match self.sign(&(upper - lower))? {
            Some(Ordering::Less) => rising(upper, lower).map(|value| value.map(|value| -value)),
            _ => rising(lower, upper),
        };
        let Context { mut conditions, is_delicate, is_narrow, .. } = context;
        let value = match attempt {
            Err(error)
                if error.code == Code::Divergent && !always_diverges(&body, variable, &conditions, [lower, upper]) =>
            {
                None
            }
            attempt => attempt?,
        };
        conditions.extend(provisos);
        conditions.sort();
        conditions.dedup();
        Ok(value.map(|value| (ClosedForm { value, conditions, is_narrow }, is_delicate)))
    }
}

/// Whether a divergence that was met under `assumed` conditions is one for all values of the symbols. The order of
/// the limits does not matter unless a kink can tell the two sides of the singularity apart.
fn always_diverges(body: &Expr, variable: &Symbol, assumed: &[Condition], [lower, upper]: [&Expr; 2]) -> bool {
    let is_kink =
        |indicator: &crate::numeric::Indicator| indicator.kind == Feature::Kink && indicator.value.depends_on(variable);
    let order = Condition::NonNegative((upper - lower).split_content().1);
    assumed.is_empty() || (assumed.iter().all(|condition| *condition == order) && !indicators(body).iter().any(is_kink))
}

/// What one integration knows and has assumed.
struct Context<'a> {
    domain: Domain,
    variable: &'a Symbol,
    conditions: Vec<Condition>,
    is_delicate: bool,
    is_narrow: bool,
}

impl Context<'_> {
    /// Whether `value` is positive, or can be assumed to be.
    fn assume_positive(&mut self, value: &Expr, may_be_zero: bool) -> Result<bool> {
        match self.domain.sign(value)? {
            Some(sign) => Ok(sign.is_gt() || (may_be_zero && sign.is_eq())),
            None if value.is_constant() => Ok(false),
            None => {
                let value = value.split_content().1;
                self.domain = self.domain.with_positive(value.clone());
                self.conditions.push(if may_be_zero {
                    Condition::NonNegative(value)
                } else {
                    Condition::Positive(value)
                });
                Ok(true)
            }
        }
    }

    fn assume_nonzero(&mut self, value: &Expr) -> Result<()> {
        if !value.is_constant() {
            // The domain's signs allow isolated zeros, such as that of a sum of squares.
            self.is_delicate = true;
            if self.domain.sign(value)?.is_none() {
                self.conditions.push(Condition::NonZero(value.split_content().1));
            }
        }
        Ok(())
    }

    /// Demands that a power be integrable at its root.
    fn assume_integrable(&mut self, exponent: &Expr, root: &Expr) -> Result<()> {
        let margin = exponent + 1;
        if margin.is_constant() && margin.sign()?.is_none() {
            fail!(Unsupported, "the power of a singularity cannot be told from -1");
        }
        if !self.assume_positive(&margin, false)? {
            let place = root.as_rational().map_or_else(String::new, |root| format!(" at {} = {root}", self.variable));
            fail!(Divergent, "the integral does not exist: the integrand has a singularity{place} whose power is -1 or below";
                "a singularity is integrable only when its power is above -1");
        }
        Ok(())
    }

    fn over(&mut self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let is_unbounded = lower.is_infinite() || upper.is_infinite();
        if let Some(coefficients) = body.coefficients(t)?.filter(|_| !is_unbounded) {
            return elementary::polynomial_integral(&coefficients, lower, upper).map(Some);
        }
        let before = (self.domain.clone(), self.conditions.len(), self.is_delicate);
        let mut divergence = None;
        let methods =
            [if is_unbounded { Self::unbounded } else { Self::by_shapes }, Self::by_pieces, Self::by_antiderivative];
        for (at, method) in methods.into_iter().enumerate() {
            if at == 2 && (is_unbounded || divergence.is_some()) {
                break;
            }
            let attempt = method(self, body, lower, upper);
            match attempt {
                Ok(Some(value)) => return Ok(Some(value)),
                Err(error) if error.code == Code::Divergent => divergence = Some((error, self.conditions.clone())),
                attempt => drop(Error::tolerate(attempt)?),
            }
            (self.domain, self.is_delicate) = (before.0.clone(), before.2);
            self.conditions.truncate(before.1);
        }
        // A divergence stands only under what was assumed on the way to it.
        let Some((error, assumed)) = divergence else { return Ok(None) };
        self.conditions = assumed;
        Err(error)
    }

    /// Splits the interval at a kink.
    fn by_pieces(&mut self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let body = self.domain.with_range(t, lower, upper).refine(body)?;
        for kink in indicators(&body)
            .iter()
            .filter(|indicator| indicator.kind == Feature::Kink && indicator.value.depends_on(t))
        {
            let point = match kink.value.as_linear(t)? {
                Some((intercept, slope)) if slope.is_constant() => Some((-intercept).over(slope)?.expand()?),
                _ if kink.value.symbols().len() > 1 || !(lower.is_constant() && upper.is_constant()) => None,
                _ => zeros(&kink.value, t, lower, upper)?.into_iter().find(|zero| !zero.holds(Holds::Opaque)),
            };
            let Some(point) = point.filter(|point| point != lower && point != upper) else { continue };
            if self.assume_positive(&(&point - lower), true)? && self.assume_positive(&(upper - &point), true)? {
                let Some(left) = self.over(&body, lower, &point)? else { return Ok(None) };
                return Ok(self.over(&body, &point, upper)?.map(|right| left + right));
            }
        }
        Ok(None)
    }

    /// Integrates each product of a polynomial and a recognised shape.
    fn by_shapes(&mut self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let is_entire = indicators(body)
            .iter()
            .all(|g| matches!(g.kind, Feature::Exponent | Feature::Phase) || !g.value.depends_on(t));
        if !is_entire && !self.assume_positive(&(upper - lower), true)? {
            return Ok(None);
        }
        // An entire integrand needs no order of the limits, so none may be used.
        let is_ordered = !is_entire || self.domain.is_positive(&(upper - lower))?;
        let inside = if is_ordered { self.domain.with_range(t, lower, upper) } else { self.domain.clone() };
        let body = inside.refine(body)?.kinks_as_bars()?.hyperbolics_as_exponentials()?;
        if let Some(value) = rational::integral(self, &body, lower, upper)? {
            return Ok(Some(value));
        }
        let Some(shapes) = shape::split(&body, t, &inside)? else { return Ok(None) };
        let mut total = Expr::zero();
        for (shape, polynomial) in &shapes {
            let part = match shape.is_elementary() {
                true => elementary::integral(self, shape, polynomial, lower, upper),
                false => singular::integral(self, shape, polynomial, lower, upper),
            };
            match part {
                // The singularities of separate parts may cancel, which only the series can tell.
                Err(error) if error.code == Code::Divergent && shapes.len() > 1 => return Ok(None),
                part => match part? {
                    Some(part) => total = total + part,
                    None => return Ok(None),
                },
            }
        }
        Ok(Some(total))
    }
}

/// Whether a constant that holds an integral is positive. It is an error if that integral does not exist.
fn is_met_numerically(positive: &Expr) -> Result<bool> {
    const SIGN_BITS: u32 = 32;
    if !positive.is_constant() || !positive.holds(Holds::Integral) {
        return Ok(false);
    }
    let guarded = Expr::provided(Expr::one(), [positive.clone()])?;
    Ok(barycas_number::precision::with_bits(SIGN_BITS, || crate::numeric::enclose(&guarded))?.sign().is_some())
}
