//! Kernels whose sources on one side of a point can be summed up in a few numbers.
//!
//! With a point `e` between `t` and `x`, such a kernel is `sum_j factor_j(x, x - e) mode_j(t, e - t)`, and moving `e`
//! on by `lag` turns the modes into combinations of themselves. That holds for sums of products of any function of
//! `x`, any function of `t`, and powers, exponentials and waves of `x - t`.

use barycas_algebra::numeric::compile;
use barycas_algebra::{Expr, Symbol};
use barycas_collocation::plan::{Kernel, Separation};
use barycas_number::{Result, control};

use super::kernel::compile_kernel;
use super::segment::Segment;
use super::symbols::gap;
use super::system::{System, Term};

const MOST_MODES: usize = 32;
const SPLITTING_STEPS: u64 = 20_000;

/// A function of the gap, and one of `t`.
type Mode = [Expr; 2];

struct Splitter<'a> {
    x: &'a Symbol,
    t: &'a Symbol,
    lag: Symbol,
    modes: Vec<Mode>,
}

impl Splitter<'_> {
    /// `value` at `gap + lag`, as a coefficient for each mode met so far.
    fn split(&mut self, value: &Expr) -> Result<Option<Vec<Expr>>> {
        let mut coefficients = Vec::new();
        for (in_gap, rest) in value.subs(&gap(), Expr::from(&gap()) + &self.lag)?.parts_in(&gap())? {
            if in_gap.symbols().iter().any(|symbol| *symbol != gap()) {
                return Ok(None);
            }
            // Multiplying out a function of `t` alone would only make it cancel.
            let is_separate = |parts: &[(Expr, Expr)]| {
                !parts.iter().any(|(in_t, _)| in_t.depends_on(self.x) || in_t.depends_on(&self.lag))
            };
            let plain = rest.collect(|factor| factor.depends_on(self.t));
            let parts = if is_separate(&plain) { plain } else { rest.parts_in(self.t)? };
            if !is_separate(&parts) {
                return Ok(None);
            }
            for (in_t, coefficient) in parts {
                let mode = [in_gap.clone(), in_t];
                let at = self.modes.iter().position(|known| *known == mode).unwrap_or(self.modes.len());
                self.modes.extend((at == self.modes.len()).then_some(mode));
                coefficients.resize(self.modes.len(), Expr::zero());
                coefficients[at] = &coefficients[at] + coefficient;
            }
        }
        Ok((self.modes.len() <= MOST_MODES).then_some(coefficients))
    }

    /// The factors, and then the rows of the shift.
    fn close(&mut self, kernel: &Expr) -> Result<Option<Vec<Vec<Expr>>>> {
        let (mut rows, mut next) = (Vec::new(), Some(kernel.clone()));
        while let Some(value) = next {
            let Some(row) = self.split(&value)? else { return Ok(None) };
            next = self.modes.get(rows.len()).cloned().map(Expr::product);
            rows.push(row);
        }
        rows.iter_mut().for_each(|row| row.resize(self.modes.len(), Expr::zero()));
        Ok(Some(rows))
    }
}

pub(super) fn separate(system: &System, term: &Term, segments: &[Segment]) -> Result<Option<Separation>> {
    if !term.diagonal.is_smooth() {
        return Ok(None);
    }
    let (x, lag) = (system.problem.x(), Symbol::internal("lag"));
    let mut splitter = Splitter { x, t: &system.problem.t, lag: lag.clone(), modes: Vec::new() };
    let rows = control::attempt(SPLITTING_STEPS, || splitter.close(&term.kernel))?;
    let Some(rows) = rows.flatten() else { return Ok(None) };
    let compiled = |mode: Mode| compile_kernel(system, term, &Expr::product(mode), segments);
    let modes = splitter.modes.into_iter().map(compiled).collect::<Result<Vec<_>>>()?;
    let separation = Separation {
        factors: compile(&rows[0], &[x.clone(), lag.clone()])?,
        shift: compile(&rows[1..].concat(), &[lag])?,
        modes,
    };
    Ok(separation.modes.iter().all(Kernel::is_regular).then_some(separation))
}
