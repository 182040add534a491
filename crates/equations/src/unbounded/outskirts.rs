//! What a problem looks like far out on one side: its convolution kernels there, and how far its formulas reach.

use barycas_algebra::numeric::{accurate_or_below, reach};
use barycas_algebra::{Atom, Domain, Expr, Holds, Integral, Symbol};
use barycas_number::{Code, Error, Mag, Result, control, fail};

use crate::model::{Problem, by_unknown_factors, integrals, map_integrals};

const LIMIT_STEPS: u64 = 400_000;
/// A point, a ratio of `t` to `x` and a value of the unknown that are special to no formula.
const GENERIC: (i64, u64) = (37, 101);
/// The formulas count as having begun to settle where they are within this share of their limits.
const BEGUN: f64 = 0.03;

/// `x - t`.
pub(super) fn lag() -> Symbol {
    Symbol::internal("lag")
}

/// The limit of a kernel as `x` and `t` move out together, as a function of the [`lag`].
#[derive(Clone)]
pub(super) struct Convolution {
    /// For `t` below `x` and above, each for a positive `|x - t|`.
    pub halves: [Expr; 2],
    /// Their integrals.
    pub masses: [Expr; 2],
}

/// One product of a kernel and a density under an integral.
pub(super) struct FarTerm {
    pub integral: std::sync::Arc<Integral>,
    pub density: Expr,
    /// `None` if the limit is zero or not known.
    pub convolution: Option<Convolution>,
    /// Whether that limit is known, and is all that is left of the term far out.
    pub is_understood: bool,
}

pub(super) struct Outskirts {
    pub side: i32,
    pub terms: Vec<FarTerm>,
    /// Distances from the centre: within which every feature lies, and at which the formulas have settled.
    pub nearest: f64,
    pub settled: f64,
    /// Whether the kernels fade as `x` moves out alone.
    pub fades: bool,
}

/// `None` where it is infinite or cannot be found.
pub(super) fn limit(value: &Expr, x: &Symbol, side: i32, domain: &Domain) -> Result<Option<Expr>> {
    Ok(control::attempt(LIMIT_STEPS, || domain.limit_at_infinity(value, x, side))?.flatten())
}

fn generic() -> Expr {
    Expr::ratio(GENERIC.0, GENERIC.1)
}

fn with_plain_unknowns(value: &Expr) -> Result<Expr> {
    value.rewrite(&mut |atom| Ok(matches!(atom, Atom::Unknown { .. }).then(generic)))
}

impl Problem {
    /// With what multiplies each linear integral taken under its sign, where the two may balance.
    pub(super) fn with_factors_inside(&self) -> Result<Problem> {
        let inside = |equation: &Expr| {
            let scale = super::growth::leading(self, equation)?.map_or_else(Expr::one, |own| own.0);
            let scale = if self.domain().sign(&scale)?.is_some()
                && !scale.is_constant()
                && self.centre().is_constant()
                && !scale.vanishes_at(&[(self.x().clone(), self.centre())])?
            {
                scale
            } else {
                Expr::one()
            };
            let part = |(own, factor): (Expr, Expr)| match (own.as_atom(), factor.over(&scale)?) {
                (Some(Atom::Integral(integral)), factor) if factor.depends_on(self.x()) => {
                    Expr::integral(&integral.body * factor, &self.t, integral.lower.clone(), integral.upper.clone())
                }
                (_, factor) => Ok(own * factor),
            };
            Ok(Expr::sum(by_unknown_factors(equation)?.into_iter().map(part).collect::<Result<Vec<_>>>()?))
        };
        Ok(Problem { equations: self.equations.iter().map(inside).collect::<Result<_>>()?, ..self.clone() })
    }

