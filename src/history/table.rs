//! A history as comma-separated values.

use std::io;
use std::ops::Range;

use csv::{QuoteStyle, WriterBuilder};

use super::{History, Reading};
use crate::float::Float;
use crate::random::trial_seed;
use crate::table::Status;

impl<F: Float> History<F> {
    /// Writes a header, and one row for each evaluation.
    ///
    /// The columns are `trial`, `status`, `value`, the parameters, any residuals from `residual[0]` on, and any
    /// constraints. A choice stands as the name of its option. The status is `ok`,
    /// `compared` if the value is a [`Reading::Difference`], `failed` if an output is NaN or ±∞, or
    /// `given up` if there is none. Every number reads back exactly. A name gets an apostrophe in front if
    /// it would repeat another column, and wherever a spreadsheet could take it for a formula.
    ///
    /// With a [`history_file`](crate::Spsa::history_file), the table is the same as that file. It then
    /// goes on with what the run needs to resume:
    ///
    /// | column | content |
    /// |---|---|
    /// | `trial_seed` | the [seed](crate::Trial::seed) that the loss was given |
    /// | `handed_out` | the number of trials that had been handed out when this one was told |
    /// | `answer_loss`, `answer[name]` | the estimate of the loss at the answer, and that answer, before this trial was told |
    ///
    /// # Errors
    /// If `writer` fails.
    pub fn write_csv(&self, mut writer: impl io::Write) -> io::Result<()> {
        self.write_header(&mut writer)?;
        self.write_rows(0..self.len(), &mut writer)
    }

    pub(super) fn write_header(&self, writer: &mut dyn io::Write) -> io::Result<()> {
        let mut table = self.table(writer);
        table.write_record(self.columns.header(self.follows_the_run))?;
        table.flush()
    }

    /// The `rows` are those of whole trials.
    pub(super) fn write_rows(
        &self,
        rows: Range<usize>,
        writer: &mut dyn io::Write,
    ) -> io::Result<()> {
        let mut table = self.table(writer);
        let mut first = rows.start;
        for trial in self.evaluations[rows].chunk_by(|a, b| a.trial == b.trial) {
            let standing =
                if self.follows_the_run { self.standing_cells(first) } else { Vec::new() };
            for row in first..first + trial.len() {
                table.write_record(self.evaluation_cells(row).iter().chain(&standing))?;
            }
            first += trial.len();
        }
        table.flush()
    }

    fn table<W: io::Write>(&self, writer: W) -> csv::Writer<W> {
        let style = if self.columns.has_separators() {
            QuoteStyle::NonNumeric
        } else {
            QuoteStyle::Necessary
        };
        WriterBuilder::new().quote_style(style).from_writer(writer)
    }

    fn evaluation_cells(&self, row: usize) -> Vec<String> {
        let evaluation = &self.evaluations[row];
        let outputs = self.last_outputs(row, self.columns.further_outputs());
        let status = match evaluation.reading {
            Reading::Value(value) if outputs.iter().chain([&value]).all(|y| y.is_finite()) => {
                Status::Ok
            }
            Reading::Difference(value) if value.is_finite() => Status::Compared,
            Reading::GivenUp => Status::GivenUp,
            _ => Status::Failed,
        };
        let point = &self.points[row * self.dimension()..][..self.dimension()];
        let mut cells = vec![
            evaluation.trial.to_string(),
            status.word().into(),
            exact(evaluation.reading.number()),
        ];
        cells.extend(self.point_cells(point));
        cells.extend(outputs.iter().map(|&r| exact((status != Status::GivenUp).then_some(r))));
        cells
    }

    /// Where the run stood when it was told the trial that begins at this `row`.
    fn standing_cells(&self, row: usize) -> Vec<String> {
        let evaluation = &self.evaluations[row];
        let (answer, loss) = self.answer_after(row);
        let seed = trial_seed(self.outcome.seed, evaluation.trial);
        let mut cells = vec![seed.to_string(), evaluation.handed_out.to_string(), exact(loss)];
        cells.extend(self.point_cells(answer));
        cells
    }

    fn point_cells(&self, point: &[F]) -> impl Iterator<Item = String> {
        point.iter().enumerate().map(|(i, &value)| self.columns.cell(i, value))
    }
}

fn exact<F: Float>(number: Option<F>) -> String {
    number.map(|x| format!("{x:?}")).unwrap_or_default()
}
