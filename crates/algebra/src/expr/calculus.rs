//! Derivatives. A kink is differentiated away from its corner.

use barycas_number::{Result, control, fail};

use super::{Atom, Expr, Factor, Func, Symbol};

impl Expr {
    pub fn diff(&self, variable: &Symbol) -> Result<Expr> {
        let mut parts = Vec::new();
        for term in self.terms() {
            control::spend(1)?;
            for factor in term.factors.iter().filter(|factor| factor.depends_on(variable)) {
                let others = term.partition(|other| other == factor).1;
                parts.push(factor.diff(variable)? * others);
            }
        }
        Expr::sum(parts).within_limits()
    }

    pub fn diff_n(&self, variable: &Symbol, order: usize) -> Result<Expr> {
        let mut derivative = self.clone();
        for step in 0..order {
            if derivative.is_literal_zero() {
                break;
            }
            // Left as products, repeated derivatives grow exponentially.
            derivative = if step == 0 { derivative } else { derivative.distribute()? }.diff(variable)?;
        }
        Ok(derivative)
    }

    /// Multiplies out the sums that stand to the first power in the outermost products.
    pub fn distribute(&self) -> Result<Expr> {
        let is_sum = |factor: &Factor| matches!(factor.base, Atom::Group(_)) && factor.exponent.is_one();
        let mut parts = Vec::new();
        for term in self.terms() {
            let mut product = term.partition(is_sum).1;
            for factor in term.factors.iter().filter(|factor| is_sum(factor)) {
                product = product.times(&Expr::from(factor).distribute()?)?;
            }
            parts.push(product);
        }
        Ok(Expr::sum(parts))
    }
}

impl Factor {
    fn diff(&self, variable: &Symbol) -> Result<Expr> {
        let base = Expr::from(self.base.clone());
        let mut derivative = Expr::zero();
        if self.base.depends_on(variable) {
            derivative =
                Expr::product([self.exponent.clone(), base.pow(&self.exponent - 1)?, self.base.diff(variable)?]);
        }
        if self.exponent.depends_on(variable) {
            derivative = derivative + Expr::product([Expr::from(self), base.log()?, self.exponent.diff(variable)?]);
        }
        Ok(derivative)
    }
}

impl Atom {
    fn diff(&self, variable: &Symbol) -> Result<Expr> {
        let only = |arguments: &[Expr], at: usize| {
            arguments.iter().enumerate().all(|(index, argument)| index == at || !argument.depends_on(variable))
        };
        Ok(match self {
            Atom::Symbol(_) => Expr::one(),
            Atom::Group(inner) => inner.diff(variable)?,
            Atom::Unknown { name, order, argument } => {
                Expr::unknown(name, order + 1, argument.clone()) * argument.diff(variable)?
            }
            Atom::Opaque { source, index, arguments } if source.is_function() && only(arguments, 0) => {
                source.at(index + 1, arguments.clone()) * arguments[0].diff(variable)?
            }
            Atom::Opaque { source, index, arguments } => match source.closed_form(*index, arguments)? {
                Some(form) => form.diff(variable)?,
                None => fail!(Unsupported, "`{}` cannot be differentiated by {variable}", source.name()),
            },
            Atom::Integral(integral) => integral.diff(variable)?,
            Atom::Call(call, arguments) if let Some((function, arguments)) = call.described(arguments) => {
                let (descriptor, last) = (function.descriptor(), arguments.len() - 1);
                if !only(&arguments, last) {
                    fail!(Unsupported, "`{}` cannot be differentiated by its parameter {variable}", descriptor.name());
                }
                let whole = (descriptor.slope)(&arguments)? * arguments[last].diff(variable)?;
                if let Func::Part(_, component) = call { component.of_expr(&whole) } else { whole }
            }
            Atom::Call(Func::Marker(_), _) => Expr::zero(),
            Atom::Call(Func::Atan2, pair) => {
                let (y, x) = (&pair[0], &pair[1]);
                (x * y.diff(variable)? - y * x.diff(variable)?).over(x.pow(2)? + y.pow(2)?)?
            }
            Atom::Call(Func::Piecewise { at_zero }, parts) => {
                Expr::piecewise(&parts[0], *at_zero, &parts[1].diff(variable)?, &parts[2].diff(variable)?)?
            }
            Atom::Call(Func::Min | Func::Max, _) => Expr::from(self.clone()).kinks_as_bars()?.diff(variable)?,
            Atom::Call(Func::Provided, parts) => Expr::provided(parts[0].diff(variable)?, parts[1..].iter().cloned())?,
            _ => fail!(Unsupported, "this function cannot be differentiated by its parameter {variable}"),
        })
    }
}
