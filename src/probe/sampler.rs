//! Draws perturbations from the user's distribution, independently or in orthogonal cycles.

use std::any::Any;
use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::Delta;
use super::hadamard::Hadamard;
use crate::error::{Fault, OrFault};
use crate::float::Float;
use crate::perturbation::{Bernoulli, PerturbationDistribution};
use crate::random::Generator;
use crate::simd::vectorized;

/// How the signs of one perturbation relate to those of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampling {
    /// Every perturbation is a fresh draw, as in the paper. The default with explicit gains.
    Independent,
    /// Signs follow the rows of a Hadamard matrix whose columns are flipped at random for each
    /// cycle; sizes still come from the distribution. The default for self-tuned runs.
    ///
    /// A cycle takes slightly more than p steps and probes every direction equally, so the
    /// cross-talk between components cancels. The closed forms in `analysis` do not apply.
    #[doc(alias = "Hadamard")]
    Orthogonal,
}

/// A [`PerturbationDistribution`] whose type is in no signature.
#[derive(Clone)]
pub(crate) struct AnyDistribution<F> {
    fill: Arc<Fill<F>>,
    /// A Bernoulli Δ is kept as one bit for each component.
    is_bernoulli: bool,
}

type Fill<F> = dyn Fn(&mut Generator, &mut [F]) + Send + Sync;

impl<F: Float> AnyDistribution<F> {
    pub fn new(distribution: impl PerturbationDistribution<F> + Send + Sync + 'static) -> Self {
        let is_bernoulli = <dyn Any>::is::<Bernoulli>(&distribution);
        Self { fill: Arc::new(move |rng, delta| distribution.fill(rng, delta)), is_bernoulli }
    }
}

/// The changing state behind a [`Sampler`].
#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub generator: Generator,
    /// The next row of the current cycle.
    pub row: usize,
    pub column_signs: Vec<u64>,
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self { generator: Generator::seed_from_u64(seed), row: 0, column_signs: Vec::new() }
    }
}

#[derive(Clone)]
pub(crate) struct Sampler<F> {
    distribution: AnyDistribution<F>,
    hadamard: Option<Hadamard>,
    dimension: usize,
}

impl<F: Float> Sampler<F> {
    pub fn new(distribution: AnyDistribution<F>, sampling: Sampling, p: usize) -> Self {
        let hadamard = (sampling == Sampling::Orthogonal).then(|| Hadamard::new(p));
        Self { distribution, hadamard, dimension: p }
    }

    /// A buffer to draw into.
    pub fn blank(&self) -> Delta<F> {
        if self.distribution.is_bernoulli {
            Delta::Signs(vec![0; self.dimension.div_ceil(64)])
        } else {
            Delta::Values { values: vec![F::one(); self.dimension], extent: 1.0 }
        }
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, delta: &mut Delta<F>) -> OrFault {
        self.draw_independent(&mut stream.generator, delta)?;
        if let Some(hadamard) = &self.hadamard {
            self.impose_next_row(hadamard, stream, delta);
        }
        Ok(())
    }

    /// A draw outside any cycle.
    pub fn draw_apart(&self, stream: &mut Stream) -> OrFault<Delta<F>> {
        let mut delta = self.blank();
        self.draw_independent(&mut stream.generator, &mut delta)?;
        Ok(delta)
    }

    #[inline(always)]
    fn draw_independent(&self, generator: &mut Generator, delta: &mut Delta<F>) -> OrFault {
        match delta {
            Delta::Signs(words) => words.fill_with(|| generator.next_u64()),
            Delta::Values { values, extent } => *extent = self.fill(generator, values)?,
        }
        Ok(())
    }

    /// Draws the `values`, and gives their extent. It is out of line, so that its caller stays
    /// small enough to inline for Bernoulli.
    #[inline(never)]
    fn fill(&self, generator: &mut Generator, values: &mut [F]) -> OrFault<f64> {
        (self.distribution.fill)(generator, values);
        extent_of(values)
    }

    fn impose_next_row(&self, hadamard: &Hadamard, stream: &mut Stream, delta: &mut Delta<F>) {
        let Stream { generator, row, column_signs } = stream;
        if *row == 0 {
            column_signs.clear();
            column_signs.resize_with(self.dimension.div_ceil(64), || generator.next_u64());
        }
        let signs =
            column_signs.iter().enumerate().map(|(k, flips)| hadamard.word(*row, k) ^ flips);
        match delta {
            Delta::Signs(words) => words.iter_mut().zip(signs).for_each(|(x, signs)| *x = signs),
            Delta::Values { values, .. } => {
                for (block, signs) in values.chunks_mut(64).zip(signs) {
                    for (lane, value) in block.iter_mut().enumerate() {
                        *value = value.abs().flipped((signs >> lane) as u32, 0);
                    }
                }
            }
        }
        *row = (*row + 1) % hadamard.order();
    }

    #[cfg(feature = "serde")]
    pub fn could_draw(&self, delta: &Delta<F>) -> bool {
        match (delta, self.distribution.is_bernoulli) {
            (Delta::Signs(words), true) => words.len() == self.dimension.div_ceil(64),
            (Delta::Values { values, extent }, false) => {
                let within = |x: f64| x.abs().max(x.abs().recip()) <= *extent;
                values.len() == self.dimension && values.iter().all(|value| within(value.widen()))
            }
            _ => false,
        }
    }

    #[cfg(feature = "serde")]
    pub fn can_continue(&self, stream: &Stream) -> bool {
        let in_cycle = |hadamard: &Hadamard| {
            stream.row < hadamard.order()
                && stream.column_signs.len() == self.dimension.div_ceil(64)
        };
        stream.row == 0 || self.hadamard.as_ref().is_some_and(in_cycle)
    }
}

/// A bound on |Δᵢ| and 1/|Δᵢ|, from one vector pass unless a component is extreme.
#[inline(always)]
fn extent_of<F: Float>(values: &[F]) -> OrFault<f64> {
    const USUAL: f64 = (1 << 20) as f64;
    let is_usual = |x: &F| (x.abs() >= F::narrow(1.0 / USUAL)) & (x.abs() <= F::narrow(USUAL));
    let all_usual =
        vectorized!(values.len(), || values.iter().fold(true, |all, x| all & is_usual(x)));
    if all_usual { Ok(USUAL) } else { exact_extent_of(values) }
}

#[cold]
fn exact_extent_of<F: Float>(values: &[F]) -> OrFault<f64> {
    values.iter().try_fold(1.0, |extent: f64, &x| {
        let value = x.widen();
        if x.is_finite() && x.recip().is_finite() {
            Ok(extent.max(value.abs()).max(value.abs().recip()))
        } else {
            Err(Fault::InvalidPerturbation { value })
        }
    })
}
