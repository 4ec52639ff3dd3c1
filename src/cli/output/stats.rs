//! The report of `--stats`.

use cqa::{ComponentClass, Session, Unread};

use super::{Counted, Grouped, Visible, one_line};

/// Time by phase, rows by relation and by statement, and components by size and method.
pub(crate) fn statistics(session: &Session) -> String {
    let mut lines = vec!["time".to_owned()];
    for (phase, time) in session.control().time_spent() {
        let seconds = format!("{:.3} s", time.as_secs_f64());
        lines.push(format!("{seconds:>13}  {}", format!("{phase:?}").to_lowercase()));
    }
    let counted = |count: usize, what: String| format!("{:>13}  {what}", Grouped(count).to_string());

    let unread = session.unread();
    let is_skipped = |name: &str| unread.iter().any(|it| it.relation == name && it.columns.is_none());
    lines.push("stored tuples".to_owned());
    for relation in session.relations().into_iter().filter(|relation| !relation.is_view && !is_skipped(&relation.name))
    {
        lines.push(counted(relation.tuples, Visible(&relation.name).to_string()));
    }

    lines.extend((!unread.is_empty()).then(|| "not read".to_owned()));
    for Unread { relation, columns, .. } in &unread {
        let what = columns.as_ref().map_or_else(|| "the whole table".to_owned(), |columns| columns.join(", "));
        lines.push(format!("{:>13}  {}: {}", "", Visible(relation), Visible(what)));
    }

    let statistics = session.statistics();
    lines.push("rows by statement".to_owned());
    lines.extend(statistics.rows.iter().map(|(statement, rows)| counted(*rows, one_line(statement))));

    lines.push("components".to_owned());
    for ComponentClass { method, count, least, most, .. } in statistics.components {
        let from = if least == most { String::new() } else { format!("{} to ", Grouped(least)) };
        lines.push(counted(count, format!("of {from}{}: {method}", Counted(most, "choice"))));
    }
    lines.join("\n")
}
