//! A problem as the numerical solver sees it: equations in plain symbols that stand for the unknowns'
//! derivatives, for their values at points, and for integrals `int kernel(x, t) density(u(t)) dt`.

use barycas_algebra::numeric::indicators;
use barycas_algebra::{Atom, Domain, Expr, Factor, Holds, Integral, Symbol};
use barycas_collocation::plan::{Derivative, Side};
use barycas_number::{Error, Result, control, error, fail};

use super::behaviour::Behaviour;
use super::symbols::{at_source, at_target, from_start, gap, integral_symbol, lookup_symbol, point_symbol, to_target};
use crate::model::{Problem, map_integrals};

/// The fraction of the way along the diagonal at which a kernel's singularity is read. It is special to no formula.
pub(super) const GENERIC_PLACE: (i64, u64) = (4_177, 7_919);
/// The steps that writing one sum through the gap may take.
const SHIFTING_STEPS: u64 = 2_000;

pub(crate) struct Term {
    /// In `x`, `t` and [`gap`].
    pub kernel: Expr,
    /// In the [`at_source`] symbols and `t`; for a general nonlinear integrand also in `x` and the [`at_target`] symbols.
    pub density: Expr,
    /// The power of the highest derivatives that the density is. Otherwise zero.
    pub power: usize,
    pub side: Side,
    pub limits: [Expr; 2],
    /// Of the kernel as the gap closes.
    pub diagonal: Behaviour,
}

#[derive(PartialEq)]
pub(crate) enum Lookup {
    /// A derivative at a function of `x`.
    Deviation { derivative: usize, place: Expr },
    /// See [`Problem::folded`].
    Convolution(Expr),
}

pub(crate) struct System {
    pub problem: Problem,
    pub orders: Vec<usize>,
    pub derivatives: Vec<Derivative>,
    pub terms: Vec<Term>,
    /// A derivative, and the point at which it is taken.
    pub points: Vec<(usize, Expr)>,
    pub lookups: Vec<Lookup>,
    /// The equations and then the conditions.
    pub rows: Vec<Expr>,
    pub is_linear: bool,
}

impl System {
    pub fn new(problem: Problem) -> Result<System> {
        let orders = problem.orders();
        let derivatives = Derivative::all(&orders);
        let statements: Vec<Expr> = problem.statements().cloned().collect();
        let mut system = System {
            problem,
            orders,
            derivatives,
            terms: Vec::new(),
            points: Vec::new(),
            lookups: Vec::new(),
            rows: Vec::new(),
            is_linear: false,
        };
        for statement in &statements {
            let outside = map_integrals(statement, &mut |integral| system.add_integral(integral))?;
            let row = system.name_unknowns(&outside)?;
            system.rows.push(row);
        }
        let densities = system.terms.iter().map(|term| &term.density);
        system.is_linear =
            system.convolutions().next().is_none() && system.are_affine(system.rows.iter().chain(densities))?;
        Ok(system)
    }

