//! Where the solution is rough, and the change of variable that makes it smooth there.
//!
//! The interval is cut into segments, each measured from an anchor at one of its ends by
//! `x = anchor ± length s^q` with `0 <= s <= 1`. Near an anchor the solution is a sum of powers of the
//! distance, whose exponents follow from those of the data and the kernels. If they are multiples of `1/q`,
//! it is analytic in `s`. Otherwise `q` is taken so large that the lowest is a high power of `s`.
//! An unbounded solution is a known power, the weight, times such a sum.

use barycas_algebra::numeric::{Break, Guard, GuardKind, breaks, guards, rough_value};
use barycas_algebra::{Atom, Domain, Expr, Func, Symbol};
use barycas_number::{Elementary, Error, Result, fail};

use super::behaviour::Behaviour;
use super::forecast::Power;
use super::system::{Side, System, Term};

const MOST_SEGMENTS: usize = 400;

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub anchor: Break,
    /// 1 if the segment lies right of its anchor, and -1 if left.
    pub direction: i32,
    pub length: Expr,
    pub roughness: Roughness,
    /// Whether the data are rough at the anchor, and so may cancel what the kernels cause there.
    pub has_rough_data: bool,
    /// Fractions of the length at which the data call for a cut.
    pub cuts: Vec<f64>,
    /// For each term, whether it integrates over this segment, and how its kernel behaves at the anchor.
    pub sources: Vec<Option<Behaviour>>,
}

/// The highest derivative is `distance^weight` times a sum of whole and of these other powers.
#[derive(Clone, Debug)]
pub(crate) struct Roughness {
    pub weight: Expr,
    pub exponents: Vec<(Expr, f64)>,
    /// The lowest exponent with a logarithm.
    pub logarithm: Option<f64>,
    /// How many integrations lie between the highest derivative and the solution.
    smoothing: usize,
}

impl Roughness {
    pub fn is_smooth(&self) -> bool {
        self.weight.is_literal_zero() && self.exponents.is_empty() && self.logarithm.is_none()
    }

    /// The lowest terms of the solution's regular factor that are not polynomials in `s`.
    pub fn rough_in_s(&self, power: u32) -> impl Iterator<Item = Power> {
        let is_rough = |(exponent, _): &&(Expr, f64)| (exponent * power as usize).as_integer().is_none();
        let lowest = self.exponents.iter().filter(is_rough).map(|(_, value)| *value).reduce(f64::min);
        let terms = lowest.map(|value| (value, false)).into_iter().chain(self.logarithm.map(|value| (value, true)));
        terms.map(|(value, has_logarithm)| (value + self.smoothing as f64, has_logarithm))
    }

    /// The lowest term of the solution that is not a polynomial in the distance.
    pub fn leading(&self) -> Option<Power> {
        let weight = rough_value(&self.weight).ok().filter(|weight| *weight != 0.0);
        weight.map(|weight| (weight, false)).or_else(|| self.rough_in_s(1).min_by(|a, b| a.0.total_cmp(&b.0)))
    }

    /// The power `q` that suits `digits`.
    pub fn power(&self, digits: f64) -> u32 {
        let wanted = 0.4 * digits + 1.0;
        let for_exponent =
            |exponent: f64| (wanted / (exponent + self.smoothing as f64)).ceil().clamp(1.0, 20_000.0) as u32;
        let for_logarithm = self.logarithm.map_or(1, for_exponent);
        let general = self.exponents.iter().map(|(_, exponent)| for_exponent(*exponent)).fold(for_logarithm, u32::max);
        let common = self
            .exponents
            .iter()
            .try_fold(rug::Integer::from(1), |common, (exponent, _)| Some(common.lcm(exponent.as_rational()?.denom())));
        common
            .and_then(|common| for_logarithm.checked_next_multiple_of(common.to_u32()?))
            .map_or(general, |lattice| lattice.min(general))
    }
}

pub(crate) fn distance() -> Symbol {
    Symbol::internal("d")
}

impl Segment {
    /// `value` in the distance from the anchor.
    pub fn localise(&self, value: &Expr, variable: &Symbol, distance: &Symbol) -> Result<Expr> {
        match self.anchor.vanishing.is_empty() {
            true => value.subs(variable, &self.anchor.at + Expr::from(distance) * self.direction),
            false => self.anchor.localise(value, variable, self.direction, distance, &self.length),
        }
    }

    pub fn far_end(&self) -> Expr {
        &self.anchor.at + &self.length * self.direction
    }
}

