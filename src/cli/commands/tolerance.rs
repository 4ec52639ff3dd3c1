//! The threshold of `check --tolerate`.

use cqa::text::Counted;
use cqa::{Diagnostic, Inspection};
use rust_decimal::Decimal;

use crate::cli::output::tell;

/// How much of the data may be in conflict.
#[derive(Clone, Copy)]
pub(super) enum Tolerance {
    Rows(usize),
    Percent(Decimal),
}

pub(super) fn parse_tolerance(text: &str) -> Result<Tolerance, &'static str> {
    let is_share = |percent: &Decimal| (Decimal::ZERO..=Decimal::ONE_HUNDRED).contains(percent);
    let tolerance = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().ok().filter(is_share).map(Tolerance::Percent),
        None => text.parse().ok().map(Tolerance::Rows),
    };
    tolerance.ok_or("expected a number of rows such as 10, or a share up to 100% such as 0.5%")
}

impl Tolerance {
    /// Whether the violations stay within it. A note says so, since the exit code then differs from the verdict shown.
    pub fn judge(self, inspection: &Inspection) -> bool {
        let has_rowless = inspection.constraints.iter().any(|violations| violations.samples.iter().any(Vec::is_empty));
        let Some(measures) = inspection.measures.filter(|measures| measures.in_conflict > 0 && !has_rowless) else {
            tell(&Diagnostic::note(
                "`--tolerate` does not apply: some violations have no rows, or were too many to count",
            ));
            return false;
        };
        let allowed = match self {
            Tolerance::Rows(rows) => rows,
            Tolerance::Percent(percent) => {
                (percent * Decimal::from(measures.tuples) / Decimal::ONE_HUNDRED).try_into().unwrap_or(0)
            }
        };
        let (passes, rows) = (measures.in_conflict <= allowed, Counted(measures.in_conflict, "row"));
        tell(&Diagnostic::note(format!(
            "{rows} in conflict, which is {} the {allowed} tolerated",
            if passes { "within" } else { "more than" }
        )));
        passes
    }
}
