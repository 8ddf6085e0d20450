use serde_json::Value;
use spsa_opt::{AskTell, Checkpoint, Float, PowerLaw, Spsa, Trial};

pub const START: [f64; 3] = [1.0, -2.0, 3.0];

/// A bowl at the origin, with a ripple from the seed that stands for noise.
pub fn loss<F: Float>(x: &[F], seed: u64) -> F {
    let x: Vec<f64> = x.iter().map(|x| x.to_f64().unwrap()).collect();
    let ripple = (x[0] * 1e3 + (seed % 1000) as f64 / 1000.0).fract();
    F::from(x.iter().map(|x| x * x).sum::<f64>() + 0.01 * ripple).unwrap()
}

pub fn self_tuned() -> Spsa {
    Spsa::new(&START).budget(400).seed(7)
}

pub fn explicit() -> Spsa {
    self_tuned().gains(PowerLaw::new(0.1, 0.2).unwrap())
}

pub fn tell<F: Float>(run: &mut AskTell<F>, trial: &Trial<F>) {
    let values: Vec<F> = trial.points().map(|x| loss(x, trial.seed())).collect();
    run.tell(trial.id(), &values).unwrap();
}

/// Fills three places with trials and tells one, out of order. False once the run has ended.
pub fn advance<F: Float>(run: &mut AskTell<F>) -> bool {
    while run.outstanding().len() < 3 && run.ask().is_some() {}
    let next = run.outstanding().min_by_key(|trial| trial.id() + trial.seed() % 4);
    next.inspect(|trial| tell(run, trial)).is_some()
}

/// As [`advance`], one trial at a time, where one early probe and some late ones read far too low.
pub fn advance_with_flukes(run: &mut AskTell) -> bool {
    let waiting = run.outstanding().next();
    if let Some(trial) = waiting {
        let mut values: Vec<f64> = trial.points().map(|x| loss(x, trial.seed())).collect();
        let is_fluke = trial.id() == 9 || trial.id() >= 45 && values.len() == 3;
        values[0] -= if is_fluke { 50.0 } else { 0.0 };
        run.tell(trial.id(), &values).unwrap();
    }
    run.ask().is_some()
}

/// A run that has been told `results` trials, and has others outstanding.
pub fn underway<F: Float>(config: Spsa<F>, results: usize) -> AskTell<F> {
    let mut run = config.ask_tell().unwrap();
    assert!((0..results).all(|_| advance(&mut run)));
    run
}

pub fn text_of<F: Float>(run: &AskTell<F>) -> String {
    String::from_utf8(run.checkpoint().to_bytes().unwrap()).unwrap()
}

/// What a self-tuned run stores of its method: the `facts`, and the `working` state.
pub fn tuner_of(run: &AskTell) -> Value {
    serde_json::from_str::<Value>(&text_of(run)).unwrap()["state"]["tuner"].take()
}

/// The text of a file in this folder.
pub fn fixture(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/checkpoints");
    std::fs::read_to_string(format!("{folder}/{name}.json")).unwrap()
}

/// A checkpoint of the `run` whose working state is of no use.
pub fn of_another_revision(run: &AskTell) -> Checkpoint {
    forged(&text_of(run).replace("\"revision\":", "\"revision\":999"), |_| ())
}

pub fn through_bytes(checkpoint: Checkpoint) -> Checkpoint {
    Checkpoint::from_bytes(&checkpoint.to_bytes().unwrap()).unwrap()
}

/// The checkpoint `text` with its state edited, and a checksum to match.
pub fn forged(text: &str, edit: impl FnOnce(&mut Value)) -> Checkpoint {
    let mut file: Value = serde_json::from_str(text).unwrap();
    edit(&mut file["state"]);
    file["crc32"] = match file["version"].as_u64() {
        Some(1) => crc32fast::hash(file["state"].to_string().as_bytes()).into(),
        _ => crate::checksum::checksum(&file["state"]).into(),
    };
    Checkpoint::from_bytes(file.to_string().as_bytes()).unwrap()
}