/// The parts of the rows that depend on `x` alone.
fn data_parts(system: &System, value: &Expr, found: &mut Vec<Expr>) -> Result<()> {
    let state = system.state();
    super::rows::replace_data(value, system.problem.x(), &state, &mut |part| {
        found.push(part.clone());
        part.clone()
    })
    .map(drop)
}

/// Ordered from left to right.
pub(crate) fn segments(system: &System) -> Result<Vec<Segment>> {
    let range = &system.problem.range;
    let points = breaks(&all_guards(system)?, &range.variable, &range.lower, &range.upper)?;
    let is_anchor = |at: &usize| *at == 0 || at + 1 == points.len() || !points[*at].vanishing.is_empty();
    let anchors: Vec<usize> = (0..points.len()).filter(is_anchor).collect();
    if anchors.len() > MOST_SEGMENTS {
        fail!(Limit, "the equation has more than {MOST_SEGMENTS} kinks or singular points"; "solve on a shorter interval");
    }
    let mut segments = Vec::new();
    for pair in anchors.windows(2) {
        let (left, right) = (&points[pair[0]], &points[pair[1]]);
        let length = &right.at - &left.at;
        let both = [analyse(system, left, 1, &length)?, analyse(system, right, -1, &length)?];
        let needs_anchor = both.each_ref().map(|(segment, has_pole)| *has_pole || !segment.roughness.is_smooth());
        let count = needs_anchor.iter().filter(|needs| **needs).count().max(1);
        for (which, (mut segment, _)) in
            both.into_iter().enumerate().filter(|(which, _)| needs_anchor[*which] || (*which == 0 && !needs_anchor[1]))
        {
            segment.length = &length * Expr::ratio(1, count as u64);
            let fraction = |point: &Break| {
                rough_value(&((&point.at - &segment.anchor.at) * (1 - 2 * which as i32)).over(&segment.length)?)
            };
            segment.cuts = points[pair[0] + 1..pair[1]].iter().map(fraction).collect::<Result<_>>()?;
            segment.cuts.retain(|cut| *cut < 0.999_999_999);
            segments.push(segment);
        }
    }
    Ok(segments)
}

fn all_guards(system: &System) -> Result<Vec<Guard>> {
    let (x, t) = (system.problem.x(), &system.problem.t);
    let mut all: Vec<Guard> = system.equations().iter().flat_map(guards).collect();
    for equation in system.equations() {
        if let [only] = system.leading_coefficients(equation)?.as_slice() {
            all.push(Guard { kind: GuardKind::Pole, value: only.clone() });
        }
    }
    for term in &system.terms {
        all.extend(term.limits.iter().map(|limit| Guard { kind: GuardKind::Kink, value: Expr::from(x) - limit }));
        for Guard { kind, value } in guards(&(system.plain_kernel(term)? * &term.density)) {
            // A feature of the kernel marks the solution where it meets a limit, or crosses the diagonal.
            let places = if value.depends_on(x) && value.depends_on(t) { &term.limits[..] } else { &[] };
            for place in places.iter().cloned().chain([Expr::from(x)]) {
                all.extend(Error::tolerate(value.subs(t, place))?.map(|value| Guard { kind, value }));
            }
        }
    }
    all.retain(|guard| !guard.value.is_constant());
    all.sort();
    all.dedup();
    Ok(all)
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
fn analyse(system: &System, anchor: &Break, direction: i32, length: &Expr) -> Result<(Segment, bool)> {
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
    for term in &system.terms {
        let source = term_causes(system, term, &segment, &mut causes, &mut reach)?;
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
    let mut found = false;
    value.walk(&mut |factor| found |= matches!(factor.base, Atom::Call(Func::Basic(Elementary::Sign), _)));
    found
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
) -> Result<Option<Behaviour>> {
    let (x, t, d) = (system.problem.x(), &system.problem.t, distance());
    let middle = &segment.anchor.at + &segment.length * Expr::ratio(segment.direction.into(), 2);
    let is_covered = term.limits[0].compare(&middle)?.is_some_and(|o| o.is_lt())
        && term.limits[1].compare(&middle)?.is_some_and(|o| o.is_gt());
    let (kernel, generic) =
        (system.plain_kernel(term)?, &segment.anchor.at + (&middle - &segment.anchor.at) * Expr::ratio(9_001, 7_919));
    let in_one = |value: &Expr, fixed: &Symbol, varying: &Symbol| match Error::tolerate(value.subs(fixed, &generic))? {
        Some(value) if !segment.anchor.vanishing.is_empty() => {
            Behaviour::of_rough(&segment.localise(&value, varying, &d)?, &d)
        }
        _ => Ok(Behaviour::smooth()),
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
