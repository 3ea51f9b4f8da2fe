//! Which polygons hold a place, without a look at any edge that is not near it.
//!
//! A square is cut into 4 by 4 smaller ones for as long as many edges cross it. The last squares know
//! those edges, and which rings hold their own south-west corner. A place is on the same side of a ring as
//! that corner if the way between them crosses the ring an even number of times.

use std::collections::VecDeque;
use std::ops::Range;

use super::lattice::{Edge, Vertex};

/// A square with more edges is cut up. Eight meet where four square zones do.
const FEW_EDGES: usize = 8;
/// So many cuts are made even for one edge, so that most of a plain field has none to test.
const MIN_CUTS: u32 = 3;
/// No square is cut that is 2 to this power wide, which is about 5 cm.
const FINEST: u32 = 12;
/// Edges that run together, such as those of one zone given fifty times, cannot be parted. So cutting
/// stops when so many squares, rings and edges have been listed in all, and for each edge.
const BUDGET: usize = 200_000;
const BUDGET_PER_EDGE: usize = 60;
const MAX_BUDGET: usize = 16_000_000;

/// Polygons, numbered from 0.
#[derive(Debug, Default)]
pub(super) struct Index {
    edges: Vec<Edge>,
    bounds: Square,
    /// The first is that of `bounds`.
    nodes: Vec<Node>,
    members: Vec<Member>,
    /// Numbers of edges.
    near: Vec<u32>,
}

#[derive(Clone, Debug)]
enum Node {
    /// The first of its 16 parts in `nodes`, by rows from the south-west.
    Cut(u32),
    /// Its part of `members`, by rising polygon, and each polygon's holes after its outer ring.
    Whole(Range<u32>),
}

/// A ring that crosses a square or holds it.
#[derive(Clone, Debug)]
struct Member {
    polygon: u32,
    is_hole: bool,
    holds_corner: bool,
    /// Its part of `near`.
    near: Range<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Square {
    corner: Vertex,
    /// Its side is 2 to this power.
    power: u32,
}

/// A square that may yet be cut, with lists of its own.
#[derive(Default)]
struct Draft {
    node: usize,
    square: Square,
    members: Vec<Member>,
    near: Vec<u32>,
}

impl Index {
    /// Each polygon is its outer ring and then its holes.
    pub(super) fn new(polygons: impl Iterator<Item = Vec<Vec<Vertex>>>) -> Self {
        let mut index = Self::default();
        let mut root = Draft::default();
        for (polygon, rings) in (0..).zip(polygons) {
            for (number, ring) in rings.iter().enumerate() {
                let first = count(&index.edges);
                index.edges.extend(Edge::around(ring));
                root.members.push(Member {
                    polygon,
                    is_hole: number > 0,
                    holds_corner: false,
                    near: first..count(&index.edges),
                });
            }
        }
        if let Some(bounds) = Square::around(&index.edges) {
            index.bounds = bounds;
            root.square = bounds;
            root.near = (0..count(&index.edges)).collect();
            index.grow(root);
        }
        index
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The first polygon from number `from` on that holds `place`.
    pub(super) fn holder(&self, place: Vertex, from: u32) -> Option<u32> {
        let (corner, members) = self.last_square(place)?;
        let holds = |member: &Member| self.holds(member, &self.near, corner, place);
        members
            .chunk_by(|one, other| one.polygon == other.polygon)
            .find_map(|rings| {
                let (outer, holes) = rings.split_first()?;
                let is_asked = outer.polygon >= from && !outer.is_hole;
                (is_asked && holds(outer) && !holes.iter().any(holds)).then_some(outer.polygon)
            })
    }

    /// Whether an edge touches the rectangle.
    pub(super) fn has_edge_within(&self, min: Vertex, max: Vertex) -> bool {
        !self.is_empty() && self.has_edge_below(0, self.bounds, min, max)
    }

    fn has_edge_below(&self, node: u32, square: Square, min: Vertex, max: Vertex) -> bool {
        if !Edge(square.corner, square.far_corner()).box_meets(min, max) {
            return false;
        }
        match &self.nodes[node as usize] {
            Node::Cut(first) => {
                (0..16).any(|part| self.has_edge_below(first + part, square.part(part), min, max))
            }
            Node::Whole(members) => part_of(&self.members, members)
                .iter()
                .flat_map(|member| part_of(&self.near, &member.near))
                .any(|&edge| self.edges[edge as usize].touches(min, max)),
        }
    }

    fn last_square(&self, place: Vertex) -> Option<(Vertex, &[Member])> {
        let mut node = self.nodes.first()?;
        let mut square = self.bounds;
        if !square.contains(place) {
            return None;
        }
        loop {
            match node {
                Node::Cut(first) => {
                    let part = square.part_with(place);
                    node = &self.nodes[(first + part) as usize];
                    square = square.part(part);
                }
                Node::Whole(members) => {
                    return Some((square.corner, part_of(&self.members, members)));
                }
            }
        }
    }

    fn holds(&self, member: &Member, near: &[u32], corner: Vertex, place: Vertex) -> bool {
        let edges = part_of(near, &member.near).iter();
        edges.fold(member.holds_corner, |holds, &edge| {
            holds ^ self.edges[edge as usize].parts(corner, place)
        })
    }

    /// Large squares are cut first, so that a budget which runs out leaves none of them whole.
    fn grow(&mut self, root: Draft) {
        let mut budget = (BUDGET + BUDGET_PER_EDGE * self.edges.len()).min(MAX_BUDGET);
        self.nodes.push(Node::Whole(0..0));
        let mut crowded = VecDeque::from([root]);
        while let Some(draft) = crowded.pop_front() {
            if budget == 0 || !draft.is_crowded(self.bounds) {
                self.keep(draft);
                continue;
            }
            self.nodes[draft.node] = Node::Cut(count(&self.nodes));
            for part in 0..16 {
                let part = self.narrowed(&draft, draft.square.part(part));
                self.nodes.push(Node::Whole(0..0));
                budget = budget.saturating_sub(1 + part.members.len() + part.near.len());
                match part.is_crowded(self.bounds) {
                    true => crowded.push_back(part),
                    false => self.keep(part),
                }
            }
        }
    }

    /// What `square` has of `whole`, as the next node.
    fn narrowed(&self, whole: &Draft, square: Square) -> Draft {
        let mut part = Draft {
            node: self.nodes.len(),
            square,
            ..Draft::default()
        };
        let (min, max) = (square.corner, square.far_corner());
        for member in &whole.members {
            let first = count(&part.near);
            let edges = part_of(&whole.near, &member.near).iter();
            part.near
                .extend(edges.filter(|&&edge| self.edges[edge as usize].touches(min, max)));
            let near = first..count(&part.near);
            let holds_corner = self.holds(member, &whole.near, whole.square.corner, min);
            if holds_corner || !near.is_empty() {
                part.members.push(Member {
                    holds_corner,
                    near,
                    ..*member
                });
            }
        }
        part
    }

    fn keep(&mut self, draft: Draft) {
        let (first, shift) = (count(&self.members), count(&self.near));
        self.near.extend(draft.near);
        self.members
            .extend(draft.members.into_iter().map(|member| Member {
                near: member.near.start + shift..member.near.end + shift,
                ..member
            }));
        self.nodes[draft.node] = Node::Whole(first..count(&self.members));
    }
}

impl Draft {
    fn is_crowded(&self, bounds: Square) -> bool {
        let is_large = self.square.power + 2 * MIN_CUTS > bounds.power;
        let allowed = if is_large { 0 } else { FEW_EDGES };
        self.near.len() > allowed && self.square.power > FINEST
    }
}

impl Square {
    /// One whose corner is outside every ring.
    fn around(edges: &[Edge]) -> Option<Self> {
        let vertices = || edges.iter().map(|edge| edge.0);
        let min = vertices().reduce(Vertex::min)?;
        let max = vertices().reduce(Vertex::max)?;
        let side = (max.x - min.x).max(max.y - min.y) + 2;
        Some(Self {
            corner: Vertex {
                x: min.x - 1,
                y: min.y - 1,
            },
            power: side.ilog2() + 1,
        })
    }

