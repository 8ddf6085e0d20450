//! The variants, each with the settings under which it is measured.

use spsa_opt::Sampling;

use crate::case::Method;

pub const PLAIN: Method =
    Method { name: "plain", evaluations_per_step: 2, configure: |config, _| config };

pub const ORTHOGONAL: Method = Method {
    name: "orthogonal",
    evaluations_per_step: 2,
    configure: |config, _| config.sampling(Sampling::Orthogonal),
};

pub const FOUR_PERTURBATIONS: Method = Method {
    name: "4 perturbations",
    evaluations_per_step: 8,
    configure: |config, _| config.perturbations_per_step(4),
};

/// Over the second half of the steps.
pub const AVERAGING: Method = Method {
    name: "averaging",
    evaluations_per_step: 2,
    configure: |config, case| config.average_after(case.budget / 4),
};

pub const STEP_LIMIT: Method = Method {
    name: "step limit",
    evaluations_per_step: 2,
    configure: |config, _| config.step_limit(0.5),
};

pub const BLOCKING: Method = Method {
    name: "blocking",
    evaluations_per_step: 4,
    configure: |config, case| config.blocking(2.0 * case.noise),
};

/// With the step limit that the next two have by default, so that only their matrix differs.
pub const FIRST_ORDER: Method = Method {
    name: "first order",
    evaluations_per_step: 2,
    configure: |config, case| config.step_limit(((case.problem.start)(0).len() as f64).sqrt()),
};

pub const SECOND_ORDER: Method = Method {
    name: "second order",
    evaluations_per_step: 4,
    configure: |config, _| config.second_order(),
};

pub const NATURAL_GRADIENT: Method = Method {
    name: "QN-SPSA",
    evaluations_per_step: 2,
    configure: |config, case| {
        let fidelity = case.problem.fidelity.clone().expect("the problem is a circuit");
        config.natural_gradient(move |x, y| fidelity(x, y))
    },
};
