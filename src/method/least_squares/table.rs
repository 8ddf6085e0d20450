//! The archive as matrices, with a row for each evaluation that a fit can use.

use super::archive::Archive;
use super::constants::{FAR, FEWEST_FITTED};
use super::kernel::{Site, Variances};
use super::landmarks::Landmarks;
use super::strays::{Cell, Screen};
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
    /// There is one of the `offsets` for each evaluation, and a probe's has about this `size`. It adds
    /// the grossest `strays` to that list, by their index in the archive. `None` if too few rows remain.
    pub fn of<F: Float>(
        archive: &Archive<F>,
        offsets: &[Vec<f64>],
        size: f64,
        variances: Variances,
        landmarks: &Landmarks<F>,
        strays: &mut Vec<Cell>,
    ) -> Option<Self> {
        let mut table = Self::of_all(archive, offsets, variances)?;
        let counts = table.blank_gross_strays(size, variances, landmarks.size_at_start(), strays);
        let sound = (0..counts.len()).filter(|&i| 2 * counts[i] <= table.values.ncols());
        let mut rows = Vec::from_iter(sound);

        // Far points would teach variances that do not hold here. They serve until there are enough others.
        let needed = 3 * (table.offsets.ncols() + FEWEST_FITTED);
        let squares = rows.iter().map(|&i| table.sites[i].square);
        let farthest_needed = quantile(squares, needed as f64 / rows.len() as f64)?;
        rows.retain(|&i| table.sites[i].square <= farthest_needed.max(square(FAR * size)));
        rows.drain(..rows.len().saturating_sub(archive.capacity));
        (rows.len() >= FEWEST_FITTED).then(|| table.select(&rows))
    }

    fn of_all<F: Float>(
        archive: &Archive<F>,
        offsets: &[Vec<f64>],
        variances: Variances,
    ) -> Option<Self> {
        let (mut indices, mut sites, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (evaluation, (group, members))) in
            archive.evaluations().zip(archive.memberships()).enumerate()
        {
            let square = dot(&offsets[index], &offsets[index]);
            if evaluation.has_residuals() && variances.spread_at(square).is_finite() {
                indices.push(index);
                sites.push(Site { square, group, repeats: members.repeats });
                rows.push(&evaluation.residuals[..]);
            }
        }
        let values = Matrix::from_vec(rows.first()?.len(), rows.len(), rows.concat()).transpose();
        let offsets =
            Matrix::from_fn(indices.len(), offsets[0].len(), |i, k| offsets[indices[i]][k]);
        Some(Self { indices, sites, offsets, screen: Screen::of(&values), values })
    }

    /// Gives the number in each row.
    fn blank_gross_strays(
        &mut self,
        size: f64,
        variances: Variances,
        size_at_start: f64,
        strays: &mut Vec<Cell>,
    ) -> Vec<usize> {
        // A usual value is itself that of some probe, so even the centre may differ from it by so much.
        let typical = quantile(self.sites.iter().map(|site| site.square), 0.5).unwrap_or(0.0);
        let least = typical.max(square(size));
        let deviation = |site: &Site| {
            (variances.spread_at(site.square.max(least)) + variances.all_noise()).sqrt()
        };
        let deviations = Vec::from_iter(self.sites.iter().map(deviation));
        let mut counts = vec![0; self.indices.len()];
        for (i, j) in self.screen.find_gross(&self.values, &deviations, size_at_start) {
            self.values[(i, j)] = f64::NAN;
            counts[i] += 1;
            strays.push((self.indices[i], j));
        }
        counts
    }

    fn select(self, rows: &[usize]) -> Self {
        if rows.len() == self.indices.len() {
            return self;
        }
        Self {
            indices: rows.iter().map(|&i| self.indices[i]).collect(),
            sites: rows.iter().map(|&i| self.sites[i]).collect(),
            offsets: self.offsets.select_rows(rows),
            values: self.values.select_rows(rows),
            screen: self.screen,
        }
    }
}
