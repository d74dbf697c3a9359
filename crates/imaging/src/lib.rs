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
//! let link = |from: [f64; 2], to: [f64; 2]| Segment { from: Point::new(from[0], from[1]), to: Point::new(to[0], to[1]) };
//! let across = [1.0, 3.0].map(|y| link([0.0, y], [4.0, y]));
//! let along = [1.0, 3.0].map(|x| link([x, 0.0], [x, 4.0]));
//! let grid = Grid::covering(Point::new(0.0, 0.0), Point::new(4.0, 4.0), 0.0625).ok_or("too large")?;
//! let parameters = Parameters { excess_path_m: 0.05, mode_share: 0.75, scale: Scale::Area };
//! let mut projector = BackProjector::new(grid, &[across, along].concat(), &parameters);
//!
//! // Links 0 and 3 detect, and they cross at (3, 1).
//! let peak = projector.locate([0, 3]).ok_or("no peak")?;
//! assert!(peak.position.distance(Point::new(3.0, 1.0)) < 0.3);
//! # Ok::<(), &str>(())
//! ```

mod field;
mod grid;
mod projector;
mod vote;

pub use grid::Grid;
pub use projector::{BackProjector, Parameters, Scale};
pub use vote::for_each_detecting_link;
