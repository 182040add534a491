//! The powers of the distance that make up the solution near an anchor, from those of the data and the kernels.

use std::collections::btree_map::{BTreeMap, Entry};

use barycas_algebra::numeric::{Break, GuardKind, guards};
use barycas_algebra::{Atom, Domain, Expr, Func, Symbol};
use barycas_number::{Elementary, Error, Result, fail};

use super::behaviour::Behaviour;
use super::layout::{Roughness, Segment, distance};
use super::system::{Side, System, Term};

/// The parts of the rows that depend on `x` alone.
fn data_parts(system: &System, value: &Expr, found: &mut Vec<Expr>) -> Result<()> {
    let state = system.state();
    super::rows::replace_data(value, system.problem.x(), &state, &mut |part| {
        found.push(part.clone());
        part.clone()
    })
    .map(drop)
}

/// Exponents of the highest derivative, gathered from all their causes.
#[derive(Default)]
struct Causes {
    /// Those that occur as they are.
    direct: Vec<(Expr, f64)>,
    /// Those that are added to others, again and again.
    steps: Vec<(Expr, f64)>,
    logarithm: Option<f64>,
}

impl Causes {
    fn note_logarithm(&mut self, exponent: f64) {
        self.logarithm = Some(self.logarithm.map_or(exponent, |known| known.min(exponent)));
    }

    fn add(&mut self, behaviour: &Behaviour, shift: &(Expr, f64), is_step: bool) {
        let shifted = behaviour.exponents.iter().map(|(exponent, value)| (exponent + &shift.0, value + shift.1));
        if is_step { &mut self.steps } else { &mut self.direct }.extend(shifted);
        behaviour.logarithm.inspect(|exponent| self.note_logarithm(exponent + shift.1));
    }
}

fn whole(value: i32) -> (Expr, f64) {
    (Expr::from(value), f64::from(value))
}

fn negated((exponent, value): &(Expr, f64)) -> (Expr, f64) {
    (-exponent, -value)
}

/// The segment at one side of an anchor, and whether some formula divides by zero at the anchor.
pub(super) fn analyse(system: &System, anchor: &Break, direction: i32, length: &Expr) -> Result<(Segment, bool)> {
    let smoothing = system.orders.iter().copied().min().unwrap_or(0);
    let roughness = Roughness { weight: Expr::zero(), exponents: Vec::new(), logarithm: None, smoothing };
    let mut segment = Segment {
        anchor: anchor.clone(),
        direction,
        length: length.clone(),
        roughness,
        has_rough_data: false,
        cuts: Vec::new(),
        sources: Vec::new(),
    };
    let (x, d) = (system.problem.x(), distance());
    let (mut causes, mut has_pole) = (Causes::default(), false);
    let mut reach = None;
    let mut known = BTreeMap::new();
    for term in &system.terms {
        let source = term_causes(system, term, &segment, &mut causes, &mut reach, &mut known)?;
        let is_data = term.density.symbols().iter().all(|symbol| *symbol == system.problem.t);
        segment.has_rough_data |= is_data && !term.diagonal.is_smooth();
        has_pole |= source.as_ref().is_some_and(|behaviour| !behaviour.is_smooth());
        segment.sources.push(source);
    }
    for equation in system.equations() {
        let mut parts = Vec::new();
        data_parts(system, equation, &mut parts)?;
        let leading = system.leading_coefficients(equation)?;
        let is_first_kind = leading.is_empty();
        let shift = match (leading.as_slice(), &reach) {
            ([only], _) if only.symbols().iter().eq([x]) && !anchor.vanishing.is_empty() => {
                let behaviour = Behaviour::of(&segment.localise(only, x, &d)?, &d)?;
                if behaviour.leading().1 > 0.0 {
                    // At a singular point of the equation the exponents depend on its coefficients.
                    causes.note_logarithm(0.5);
                }
                negated(behaviour.leading())
            }
            ([], Some(reach)) => negated(reach),
            _ => whole(0),
        };
        let free_part = equation
            .subs_all(&system.state().into_iter().map(|symbol| (symbol, Expr::zero())).collect::<Vec<_>>())
            .ok();
        let is_end = anchor.at == system.problem.range.lower || anchor.at == system.problem.range.upper;
        let is_two_sided = system.terms.iter().any(|term| term.side == Side::Above)
            && system.terms.iter().any(|term| term.side == Side::Below);
        for part in parts.iter().filter(|_| !anchor.vanishing.is_empty()) {
            let local = segment.localise(part, x, &d)?;
            has_pole |= guards(&local).iter().any(|guard| {
                guard.kind == GuardKind::Pole && super::behaviour::vanishes_at_zero(&guard.value, &d).unwrap_or(true)
            });
            let behaviour = Behaviour::of_rough(&local, &d)?;
            segment.has_rough_data |= !behaviour.is_smooth();
            causes.add(
                &behaviour,
                &if behaviour.is_unbounded() { negated(behaviour.leading()) } else { whole(0) },
                true,
            );
        }
        if let Some(free_part) = free_part.filter(|part| !part.is_literal_zero() && !anchor.vanishing.is_empty()) {
            let local = segment.localise(&free_part, x, &d)?;
            let mut behaviour =
                if shift.1 == 0.0 { Behaviour::of_rough(&local, &d) } else { Behaviour::of(&local, &d) }?;
            if is_first_kind && (is_two_sided || !is_end) {
                // The smooth part of the data is met by the solution far away.
                let lowest_rough = if has_jump(&free_part) { 0.0 } else { 0.5 };
                behaviour
                    .exponents
                    .retain(|(exponent, value)| exponent.as_integer().is_none() || (!is_end && *value >= lowest_rough));
                if !behaviour.exponents.is_empty() && is_two_sided {
                    causes.note_logarithm(behaviour.leading().1 + shift.1 + f64::from(u8::from(is_end)));
                }
                causes.direct.extend((!is_end).then(|| whole(0)));
            }
            causes.add(&behaviour, &shift, false);
        }
        match (is_first_kind, &reach) {
            (true, Some((reach, value))) if is_two_sided && is_end => {
                causes.direct.push((reach * Expr::ratio(-1, 2), -value / 2.0))
            }
            (true, _) => {}
            (false, _) => causes.direct.push(whole(0)),
        }
        if !is_first_kind {
            diagonal_causes(system, &segment, is_two_sided, &mut causes)?;
        }
    }
    segment.roughness = roughness_from(causes, smoothing);
    check_integrable(system, &segment)?;
    Ok((segment, has_pole))
}

