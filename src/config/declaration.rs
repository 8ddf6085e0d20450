//! From named parameters to the lists by index that a run works with.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Parameter, Spsa};
use crate::error::{Checked, ConfigError, Range, conflict, out_of_range};
use crate::float::Float;
use crate::space::{Description, Grid, Grids};

impl<F: Float> Spsa<F> {
    pub(crate) fn names(&self) -> Vec<String> {
        self.parameters.iter().map(|parameter| parameter.name.clone()).collect()
    }

    /// Adds what the parameters declare to the space. If only some of them have a scale, it gives
    /// the indices of the others.
    pub(super) fn merge_parameters(&mut self) -> Checked<Vec<usize>> {
        let Self { parameters, space, .. } = self;
        check_names(parameters)?;
        let those = |has: fn(&Parameter<F>) -> bool| {
            Vec::from_iter((0..parameters.len()).filter(|&i| has(&parameters[i])))
        };
        let conflict = |first, second| conflict(first, second, "both say the same; give one");
        space.integers.extend(those(|x| x.is_integer));
        space.logarithmic.extend(those(|x| x.is_logarithmic));
        if parameters.iter().any(|x| x.range.is_some()) {
            if space.bounds.is_some() {
                return conflict("Parameter::range", "bounds");
            }
            let unbounded = (F::neg_infinity(), F::infinity());
            space.bounds = Some(parameters.iter().map(|x| x.range.unwrap_or(unbounded)).unzip());
        }
        if parameters.iter().all(|x| x.scale.is_none()) {
            return Ok(Vec::new());
        }
        let shared = space.scale.take();
        Range::POSITIVE.check_if_set("scale", shared)?;
        if space.scales.is_some() {
            return conflict("Parameter::scale", "scales");
        }
        let scales = parameters.iter().map(|x| x.scale.or(shared).unwrap_or(F::one()));
        space.scales = Some(scales.collect());
        Ok(if shared.is_some() { Vec::new() } else { those(|x| x.scale.is_none()) })
    }

    /// Turns each parameter that moves in steps into an integer.
    pub(super) fn number_the_steps(&mut self) -> Checked<Grids> {
        if self.parameters.is_empty() {
            return Ok(Grids::default());
        }
        // Validate a copy first, so that an error quotes the numbers in the user's units.
        Description { projection: None, ..self.space.clone() }.validate(&mut self.start.clone())?;
        let mut is_integer = vec![false; self.start.len()];
        for &i in &self.space.integers {
            is_integer[i] = true;
        }
        let grids = is_integer.iter().enumerate().map(|(i, &is_integer)| self.grid(i, is_integer));
        let grids = Grids(grids.collect::<Result<_, _>>()?);
        if grids.0.iter().all(Option::is_none) {
            return Ok(Grids::default());
        }

        let p = self.start.len();
        grids.to_numbers(&mut self.start);
        for row in Arc::make_mut(&mut self.observations.rows).chunks_mut(p + 1) {
            grids.to_numbers(&mut row[..p]);
        }
        let space = &mut self.space;
        space.integers.extend((0..p).filter(|&i| grids.get(i).is_some()));
        if let Some((lower, upper)) = &mut space.bounds {
            grids.to_numbers(lower);
            grids.to_numbers(upper);
        }
        let shared = space.scale.take().unwrap_or(F::one());
        let scales = space.scales.get_or_insert_with(|| vec![shared; p]);
        grids.each(scales, |grid, scale| F::saturating(scale.widen() / grid.step()));
        self.wrap_functions(&grids);
        Ok(grids)
    }

    fn grid(&self, index: usize, is_integer: bool) -> Checked<Option<Grid>> {
        const WHOLE: Range = Range::new("whole for an integer parameter", |x| x.fract() == 0.0);
        let Parameter { ref name, start, step, .. } = self.parameters[index];
        if is_integer {
            WHOLE.check_at("start", Some(index), start)?;
        }
        let Some(step) = step else { return Ok(None) };
        if is_integer {
            WHOLE.check_at("step", Some(index), step)?;
        }
        Range::POSITIVE.check_at("step", Some(index), step)?;
        if step < F::narrow(8.0) * F::epsilon() * start.abs().max(F::min_positive_value().sqrt()) {
            let requirement = "wider than the spacing of floats at the start";
            return out_of_range("step", Some(index), step.widen(), requirement);
        }
        let bounds = self.space.bounds.as_ref().map(|(lower, upper)| (lower[index], upper[index]));
        let (lower, upper) = bounds.unwrap_or((F::neg_infinity(), F::infinity()));
        let grid = Grid::new(step, if is_integer { lower.ceil() } else { lower }, upper);
        if grid.number(start).fract() != 0.0 {
            return Err(ConfigError::StartOffGrid {
                name: name.clone(),
                start: start.widen(),
                origin: grid.origin(),
                step: grid.step(),
            });
        }
        Ok(Some(grid))
    }

    /// The user's own functions go on seeing the user's units.
    fn wrap_functions(&mut self, grids: &Grids) {
        if let Some(project) = self.space.projection.take() {
            let grids = grids.clone();
            self.space.projection = Some(Arc::new(move |point| {
                grids.to_values(point);
                project(point);
                grids.to_numbers(point);
            }));
        }
        if let Some(fidelity) = self.fidelity.take() {
            let grids = grids.clone();
            self.fidelity = Some(Arc::new(move |first, second| {
                let mut both = [first, second].concat();
                grids.to_values(&mut both);
                let (first, second) = both.split_at(first.len());
                fidelity(first, second)
            }));
        }
    }
}

fn check_names<F>(parameters: &[Parameter<F>]) -> Checked {
    let mut seen = HashMap::new();
    for (index, Parameter { name, .. }) in parameters.iter().enumerate() {
        if name.trim().is_empty() {
            return Err(ConfigError::EmptyName { index });
        }
        if let Some(first) = seen.insert(name, index) {
            return Err(ConfigError::RepeatedName { name: name.clone(), first, second: index });
        }
    }
    Ok(())
}
