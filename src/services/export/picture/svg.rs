//! Panels as SVG, for an image of their own and for the page.

use std::fmt::{self, Display, Write};

use unicode_width::UnicodeWidthStr;

use super::layout::{CHARACTER, LABEL_GAP, LINE, Placement, Point, badge_width, wrap};
use super::marks::{Mark, MarkCounts};
use super::{Panel, Picture};
use crate::base::Visible;
use crate::services::Context;

pub(super) const STYLE: &str = include_str!("picture.css");
/// The marks differ in shape as well as in colour: full with a tick, half full, and empty with a cross.
pub(super) const MARKS: &str = include_str!("marks.svg");

const PADDING: f64 = 14.0;
const HEADING_LINE: f64 = 17.0;
const MOST_CONSTRAINTS: usize = 6;

/// Text as XML and HTML may hold it, in an element or an attribute.
pub(super) struct Xml<T>(pub T);

impl<T: Display> Display for Xml<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Visible(&self.0).to_string().chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", character as u32),
            _ => f.write_char(character),
        })
    }
}

/// Writing to a string cannot fail, so this is `writeln!` with nothing to return.
macro_rules! put {
    ($text:expr, $($arguments:tt)*) => {{
        $text.push_str(&format!($($arguments)*));
        $text.push('\n');
    }};
}
pub(super) use put;

pub(super) struct Drawing {
    pub size: Point,
    pub elements: String,
}