fn has_jump(value: &Expr) -> bool {
    value.any_factor(|factor| matches!(factor.base, Atom::Call(Func::Basic(Elementary::Sign), _)))
}

/// A singular kernel adds its exponent, plus one, on the side to which it carries an anchor's roughness.
fn diagonal_causes(system: &System, segment: &Segment, is_two_sided: bool, causes: &mut Causes) -> Result<()> {
    for term in system.terms.iter().filter(|term| !term.diagonal.is_smooth()) {
        let is_touched = term.limits[0].compare(&segment.anchor.at)?.is_some_and(|o| o.is_le())
            && term.limits[1].compare(&segment.anchor.at)?.is_some_and(|o| o.is_ge());
        if is_touched && (is_two_sided || term.side.sign() == segment.direction) {
            causes.add(&term.diagonal, &whole(1), true);
            if is_two_sided {
                // Where the added exponents reach a whole number, a logarithm appears.
                causes.note_logarithm(if causes.direct.iter().any(|(_, value)| *value < 0.0) { 0.0 } else { 1.0 });
            }
        }
    }
    Ok(())
}

/// Adds what a kernel's own singularities at the anchor cause. `reach` becomes the lowest exponent by which
/// a term raises a power of the distance. Returns the kernel's behaviour in `t`, if the term covers the segment.
fn term_causes(
    system: &System,
    term: &Term,
    segment: &Segment,
    causes: &mut Causes,
    reach: &mut Option<(Expr, f64)>,
    known: &mut BTreeMap<(Expr, Symbol), Behaviour>,
) -> Result<Option<Behaviour>> {
    let (x, t, d) = (system.problem.x(), &system.problem.t, distance());
    let middle = &segment.anchor.at + &segment.length * Expr::ratio(segment.direction.into(), 2);
    let is_covered = term.limits[0].compare(&middle)?.is_some_and(|o| o.is_lt())
        && term.limits[1].compare(&middle)?.is_some_and(|o| o.is_gt());
    let (kernel, generic) =
        (system.plain_kernel(term)?, &segment.anchor.at + (&middle - &segment.anchor.at) * Expr::ratio(9_001, 7_919));
    // The two sides of a diagonal share their kernel.
    let mut in_one = |value: &Expr, fixed: &Symbol, varying: &Symbol| {
        let new = match known.entry((value.clone(), varying.clone())) {
            Entry::Occupied(known) => return Ok::<_, Error>(known.get().clone()),
            Entry::Vacant(new) => new,
        };
        let behaviour = match Error::tolerate(value.subs(fixed, &generic))? {
            Some(value) if !segment.anchor.vanishing.is_empty() => {
                Behaviour::of_rough(&segment.localise(&value, varying, &d)?, &d)?
            }
            _ => Behaviour::smooth(),
        };
        Ok(new.insert(behaviour).clone())
    };
    let is_outgoing = term.side.sign() == segment.direction && term.side != Side::Whole;
    let in_x = in_one(&kernel, t, x)?;
    if !in_x.is_smooth() {
        causes.add(&in_x, &whole(i32::from(is_outgoing)), false);
    }
    if !is_covered {
        return Ok(None);
    }
    let in_t = in_one(&kernel, x, t)?;
    let mut density_parts = Vec::new();
    let state: Vec<Symbol> = term.density.symbols().into_iter().filter(|symbol| symbol != t).collect();
    super::rows::replace_data(&term.density, t, &state, &mut |part| {
        density_parts.push(part.clone());
        part.clone()
    })?;
    for part in &density_parts {
        causes.add(&in_one(part, x, t)?, &whole(0), true);
    }
    // Along a ray into the corner, the kernel shows singularities such as that of 1/(x + t).
    let along = |ratio: Expr| &segment.anchor.at + Expr::from(&d) * ratio * segment.direction;
    let source = if is_outgoing || term.side == Side::Whole { Expr::ratio(37, 101) } else { Expr::ratio(101, 37) };
    let ray = kernel.subs_all(&[(x.clone(), along(Expr::one())), (t.clone(), along(source))])?;
    let corner = Behaviour::of_rough(
        &Domain::interval(&d, &Expr::zero(), &(&segment.length * Expr::ratio(1, 4))).refine(&ray)?,
        &d,
    )?;
    let is_own = |behaviour: &Behaviour| {
        (&behaviour.leading().0 - &term.diagonal.leading().0).as_usize().is_none()
            || (!behaviour.is_pure() && term.diagonal.is_pure())
    };
    if is_own(&corner) && (term.side != Side::Whole || (in_x.is_smooth() && in_t.is_smooth())) {
        causes.add(&corner, &whole(1), corner.leading().1 > -1.0);
        if !is_outgoing || corner.leading().1 <= -1.0 {
            causes.note_logarithm((corner.leading().1 + 1.0).max(0.5));
        }
    }
    if term.side != Side::Whole && (is_outgoing || system.terms.iter().any(|other| other.side != term.side)) {
        let own = (&corner.leading().0 + 1, corner.leading().1 + 1.0);
        *reach = Some(reach.take().filter(|known| known.1 < own.1).unwrap_or(own));
        if !term.diagonal.is_pure() && !system.terms.iter().any(|other| other.side.sign() != term.side.sign()) {
            let powers = Behaviour { logarithm: None, ..term.diagonal.clone() };
            causes.add(&powers, &negated(term.diagonal.leading()), true);
            term.diagonal.logarithm.inspect(|exponent| causes.note_logarithm(exponent + 1.0));
        }
    }
    Ok(Some(in_t))
}