    /// In the unknowns.
    pub fn are_affine<'a>(&self, values: impl IntoIterator<Item = &'a Expr>) -> Result<bool> {
        let is_data = |symbol: &Symbol| {
            self.terms.iter().enumerate().any(|(at, term)| {
                integral_symbol(at) == *symbol && term.density.symbols().iter().all(|own| *own == self.problem.t)
            })
        };
        let symbols: Vec<Symbol> =
            (0..self.derivatives.len()).map(at_source).chain(self.state()).filter(|own| !is_data(own)).collect();
        let holds_unknown = |value: &Expr| symbols.iter().any(|symbol| value.depends_on(symbol));
        for value in values {
            let slopes = symbols.iter().map(|symbol| value.diff(symbol)).collect::<Result<Vec<_>>>()?;
            if slopes.iter().any(holds_unknown)
                || indicators(value).iter().any(|indicator| holds_unknown(&indicator.value))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The factor of a term when its equation is solved for the highest derivative, with every unknown taken as 1.
    pub fn coefficient(&self, term: usize) -> Result<Option<Expr>> {
        let symbol = integral_symbol(term);
        let Some(equation) = self.equations().iter().find(|equation| equation.depends_on(&symbol)) else {
            return Ok(None);
        };
        let Some(leading) = self.leading_coefficients(equation)?.pop() else { return Ok(None) };
        let ones: Vec<_> = self.state().into_iter().map(|symbol| (symbol, Expr::one())).collect();
        Error::tolerate((-equation.diff(&symbol)?).over(leading).and_then(|ratio| ratio.subs_all(&ones)))
    }

    pub fn is_first_kind(&self) -> bool {
        self.equations()
            .iter()
            .all(|equation| self.leading_coefficients(equation).is_ok_and(|leading| leading.is_empty()))
    }

    /// The symbols of the rows that the solution decides: derivatives, then integrals, point values and lookups.
    pub fn state(&self) -> Vec<Symbol> {
        let derivatives = (0..self.derivatives.len()).map(at_target);
        derivatives
            .chain((0..self.terms.len()).map(integral_symbol))
            .chain((0..self.points.len()).map(point_symbol))
            .chain((0..self.lookups.len()).map(lookup_symbol))
            .collect()
    }

    /// The places of the deviating arguments.
    pub fn deviations(&self) -> impl Iterator<Item = &Expr> {
        self.lookups
            .iter()
            .filter_map(|lookup| if let Lookup::Deviation { place, .. } = lookup { Some(place) } else { None })
    }

    pub fn convolutions(&self) -> impl Iterator<Item = &Expr> {
        self.lookups
            .iter()
            .filter_map(|lookup| if let Lookup::Convolution(folded) = lookup { Some(folded) } else { None })
    }

    /// Each convolution's kernel as a function of its nearer point, which is written as `x`.
    pub fn convolution_slices(&self) -> Result<Vec<Expr>> {
        let (range, count, generic) =
            (&self.problem.range, self.derivatives.len(), Expr::ratio(GENERIC_PLACE.0, GENERIC_PLACE.1));
        let mut values: Vec<_> =
            (0..count).flat_map(|k| [at_source(k), at_target(k)]).map(|own| (own, generic.clone())).collect();
        values.extend([
            (from_start(), Expr::from(&range.variable) - &range.lower),
            (to_target(), range.length() * generic),
        ]);
        self.convolutions().map(|folded| folded.subs_all(&values)).collect()
    }

    fn lookup(&mut self, lookup: Lookup) -> Symbol {
        let at = self.lookups.iter().position(|known| *known == lookup).unwrap_or(self.lookups.len());
        self.lookups.extend((at == self.lookups.len()).then_some(lookup));
        lookup_symbol(at)
    }

    fn index_of(&self, name: &Symbol, order: usize) -> Result<usize> {
        let index =
            self.derivatives.iter().position(|own| self.problem.unknowns[own.unknown] == *name && own.order == order);
        index.ok_or_else(|| error!(BadArgument, "a condition has a higher derivative of {name} than the equation"; "use derivatives below the equation's order"))
    }

    pub fn equations(&self) -> &[Expr] {
        &self.rows[..self.orders.len()]
    }

    pub fn is_highest(&self, derivative: usize) -> bool {
        let Derivative { unknown, order } = self.derivatives[derivative];
        order == self.orders[unknown]
    }

    /// Whether the solution up to each point depends on nothing to its right.
    pub fn is_causal(&self) -> bool {
        let (lower, state) = (&self.problem.range.lower, self.state());
        let uses = |rows: &[Expr], symbols: &[Symbol]| {
            rows.iter().any(|row| symbols.iter().any(|symbol| row.depends_on(symbol)))
        };
        let (integrals, points) =
            state[self.derivatives.len()..state.len() - self.lookups.len()].split_at(self.terms.len());
        let looks_back = |place: &Expr| {
            self.problem
                .domain()
                .sign(&(place - self.problem.x()))
                .is_ok_and(|sign| sign.is_some_and(|sign| sign.is_le()))
        };
        self.deviations().all(looks_back)
            && self.terms.iter().all(|term| term.side == Side::Below)
            && self.points.iter().all(|(_, at)| at == lower)
            && !uses(self.equations(), points)
            && !uses(&self.rows[self.orders.len()..], integrals)
    }

    /// The equations' derivatives by the highest derivatives; none for an equation of the first kind.
    pub fn leading_coefficients(&self, equation: &Expr) -> Result<Vec<Expr>> {
        let tops = (0..self.derivatives.len()).filter(|index| self.is_highest(*index)).map(at_target);
        tops.filter(|top| equation.depends_on(top)).map(|top| equation.diff(&top)).collect()
    }

    /// A term's kernel in `x` and `t` alone.
    pub fn plain_kernel(&self, term: &Term) -> Result<Expr> {
        let difference = Expr::from(self.problem.x()) - &self.problem.t;
        term.kernel.subs(&gap(), if term.side == Side::Whole { difference } else { difference.abs()? })
    }

    fn name_unknowns(&mut self, value: &Expr) -> Result<Expr> {
        value.rewrite(&mut |atom| {
            let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
            let index = self.index_of(name, *order)?;
            Ok(Some(Expr::from(&match argument.as_symbol() {
                Some(variable) if variable == self.problem.x() => at_target(index),
                Some(variable) if *variable == self.problem.t => at_source(index),
                _ if argument.depends_on(self.problem.x()) => {
                    self.lookup(Lookup::Deviation { derivative: index, place: argument.clone() })
                }
                _ => {
                    let point = (index, argument.clone());
                    self.points.extend((!self.points.contains(&point)).then(|| point.clone()));
                    point_symbol(self.points.iter().position(|known| *known == point).unwrap_or_default())
                }
            })))
        })
    }

    /// An integral of the data alone is a term too, unless it has a closed form or limits that no term can have.
    fn add_integral(&mut self, integral: &Integral) -> Result<Option<Expr>> {
        let (x, t, range) = (self.problem.x().clone(), self.problem.t.clone(), self.problem.range.clone());
        let is_plain = |limit: &Expr| {
            limit.as_symbol() == Some(&x) || (limit.is_constant() && range.check_contains(limit).is_ok())
        };
        let is_data = !integral.body.holds(Holds::Unknown);
        if integral.body.holds(Holds::Marker) {
            return if is_data {
                Ok(None)
            } else {
                Err(error!(Unsupported, "this method takes no principal values"; "use `method = numeric`"))
            };
        }
        if is_data && !(integral.free_symbols().contains(&x) && is_plain(&integral.lower) && is_plain(&integral.upper))
        {
            return Ok(None);
        }
        if self.problem.is_convolution(integral) {
            let folded = self.problem.folded(integral, |name, order| self.index_of(name, order))?;
            return Ok(Some(Expr::from(&self.lookup(Lookup::Convolution(folded)))));
        }
        let mut parts = Vec::new();
        for (density, kernel) in self.problem.by_densities(&integral.body.subs(&integral.variable, &t)?)? {
            if !crate::model::integrals(&density).is_empty() {
                fail!(Unsupported, "an integral of the unknown stands inside another"; "name the inner one as a second unknown, with an equation of its own");
            }
            let named = self.name_unknowns(&density)?;
            let is_inside = |factor: &Factor| {
                factor.depends_on(&t) || (0..self.derivatives.len()).any(|k| factor.depends_on(&at_source(k)))
            };
            let (density, outside) =
                named.as_term().map_or((named.clone(), Expr::one()), |term| term.partition(is_inside));
            if (0..self.points.len()).any(|index| density.depends_on(&point_symbol(index))) {
                fail!(Unsupported, "a value of the unknown at a point stands inside a nonlinear integrand");
            }
            let (kernel, fixed) = kernel
                .as_term()
                .map_or((kernel.clone(), Expr::one()), |term| term.partition(|factor| factor.depends_on(&t)));
            for (side, limits, sign) in self.pieces(integral, &kernel)? {
                parts.push(Expr::product([
                    self.add_term(&kernel, &density, side, limits)?,
                    outside.clone(),
                    fixed.clone(),
                    sign.into(),
                ]));
            }
        }
        Ok(Some(Expr::sum(parts)))
    }

    fn pieces(&self, integral: &Integral, kernel: &Expr) -> Result<Vec<(Side, [Expr; 2], i32)>> {
        let (range, x) = (&self.problem.range, self.problem.x());
        // From `start` up to x, which for x left of `start` runs backwards.
        let from = |start: &Expr, sign: i32| {
            let both = [
                (Side::Below, [start.clone(), range.upper.clone()], sign),
                (Side::Above, [range.lower.clone(), start.clone()], -sign),
            ];
            both.into_iter().filter(|(_, [lower, upper], _)| lower != upper).collect()
        };
        let limits = [integral.lower.clone(), integral.upper.clone()];
        Ok(match (integral.lower.depends_on(x), integral.upper.depends_on(x)) {
            (_, true) => from(&integral.lower, 1),
            (true, _) => from(&integral.upper, -1),
            _ if self.problem.is_rough_on_diagonal(kernel)? => {
                vec![(Side::Below, limits.clone(), 1), (Side::Above, limits, 1)]
            }
            _ => vec![(Side::Whole, limits, 1)],
        })
    }

    fn add_term(&mut self, kernel: &Expr, density: &Expr, side: Side, limits: [Expr; 2]) -> Result<Expr> {
        let (x, t, r) = (self.problem.x(), &self.problem.t, gap());
        let mut kernel = self.with_gap(kernel, side)?;
        let mut diagonal = Behaviour::smooth();
        if side != Side::Whole {
            let room = if side == Side::Below { Expr::from(x) - &limits[0] } else { &limits[1] - Expr::from(x) };
            kernel = self
                .problem
                .domain()
                .with_range(t, &limits[0], &limits[1])
                .with_range(&r, &Expr::zero(), &room)
                .with_positive((&r).into())
                .refine(&kernel)?;
            let centre = &limits[0] + (&limits[1] - &limits[0]) * Expr::ratio(GENERIC_PLACE.0, GENERIC_PLACE.1);
            let along =
                kernel.subs_all(&[(x.clone(), centre.clone()), (t.clone(), centre - Expr::from(&r) * side.sign())]);
            let along = along.map_err(|error| {
                error.with_help(
                    "the kernel must be real wherever it is integrated: use |x-t| under powers and logarithms",
                )
            })?;
            diagonal = Behaviour::of_rough(&Domain::default().with_positive((&r).into()).refine(&along)?, &r)?;
            if !diagonal.is_integrable()? {
                if (0..self.derivatives.len()).all(|k| !density.depends_on(&at_source(k)))
                    || self.terms.iter().any(|term| term.density.is_one())
                {
                    fail!(
                        Unsupported,
                        "the kernel is not integrable by itself, and differences such as u(t) - u(x) that tame it are not supported"
                    );
                }
                fail!(Divergent, "the integral does not exist: the kernel grows like |{x} - {t}| to the power {}", diagonal.leading().value;
                    "the power must be above -1; pvint and fpint take principal values and finite parts");
            }
        }
        let is_highest = |factor: &&Factor| {
            (0..self.derivatives.len()).any(|k| self.is_highest(k) && factor.base == Atom::Symbol(at_source(k)))
        };
        let power = density.as_term().map_or(0, |term| {
            term.factors.iter().filter(is_highest).filter_map(|factor| factor.exponent.as_usize()).sum()
        });
        self.terms.push(Term { kernel, density: density.clone(), power, side, limits, diagonal });
        Ok(Expr::from(&integral_symbol(self.terms.len() - 1)))
    }

    /// Writes each sum in `x` and `t` through the gap, where that shortens it or shows its zero on the diagonal.
    fn with_gap(&self, value: &Expr, side: Side) -> Result<Expr> {
        let (x, t, r) = (self.problem.x(), &self.problem.t, gap());
        if !(value.depends_on(x) && value.depends_on(t)) {
            return Ok(value.clone());
        }
        let inside = value.map_factors(&mut |factor| {
            let base = match &factor.base {
                Atom::Integral(_) => return Ok(None),
                atom => atom.rebuild(&mut |child| self.with_gap(child, side))?,
            };
            base.pow(self.with_gap(&factor.exponent, side)?).map(Some)
        })?;
        if inside.terms().len() < 2 || !inside.depends_on(t) {
            return Ok(inside);
        }
        let shifted = control::with_budget(SHIFTING_STEPS, || {
            inside.subs(t, Expr::from(x) - Expr::from(&r) * side.sign())?.expand()
        });
        let is_better = |shifted: &Expr| {
            shifted.size() < inside.size()
                || !shifted.split_common_factor().is_ok_and(|(common, _)| !common.depends_on(&r))
        };
        Ok(Error::tolerate(shifted)?.filter(is_better).unwrap_or(inside))
    }
}
