//! The form of equation that the prover takes: `f(x, y(x)) + sum of int w(|x-t|) k(x, t, y(t)) dt = 0` on [0, 1].

use barycas_algebra::{Atom, Expr, Func, Symbol, linear};
use barycas_number::{Elementary, Error, Result, fail};

use crate::formula::{Meaning, Scope};
use crate::weight::Weight;

/// The part of [0, 1] that an integral runs over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Whole,
    Below,
    Above,
}

#[derive(Clone)]
pub struct Integrand {
    pub side: Side,
    /// Plain over the whole interval.
    pub weight: Weight,
    pub factor: Expr,
}

pub struct Equation {
    pub local: Expr,
    pub integrands: Vec<Integrand>,
}

/// The symbols that formulas are written in.
pub struct Names {
    pub x: Symbol,
    pub t: Symbol,
    /// `1 - x` and `1 - t`.
    pub complements: [Symbol; 2],
    pub at_target: Vec<Symbol>,
    pub at_source: Vec<Symbol>,
    /// The approximation itself at `x`, where the others range over a tube about it.
    pub(crate) frozen: Vec<Symbol>,
    pub(crate) gap: Symbol,
}

pub struct System {
    pub(crate) names: Names,
    pub(crate) equations: Vec<Equation>,
    /// `S`: the inverse of the derivative of the local parts, at the approximation.
    pub(crate) preconditioner: Vec<Vec<Expr>>,
    is_linear: bool,
}

impl Names {
    pub fn new(unknowns: usize) -> Names {
        let numbered = |stem: &str| (0..unknowns).map(|at| Symbol::internal(&format!("{stem}{at}"))).collect();
        Names {
            x: Symbol::internal("target"),
            t: Symbol::internal("source"),
            complements: ["target_left", "source_left"].map(Symbol::internal),
            at_target: numbered("at_target"),
            at_source: numbered("at_source"),
            frozen: numbered("frozen"),
            gap: Symbol::internal("gap"),
        }
    }

    /// Its models are the unknowns at the target, at the source, and frozen.
    pub(crate) fn scope(&self) -> Scope {
        let mut scope = Scope::new();
        for (axis, variable) in [&self.x, &self.t].into_iter().enumerate() {
            scope.insert(variable.clone(), Meaning::Input(axis));
            scope.insert(self.complements[axis].clone(), Meaning::Defined(Expr::one() - variable));
        }
        let groups = [(&self.at_target, &self.x), (&self.at_source, &self.t), (&self.frozen, &self.x)];
        let all = groups.into_iter().flat_map(|(group, at)| group.iter().map(move |symbol| (symbol, at)));
        scope.extend(all.enumerate().map(|(index, (symbol, at))| (symbol.clone(), Meaning::Model(index, at.into()))));
        scope
    }

    pub(crate) fn scope_on(&self, side: Side) -> Scope {
        let (mut scope, below) = (self.scope(), Expr::from(&self.x) - &self.t);
        scope.insert(self.gap.clone(), Meaning::Defined(if side == Side::Above { -below } else { below }));
        scope
    }
}

impl System {
    pub fn new(names: Names, equations: Vec<Equation>) -> Result<System> {
        let unknowns: Vec<&Symbol> = names.at_target.iter().chain(&names.at_source).collect();
        let has_unknown = |value: &Expr| unknowns.iter().any(|unknown| value.depends_on(unknown));
        let mut is_linear = true;
        for equation in &equations {
            for part in equation.integrands.iter().map(|own| &own.factor).chain([&equation.local]) {
                // The mean value theorem would fail.
                let jumps = part.any_factor(|factor| match &factor.base {
                    Atom::Call(Func::Basic(Elementary::Sign | Elementary::Floor) | Func::Piecewise { .. }, own) => {
                        has_unknown(&own[0])
                    }
                    _ => false,
                });
                if jumps {
                    fail!(Unsupported, "a proof takes no step or case that depends on the unknown"; "abs, min and max of it will do");
                }
                for unknown in &unknowns {
                    is_linear &= !has_unknown(&part.diff(unknown)?);
                }
                // As in log(exp(u)), or sqrt(u)^2, where the derivative hides a domain.
                is_linear &= !part.any_factor(|own| {
                    !matches!(own.base, Atom::Symbol(_) | Atom::Group(_)) && has_unknown(&own.into())
                });
            }
        }
        let frozen: Vec<_> = names.at_target.iter().cloned().zip(names.frozen.iter().map(Expr::from)).collect();
        let row = |own: &Equation| names.at_target.iter().map(|by| own.local.diff(by)?.subs_all(&frozen)).collect();
        let jacobian = equations.iter().map(row).collect::<Result<Vec<Vec<Expr>>>>()?;
        let Some(preconditioner) = Error::tolerate(linear::solve(&jacobian, &linear::identity(jacobian.len())))? else {
            fail!(Unsupported, "a proof takes equations of the second kind"; "each unknown's highest derivative must stand outside the integrals");
        };
        Ok(System { names, equations, preconditioner, is_linear })
    }

    pub fn names(&self) -> &Names {
        &self.names
    }

    pub fn is_linear(&self) -> bool {
        self.is_linear
    }

    pub fn is_singular(&self) -> bool {
        self.equations.iter().flat_map(|own| &own.integrands).any(|own| !own.weight.is_plain())
    }

    pub(crate) fn size(&self) -> usize {
        self.equations.len()
    }
}
