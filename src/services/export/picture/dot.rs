//! Panels as clusters of a Graphviz graph.

use super::Picture;
use super::layout::wrap;
use super::marks::{Mark, MarkCounts};
use super::svg::put;
use crate::services::Context;

/// A label of these lines. Graphviz reads escapes and entities in one, so both are spelt out.
fn label(texts: impl IntoIterator<Item = String>) -> String {
    let lines = texts.into_iter().filter(|text| !text.is_empty()).flat_map(|text| wrap(&text, 60, 6));
    let escaped = lines.map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"));
    format!("label=\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}

/// The outline and the words differ, as well as the colour.
fn style(mark: Mark) -> &'static str {
    match mark {
        Mark::All => r##"style="filled,bold", color="#14639e", fillcolor="#dcecf8""##,
        Mark::Some => r##"style="filled,rounded,dashed", color="#a86400", fillcolor="#fff3d9""##,
        Mark::None => r##"style="diagonals", color="#b3261e""##,
        Mark::Undecided => r##"style="dotted", color="#59636e""##,
    }
}

pub(super) fn write(picture: &Picture, tallies: &[MarkCounts], context: &Context) -> String {
    let (mut dot, semantics) = (String::new(), context.semantics());
    let headline = format!("{}, under {semantics} repairs", picture.headline());
    put!(dot, "graph conflicts {{");
    put!(
        dot,
        "  graph [{}, labelloc=t, fontname=Helvetica, overlap=false];",
        label([headline].into_iter().chain(picture.omissions()))
    );
    put!(dot, "  node [shape=box, fontname=Helvetica, fontsize=11];");
    put!(dot, "  edge [fontname=Helvetica, fontsize=10];");
    for (number, panel) in picture.panels.iter().enumerate() {
        let constraints =
            panel.constraints().into_iter().map(|number| format!("[{}] {}", number + 1, picture.constraints[number]));
        put!(dot, "  subgraph cluster_{number} {{");
        put!(
            dot,
            "    graph [{}, color=gray, fontsize=11];",
            label([panel.title.clone()].into_iter().chain(constraints))
        );
        for (id, node) in (panel.first..).zip(&panel.nodes) {
            let (mark, caption) = (tallies[id].mark(), format!("{}{}", node.caption, tallies[id].detail()));
            let stacked = if node.members.len() > 1 { ", peripheries=2" } else { "" };
            put!(
                dot,
                "    n{id} [{}, {}{stacked}];",
                label([node.label.clone(), caption, mark.meaning(semantics)]),
                style(mark)
            );
        }
        for (position, link) in panel.links.iter().enumerate() {
            let (ids, numbers): (Vec<_>, _) = (
                link.nodes.iter().map(|node| format!("n{}", panel.first + node)).collect(),
                label([link.label(), link.fixed.join(", ")]),
            );
            if let [a, b] = &ids[..] {
                put!(dot, "    {a} -- {b} [{numbers}];");
            } else {
                put!(dot, "    v{number}_{position} [{numbers}, shape=diamond, width=0.3, height=0.3, margin=0];");
                put!(dot, "    v{number}_{position} -- {{{}}};", ids.join(" "));
            }
        }
        put!(dot, "  }}");
    }
    dot + "}\n"
}
