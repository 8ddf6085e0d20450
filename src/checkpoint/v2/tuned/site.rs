//! The search's centre, trust region and estimates, as they are stored.

use serde::{Deserialize, Serialize};

use crate::checkpoint::store::{Flaw, require};
use crate::checkpoint::v2::parts::reals;
use crate::method::tuned::state::{self as live, Domain};
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(super) struct Site {
    centre: Vec<Real>,
    target: Vec<Real>,
    widths: Vec<Real>,
    /// The root and its inverse.
    shape: Option<(Vec<Real>, Vec<Real>)>,
    streak: Real,
    silence: Real,
    estimates: Estimates,
}

#[derive(Serialize, Deserialize)]
struct Estimates {
    loss: Option<Real>,
    shortfall: Real,
    noise: Option<Real>,
    spread: Real,
    ceiling: Option<Real>,
    gain: Real,
    speed: Real,
    about: Vec<Real>,
    standard_errors: Vec<Real>,
    without_effect: Vec<usize>,
    is_creeping: bool,
    poor_fit: bool,
}

/// `length` numbers, each of which `is_sound`.
pub(super) fn load_list(
    stored: &[Real],
    length: usize,
    is_sound: impl Fn(usize, f64) -> bool,
    part: &'static str,
) -> Result<Vec<f64>, Flaw> {
    let holds = stored.len() == length && stored.iter().enumerate().all(|(i, x)| is_sound(i, x.0));
    require(holds, part).map(|()| stored.iter().map(|x| x.0).collect())
}

impl Site {
    pub(super) fn of(
        live::Site { centre, target, region, radius, estimates }: &live::Site,
    ) -> Self {
        Self {
            centre: reals(centre),
            target: reals(target),
            widths: reals(&region.widths),
            shape: region.shape.as_ref().map(|shape| (reals(&shape.root), reals(&shape.inverse))),
            streak: Real(radius.streak),
            silence: Real(radius.silence),
            estimates: Estimates {
                loss: estimates.loss.to_reals(),
                shortfall: Real(estimates.shortfall),
                noise: estimates.noise.to_reals(),
                spread: Real(estimates.spread),
                ceiling: estimates.ceiling.to_reals(),
                gain: Real(estimates.gain),
                speed: Real(estimates.speed),
                about: reals(&estimates.about),
                standard_errors: reals(&estimates.standard_errors),
                without_effect: estimates.without_effect.clone(),
                is_creeping: estimates.is_creeping,
                poor_fit: estimates.poor_fit,
            },
        }
    }

    pub(super) fn load(&self, domain: &Domain) -> Result<live::Site, Flaw> {
        let (p, estimates) = (domain.dimension(), &self.estimates);
        let point = |stored| load_list(stored, p, |i, x| domain.clamp(i, x) == x, "centre");
        let matrix = |stored| load_list(stored, p.saturating_mul(p), |_, x| x.is_finite(), "shape");
        let shape = self.shape.as_ref().map(|(root, inverse)| {
            Ok(live::Shape { root: matrix(root)?, inverse: matrix(inverse)? })
        });
        require(estimates.without_effect.iter().all(|&i| i < p), "estimates")?;
        Ok(live::Site {
            centre: point(&self.centre)?,
            target: point(&self.target)?,
            region: live::Region {
                widths: load_list(&self.widths, p, |_, x| x > 0.0 && x.is_finite(), "widths")?,
                shape: shape.transpose()?,
            },
            radius: live::Radius { streak: self.streak.0, silence: self.silence.0 },
            estimates: live::Estimates {
                loss: Floats::from_reals(&estimates.loss),
                shortfall: estimates.shortfall.0,
                noise: Floats::from_reals(&estimates.noise),
                spread: estimates.spread.0,
                ceiling: Floats::from_reals(&estimates.ceiling),
                gain: estimates.gain.0,
                speed: estimates.speed.0,
                about: Floats::from_reals(&estimates.about),
                standard_errors: Floats::from_reals(&estimates.standard_errors),
                without_effect: estimates.without_effect.clone(),
                is_creeping: estimates.is_creeping,
                poor_fit: estimates.poor_fit,
            },
        })
    }
}
