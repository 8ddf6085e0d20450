//! The closed forms, against published values, quadrature and a plain recursion. The sweeps also set
//! them against simulation.

mod awkward;
mod one_step;
mod planner;
mod quadratic;
mod support;
