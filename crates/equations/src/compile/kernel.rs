//! A term's kernel, compiled with the indicators that show where sampling could miss a feature.

use std::collections::BTreeMap;

use barycas_algebra::numeric::{Feature, Indicator, compile, indicators, zeros};
use barycas_algebra::{Atom, Domain, Expr, Func, Step, Symbol};
use barycas_collocation::plan::{self, FormKey, Kernel, KernelForm, Localised, Side};
use barycas_number::{Elementary, Error, Result};

use super::behaviour::vanishes_at_zero;
use super::segment::Segment;
use super::symbols::gap;
use super::system::{System, Term};

struct Compiler<'a> {
    x: &'a Symbol,
    t: &'a Symbol,
    term: &'a Term,
    /// As it is analysed, and as it is evaluated.
    formula: &'a Expr,
    stable: Option<Expr>,
    segments: &'a [Segment],
}

/// What the quadrature is to look for. A wave shows in the samples themselves.
pub(crate) fn watched(kind: Feature) -> Option<plan::Feature> {
    match kind {
        Feature::Pole => Some(plan::Feature::Pole),
        Feature::Kink | Feature::Seam => Some(plan::Feature::Kink),
        Feature::Exponent => Some(plan::Feature::Exponent),
        Feature::Phase => None,
    }
}

/// `formula` is the kernel of `term`, or a part of it.
pub(super) fn compile_kernel(system: &System, term: &Term, formula: &Expr, segments: &[Segment]) -> Result<Kernel> {
    let mut compiler = Compiler { x: system.problem.x(), t: &system.problem.t, term, formula, stable: None, segments };
    let poles: Vec<Indicator> =
        indicators(formula).into_iter().filter(|indicator| indicator.kind == Feature::Pole).collect();
    if term.side != Side::Whole
        && poles
            .iter()
            .any(|pole| pole.value.as_symbol().is_none() && compiler.vanishes_on_diagonal(&pole.value) == Ok(true))
    {
        compiler.stable = Some(compiler.without_cancellation(formula)?).filter(|stable| stable != formula);
    }
    let is_singular = |segment: &Segment, variable: &Symbol| {
        segment.has_feature()
            && poles.iter().any(|pole| compiler.vanishes_at_corner(&pole.value, &segment.breakpoint.at, variable))
    };
    let of_segment = |segment| Localised {
        as_target: is_singular(segment, compiler.x),
        as_source: is_singular(segment, compiler.t),
    };
    let localised: Vec<Localised> = segments.iter().map(of_segment).collect();
    let choices = |is_local: fn(&Localised) -> bool| {
        let local = localised.iter().enumerate().filter(move |(_, own)| is_local(own));
        std::iter::once(None).chain(local.map(|(segment, _)| Some(segment)))
    };
    let mut forms = BTreeMap::new();
    for target in choices(|own| own.as_target) {
        for key in choices(|own| own.as_source).map(|source| FormKey { target, source }) {
            forms.insert(key, compiler.form(key)?);
        }
    }
    Ok(Kernel { localised, forms })
}

