//! A failed evaluation, as a person needs to see it.

use std::fmt;

const LAST_LINES: usize = 12;
const LONGEST_LINE: usize = 300;

#[derive(Debug)]
pub struct Failure {
    /// The command, or the line that a persistent program was given.
    pub request: String,
    pub reason: String,
    pub output: String,
    pub errors: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  {:.4000}\n  {}", harmless(&self.request), self.reason)?;
        for (heading, text) in
            [("Its last output", &self.output), ("Its last errors", &self.errors)]
        {
            let lines = text.rsplit(['\n', '\r']).filter(|line| !line.trim().is_empty());
            let last = Vec::from_iter(lines.take(LAST_LINES));
            if !last.is_empty() {
                write!(f, "\n  {heading}:")?;
            }
            for line in last.into_iter().rev() {
                write!(f, "\n    {}", harmless(&format!("{line:.LONGEST_LINE$}")))?;
            }
        }
        Ok(())
    }
}

/// A program's output must not steer the terminal that shows it.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}
