//! A scratch folder with a job in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const PLANE: &str = "
[parameters]
x = { start = 0, range = [-5, 5] }
y = { start = 0, range = [-5, 5] }
";

/// For `script`. Its minimum is at (1, -2).
pub const BOWL: &str =
    r#"awk -v x="$1" -v y="$2" 'BEGIN { printf "%.17g\n", (x - 1)^2 + (y + 2)^2 }'"#;

pub struct Folder(TempDir);

pub struct Ended {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Folder {
    pub fn with_job(text: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("tune.toml", text);
        folder
    }

    /// A job on the `PLANE` with these further `keys`. Its `script` has the call's number in `$n`.
    pub fn with_script(keys: &str, script: &str) -> Self {
        let command = r#"command = ["sh", "loss.sh", "{x}", "{y}"]"#;
        let folder = Self::with_job(&format!("{command}\nseed = 1\n{keys}\n{PLANE}"));
        folder.set_script(script);
        folder
    }

    /// The same with a persistent Python program, which notes its id in `pids` and then runs this `code`.
    pub fn with_server(keys: &str, code: &str) -> Self {
        let command = "command = [\"python3\", \"serve.py\"]\npersistent = true";
        let folder = Self::with_job(&format!("{command}\nseed = 1\n{keys}\n{PLANE}"));
        let opening =
            "import json, os, sys, time\nprint(os.getpid(), file=open('pids', 'a'), flush=True)";
        folder.write("serve.py", format!("{opening}\n{code}"));
        folder
    }

    pub fn with_the_examples() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for name in ["loss.py", "serve.py", "serve.toml", "oven.toml"] {
            let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/cli");
            fs::copy(examples.join(name), folder.path(name)).unwrap();
        }
        folder
    }

    pub fn set_script(&self, script: &str) {
        self.write("loss.sh", format!("echo \"$@\" >>calls\nn=$(wc -l <calls)\n{script}\n"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// It is empty if there is no such file.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn edit(&self, old: &str, new: &str) {
        let text = self.read("tune.toml");
        assert!(text.contains(old));
        self.write("tune.toml", text.replace(old, new));
    }

    pub fn calls(&self) -> usize {
        self.read("calls").lines().count()
    }

    pub fn table(&self) -> String {
        self.read("tune.spsa/history.csv")
    }

    pub fn rows(&self) -> usize {
        self.table().lines().count().saturating_sub(1)
    }

    /// Starts `spsa VERB tune.toml REST`, from a shell that has first run the `prelude`. Its scripts find its id in
    /// `$SPSA_PID`, since an orphan's `$PPID` would be another process's.
    pub fn start_after(&self, prelude: &str, verb: &str, rest: &[&str]) -> Child {
        let binary = std::env::var("SPSA_BINARY").unwrap_or(env!("CARGO_BIN_EXE_spsa").into());
        Command::new("sh")
            .args([
                "-c",
                &format!("{prelude}\nexport SPSA_PID=$$\nexec \"$0\" \"$@\""),
                &binary,
                verb,
            ])
            .arg(self.path("tune.toml"))
            .args(rest)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    pub fn start(&self, verb: &str, rest: &[&str]) -> Child {
        self.start_after("", verb, rest)
    }

    pub fn spsa(&self, verb: &str, rest: &[&str]) -> Ended {
        Ended::of(self.start(verb, rest))
    }

    /// Gives the report.
    pub fn run(&self) -> String {
        self.spsa("run", &[]).succeeded()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.spsa("report", &["--json"]).succeeded()).unwrap()
    }

    pub fn answer(&self, name: &str) -> f64 {
        self.summary()["parameters"][name].as_f64().unwrap()
    }

    /// That the answer leaves under a hundredth of the `BOWL`'s gap of 5.
    pub fn assert_solved(&self) {
        let (x, y) = (self.answer("x"), self.answer("y"));
        assert!((x - 1.0).powi(2) + (y + 2.0).powi(2) < 0.05, "{x}, {y}");
    }

    /// That every process is gone whose id stands in the file `pids`, and that there were `at_least` so many.
    pub fn assert_none_runs(&self, at_least: usize) {
        let pids = self.read("pids");
        assert!(pids.lines().count() >= at_least);
        pids.lines().for_each(|pid| wait_until(|| !is_running(pid)));
    }
}

impl Ended {
    pub fn of(child: Child) -> Self {
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: status.code(), output: text(stdout), errors: text(stderr) }
    }

    #[track_caller]
    pub fn succeeded(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.errors);
        self.output
    }

    #[track_caller]
    pub fn assert_failed(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, Some(status), "{}{}", self.output, self.errors);
        assert_contains(&self.errors, parts);
    }
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

pub fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// The limit only keeps a broken build from hanging.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60));
        sleep(Duration::from_millis(5));
    }
}

/// A container may never reap its zombies.
fn is_running(pid: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
    state.trim_ascii().first().is_some_and(|&state| state != b'Z')
}
