//! What an evaluation is to give, and the reading of a line that holds it.

/// The two kinds of evaluation.
#[derive(Clone, Copy)]
pub enum Outputs {
    /// Of one setting: its loss or so many residuals, and then so many constraints.
    Row { residuals: Option<usize>, constraints: usize },
    /// Of two settings: the first one's wins, losses and draws.
    Match,
}

impl Outputs {
    /// The numbers in a line.
    pub fn count(self) -> usize {
        match self {
            Self::Row { residuals, constraints } => residuals.unwrap_or(1) + constraints,
            Self::Match => 3,
        }
    }

    /// The settings that an evaluation takes. The library counts each as an evaluation of its own.
    pub fn settings(self) -> usize {
        if matches!(self, Self::Match) { 2 } else { 1 }
    }

    /// The numbers in a `line`, after those that are already `known`. The error says what is wrong with it.
    pub fn read(self, line: &str, known: &[f64]) -> Result<Vec<f64>, String> {
        let is_separator = |c: char| c.is_whitespace() || ",;[]()\u{feff}".contains(c);
        let words = line.split(is_separator).filter(|word| !word.is_empty());
        let read = |word: &str| {
            word.parse::<f64>().map_err(|_| format!("{:?} is not a number", format!("{word:.60}")))
        };
        let numbers = words.map(read).collect::<Result<Vec<_>, _>>()?;
        let (found, needed) = (numbers.len(), self.count() - known.len());
        if found != needed {
            return Err(format!(
                "it has {found} number(s), but needs {needed}: {}",
                self.layout(known.len())
            ));
        }
        let are_games = numbers.iter().all(|&n| n >= 0.0 && n.fract() == 0.0)
            && numbers.iter().any(|&n| n > 0.0);
        if matches!(self, Self::Match) && !are_games {
            return Err(
                "wins, losses and draws must be whole numbers of games, and not all 0".into()
            );
        }
        Ok([known, &numbers].concat())
    }

    /// Whether the run can learn from these `numbers`. A residual may be missing.
    pub fn are_usable(self, numbers: &[f64]) -> bool {
        let own = if let Self::Row { residuals: Some(count), .. } = self { count } else { 1 };
        let (own, rest) = numbers.split_at(own);
        own.iter().any(|y| y.is_finite()) && rest.iter().all(|y| y.is_finite())
    }

    pub fn failed(self) -> Vec<f64> {
        vec![f64::NAN; self.count()]
    }

    /// So many of the first numbers are `known` without the line.
    fn layout(self, known: usize) -> &'static str {
        match self {
            Self::Match => "wins, losses and draws",
            Self::Row { .. } if known > 0 => "one for each constraint, since the time is the loss",
            Self::Row { residuals: None, constraints: 0 } => "the loss",
            Self::Row { residuals: None, .. } => "the loss, and one for each constraint",
            Self::Row { constraints: 0, .. } => "the residuals",
            Self::Row { .. } => "the residuals, and one for each constraint",
        }
    }
}
