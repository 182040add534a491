//! The node rules of the double interpolant (Shoukralla, J. Math. Comput. Sci. 11, 2021).
//!
//! The x nodes are equispaced from `a + delta` to `b - delta`, and row `i` has the t nodes
//!
//! | Rule | Default `delta`            | `t_ij`                                        |
//! |------|----------------------------|-----------------------------------------------|
//! | I    | `(b-a) / (lambda (n+1))`   | `j (x_i + 1) / (2n)`, mapped from [0, 1]      |
//! | II   | `(b-a) / 10`               | `3/(5n) + j abs(x_i - (n+1)/(n+2)) / n`, mapped |
//! | III  | `1 / (5n)`                 | `a + j abs(x_i - n/(n+1)) / (n+1)`            |
//! | grid | 0                          | `a + j (b-a) / n`                             |

use barycas_algebra::{Expr, Symbol};
use barycas_function::{Bindings, Range};
use barycas_number::{Result, fail};

use crate::{DoubleRequest, NodeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    One,
    Two,
    Three,
    Grid,
}

impl Rule {
    pub const ALL: [(&str, Rule); 4] =
        [("I", Rule::One), ("II", Rule::Two), ("III", Rule::Three), ("grid", Rule::Grid)];

    pub fn name(self) -> &'static str {
        Rule::ALL[self as usize].0
    }
}

/// A user's own nodes.
#[derive(Clone, Debug)]
pub enum NodeChoice {
    /// One row for all x nodes, or one for each.
    Listed(Vec<Vec<Expr>>),
    /// In `i`, `j`, `n` and `xi`.
    Formula(Expr),
}

impl NodeChoice {
    pub const VARIABLES: [&str; 4] = ["i", "j", "n", "xi"];

    pub(crate) fn subs_all(&self, bindings: &Bindings) -> Result<NodeChoice> {
        Ok(match self {
            NodeChoice::Listed(rows) => NodeChoice::Listed(
                rows.iter()
                    .map(|row| row.iter().map(|node| node.subs_all(bindings)).collect())
                    .collect::<Result<_>>()?,
            ),
            NodeChoice::Formula(formula) => {
                let is_free = |(symbol, _): &&(Symbol, Expr)| !NodeChoice::VARIABLES.contains(&symbol.name());
                NodeChoice::Formula(formula.subs_all(&bindings.iter().filter(is_free).cloned().collect::<Vec<_>>())?)
            }
        })
    }

    /// Row `i`, given its x node; or the x nodes themselves.
    fn row(&self, n: usize, row: Option<(usize, &Expr)>) -> Result<Vec<Expr>> {
        match self {
            NodeChoice::Listed(rows) => {
                let chosen = if rows.len() == 1 { rows.first() } else { rows.get(row.map_or(usize::MAX, |row| row.0)) };
                match chosen.filter(|nodes| nodes.len() == n + 1 && (rows.len() == 1 || rows.len() == n + 1)) {
                    Some(nodes) => Ok(nodes.clone()),
                    None => {
                        fail!(BadArgument, "a list of nodes does not fit n = {n}"; "give {0} nodes, or for t {0} such lists", n + 1)
                    }
                }
            }
            NodeChoice::Formula(formula) => {
                let node = |k: usize| {
                    let (i, xi) = row.map_or((k, Expr::from(&Symbol::new("xi"))), |(i, xi)| (i, xi.clone()));
                    let symbols = NodeChoice::VARIABLES.map(Symbol::new);
                    formula.subs_all(&symbols.into_iter().zip([i.into(), k.into(), n.into(), xi]).collect::<Vec<_>>())
                };
                (0..=n).map(node).collect()
            }
        }
    }
}

impl DoubleRequest {
    pub(crate) fn x_points(&self) -> Result<Vec<Expr>> {
        let (x, n) = (&self.ranges[0], self.n);
        if let Some(choice) = &self.x_nodes {
            return choice.row(n, None);
        }
        let delta = match (&self.delta, self.rule) {
            (Some(delta), _) => delta.clone(),
            (None, Rule::One) => {
                x.length().over(self.lambda.clone().unwrap_or_else(|| 5.into()) * (n + 1))?.expand()?
            }
            (None, Rule::Two) => x.length() * Expr::ratio(1, 10),
            (None, Rule::Three) => Expr::ratio(1, 5 * n as u64),
            (None, Rule::Grid) => Expr::zero(),
        };
        let inner = Range { variable: x.variable.clone(), lower: &x.lower + &delta, upper: &x.upper - &delta };
        if delta.sign()?.is_some_and(|sign| sign.is_lt()) || inner.length().sign()?.is_some_and(|sign| sign.is_le()) {
            fail!(BadArgument, "delta must be at least 0 and less than half the interval"; "set a smaller delta, or a larger lambda");
        }
        NodeKind::Equispaced.points(&inner, n)
    }

    pub(crate) fn t_points(&self, i: usize, xi: &Expr) -> Result<Vec<Expr>> {
        let ([x, t], n) = (&self.ranges, self.n);
        if let Some(choice) = &self.t_nodes {
            return choice.row(n, Some((i, xi)));
        }
        let ratio = |p: usize, q: usize| Expr::ratio(p as i64, q as u64);
        let unit_xi = || (xi - &x.lower).over(x.length())?.cancel();
        let (first, step) = match self.rule {
            Rule::One => (t.lower.clone(), t.length().times(&((unit_xi()? + 1) * ratio(1, 2 * n)))?),
            Rule::Two => (
                t.point(&ratio(3, 5 * n))?,
                t.length().times(&((unit_xi()? - ratio(n + 1, n + 2)).abs()? * ratio(1, n)))?,
            ),
            Rule::Three => (t.lower.clone(), (xi - ratio(n, n + 1)).abs()? * ratio(1, n + 1)),
            Rule::Grid => (t.lower.clone(), t.length() * ratio(1, n)),
        };
        Ok((0..=n).map(|j| &first + &step * j).collect())
    }
}
