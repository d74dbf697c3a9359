//! The paper's back-projection, as integer additions over spans.
//!
//! An ellipse is convex, so it covers one span of each pixel row. A link is applied by adding
//! its weight where each span starts and subtracting it where the span ends, and only when its
//! state changes. One running sum along the rows then gives the image.
//!
//! The reconstructor runs it for `--method paper`.
//!
//! ```
//! use rti_imaging::{BackProjector, Grid, Parameters, Scale};
//! use rti_model::{Point, Segment};
//!
//! // Sixteen nodes along the walls of a room of 4 m by 4 m, with a link between any two.
//! let walls = [0.0, 1.0, 2.0, 3.0].map(|m| [(m, 0.0), (4.0, m), (4.0 - m, 4.0), (0.0, 4.0 - m)]);
//! let nodes: Vec<_> = walls.concat().into_iter().map(|(x, y)| Point::new(x, y)).collect();
//! let mut links = Vec::new();
//! for (index, &from) in nodes.iter().enumerate() {
//!     links.extend(nodes[..index].iter().map(|&to| Segment { from, to }));
//! }
//! let grid = Grid::covering(Point::new(0.0, 0.0), Point::new(4.0, 4.0), 0.0625).ok_or("large")?;
//! let parameters = Parameters { excess_path_m: 0.15, mode_share: 0.75, scale: Scale::Area };
//! let mut projector = BackProjector::new(grid, &links, &parameters);
//!
//! // The links that pass close to a person detect.
//! let person = Point::new(2.5, 1.5);
//! let detecting = (0..links.len()).filter(|&link| links[link].excess_path(person) < 0.15);
//! let peak = projector.locate(detecting).ok_or("no peak")?;
//! assert!(peak.position.distance(person) < 0.2);
//! # Ok::<(), &str>(())
//! ```

mod field;
mod grid;
mod projector;
mod vote;

pub use grid::Grid;
pub use projector::{BackProjector, Parameters, Scale};
pub use vote::for_each_detecting_link;