/// `tallies` has, for each way in which the picture will be marked, one entry for each node. The first is drawn.
pub(super) fn draw(picture: &Picture, panel: &Panel, tallies: &[&[MarkCounts]], narrowest: f64) -> Drawing {
    let caption = |tallies: &[MarkCounts], node: usize| {
        format!("{}{}", panel.nodes[node].caption, tallies[panel.first + node].detail())
    };
    let layout = Placement::new(panel, |node| {
        tallies.iter().map(|tallies| caption(tallies, node).width() * 5 / 6).max().unwrap_or(0)
    });
    let constraints = panel.constraints();
    let widest = constraints.iter().map(|&number| picture.constraints[number].width() + 5).max().unwrap_or(0).min(80);
    let width = layout.size.0.max(narrowest - 2.0 * PADDING).max(widest as f64 * CHARACTER);
    let columns = (width / CHARACTER).round() as usize;
    let mut headings: Vec<_> =
        wrap(&panel.title, columns * 9 / 10, 2).into_iter().map(|line| ("title", line)).collect();
    for &number in constraints.iter().take(MOST_CONSTRAINTS) {
        let text = format!("[{}] {}", number + 1, picture.constraints[number]);
        headings.extend(wrap(&text, columns, 2).into_iter().map(|line| ("constraint", line)));
    }
    headings.extend(
        (constraints.len() > MOST_CONSTRAINTS)
            .then(|| ("constraint", format!("and {} more", constraints.len() - MOST_CONSTRAINTS))),
    );

    let top = PADDING + HEADING_LINE * headings.len() as f64 + 6.0;
    let (size, mut svg) = ((width + 2.0 * PADDING, top + layout.size.1 + PADDING / 2.0), String::new());
    put!(
        svg,
        r#"<rect class="frame" x="0.5" y="0.5" width="{:.0}" height="{:.0}" rx="6"/>"#,
        size.0 - 1.0,
        size.1 - 1.0
    );
    for (position, (class, line)) in headings.iter().enumerate() {
        put!(
            svg,
            r#"<text class="{class}" x="{PADDING}" y="{}">{}</text>"#,
            PADDING + 11.0 + HEADING_LINE * position as f64,
            Xml(line)
        );
    }
    put!(svg, r#"<g transform="translate({:.0} {top})">"#, (size.0 - layout.size.0) / 2.0);
    draw_links(&mut svg, picture, panel, &layout);
    for (position, (node, spot)) in panel.nodes.iter().zip(&layout.spots).enumerate() {
        let (number, (x, y)) = (panel.first + position, spot.at);
        let (side, label_x) = if spot.is_left { (" left", -LABEL_GAP) } else { ("", LABEL_GAP) };
        put!(
            svg,
            r#"<g class="node{side}" id="n{number}" transform="translate({x:.0} {y:.0})"><title>{}</title>"#,
            Xml(&node.full_text)
        );
        if node.members.len() > 1 {
            put!(svg, r#"<circle class="stack" cx="3" cy="-4" r="9"/>"#);
        }
        put!(svg, r##"<use href="#{}"/>"##, tallies[0][number].mark().name());
        let first_line = 4.0 - LINE * (spot.lines.len() - usize::from(node.caption.is_empty())) as f64 / 2.0;
        let lines =
            spot.lines.iter().map(|line| ("label", line.clone())).chain([("caption", caption(tallies[0], position))]);
        for (row, (class, line)) in lines.enumerate() {
            put!(
                svg,
                r#"<text class="{class}" x="{label_x}" y="{:.0}">{}</text>"#,
                first_line + LINE * row as f64,
                Xml(line)
            );
        }
        put!(svg, "</g>");
    }
    put!(svg, "</g>");
    Drawing { size, elements: svg }
}

/// All the lines come before all the badges, so that none runs over a number.
fn draw_links(svg: &mut String, picture: &Picture, panel: &Panel, layout: &Placement) {
    let mut badges = String::new();
    for ((link, route), badge) in panel.links.iter().zip(&layout.routes).zip(panel.badges()) {
        let nodes = link.nodes.iter().map(|node| (panel.first + node).to_string()).collect::<Vec<_>>().join(" ");
        let curves = route
            .curves
            .iter()
            .map(|[a, b, c]| format!("M{:.0} {:.0}Q{:.0} {:.0} {:.0} {:.0}", a.0, a.1, b.0, b.1, c.0, c.1));
        let constraints = link.constraints.iter().map(|&number| &picture.constraints[number]);
        let texts: Vec<_> = constraints.chain(&link.fixed).map(String::as_str).collect();
        put!(
            svg,
            r#"<path class="link" data-nodes="{nodes}" d="{}"><title>{}</title></path>"#,
            curves.collect::<String>(),
            Xml(texts.join(" "))
        );
        if let Some(badge) = badge {
            let (width, label, (x, y)) = (badge_width(&badge) as i64, Xml(&badge), route.badge);
            put!(
                badges,
                r#"<g class="badge" transform="translate({x:.0} {y:.0})"><rect x="{}" y="-8" width="{width}" height="16" rx="3"/><text y="4">{label}</text></g>"#,
                -width / 2
            );
        }
    }
    svg.push_str(&badges);
}

/// The panels stand one below another, under a headline and a legend.
pub(super) fn write(picture: &Picture, tallies: &[MarkCounts], context: &Context) -> String {
    let (mut svg, semantics) = (String::new(), context.semantics());
    let headline = format!("{}, under {semantics} repairs", picture.headline());
    put!(svg, r#"<text class="headline" x="{PADDING}" y="28">{headline}</text>"#);
    let is_needed = |&mark: &Mark| mark != Mark::Undecided || tallies.iter().any(|tally| tally.mark() == mark);
    let (mut x, mut y) = (PADDING, 56.0);
    for mark in Mark::EACH.into_iter().filter(is_needed) {
        let meaning = mark.meaning(semantics);
        put!(
            svg,
            r##"<use href="#{}" x="{:.0}" y="{}"/><text x="{:.0}" y="{y}">{meaning}</text>"##,
            mark.name(),
            x + 9.0,
            y - 4.0,
            x + 25.0
        );
        x += 32.0 + meaning.len() as f64 * 7.2;
    }
    let mut width = x.max(headline.len() as f64 * 9.0);
    for sentence in picture.omissions() {
        (width, y) = (width.max(sentence.len() as f64 * 7.2), y + HEADING_LINE + 4.0);
        put!(svg, r#"<text class="note" x="{PADDING}" y="{y}">{sentence}</text>"#);
    }
    y += HEADING_LINE;
    let drawings = |narrowest| picture.panels.iter().map(move |panel| draw(picture, panel, &[tallies], narrowest));
    let widest = drawings(0.0).map(|drawing| drawing.size.0).fold(width - 2.0 * PADDING, f64::max);
    for Drawing { size, elements } in drawings(widest) {
        put!(svg, "<g transform=\"translate({PADDING} {y:.0})\">\n{elements}</g>");
        (width, y) = (width.max(size.0 + 2.0 * PADDING), y + size.1 + PADDING);
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"picture\" role=\"img\" width=\"{width:.0}\" height=\"{y:.0}\" viewBox=\"0 0 {width:.0} {y:.0}\">\n\
         <title>{headline}</title>\n<style>\n{STYLE}</style>\n{MARKS}<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{svg}</svg>\n"
    )
}
