//! Derivatives. A kink is differentiated away from its corner.

use barycas_number::{Elementary, Result, control, fail};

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
            Atom::Call(Func::Basic(function), x) => slope(*function, &x[0])? * x[0].diff(variable)?,
            Atom::Call(Func::Min | Func::Max, _) => Expr::from(self.clone()).kinks_as_bars()?.diff(variable)?,
            Atom::Call(Func::Provided, parts) => Expr::provided(parts[0].diff(variable)?, parts[1..].iter().cloned())?,
            Atom::Call(Func::MittagLeffler, arguments) if only(arguments, 2) => {
                // alpha z E'(alpha, beta) = E(alpha, beta - 1) - (beta - 1) E(alpha, beta), shifted to cancel z.
                let [alpha, beta, z] = [&arguments[0], &arguments[1], &arguments[2]];
                let with = |beta: Expr| Expr::call(Func::MittagLeffler, vec![alpha.clone(), beta, z.clone()]);
                (with(alpha + beta - 1)? - (beta - 1) * with(alpha + beta)?).over(alpha)? * z.diff(variable)?
            }
            _ => fail!(Unsupported, "this function cannot be differentiated by its parameter {variable}"),
        })
    }
}

fn slope(function: Elementary, x: &Expr) -> Result<Expr> {
    use Elementary::*;
    let inverse_root = |radicand: Expr| radicand.pow(Expr::ratio(-1, 2));
    Ok(match function {
        Abs => x.apply(Sign)?,
        Sign => Expr::zero(),
        Sqrt => inverse_root(x * 4)?,
        Exp => x.exp()?,
        Log => x.recip()?,
        Sin => x.cos()?,
        Cos => -x.sin()?,
        Tan => x.apply(Tan)?.pow(2)? + 1,
        Sinh => x.apply(Cosh)?,
        Cosh => x.apply(Sinh)?,
        Tanh => x.apply(Cosh)?.pow(-2)?,
        Asin => inverse_root(-x.pow(2)? + 1)?,
        Atan => (x.pow(2)? + 1).recip()?,
        Asinh => inverse_root(x.pow(2)? + 1)?,
        Erf => (-x.pow(2)?).exp()? * inverse_root(Expr::pi())? * 2,
        Acos => -slope(Asin, x)?,
        Erfc => -slope(Erf, x)?,
        Gamma => fail!(Unsupported, "the derivative of gamma needs the digamma function, which is not built in"),
    })
}
