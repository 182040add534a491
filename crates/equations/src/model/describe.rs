//! What kind of equation a problem is, in words.

use barycas_algebra::{Expr, Holds};
use barycas_number::Result;

use super::problem::{Problem, by_unknown_factors, integrals};

impl Problem {
    pub(crate) fn is_linear(&self) -> Result<bool> {
        let mut parts: Vec<_> = self.statements().cloned().collect();
        while let Some(part) = parts.pop() {
            for (own, _) in by_unknown_factors(&part)?.iter().filter(|(own, _)| own.holds(Holds::Unknown)) {
                match own.as_atom() {
                    Some(barycas_algebra::Atom::Unknown { .. }) => {}
                    Some(barycas_algebra::Atom::Integral(integral)) => parts.push(integral.body.clone()),
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    /// The ends at which `piecewise` or `floor` give the data another value than just inside.
    pub fn jumps_at_ends(&self, as_typed: &[Expr]) -> Result<Vec<Expr>> {
        use barycas_algebra::{Atom, Func};
        let (x, mut found) = (self.x(), Vec::new());
        let has_value_on_jump = |factor: &barycas_algebra::Factor| {
            matches!(
                factor.base,
                Atom::Call(Func::Piecewise { .. } | Func::Basic(barycas_number::Elementary::Floor), _)
            )
        };
        for (end, side) in
            [(&self.range.lower, 1), (&self.range.upper, -1)].into_iter().filter(|(end, _)| !end.is_infinite())
        {
            for data in as_typed
                .iter()
                .map(|own| {
                    Expr::sum(own.terms().iter().cloned().map(Expr::from).filter(|term| !term.holds(Holds::Unknown)))
                })
                .filter(|data| data.any_factor(has_value_on_jump))
            {
                let jump =
                    barycas_number::Error::tolerate(data.subs(x, end).and_then(|value| {
                        data.limit(x, end, side)?.map_or(Ok(None), |limit| (limit - value).is_zero())
                    }))?;
                found.extend((jump == Some(Some(false))).then(|| end.clone()));
            }
        }
        Ok(found)
    }

    /// A sentence such as "Linear Volterra equation of the second kind, with a singular kernel."
    pub(crate) fn describe(&self) -> Result<String> {
        let all: Vec<_> = self.equations.iter().flat_map(integrals).collect();
        let moving = all
            .iter()
            .filter(|integral| integral.lower.depends_on(self.x()) || integral.upper.depends_on(self.x()))
            .count();
        let family = match (moving, all.len() - moving) {
            (0, 0) => "",
            (_, 0) => "Volterra ",
            (0, _) => "Fredholm ",
            _ => "Volterra-Fredholm ",
        };
        let order = self.orders().into_iter().max().unwrap_or(0);
        let noun = if self.equations.len() > 1 + usize::from(self.is_in_parts) { "system" } else { "equation" };
        let kind = match (order, all.is_empty()) {
            (0, true) => format!("{noun} without integrals"),
            (0, false) if self.is_first_kind(&self.equations[0])? => format!("{noun} of the first kind"),
            (0, false) => format!("{noun} of the second kind"),
            (_, true) => format!("differential {noun} of order {order}"),
            (_, false) => format!("integro-differential {noun} of order {order}"),
        };
        let mut kernel = "";
        for integral in &all {
            if integral.body.holds(Holds::Marker) {
                kernel = ", with a pole on the diagonal";
                break;
            }
            if self.is_rough_on_diagonal(&integral.body)? {
                let is_bounded = barycas_function::sample(&integral.body, &self.t, &self.x().into(), &[])?.is_some();
                kernel = match (is_bounded, kernel) {
                    (true, "") => ", with a kernel that is rough on the diagonal",
                    (true, earlier) => earlier,
                    (false, _) => ", with a singular kernel",
                };
            }
        }
        let place = ["", " on a half line", " on the whole line"][self.infinite_sides().len()];
        let place = if self.has_deviation() { " with deviating arguments" } else { place };
        Ok(format!("{} {family}{kind}{place}{kernel}.", if self.is_linear()? { "Linear" } else { "Nonlinear" }))
    }
}
