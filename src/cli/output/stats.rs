//! The report of `--stats`.

use std::collections::BTreeMap;

use super::{Counted, Grouped, Visible, one_line};
use crate::base::Phase;
use crate::engine::solve::Method;
use crate::session::Session;

/// Time by phase, rows by relation and by statement, and components by size and method.
pub(crate) fn statistics(session: &Session) -> String {
    let mut lines = vec!["time".to_owned()];
    for phase in Phase::ALL {
        let seconds = format!("{:.3} s", session.budget().time_spent(phase).as_secs_f64());
        lines.push(format!("{seconds:>13}  {}", format!("{phase:?}").to_lowercase()));
    }
    let counted = |count: usize, what: String| format!("{:>13}  {what}", Grouped(count).to_string());

    lines.push("stored tuples".to_owned());
    for (relation, stored) in session.program().relations.iter().zip(&session.database().relations) {
        if !relation.is_view {
            lines.push(counted(stored.present_rows().count(), Visible(&relation.name).to_string()));
        }
    }

    let statistics = session.context.statistics();
    lines.push("rows by statement".to_owned());
    lines.extend(statistics.rules.iter().map(|(span, rows)| counted(*rows, one_line(span.text()))));

    // By method, and within one by the number of digits in the size.
    let mut classes = BTreeMap::new();
    for &(size, method) in &statistics.components {
        let (count, least, most) = classes.entry((method, size.checked_ilog10())).or_insert((0, size, size));
        (*count, *least, *most) = (*count + 1, size.min(*least), size.max(*most));
    }
    lines.push("components".to_owned());
    for ((method, _), (count, least, most)) in classes {
        let from = if least == most { String::new() } else { format!("{} to ", Grouped(least)) };
        lines.push(counted(count, format!("of {from}{}: {}", Counted(most, "choice"), method_name(method))));
    }
    lines.join("\n")
}

fn method_name(method: Option<Method>) -> &'static str {
    match method {
        None => "no need to solve",
        Some(Method::ClosedForm) => "closed form",
        Some(Method::Reduction) => "reductions",
        Some(Method::TruthTable) => "truth table",
        Some(Method::Matching) => "matching",
        Some(Method::DynamicProgramming) => "dynamic programming",
        Some(Method::BranchAndBound) => "branch and bound",
        Some(Method::Sat) => "SAT",
        Some(Method::MaxSat) => "MaxSAT",
    }
}
