//! The coefficients of a double interpolant that the kernel's form gives away. Most are zero, which no ball around
//! a computed coefficient would ever show.

use barycas_algebra::{Expr, Symbol};
use barycas_number::{Error, Result, control};

use crate::grid::Grid;

impl Grid {
    /// Entry `i (n+1) + j` belongs to `x^i t^j`.
    pub fn evident_coefficients(&self) -> Result<Vec<Option<Expr>>> {
        let mut known = vec![None; (self.request.n + 1).pow(2)];
        control::attempt(100_000, || {
            self.write_zeros_by_parity(&mut known).and_then(|()| self.write_reproduced(&mut known))
        })?;
        Ok(known)
    }

    /// The `n + 1` coefficients of `value`, if it is a polynomial that the interpolant reproduces; otherwise none.
    fn listed(&self, value: &Expr, variable: &Symbol) -> Result<Vec<Expr>> {
        let size = self.request.n + 1;
        let found = value.coefficients(variable)?.filter(|found| found.len() <= size);
        Ok(found
            .into_iter()
            .flat_map(|found| found.into_iter().chain(std::iter::repeat(Expr::zero())).take(size))
            .collect())
    }

    fn write_reproduced(&self, coefficients: &mut [Option<Expr>]) -> Result<()> {
        let ([x, t], size, kernel) = (self.variables(), self.request.n + 1, &self.request.kernel);
        let mut columns = self.listed(kernel, t)?;
        let zeros = self.t_nodes.iter().enumerate().map(|(i, nodes)| Some([i, nodes.position(&Expr::zero())?]));
        if let Some(edge) = zeros.collect::<Option<Vec<_>>>().filter(|_| columns.is_empty()) {
            columns.extend(self.polynomial_on_edge([t, x], &edge)?);
        }
        for (j, column) in columns.iter().enumerate() {
            self.listed(column, x)?.into_iter().enumerate().for_each(|(i, own)| coefficients[i * size + j] = Some(own));
        }
        if self.t_nodes.iter().any(|nodes| nodes.points() != self.t_nodes[0].points()) {
            return Ok(());
        }
        let mut rows = self.listed(kernel, x)?;
        if let Some(i) = self.x_nodes.position(&Expr::zero()).filter(|_| rows.is_empty()) {
            rows.extend(self.polynomial_on_edge([x, t], &(0..size).map(|j| [i, j]).collect::<Vec<_>>())?);
        }
        for (row, function) in coefficients.chunks_mut(size).zip(rows) {
            row.iter_mut().zip(self.listed(&function, t)?).for_each(|(entry, own)| *entry = Some(own));
        }
        Ok(())
    }

    /// The kernel where `fixed` is zero, if that is a polynomial in `free` and takes the sampled values at the
    /// nodes of `edge`. It may not at a corner, as `t/(x + t)` shows.
    fn polynomial_on_edge(&self, [fixed, free]: [&Symbol; 2], edge: &[[usize; 2]]) -> Result<Option<Expr>> {
        let Some(along) = Error::tolerate(self.request.kernel.subs(fixed, 0))? else { return Ok(None) };
        if self.listed(&along, free)?.is_empty() {
            return Ok(None);
        }
        for [i, j] in edge {
            let node = [&self.x_nodes.points()[*i], &self.t_nodes[*i].points()[*j]].map(Expr::clone);
            let bindings: Vec<_> = self.variables().into_iter().cloned().zip(node).collect();
            if along.subs_all(&bindings)? != self.sample(*i, *j)? {
                return Ok(None);
            }
        }
        Ok(Some(along))
    }

    /// On nodes that a change of signs maps to themselves, the interpolant is as even or odd as the kernel.
    fn write_zeros_by_parity(&self, coefficients: &mut [Option<Expr>]) -> Result<()> {
        let ([x, t], n, kernel) = (self.variables(), self.request.n, &self.request.kernel);
        let mirrors = |own: &[Expr], other: &[Expr]| own.iter().zip(other.iter().rev()).all(|(a, b)| *a == -b);
        for [flips_x, flips_t] in [[true, false], [false, true], [true, true]] {
            let is_row_mapped = |i: usize| {
                let (own, other) = (self.t_nodes[i].points(), self.t_nodes[if flips_x { n - i } else { i }].points());
                if flips_t { mirrors(own, other) } else { own == other }
            };
            if (flips_x && !mirrors(self.x_nodes.points(), self.x_nodes.points())) || !(0..=n).all(is_row_mapped) {
                continue;
            }
            let flipped =
                |variable: &Symbol, flips: bool| (variable.clone(), Expr::from(variable) * if flips { -1 } else { 1 });
            let image = Error::tolerate(kernel.subs_all(&[flipped(x, flips_x), flipped(t, flips_t)]))?;
            let Some(parity) = [kernel.clone(), -kernel].into_iter().position(|own| Some(own) == image) else {
                continue;
            };
            for (at, coefficient) in coefficients.iter_mut().enumerate() {
                if (usize::from(flips_x) * (at / (n + 1)) + usize::from(flips_t) * (at % (n + 1))) % 2 != parity {
                    *coefficient = Some(Expr::zero());
                }
            }
        }
        Ok(())
    }
}
