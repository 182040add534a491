//! The order in which closed forms and the numerical solver are tried.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate_or_below, indicators, sort_constants, zeros};
use barycas_algebra::{Expr, Symbol};
use barycas_function::{Function, Range, Warning};
use barycas_number::{Code, Error, Mag, Result, Scalar, control, error, fail};

use crate::exact::{self, Branches, Effort};
use crate::model::Problem;
use crate::result::Outcome;

/// Of the numerical solution that a closed form is guessed from.
const GUESSING_DIGITS: u32 = 13;
/// A branch is the numerical solution's if it is this near to it, in parts of its size.
const SAME_BRANCH: f64 = 1e-5;

type Functions = Vec<Arc<dyn Function>>;

/// The solvers that the search rests on.
pub(crate) struct Search<'a> {
    /// To so many digits.
    pub numerical: &'a dyn Fn(&Problem, u32) -> Result<Outcome>,
    /// For the values of the parameters that a formula leaves out.
    pub special: fn(&Problem) -> Result<Functions>,
}

fn other_solutions() -> Warning {
    Warning {
        code: "other-solutions",
        message: "the equation is nonlinear, so other solutions may exist; `all = true` may list them".into(),
    }
}

impl Search<'_> {
    fn linear(&self, problem: &Problem, effort: Effort) -> Result<Option<Outcome>> {
        exact::solve(problem, effort, self.special)
    }

    fn branches<'p>(&self, problem: &'p Problem, effort: Effort) -> Result<Option<Branches<'p>>> {
        Branches::find(problem, effort, &|own| self.linear(own, effort))
    }

    pub fn resolvent(&self, problem: &Problem) -> Result<(Expr, [Symbol; 2])> {
        exact::resolvent(problem, &|own| self.linear(own, Effort::Full))
    }

    /// A closed form if one is found quickly, and otherwise the numerical solution.
    pub fn any(&self, problem: &Problem, digits: u32) -> Result<Outcome> {
        if let Some(symbol) = problem.parameters().first() {
            return self.linear(problem, Effort::Quick)?.map_or_else(|| self.closed(problem), |own| Ok(Some(own)))?.ok_or_else(|| {
                error!(Unsupported, "no closed form was found, and a numerical solution needs a value for `{symbol}`"; "give it one first, as in {symbol} = 1/2")
            });
        }
        if let Some(found) = self.linear(problem, Effort::Quick)? {
            return Ok(found);
        }
        match (self.numerical)(problem, digits) {
            Ok(Outcome::Solved(functions)) => {
                Ok(self.matching(problem, &functions, Effort::Quick)?.unwrap_or(Outcome::Solved(functions)))
            }
            Err(cause) if matches!(cause.code, Code::Unsupported | Code::NotConverged) => {
                self.first_branch(problem, Effort::Quick)?.ok_or(cause)
            }
            other => other,
        }
    }

    pub fn closed(&self, problem: &Problem) -> Result<Option<Outcome>> {
        let by_resolvent = || {
            let attempt = || exact::by_resolvent(problem, &|own| self.linear(own, Effort::Full));
            Ok(control::attempt(Effort::Full.for_finishing(), attempt)?.flatten())
        };
        if problem.has_arbitrary_function() {
            return by_resolvent();
        }
        if let Some(found) = self.linear(problem, Effort::Full)? {
            return Ok(Some(found));
        }
        if problem.parameters().is_empty() && !problem.range.is_unbounded() {
            match (self.numerical)(problem, GUESSING_DIGITS) {
                Ok(Outcome::Solved(functions)) => {
                    return self
                        .matching(problem, &functions, Effort::Full)?
                        .map_or_else(by_resolvent, |own| Ok(Some(own)));
                }
                Err(cause) if matches!(cause.code, Code::Interrupted | Code::NoUniqueSolution) => return Err(cause),
                _ => {}
            }
        }
        self.first_branch(problem, Effort::Full)?.map_or_else(by_resolvent, |own| Ok(Some(own)))
    }

    /// The closed form of this very solution.
    fn matching(&self, problem: &Problem, functions: &[Arc<dyn Function>], effort: Effort) -> Result<Option<Outcome>> {
        if let Some(found) = exact::recognise(problem, functions, effort)? {
            return Ok(Some(found));
        }
        let Some(branches) = self.branches(problem, effort)? else { return Ok(None) };
        let gap = |formulas: &Vec<Expr>| {
            let (mut gap, mut size) = (Mag::ZERO, Mag::ZERO);
            for ((formula, function), step) in
                formulas.iter().zip(functions).flat_map(|own| [1, 3, 6].map(|step| (own, step)))
            {
                let point = problem.range.point(&Expr::ratio(step, 7))?;
                let (own, numerical) = (formula.subs(problem.x(), &point)?, function.at(&[point])?);
                size = size.max(accurate_or_below(&numerical, 8, Mag::ZERO)?.mag());
                gap = gap.max(accurate_or_below(&(own - numerical), 8, size * 1e-20)?.mag());
            }
            Ok(Some(gap).filter(|gap| *gap <= size * SAME_BRANCH))
        };
        let mut near = Vec::new();
        for (index, formulas) in branches.all.iter().enumerate() {
            near.extend(Error::tolerate(gap(formulas))?.flatten().map(|gap| (gap.log2(), index)));
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let warnings: Vec<Warning> =
            functions[0].warnings()?.into_iter().filter(|own| own.code == "other-solutions").collect();
        near.first().map_or(Ok(None), |(_, index)| branches.proved(*index, &warnings))
    }

    /// Without a numerical solution to choose by, the first that is proved.
    fn first_branch(&self, problem: &Problem, effort: Effort) -> Result<Option<Outcome>> {
        let Some(branches) = self.branches(problem, effort)? else { return Ok(None) };
        let warnings =
            if branches.is_complete && branches.all.len() == 1 { Vec::new() } else { vec![other_solutions()] };
        (0..branches.all.len()).find_map(|index| branches.proved(index, &warnings).transpose()).transpose()
    }

    pub fn every(&self, problem: &Problem) -> Result<Vec<Outcome>> {
        if let Some(found) = self.linear(problem, Effort::Full)? {
            return Ok(vec![found]);
        }
        if let Some(branches) = self.branches(problem, Effort::Full)?.filter(|own| own.is_complete)
            && let Some(all) =
                (0..branches.all.len()).map(|index| branches.proved(index, &[])).collect::<Result<Option<Vec<_>>>>()?
        {
            return Ok(all);
        }
        fail!(Unsupported, "the problem was not reduced to polynomial equations with closed-form roots"; "`guess` picks among the solutions")
    }

    /// A closed form from the starting point on, as far as it holds.
    pub fn open_ended(&self, problem: &Problem) -> Result<Option<Outcome>> {
        /// Its first singular point is sought so far out.
        const REACH: i32 = 64;
        const POLYNOMIAL_REACH: i32 = 1 << 30;
        let up_to = |upper: Expr| Problem { range: Range { upper, ..problem.range.clone() }, ..problem.clone() };
        if problem.has_arbitrary_function() || !problem.parameters().is_empty() {
            return self.closed(problem);
        }
        if let Some(found) = self.linear(problem, Effort::Full)? {
            return Ok(Some(found));
        }
        let (x, start) = (problem.x(), &problem.range.lower);
        let Some(Some(Outcome::Solved(near))) = Error::tolerate(self.closed(&up_to(start + Expr::ratio(1, 2))))? else {
            return Ok(None);
        };
        let formulas = near.iter().map(|own| Ok(own.at(&[x.into()])?.closed()?.0)).collect::<Result<Vec<_>>>()?;
        let mut ends = Vec::new();
        for indicator in problem.statements().chain(&formulas).flat_map(indicators).filter(|own| own.kind.is_rough()) {
            let value = problem.substitute(&indicator.value, &formulas, &problem.domain());
            let Some(value) = Error::tolerate(value)?.filter(|own| own.symbols().iter().eq([x])) else { continue };
            let far = if value.coefficients(x)?.is_some() { POLYNOMIAL_REACH } else { REACH };
            ends.extend(Error::tolerate(zeros(&value, x, start, &(start + far)))?.into_iter().flatten().take(1));
        }
        sort_constants(&mut ends)?;
        let end = ends
            .into_iter()
            .next()
            .unwrap_or_else(|| if exact::may_end(problem, &formulas) { start + REACH } else { Expr::infinity(1) });
        let extended = |end: Expr| exact::extended(&up_to(end), &formulas, near[0].warnings()?);
        let found = extended(end)?.map_or_else(|| extended(near[0].ranges()[0].upper.clone()), |own| Ok(Some(own)))?;
        Ok(found.or(Some(Outcome::Solved(near))))
    }
}
