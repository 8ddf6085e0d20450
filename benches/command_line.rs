//! What `spsa` itself costs for each evaluation at 10 parameters, early and late in a long run.
//!
//! This program is also the loss. It notes the time of each call, and takes next to none itself.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use serde_json::{Map, Value};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const PARAMETERS: usize = 10;
const BUDGET: usize = 50_000;
const PARTS: usize = 5;
const REPEATS: u32 = 40;

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match arguments.split_first() {
        Some((mode, _)) if mode == "serve" => serve(),
        Some((mode, values)) if mode == "once" => {
            let values =
                values.iter().map(|x| x.parse()).collect::<std::result::Result<Vec<_>, _>>()?;
            answer(&values, &mut times()?)
        }
        _ => measure(),
    }
}

fn times() -> io::Result<BufWriter<File>> {
    File::options().create(true).append(true).open("times").map(BufWriter::new)
}

fn serve() -> Result {
    let mut times = times()?;
    for line in io::stdin().lines() {
        let mut setting: Map<String, Value> = serde_json::from_str(&line?)?;
        setting.remove("seed");
        answer(&Vec::from_iter(setting.values().filter_map(Value::as_f64)), &mut times)?;
    }
    Ok(times.flush()?)
}

/// A coupled bowl, with the clock's last digits for its noise.
fn answer(values: &[f64], times: &mut impl Write) -> Result {
    let now = SystemTime::now().duration_since(UNIX_EPOCH)?;
    writeln!(times, "{}", now.as_secs_f64())?;
    let squares: f64 = values.iter().map(|x| x * x).sum();
    let noise = f64::from(now.subsec_micros() % 10) / 10.0;
    println!("{}", squares + values.iter().sum::<f64>().powi(2) + noise);
    Ok(())
}

fn measure() -> Result {
    let own = std::env::current_exe()?;
    println!("ms for each evaluation, in each fifth of {BUDGET}");
    for (name, keys) in [
        ("persistent", format!("command = [{own:?}, 'serve']\npersistent = true")),
        ("a new process", format!("command = [{own:?}, 'once', '{{*}}']")),
    ] {
        let folder = tempfile::tempdir()?;
        write_job(folder.path(), &keys, BUDGET)?;
        spsa(folder.path(), &["run", "tune.toml"])?;
        let times = fs::read_to_string(folder.path().join("times"))?;
        let times = Vec::from_iter(times.lines().flat_map(str::parse::<f64>));
        let cost = |part: &[f64]| 1e3 * (part[part.len() - 1] - part[0]) / (part.len() - 1) as f64;
        let costs = Vec::from_iter(times.chunks_exact(times.len() / PARTS).map(cost));
        println!(
            "{name:>14}: {costs:.3?}; the last over the first: {:.2}",
            costs[PARTS - 1] / costs[0]
        );
    }

    let folder = tempfile::tempdir()?;
    let bare = milliseconds(|| {
        Ok(Command::new(&own).arg("once").current_dir(&folder).output().map(drop)?)
    })?;
    println!("starting that process without spsa: {bare:.3}");
    for length in [100, 1_000, 10_000] {
        let folder = tempfile::tempdir()?;
        let keys = format!("command = [{own:?}, 'serve']\npersistent = true");
        write_job(folder.path(), &keys, length)?;
        spsa(folder.path(), &["run", "tune.toml"])?;
        write_job(folder.path(), &keys, 2 * length)?;
        let cost = milliseconds(|| ask_and_tell(folder.path()))?;
        println!("an ask and a tell after {length} evaluations: {cost:.1}");
    }
    Ok(())
}

fn ask_and_tell(folder: &Path) -> Result {
    let order: Value = serde_json::from_slice(&spsa(folder, &["ask", "tune.toml"])?)?;
    spsa(folder, &["tell", "tune.toml", order["id"].as_str().ok_or("no id")?, "0.5"]).map(drop)
}

fn milliseconds(mut work: impl FnMut() -> Result) -> Result<f64> {
    let began = Instant::now();
    (0..REPEATS).try_for_each(|_| work())?;
    Ok(1e3 * (began.elapsed() / REPEATS).as_secs_f64())
}

fn write_job(folder: &Path, keys: &str, budget: usize) -> io::Result<()> {
    let declare = |i| format!("x{i} = {{ start = 2, range = [-5, 5] }}\n");
    let parameters = String::from_iter((0..PARAMETERS).map(declare));
    fs::write(
        folder.join("tune.toml"),
        format!("{keys}\nbudget = {budget}\n[parameters]\n{parameters}"),
    )
}

fn spsa(folder: &Path, arguments: &[&str]) -> Result<Vec<u8>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spsa"));
    let output = command.args(arguments).current_dir(folder).stdin(Stdio::null()).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(output.stdout)
}
