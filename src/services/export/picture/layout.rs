//! Places a panel's nodes in two columns, with its links between them and its labels outside.

use indexmap::IndexSet;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Panel;

/// The advance of the labels' monospaced font, rounded up so that a wider font still fits.
pub(super) const CHARACTER: f64 = 7.4;
pub(super) const LINE: f64 = 15.0;
/// From a node's centre to its label.
pub(super) const LABEL_GAP: f64 = 17.0;
const LABEL_COLUMNS: usize = 36;
const LABEL_LINES: usize = 4;

pub(super) type Point = (f64, f64);

pub(super) struct Spot {
    pub at: Point,
    pub is_left: bool,
    pub lines: Vec<String>,
}

pub(super) struct Route {
    /// Quadratic curves: a start, a control point and an end.
    pub curves: Vec<[Point; 3]>,
    pub badge: Point,
}

pub(super) struct Placement {
    pub size: Point,
    pub spots: Vec<Spot>,
    pub routes: Vec<Route>,
}

/// Breaks after a comma where it can, or else at a space, and ends in `…` where the lines run out.
pub(super) fn wrap(mut text: &str, columns: usize, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while text.width() > columns {
        let mut used = 0;
        let mut overflows = |&(_, character): &(usize, char)| {
            used += character.width().unwrap_or(1);
            used >= columns
        };
        let fitting = &text[..text.char_indices().find(|entry| overflows(entry)).map_or(text.len(), |entry| entry.0)];
        if lines.len() + 1 == most {
            lines.push(format!("{fitting}…"));
            return lines;
        }
        let after = |gap: &str| fitting.rfind(gap).map(|at| at + gap.len()).filter(|&end| end > fitting.len() / 3);
        let (line, rest) = text.split_at(after(", ").or_else(|| after(" ")).unwrap_or(fitting.len()));
        lines.push(line.trim_end().to_owned());
        text = rest;
    }
    lines.push(text.to_owned());
    lines
}

/// The nodes of the left column and of the right, from the top: the arrangement with the fewest crossings of a few.
fn columns(panel: &Panel) -> [Vec<usize>; 2] {
    let count = panel.nodes.len();
    let (mut visited, mut colours, mut pending) =
        (IndexSet::new(), vec![false; count], Vec::from_iter((0..count).rev().map(|node| (node, false))));
    while let Some((node, colour)) = pending.pop() {
        if visited.insert(node) {
            colours[node] = colour;
            let neighbours =
                panel.links.iter().rev().filter(|link| link.nodes.contains(&node)).flat_map(|link| &link.nodes);
            pending.extend(neighbours.map(|&next| (next, !colour)));
        }
    }
    let ring = |order: Vec<usize>| [order[..count / 2].to_vec(), order[count / 2..].iter().rev().copied().collect()];
    let sides = [false, true].map(|colour| (0..count).filter(|&node| colours[node] == colour).collect::<Vec<_>>());
    let is_even = count > 1 && sides.iter().all(|side| side.len() <= 5.max(count * 2 / 3));
    let pairs: Vec<_> = panel.links.iter().flat_map(|link| link.nodes.windows(2)).collect();
    let crossings = |[left, right]: &[Vec<usize>; 2]| {
        let around: IndexSet<usize> = left.iter().chain(right.iter().rev()).copied().collect();
        let chords: Vec<_> = pairs
            .iter()
            .map(|pair| [pair[0], pair[1]].map(|node| around.get_index_of(&node)))
            .map(|[a, b]| (a.min(b), a.max(b)))
            .collect();
        chords.iter().map(|a| chords.iter().filter(|b| a.0 < b.0 && b.0 < a.1 && a.1 < b.1).count()).sum::<usize>()
    };
    let candidates =
        is_even.then_some(sides).into_iter().chain([ring((0..count).collect()), ring(visited.into_iter().collect())]);
    candidates.min_by_key(crossings).unwrap_or_default()
}

pub(super) fn badge_width(text: &str) -> f64 {
    10.0 + 6.0 * text.width() as f64
}

fn along([start, control, end]: [Point; 3], t: f64) -> Point {
    let mix = |a: f64, b: f64, c: f64| (1.0 - t) * (1.0 - t) * a + 2.0 * t * (1.0 - t) * b + t * t * c;
    (mix(start.0, control.0, end.0), mix(start.1, control.1, end.1))
}

