//! Time for the parts of a result, so that one hard part cannot keep the others from the user.

use std::time::{Duration, Instant};

use crate::base::Result;
use crate::services::Context;

/// How long a part that the result can do without may take, unless the user sets a timeout.
const OPTIONAL_TIME: Duration = Duration::from_secs(3);

/// One of `parts` equal shares of the time that is left, if there is a deadline.
pub(super) fn time_share(context: &Context, parts: usize) -> Option<Duration> {
    context.budget().deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()) / parts as u32)
}

/// Runs work that the result can do without, and gives nothing if it proves too long or too large.
pub(crate) fn if_time_allows<T>(
    context: &mut Context,
    work: impl FnOnce(&mut Context) -> Result<T>,
) -> Result<Option<T>> {
    match context.within(time_share(context, 2).unwrap_or(OPTIONAL_TIME), work) {
        Err(error) if error.is_stop() => context.budget().check().map(|()| None),
        outcome => outcome.map(Some),
    }
}