    fn far_corner(self) -> Vertex {
        let side = 1 << self.power;
        Vertex {
            x: self.corner.x + side,
            y: self.corner.y + side,
        }
    }

    fn contains(self, place: Vertex) -> bool {
        let far = self.far_corner();
        (self.corner.x..far.x).contains(&place.x) && (self.corner.y..far.y).contains(&place.y)
    }

    fn part(self, number: u32) -> Self {
        let power = self.power - 2;
        let corner = Vertex {
            x: self.corner.x + (i64::from(number % 4) << power),
            y: self.corner.y + (i64::from(number / 4) << power),
        };
        Self { corner, power }
    }

    fn part_with(self, place: Vertex) -> u32 {
        let column = (place.x - self.corner.x) >> (self.power - 2);
        let row = (place.y - self.corner.y) >> (self.power - 2);
        u32::try_from(row * 4 + column).expect("the place is in the square")
    }
}

fn count<T>(list: &[T]) -> u32 {
    u32::try_from(list.len()).expect("vertices and the budget are limited")
}

fn part_of<'a, T>(list: &'a [T], range: &Range<u32>) -> &'a [T] {
    &list[range.start as usize..range.end as usize]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::Point;

    fn circle(vertices: u32, radius: f64) -> Vec<Vertex> {
        let at = |number| Point::towards(360.0 * f64::from(number) / f64::from(vertices));
        (0..vertices)
            .map(|number| Vertex::at(at(number) * radius))
            .collect()
    }

    fn most_edges_in_a_square(index: &Index) -> usize {
        index
            .members
            .iter()
            .map(|member| member.near.len())
            .max()
            .unwrap()
    }

    #[test]
    fn a_place_meets_few_edges_however_many_there_are() {
        // A vertex every half metre.
        for vertices in [100, 20_000] {
            let radius = f64::from(vertices) * 0.5 / TAU / 111_000.0;
            let index = Index::new([vec![circle(vertices, radius)]].into_iter());
            assert!(most_edges_in_a_square(&index) <= FEW_EDGES);
        }
    }

    #[test]
    fn edges_that_cannot_be_parted_stay_within_the_budget() {
        let index = Index::new((0..50).map(|_| vec![circle(5, 0.1)]));
        let listed = index.nodes.len() + index.members.len() + index.near.len();
        assert!(listed < 2 * BUDGET, "{listed}");
        assert_eq!(index.holder(Vertex::default(), 7), Some(7));
    }
}