fn straight(a: Point, b: Point) -> [Point; 3] {
    [a, (a.0.midpoint(b.0), a.1.midpoint(b.1)), b]
}

impl Placement {
    /// `caption_columns` gives the room that a node's caption needs.
    pub fn new(panel: &Panel, caption_columns: impl Fn(usize) -> usize) -> Self {
        let spot = |node: &super::Node| Spot {
            at: (0.0, 0.0),
            is_left: false,
            lines: wrap(&node.label, LABEL_COLUMNS, LABEL_LINES),
        };
        let (mut spots, sides) = (panel.nodes.iter().map(spot).collect::<Vec<_>>(), columns(panel));
        let [left, right] = [&sides[0], &sides[1]].map(|side| {
            let columns = side
                .iter()
                .flat_map(|&node| spots[node].lines.iter().map(|line| line.width()).chain([caption_columns(node)]));
            columns.max().map_or(0.0, |columns| columns as f64 * CHARACTER + LABEL_GAP)
        });
        let row = LINE * (spots.iter().map(|spot| spot.lines.len()).max().unwrap_or(1) + 1) as f64 + 16.0;
        let rows = sides[0].len().max(sides[1].len()) as f64;
        let (height, gap) =
            (row * rows, if sides[0].is_empty() { 50.0 } else { (70.0 + 12.0 * panel.links.len() as f64).min(300.0) });
        // The columns move apart for the badges that name a fixed tuple.
        let badges = panel.links.iter().zip(panel.badges()).filter(|(link, _)| !link.fixed.is_empty());
        let room = badges.filter_map(|(_, badge)| Some(badge_width(&badge?))).fold(0.0, f64::max);
        let gap = gap + 2.0 * room;
        for (side, x) in sides.iter().zip([left, left + gap]) {
            for (position, &node) in side.iter().enumerate() {
                (spots[node].at, spots[node].is_left) =
                    ((x, (position as f64 + 0.5) * height / side.len() as f64), x == left);
            }
        }
        let mut layout = Self { size: (left + gap + right, height), spots, routes: Vec::new() };
        for link in &panel.links {
            let route = layout.route(&link.nodes, left + gap / 2.0, gap - room, room);
            layout.routes.push(route);
        }
        layout
    }

    /// `room` is how much further from a column the badge must stay, twice over.
    fn route(&self, nodes: &[usize], middle: f64, gap: f64, room: f64) -> Route {
        let ends: Vec<Point> = nodes.iter().map(|&node| self.spots[node].at).collect();
        let inwards = (middle - ends[0].0).signum();
        let hub = |badge: Point| Route { curves: ends.iter().map(|&end| straight(end, badge)).collect(), badge };
        let candidates: Vec<Route> = match ends[..] {
            [(x, y)] => {
                // Towards the nearer edge of the panel, away from the node's other lines.
                let outwards = if y > self.size.1 / 2.0 { 13.0 } else { -13.0 };
                vec![hub((x + inwards * (28.0 + room / 2.0), y + if self.spots.len() > 1 { outwards } else { 0.0 }))]
            }
            [a, b] => {
                let mut curve = straight(a, b);
                // A line within a column bows inwards, to pass the nodes between its ends.
                if a.0 == b.0 {
                    curve[1].0 += inwards * (room + gap * (0.1 + 0.75 * (a.1 - b.1).abs() / self.size.1));
                }
                [0.5, 0.38, 0.62, 0.27, 0.73]
                    .into_iter()
                    .map(|t| Route { curves: vec![curve], badge: along(curve, t) })
                    .collect()
            }
            _ => {
                let y = ends.iter().map(|end| end.1).sum::<f64>() / ends.len() as f64;
                let shifts = [0.0, -22.0, 22.0].into_iter().flat_map(|dx| [0.0, -20.0, 20.0].map(|dy| (dx, dy)));
                shifts.map(|(dx, dy)| hub((middle + dx, y + dy))).collect()
            }
        };
        let crowding = |route: &Route| {
            let distances =
                self.routes.iter().map(|other| (other.badge.0 - route.badge.0).hypot(other.badge.1 - route.badge.1));
            distances.map(|distance| (24.0 - distance).max(0.0) as u32).sum::<u32>()
        };
        candidates.into_iter().min_by_key(crowding).unwrap_or_else(|| hub((middle, 0.0)))
    }
}
