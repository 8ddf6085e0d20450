//! The archive as matrices, with a row for each evaluation that a fit can use.

use super::archive::{Archive, Group};
use super::constants::{FAR, FEWEST_FITTED};
use super::kernel::{Site, Variances};
use super::strays::Screen;
use crate::float::Float;
use crate::linear::dot;
use crate::matrix::Matrix;
use crate::method::parts::summaries::{quantile, square};

pub(super) struct Table {
    /// The index in the archive of each row.
    pub indices: Vec<usize>,
    pub sites: Vec<Site>,
    pub offsets: Matrix,
    /// A column for each residual. One that is missing or stray is NaN.
    pub values: Matrix,
    pub screen: Screen,
}

impl Table {
    /// There is one of the `offsets` for each evaluation. It adds the grossest `strays` to that list, by
    /// their index in the archive, and leaves them out. `None` if too few rows remain.
    pub fn of<F: Float>(
        archive: &Archive<F>,
        offsets: &[Vec<f64>],
        size: f64,
        variances: Variances,
        strays: &mut Vec<(usize, usize)>,
    ) -> Option<Self> {
        let all = Vec::from_iter(archive.evaluations());
        let site = |((group, members), offset): ((usize, &Group<F>), &Vec<f64>)| Site {
            square: dot(offset, offset),
            group,
            repeats: members.repeats,
        };
        let sites = Vec::from_iter(archive.memberships().zip(offsets).map(site));
        let is_usable =
            |&k: &usize| all[k].has_residuals() && variances.spread_at(sites[k].square).is_finite();
        let mut indices = Vec::from_iter((0..all.len()).filter(is_usable));
        // Far points would teach variances that do not hold here. They serve only until there are enough others.
        let needed = 3 * (offsets.first()?.len() + FEWEST_FITTED);
        let farthest_needed = quantile(
            indices.iter().map(|&k| sites[k].square),
            needed as f64 / indices.len() as f64,
        )?;
        indices.retain(|&k| sites[k].square <= farthest_needed.max(square(FAR * size)));
        if indices.len() < FEWEST_FITTED {
            return None;
        }
        let count = all[indices[0]].residuals.len();
        let by_row = indices.iter().flat_map(|&k| all[k].residuals.iter().copied());
        let mut values = Matrix::from_iterator(count, indices.len(), by_row).transpose();

        // Before any fit, a value is expected near the median, and the less so the further out it lies.
        let screen = Screen::of(&values);
        let usual = quantile(indices.iter().map(|&k| sites[k].square), 0.7)?;
        let deviation = |&k: &usize| {
            (variances.spread_at(sites[k].square.max(usual)) + variances.all_noise()).sqrt()
        };
        let deviations = Vec::from_iter(indices.iter().map(deviation));
        let surprise = |i: usize, j: usize| (values[(i, j)] - screen.medians[j]) / deviations[i];
        let mut counts = vec![0; indices.len()];
        for (i, j) in screen.find(&values, surprise) {
            values[(i, j)] = f64::NAN;
            counts[i] += 1;
            strays.push((indices[i], j));
        }

        let rows = Vec::from_iter((0..indices.len()).filter(|&i| 2 * counts[i] <= count));
        if rows.len() < indices.len() {
            values = values.select_rows(&rows);
        }
        let indices = Vec::from_iter(rows.into_iter().map(|i| indices[i]));
        (indices.len() >= FEWEST_FITTED).then(|| Self {
            sites: indices.iter().map(|&k| sites[k]).collect(),
            offsets: Matrix::from_fn(indices.len(), offsets[0].len(), |i, k| {
                offsets[indices[i]][k]
            }),
            indices,
            values,
            screen,
        })
    }
}
