//! The closed forms, against published values, quadrature, a plain recursion and simulation.

mod awkward;
mod one_step;
mod planner;
mod quadratic;
mod simulation;
mod support;