fn roughness_from(mut causes: Causes, smoothing: usize) -> Roughness {
    let lowest = causes.direct.iter().min_by(|a, b| a.1.total_cmp(&b.1)).cloned().filter(|lowest| lowest.1 < 0.0);
    let mut weight = lowest.unwrap_or(whole(0));
    if causes.logarithm.is_some_and(|exponent| exponent <= weight.1 + 1e-9) {
        // A slightly lower power keeps a logarithm bounded.
        let margin = ((1.0 + weight.1) * 32.0).floor().max(1.0) as i64;
        weight = (weight.0 - Expr::ratio(margin, 64), weight.1 - margin as f64 / 64.0);
    }
    let relative = causes.direct.drain(..).map(|(exponent, value)| (exponent - &weight.0, value - weight.1));
    let mut exponents: Vec<(Expr, f64)> = relative.chain(causes.steps).collect();
    if smoothing > 0 {
        exponents.push((&weight.0 + 1, weight.1 + 1.0));
    }
    exponents.retain(|(exponent, value)| exponent.as_integer().is_none() && *value > 0.0);
    // An unbounded highest derivative is integrated by the panel's own rule, so its power must itself be high.
    let smoothing = if weight.1 < 0.0 { 0 } else { smoothing };
    Roughness {
        logarithm: causes.logarithm.map(|exponent| exponent - weight.1),
        weight: weight.0,
        exponents,
        smoothing,
    }
}

fn check_integrable(system: &System, segment: &Segment) -> Result<()> {
    let place = || format!("{} = {}", system.problem.x(), barycas_approx::describe(&segment.anchor.at));
    for (term, source) in system.terms.iter().zip(&segment.sources) {
        let Some(source) = source else { continue };
        if (&source.leading().0 + &segment.roughness.weight * term.degree + 1).sign()?.is_some_and(|sign| sign.is_le())
        {
            if system
                .equations()
                .iter()
                .all(|equation| system.leading_coefficients(equation).is_ok_and(|leading| leading.is_empty()))
                && source.is_integrable()?
            {
                fail!(
                    NoUniqueSolution,
                    "the equation has no solution: the data are too singular at {} for any integrable function",
                    place()
                );
            }
            fail!(Divergent, "the integral does not exist: the kernel times the solution is not integrable at {}", place();
                "a singularity is integrable only when its power is above -1");
        }
    }
    Ok(())
}
