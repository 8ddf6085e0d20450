//! The evaluations that a fit can use.
//!
//! A fit takes the cube of their number, so only the newest are kept. A long run would then stop gaining
//! precision. So once the archive is full it measures old probes again, and keeps only their means.

use crate::float::Float;

#[derive(Clone)]
pub(crate) struct Evaluation<F> {
    pub point: Vec<F>,
    /// One that is missing is NaN. It is empty if all are.
    pub residuals: Vec<f64>,
}

/// Points that were measured together, and so may share noise.
#[derive(Clone)]
pub(crate) struct Group<F> {
    pub evaluations: Vec<Evaluation<F>>,
    /// The trials whose means these are.
    pub repeats: f64,
}

#[derive(Clone)]
pub(crate) struct Archive<F> {
    /// The most evaluations that it keeps from one round to the next, and that a fit takes.
    pub capacity: usize,
    /// Oldest first.
    pub groups: Vec<Group<F>>,
}

impl<F: Float> Evaluation<F> {
    pub fn new(point: &[F], row: &[F]) -> Self {
        let read = |r: &F| if r.is_finite() { r.widen() } else { f64::NAN };
        let has_any = row.iter().any(|r| r.is_finite());
        let residuals = if has_any { row.iter().map(read).collect() } else { Vec::new() };
        Self { point: point.to_vec(), residuals }
    }

    pub fn has_residuals(&self) -> bool {
        !self.residuals.is_empty()
    }

    /// The residuals that it lacks, if it has any.
    pub fn missing(&self) -> usize {
        self.residuals.iter().filter(|r| r.is_nan()).count()
    }

    /// Of the residuals that are present.
    pub fn sum_of_squares(&self) -> f64 {
        self.residuals.iter().filter(|r| !r.is_nan()).map(|r| r * r).sum()
    }
}

impl<F: Float> Group<F> {
    pub fn of(evaluations: Vec<Evaluation<F>>) -> Self {
        Self { evaluations, repeats: 1.0 }
    }

    /// Whether it reads one point, and so is no pair of probes.
    pub fn is_centre(&self) -> bool {
        self.evaluations.iter().all(|x| x.point == self.evaluations[0].point)
    }

    fn can_absorb(&self, other: &Self) -> bool {
        let is_repeat = |(a, b): (&Evaluation<F>, &Evaluation<F>)| {
            a.point == b.point && a.has_residuals() && b.has_residuals()
        };
        self.evaluations.len() == other.evaluations.len()
            && self.evaluations.iter().zip(&other.evaluations).all(is_repeat)
    }

    fn absorb(&mut self, other: Self) {
        self.repeats += other.repeats;
        let share = other.repeats / self.repeats;
        for (own, other) in self.evaluations.iter_mut().zip(other.evaluations) {
            for (mean, new) in own.residuals.iter_mut().zip(other.residuals) {
                if mean.is_nan() {
                    *mean = new;
                } else if !new.is_nan() {
                    *mean = (1.0 - share) * *mean + share * new;
                }
            }
        }
    }
}

impl<F: Float> Archive<F> {
    /// Oldest first. An evaluation's *index* is its position here.
    pub fn evaluations(&self) -> impl DoubleEndedIterator<Item = &Evaluation<F>> + Clone {
        self.groups.iter().flat_map(|group| &group.evaluations)
    }

    /// The group of each of the [`evaluations`](Self::evaluations), with that group's position.
    pub fn memberships(&self) -> impl Iterator<Item = (usize, &Group<F>)> {
        let groups = self.groups.iter().enumerate();
        groups.flat_map(|member| std::iter::repeat_n(member, member.1.evaluations.len()))
    }

    pub fn len(&self) -> usize {
        self.groups.iter().map(|group| group.evaluations.len()).sum()
    }

    /// The newest evaluation of this `point` that has residuals.
    pub fn find(&self, point: &[F]) -> Option<&Evaluation<F>> {
        self.evaluations().rfind(|x| x.has_residuals() && x.point == point)
    }

    /// Shrinks to its capacity, by merging repeats and then dropping the oldest. The `strays` must
    /// not enter a mean; each is the index of an evaluation and of a residual.
    pub fn compact(&mut self, strays: &[(usize, usize)]) {
        let capacity = self.capacity;
        if self.len() <= capacity {
            return;
        }
        self.blank_if_repeated(strays);
        for mut group in std::mem::take(&mut self.groups) {
            if let Some(k) = self.groups.iter().position(|earlier| group.can_absorb(earlier)) {
                group.absorb(self.groups.remove(k));
            }
            self.groups.push(group);
        }
        let mut count = self.len();
        self.groups.retain(|group| {
            let is_kept = count <= capacity;
            count -= if is_kept { 0 } else { group.evaluations.len() };
            is_kept
        });
    }

    fn blank_if_repeated(&mut self, strays: &[(usize, usize)]) {
        let is_repeated = |(k, group): (usize, &Group<F>)| {
            self.groups.iter().enumerate().any(|(j, other)| j != k && group.can_absorb(other))
        };
        let are_repeated = Vec::from_iter(self.memberships().map(is_repeated));
        let mut all = Vec::from_iter(self.groups.iter_mut().flat_map(|x| &mut x.evaluations));
        for &(index, residual) in strays.iter().filter(|(index, _)| are_repeated[*index]) {
            all[index].residuals[residual] = f64::NAN;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn archive(capacity: usize, readings: &[(f64, [f64; 2])]) -> Archive<f64> {
        let group = |(x, row): &(f64, [f64; 2])| Group::of(vec![Evaluation::new(&[*x], row)]);
        Archive { capacity, groups: readings.iter().map(group).collect() }
    }

    fn contents(archive: &Archive<f64>) -> Vec<(f64, f64, Vec<f64>)> {
        let entry = |x: &Group<f64>| {
            (x.evaluations[0].point[0], x.repeats, x.evaluations[0].residuals.clone())
        };
        archive.groups.iter().map(entry).collect()
    }

    #[test]
    fn repeats_are_merged_without_their_strays_before_the_oldest_go() {
        let readings = [
            (1.0, [1.0, 1e9]),
            (2.0, [7.0; 2]),
            (1.0, [2.0, 4.0]),
            (3.0, [8.0; 2]),
            (1.0, [6.0, 4.0]),
        ];
        let mut full = archive(2, &readings);
        full.compact(&[(0, 1)]);
        assert_eq!(contents(&full), [(3.0, 1.0, vec![8.0; 2]), (1.0, 3.0, vec![3.0, 4.0])]);

        let mut roomy = archive(5, &readings);
        roomy.compact(&[(0, 1)]);
        assert_eq!(contents(&roomy), contents(&archive(5, &readings)));
    }
}
