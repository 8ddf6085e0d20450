//! What `spsa` itself costs for each evaluation at 10 parameters, early and late in a long run.
//!
//! This program is also the loss. It notes the time of each call, and takes next to none itself.

use std::error::Error;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use serde_json::{Map, Value};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const PARAMETERS: usize = 10;
const BUDGET: usize = 50_000;
const PARTS: usize = 5;
const LENGTHS: [usize; 4] = [100, 1_000, 10_000, BUDGET];
const REPEATS: u32 = 80;

/// The kinds of job that are done by hand: a name, the key that declares it, and how many numbers a result has.
const KINDS: [(&str, &str, usize); 3] = [
    ("a loss", "", 1),
    ("a constraint", "constraints.sum = { at_least = 1 }", 2),
    ("20 residuals", "residuals = 20", 20),
];

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match arguments.split_first() {
        Some((mode, [count])) if mode == "serve" => serve(count.parse()?),
        Some((mode, values)) if mode == "once" => {
            let values =
                values.iter().map(|x| x.parse()).collect::<std::result::Result<Vec<_>, _>>()?;
            answer(&values, 1, &mut times()?)
        }
        _ => measure(),
    }
}

fn times() -> io::Result<BufWriter<File>> {
    File::options().create(true).append(true).open("times").map(BufWriter::new)
}

fn serve(count: usize) -> Result {
    let mut times = times()?;
    for line in io::stdin().lines() {
        let mut setting: Map<String, Value> = serde_json::from_str(&line?)?;
        setting.remove("seed");
        answer(&Vec::from_iter(setting.values().filter_map(Value::as_f64)), count, &mut times)?;
    }
    Ok(times.flush()?)
}

fn answer(values: &[f64], count: usize, times: &mut impl Write) -> Result {
    writeln!(times, "{}", SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs_f64())?;
    println!("{}", result(values, count));
    Ok(())
}

/// A line of `count` noisy numbers: a coupled bowl, that and a reading of the sum, or residuals.
fn result(values: &[f64], count: usize) -> String {
    let sum: f64 = values.iter().sum();
    let bowl = values.iter().map(|x| x * x).sum::<f64>() + sum * sum;
    let exact = match count {
        1 => vec![bowl],
        2 => vec![bowl, sum],
        _ => Vec::from_iter(values.iter().flat_map(|x| [x + sum, x * x - x])),
    };
    let noise = || (RandomState::new().hash_one(()) % 1000) as f64 / 1000.0;
    Vec::from_iter(exact.iter().map(|y| (y + noise()).to_string())).join(" ")
}

fn measure() -> Result {
    let own = std::env::current_exe()?;
    println!("ms for each evaluation, in each fifth of {BUDGET}");
    for (name, keys) in [
        ("persistent", format!("command = [{own:?}, 'serve', '1']\npersistent = true")),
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
    println!("ms for an ask and a tell, after {LENGTHS:?} evaluations");
    for (name, key, count) in KINDS {
        let keys = format!("command = [{own:?}, 'serve', '{count}']\npersistent = true\n{key}");
        let costs = LENGTHS.iter().map(|&length| by_hand(&keys, count, length));
        println!("{name:>14}: {:.1?}", costs.collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

/// The cost of a turn by hand, once a run of this `length` has had its budget doubled.
fn by_hand(keys: &str, count: usize, length: usize) -> Result<f64> {
    let folder = tempfile::tempdir()?;
    let spsa = |arguments: &[&str]| spsa(folder.path(), arguments);
    write_job(folder.path(), keys, length)?;
    spsa(&["run", "tune.toml"])?;
    write_job(folder.path(), keys, 2 * length)?;
    // The first command under a new budget reads the whole table.
    spsa(&["ask", "tune.toml", "--pending"])?;
    milliseconds(|| {
        let order: Value = serde_json::from_slice(&spsa(&["ask", "tune.toml"])?)?;
        let setting = order["parameters"].as_object().ok_or("no setting")?;
        let line = result(&Vec::from_iter(setting.values().filter_map(Value::as_f64)), count);
        spsa(&["tell", "tune.toml", order["id"].as_str().ok_or("no id")?, &line]).map(drop)
    })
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