impl Compiler<'_> {
    /// Whether `pole` vanishes as `variable` goes to `point`, with the other variable there too or at the far end.
    fn vanishes_at_corner(&self, pole: &Expr, point: &Expr, variable: &Symbol) -> bool {
        let vanishes = |x: &Expr, t: &Expr| {
            let corner =
                [(self.x.clone(), x.clone()), (self.t.clone(), t.clone()), (gap(), (x - t) * self.term.side.sign())];
            pole.vanishes_at(&corner).unwrap_or(true)
        };
        // A periodic kernel is singular where the two ends meet, too.
        let [lower, upper] = &self.term.limits;
        let wraps = || {
            self.term.limits.contains(point)
                && pole.depends_on(&gap())
                && (vanishes(lower, upper) || vanishes(upper, lower))
        };
        (pole.depends_on(variable) && vanishes(point, point)) || wraps()
    }

    fn vanishes_on_diagonal(&self, value: &Expr) -> Result<bool> {
        value.vanishes_at(&[(self.t.clone(), self.x.into()), (gap(), Expr::zero())])
    }

    /// For a `value` that vanishes on the diagonal. It has no other zero if it is a function of the gap without one, or
    /// monotone in `t`.
    fn may_vanish_elsewhere(&self, value: &Expr) -> Result<bool> {
        let [lower, upper] = &self.term.limits;
        if value.symbols().iter().eq([&gap()]) {
            return Ok(!zeros(value, &gap(), &Expr::zero(), &(upper - lower))?.is_empty());
        }
        let slope = value.subs(&gap(), (Expr::from(self.x) - self.t) * self.term.side.sign())?.diff(self.t)?;
        Ok(Domain::interval(self.t, lower, upper).sign(&slope)?.is_none())
    }

    /// Writes each sum that vanishes on the diagonal, such as `sin(x) - sin(t)`, as a multiple of the gap.
    fn without_cancellation(&self, value: &Expr) -> Result<Expr> {
        if !(value.depends_on(self.t) || value.depends_on(&gap())) {
            return Ok(value.clone());
        }
        let inside = value.map_factors(&mut |factor| match &factor.base {
            Atom::Integral(_) => Ok(None),
            atom => factor
                .with_parts(atom.rebuild(&mut |child| self.without_cancellation(child))?, factor.exponent.clone())
                .map(Some),
        })?;
        let steps = [
            Step { symbol: self.t.clone(), from: self.x.into(), by: Expr::from(&gap()) * -self.term.side.sign() },
            Step { symbol: gap(), from: Expr::zero(), by: (&gap()).into() },
        ];
        let on_diagonal = || inside.subs_all(&[(self.t.clone(), self.x.into()), (gap(), Expr::zero())])?.vanishes();
        if inside.terms().len() < 2 || Error::tolerate(on_diagonal())? != Some(true) {
            return Ok(inside);
        }
        Ok(Error::tolerate(inside.increment(&steps))?.flatten().unwrap_or(inside))
    }

    /// Between two ends, an angle keeps its digits only in the distances from them.
    fn with_angles_expanded(&self, formula: &Expr) -> Result<Expr> {
        let difference = (Expr::from(self.x) - self.t) * self.term.side.sign();
        formula.rewrite(&mut |atom| match atom {
            Atom::Call(function @ Func::Basic(Elementary::Sin | Elementary::Cos | Elementary::Tan), angle) => {
                Expr::call(*function, vec![angle[0].subs(&gap(), &difference)?.expand()?]).map(Some)
            }
            _ => Ok(None),
        })
    }

    /// `formula` in the inputs of a form, and those inputs.
    fn localised(&self, formula: &Expr, key: FormKey) -> Result<(Expr, [Symbol; 3])> {
        let segments = [key.target, key.source].map(|index| index.map(|index| &self.segments[index]));
        let mut kernel = match segments {
            [Some(target), Some(source)] if target.breakpoint.at != source.breakpoint.at => {
                self.with_angles_expanded(formula)?
            }
            _ => formula.clone(),
        };
        let mut inputs = [self.x.clone(), self.t.clone(), gap()];
        for ((input, segment), name) in inputs.iter_mut().zip(segments).zip(["dx", "dt"]) {
            let Some(segment) = segment else { continue };
            let variable = std::mem::replace(input, Symbol::internal(name));
            kernel = segment.localise(&kernel, &variable, input)?;
        }
        Ok((kernel, inputs))
    }

    fn form(&self, key: FormKey) -> Result<KernelForm> {
        let (kernel, inputs) = self.localised(self.formula, key)?;
        let stable = self.stable.as_ref().map(|stable| self.localised(stable, key)).transpose()?;
        let (mut outputs, mut features) = (vec![stable.map_or(kernel.clone(), |(stable, _)| stable)], Vec::new());
        for indicator in indicators(&kernel) {
            let Some(feature) = watched(indicator.kind) else { continue };
            let is_plain = indicator.value.symbols().iter().all(|symbol| inputs.contains(symbol));
            let varies = inputs[1..].iter().any(|input| indicator.value.depends_on(input));
            if !self.has_own_rule(&indicator, key, &inputs)? && is_plain && varies {
                outputs.push(indicator.value);
                features.push(feature);
            }
        }
        Ok(KernelForm { program: compile(&outputs, &inputs)?, features })
    }

    /// The zeros on the diagonal and at the breakpoints have quadrature rules of their own.
    fn has_own_rule(&self, indicator: &Indicator, key: FormKey, inputs: &[Symbol; 3]) -> Result<bool> {
        let (source, mut plain) = (&inputs[1], indicator.value.clone());
        for ((input, variable), segment) in inputs.iter().zip([self.x, self.t]).zip([key.target, key.source]) {
            if let Some(segment) = segment.map(|index| &self.segments[index]) {
                plain = plain.subs(input, (Expr::from(variable) - &segment.breakpoint.at) * segment.direction)?;
            }
        }
        let is_on_diagonal = || Ok::<_, Error>(self.term.side != Side::Whole && self.vanishes_on_diagonal(&plain)?);
        Ok(match indicator.kind {
            Feature::Exponent => false,
            Feature::Kink | Feature::Seam if indicator.value.symbols().iter().eq([source]) => true,
            // A kink on the diagonal may have others beside it, as that of `|sin(x - t)|` has.
            Feature::Kink if is_on_diagonal()? => !self.may_vanish_elsewhere(&plain)?,
            _ => is_on_diagonal()? || (key.source.is_some() && vanishes_at_zero(&indicator.value, source)?),
        })
    }
}
