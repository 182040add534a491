//! The mathematical functions. Each is one [`Descriptor`], and one line in the table here.

mod airy;
mod bessel;
mod circular;
mod descriptor;
mod elliptic;
mod error;
mod exponential;
mod gamma;
mod hyperbolic;
mod hypergeometric;
mod integrals;
mod steps;

use barycas_number::Elementary;
pub use descriptor::{Descriptor, Notation};
pub(crate) use descriptor::{Large, Values};

/// A function with a descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Named {
    /// One that every scalar evaluates.
    Basic(Elementary),
    Special(Special),
}

macro_rules! table {
    (basic { $($basic:ident: $own:path,)* } special { $($special:ident: $other:path,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Special { $($special),* }

        impl Named {
            pub const ALL: &[Named] = &[$(Named::Basic(Elementary::$basic),)* $(Named::Special(Special::$special)),*];

            pub const fn descriptor(self) -> &'static Descriptor {
                match self {
                    $(Named::Basic(Elementary::$basic) => &$own,)*
                    $(Named::Special(Special::$special) => &$other,)*
                }
            }
        }
    };
}

table! {
    basic {
        Abs: steps::ABS,
        Sign: steps::SIGN,
        Floor: steps::FLOOR,
        Sqrt: exponential::SQRT,
        Exp: exponential::EXP,
        Log: exponential::LOG,
        Sin: circular::SIN,
        Cos: circular::COS,
        Tan: circular::TAN,
        Asin: circular::ASIN,
        Acos: circular::ACOS,
        Atan: circular::ATAN,
        Sinh: hyperbolic::SINH,
        Cosh: hyperbolic::COSH,
        Tanh: hyperbolic::TANH,
        Asinh: hyperbolic::ASINH,
        Acosh: hyperbolic::ACOSH,
        Atanh: hyperbolic::ATANH,
        Erf: error::ERF,
        Erfc: error::ERFC,
        Gamma: gamma::GAMMA,
    }
    special {
        LogGamma: gamma::LOG_GAMMA,
        Digamma: gamma::DIGAMMA,
        Polygamma: gamma::POLYGAMMA,
        UpperGamma: gamma::UPPER_GAMMA,
        LowerGamma: gamma::LOWER_GAMMA,
        Erfi: error::ERFI,
        Erfcx: error::ERFCX,
        ExpInt: integrals::EXPINT,
        Ei: integrals::EI,
        Si: integrals::SI,
        Ci: integrals::CI,
        Sinc: integrals::SINC,
        BesselJ: bessel::J,
        BesselY: bessel::Y,
        BesselI: bessel::I,
        BesselK: bessel::K,
        AiryAi: airy::AI,
        AiryBi: airy::BI,
        AiryAiPrime: airy::AI_PRIME,
        AiryBiPrime: airy::BI_PRIME,
        EllipticK: elliptic::K,
        EllipticE: elliptic::E,
        LambertW: exponential::LAMBERT_W,
        Hyp1F1: hypergeometric::HYP1F1,
        Hyp2F1: hypergeometric::HYP2F1,
        Legendre: hypergeometric::LEGENDRE,
        Chebyshev: hypergeometric::CHEBYSHEV,
        MittagLeffler: hypergeometric::MITTAG_LEFFLER,
    }
}

impl Named {
    /// By its name in the language.
    pub fn called(name: &str) -> Option<Named> {
        Named::ALL.iter().copied().find(|function| function.descriptor().name() == name)
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::{Mag, Scalar};

    use super::*;
    use crate::numeric::accurate;
    use crate::{Expr, Symbol};

    /// Each function at `x`, with whole parameters and with fractions.
    fn samples(x: &Expr) -> Vec<(Named, Vec<Expr>)> {
        let with = |function: Named, parameters: [Expr; 3]| {
            let count = function.descriptor().arity() - 1;
            let x = if function == Named::Basic(Elementary::Acosh) { x + 1 } else { x.clone() };
            (function, [&parameters[..count], &[x]].concat())
        };
        let whole = Named::ALL.iter().map(|function| with(*function, [2, 3, 4].map(Expr::from)));
        let others = Named::ALL.iter().filter(|function| **function != Named::Special(Special::Polygamma));
        whole.chain(others.map(|function| with(*function, [2, 4, 8].map(|p| Expr::ratio(p, 3))))).collect()
    }

    #[track_caller]
    fn assert_near(function: Named, own: &Expr, other: &Expr, tolerance: f64) {
        let [own, other] = [own, other].map(|value| accurate(value, 150).unwrap());
        assert!(
            (own.clone() - &other).mag() < (own.mag() + Mag::new(1e-9)) * tolerance,
            "{function:?}: {own:?}, {other:?}"
        );
    }

    #[test]
    fn slopes_are_the_limits_of_difference_quotients() {
        let (x, point, step) = (Symbol::new("x"), Expr::ratio(3, 10), Expr::ratio(1, 1 << 40));
        for (function, arguments) in samples(&Expr::from(&x)) {
            let value = function.at(arguments).unwrap();
            let rise = value.subs(&x, &point + &step).unwrap() - value.subs(&x, &point - &step).unwrap();
            assert_near(
                function,
                &value.diff(&x).unwrap().subs(&x, &point).unwrap(),
                &rise.over(&step * 2).unwrap(),
                1e-20,
            );
        }
    }

    #[test]
    fn expansions_and_reductions_keep_the_value() {
        for (function, arguments) in samples(&Expr::ratio(1, 16)) {
            let (own, (z, parameters)) = (function.descriptor(), arguments.split_last().unwrap());
            if let Some(reduced) = (own.reduced)(&arguments).unwrap() {
                assert_near(function, &function.at(arguments.clone()).unwrap(), &reduced, 1e-40);
            }
            let Some(expansion) = &own.expansion else { continue };
            let mut sum = Expr::zero();
            for branch in (expansion.branches)(parameters, 24).unwrap() {
                let logarithm = if branch.has_logarithm { z.log().unwrap() } else { Expr::one() };
                sum = sum
                    + Expr::polynomial(&branch.coefficients, z).unwrap() * z.pow(branch.exponent).unwrap() * logarithm;
            }
            assert_near(function, &function.at([parameters, &[expansion.distance(z)]].concat()).unwrap(), &sum, 1e-22);
        }
    }

    #[test]
    fn complex_values_continue_the_real_ones() {
        let (point, step) = (Expr::ratio(3, 10), Expr::ratio(1, 1 << 50));
        let pairs = samples(&point).into_iter().zip(samples(&Expr::complex(point.clone(), step)));
        for ((function, real), (_, complex)) in pairs.filter(|(own, _)| own.0 != Named::Basic(Elementary::Floor)) {
            assert_near(function, &function.at(real).unwrap(), &function.at(complex).unwrap().parts()[0], 1e-25);
        }
    }
}