    fn far_term(
        &self,
        integral: &std::sync::Arc<Integral>,
        density: Expr,
        kernel: &Expr,
        side: i32,
    ) -> Result<FarTerm> {
        let (x, t, r) = (self.x(), &self.t, lag());
        let [inner, outer] =
            if side > 0 { [&integral.lower, &integral.upper] } else { [&integral.upper, &integral.lower] };
        let mut term = FarTerm { integral: integral.clone(), density, convolution: None, is_understood: true };
        if !outer.is_infinite() && !outer.depends_on(x) {
            return Ok(term);
        }
        // Below the diagonal and above it.
        let mut covers = [!inner.depends_on(x), !outer.depends_on(x)];
        if side < 0 {
            covers.reverse();
        }
        let (domain, mut halves) = (Domain::default().with_positive((&r).into()), [Expr::zero(), Expr::zero()]);
        for ((half, sign), _) in halves.iter_mut().zip([1, -1]).zip(covers).filter(|(_, covers)| *covers) {
            let along = domain.refine(&kernel.subs(t, Expr::from(x) - Expr::from(&r) * sign)?)?;
            match limit(&along, x, side, &domain)? {
                Some(own) => *half = domain.refine(&own)?,
                None => term.is_understood = false,
            }
            // A kernel of degree -1 keeps its strength however far out, though it fades along the diagonal.
            let ratio = if sign == side { generic() } else { generic().recip()? };
            let on_ray = kernel.subs(t, Expr::from(x) * ratio)? * x;
            term.is_understood &= limit(&on_ray, x, side, &Domain::default())?.is_some_and(|own| own.is_literal_zero());
        }
        if halves.iter().all(Expr::is_literal_zero) {
            return Ok(term);
        }
        let mass = |half: &Expr| {
            let mass = Expr::integral(half.clone(), &r, Expr::zero(), Expr::infinity(1))?;
            accurate_or_below(&mass, 8, Mag::new(1e-9)).map(|_| mass)
        };
        match mass(&halves[0])
            .and_then(|below| Ok([below.clone(), if halves[0] == halves[1] { below } else { mass(&halves[1])? }]))
        {
            Ok(masses) => term.convolution = Some(Convolution { halves, masses }),
            Err(cause) if cause.code == Code::Interrupted => return Err(cause),
            Err(_) => term.is_understood = false,
        }
        Ok(term)
    }

    /// Functions of `x` that show how the data, the coefficients and the kernels go on. Those of the kernels at a fixed
    /// `t` are counted too.
    fn profiles(&self, side: i32) -> Result<(Vec<Expr>, usize)> {
        let (x, t, near) = (self.x(), &self.t, self.centre() + generic() * side);
        let (mut fading, mut others) = (Vec::new(), Vec::new());
        for integral in self.statements().flat_map(integrals) {
            let body = with_plain_unknowns(&integral.body)?;
            let reaches = |own: &Expr| own.infinite_side() == Some(side);
            let is_left_behind = ![&integral.lower, &integral.upper][usize::from(side < 0)].depends_on(x);
            fading.extend(is_left_behind.then(|| body.subs(t, &near)).transpose()?);
            if reaches(&integral.lower) || reaches(&integral.upper) {
                others.push(body.subs_all(&[(x.clone(), near.clone()), (t.clone(), x.into())])?);
            }
            others.extend(Error::tolerate(
                body.subs(t, Expr::from(x) + generic() * if integral.upper.depends_on(x) { -1 } else { 1 }),
            )?);
        }
        for equation in &self.equations {
            let outside =
                map_integrals(equation, &mut |integral| Ok(integral.body.holds(Holds::Unknown).then(generic)))?;
            others.push(with_plain_unknowns(&outside)?);
        }
        let count = fading.len();
        Ok(([fading, others].concat(), count))
    }

    pub(super) fn outskirts(&self, side: i32, digits: u32) -> Result<Outskirts> {
        let (x, mut terms) = (self.x(), Vec::new());
        for integral in self.equations.iter().flat_map(integrals) {
            if [&integral.lower, &integral.upper].iter().any(|own| own.depends_on(x) && own.as_symbol().is_none()) {
                fail!(Unsupported, "on an unbounded interval, a limit must be constant or {x}"; "solve on a finite interval");
            }
            for (density, kernel) in self.by_densities(&integral.body)? {
                terms.push(self.far_term(&integral, density, &kernel, side)?);
            }
        }
        let ((profiles, fading), start) = (self.profiles(side)?, self.centre() * side);
        let features = self.horizon(&profiles, side)?;
        let mut found = Outskirts { side, terms, nearest: 2.0 * features, settled: 0.0, fades: true };
        for (at, profile) in profiles.iter().enumerate() {
            let last = limit(profile, x, side, &Domain::default())?;
            found.fades &= at >= fading || last.as_ref().is_some_and(Expr::is_literal_zero);
            let Some(rest) = last.map(|last| profile - last).filter(|rest| rest.depends_on(x)) else { continue };
            // Over the distance, since `reach` measures integrals.
            let rest = rest.subs(x, Expr::from(x) * side)?.over(Expr::from(x) - &start + 1)?;
            let distance = |share: Mag| {
                Ok::<_, Error>(
                    Error::tolerate(reach(&rest, &(&rest * 2), x, &start, features, share))?.map_or(0.0, |own| own.0),
                )
            };
            found.nearest = found.nearest.max(distance(Mag::new(BEGUN))?);
            found.settled = found.settled.max(distance(Mag::exp10(-f64::from(digits) - 1.5))?);
        }
        found.nearest = found.nearest.max(1.0);
        found.settled = found.settled.max(4.0 * found.nearest);
        Ok(found)
    }
}
