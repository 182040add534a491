//! A term's kernel, compiled with the indicators that show where sampling could miss a feature.

use std::collections::BTreeMap;

use barycas_algebra::numeric::{Feature, Indicator, compile, indicators};
use barycas_algebra::{Atom, Expr, Func, Symbol};
use barycas_collocation::plan::{self, FormKey, Kernel, KernelForm, Localised, Side};
use barycas_number::{Elementary, Result};

use super::behaviour::vanishes_at_zero;
use super::segment::Segment;
use super::system::{System, Term, gap};

struct Compiler<'a> {
    x: &'a Symbol,
    t: &'a Symbol,
    term: &'a Term,
    formula: &'a Expr,
    segments: &'a [Segment],
}

/// `formula` is the kernel of `term`, or a part of it.
pub(super) fn compile_kernel(system: &System, term: &Term, formula: &Expr, segments: &[Segment]) -> Result<Kernel> {
    let compiler = Compiler { x: system.problem.x(), t: &system.problem.t, term, formula, segments };
    let poles: Vec<Indicator> =
        indicators(formula).into_iter().filter(|indicator| indicator.kind == Feature::Pole).collect();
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

    /// Between two ends, an angle keeps its digits only in the distances from them.
    fn with_angles_expanded(&self) -> Result<Expr> {
        let difference = (Expr::from(self.x) - self.t) * self.term.side.sign();
        self.formula.rewrite(&mut |atom| match atom {
            Atom::Call(function @ Func::Basic(Elementary::Sin | Elementary::Cos | Elementary::Tan), angle) => {
                Expr::call(*function, vec![angle[0].subs(&gap(), &difference)?.expand()?]).map(Some)
            }
            _ => Ok(None),
        })
    }

    fn form(&self, key: FormKey) -> Result<KernelForm> {
        let segments = [key.target, key.source].map(|index| index.map(|index| &self.segments[index]));
        let mut kernel = match segments {
            [Some(target), Some(source)] if target.breakpoint.at != source.breakpoint.at => {
                self.with_angles_expanded()?
            }
            _ => self.formula.clone(),
        };
        let mut inputs = [self.x.clone(), self.t.clone(), gap()];
        for ((input, segment), name) in inputs.iter_mut().zip(segments).zip(["dx", "dt"]) {
            let Some(segment) = segment else { continue };
            let variable = std::mem::replace(input, Symbol::internal(name));
            kernel = segment.localise(&kernel, &variable, input)?;
        }
        let (mut outputs, mut features) = (vec![kernel.clone()], Vec::new());
        for indicator in indicators(&kernel) {
            let feature = match indicator.kind {
                Feature::Pole => plan::Feature::Pole,
                Feature::Kink => plan::Feature::Kink,
                Feature::Exponent => plan::Feature::Exponent,
                Feature::Phase => continue,
            };
            let is_plain = indicator.value.symbols().iter().all(|symbol| inputs.contains(symbol));
            let varies = inputs[1..].iter().any(|input| indicator.value.depends_on(input));
            if !self.has_own_rule(&indicator, key, &inputs[1])? && is_plain && varies {
                outputs.push(indicator.value);
                features.push(feature);
            }
        }
        Ok(KernelForm { program: compile(&outputs, &inputs)?, features })
    }

    /// The zeros on the diagonal and at the breakpoints have quadrature rules of their own.
    fn has_own_rule(&self, indicator: &Indicator, key: FormKey, source: &Symbol) -> Result<bool> {
        Ok(match indicator.kind {
            Feature::Exponent => false,
            Feature::Kink if indicator.value.symbols().iter().eq([source]) => true,
            _ => {
                let diagonal = [(self.t.clone(), self.x.into()), (gap(), Expr::zero())];
                (self.term.side != Side::Whole && indicator.value.vanishes_at(&diagonal)?)
                    || (key.source.is_some() && vanishes_at_zero(&indicator.value, source)?)
            }
        })
    }
}
