//! A numerical function continued to infinity, where it has settled.

use std::sync::Arc;

use barycas_algebra::numeric::{enclose, rough_value};
use barycas_algebra::{Beyond, Expr, Opaque, RoughPoint, Source};
use barycas_number::{Ball, Mag, Result, Scalar};

/// A number that is known as a ball.
struct Computed {
    value: Ball,
    digits: u32,
}

impl Opaque for Computed {
    fn name(&self) -> String {
        "mu".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        Ok(Ball::from_ball(&self.value))
    }

    fn digits(&self) -> Option<u32> {
        Some(self.digits)
    }
}

/// A numerical result that was asked for with `digits`.
pub(crate) fn computed(value: Ball, digits: u32) -> Expr {
    if value.is_zero() { Expr::zero() } else { Source::new(Arc::new(Computed { value, digits })).at(0, Vec::new()) }
}

/// Beyond `from`, a function is its limit within `spread ((from - centre)/(x - centre))^decay`.
pub(crate) struct Plateau {
    pub side: i32,
    pub from: Expr,
    pub limit: Ball,
    pub spread: Mag,
    pub decay: Expr,
}

pub(crate) struct Extended {
    pub inner: Source,
    pub centre: Expr,
    pub plateaus: Vec<Plateau>,
    /// What cutting the interval off may have changed.
    pub cut_error: Mag,
    pub digits: u32,
}

/// Each derivative multiplies an error by at most about this over the distance in which it changes. Empirical.
const RATE: f64 = 100.0;

impl Extended {
    /// The limit and the spread of a derivative.
    fn far_part(&self, plateau: &Plateau, order: usize) -> Result<[Ball; 2]> {
        let rate = Mag::new(RATE / rough_value(&(&plateau.from - &self.centre))?.abs());
        if order == 0 {
            return Ok([plateau.limit.clone(), Ball::zero().widened(plateau.spread)]);
        }
        // The function may still be on its way to the limit, within that limit's error.
        Ok([Ball::zero(), Ball::zero().widened((plateau.spread + plateau.limit.radius()) * rate.powf(order as f64))])
    }

    fn widened(&self, order: usize, value: Ball) -> Ball {
        value.widened(self.cut_error * Mag::new(RATE).powf(order as f64))
    }
}

impl Opaque for Extended {
    fn name(&self) -> String {
        self.inner.name()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn digits(&self) -> Option<u32> {
        Some(self.digits)
    }

    fn is_function(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        for plateau in &self.plateaus {
            if enclose(&((&arguments[0] - &plateau.from) * plateau.side))?.sign().is_none_or(|sign| sign.is_ge()) {
                return self.enclose_at(order, &enclose(&arguments[0])?);
            }
        }
        Ok(self.widened(order, self.inner.enclose(order, arguments)?))
    }

    fn enclose_at(&self, order: usize, point: &Ball) -> Result<Ball> {
        let mut far = None::<Ball>;
        for plateau in &self.plateaus {
            let side = ((point.clone() - enclose(&plateau.from)?) * Ball::of(plateau.side.into())).sign();
            if side.is_none_or(|side| side.is_gt()) {
                let [limit, spread] = self.far_part(plateau, order)?;
                let value = limit + spread;
                if side.is_some() {
                    return Ok(value);
                }
                far = Some(far.map_or(value.clone(), |other| other.union(&value)));
            }
        }
        let near = self.widened(order, self.inner.enclose_at(order, point)?);
        Ok(far.map_or(near.clone(), |far| far.union(&near)))
    }

    fn beyond(&self, order: usize, argument: &Expr, direction: i32) -> Result<Option<Beyond>> {
        let Some(plateau) = self.plateaus.iter().find(|own| own.side == direction) else { return Ok(None) };
        let [limit, spread] = self.far_part(plateau, order)?.map(|own| computed(own, self.digits));
        let ratio = ((argument - &self.centre) * direction).over((&plateau.from - &self.centre) * direction)?;
        Ok(Some(Beyond { from: plateau.from.clone(), model: limit + spread * ratio.pow(-&plateau.decay - order)? }))
    }

    fn rough_points(&self) -> Vec<RoughPoint> {
        self.inner.rough_points()
    }

    fn seams(&self) -> Vec<Expr> {
        self.inner.seams()
    }
}
