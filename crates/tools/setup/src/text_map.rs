//! Coverage, drawn in characters.

use rti_coverage::{Coverage, Level};
use rti_model::Point;
use rti_site::{Name, Site};
use std::fmt::{self, Write};

const MAX_COLUMNS: usize = 78;
/// A wall is drawn in at most so many steps, however far it reaches beyond the map.
const MAX_WALL_STEPS: f64 = 1000.0;

/// A map of each floor of a site, for a terminal.
pub struct TextMap<'a>(pub &'a Site);

impl fmt::Display for TextMap<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for floor in &self.0.floors {
            if let Some(coverage) = Coverage::of_floor(self.0, &floor.id) {
                self.draw(f, &floor.id, &coverage)?;
            }
        }
        let walls = if self.0.settings.areas.walls.is_empty() { "" } else { "   X wall" };
        writeln!(f, "O node   # good   + weak   . blind{walls}")
    }
}

impl TextMap<'_> {
    fn draw(&self, f: &mut fmt::Formatter<'_>, floor: &Name, map: &Coverage) -> fmt::Result {
        // A character is about twice as tall as it is wide. It shows the worst of its cells.
        let across = map.width.div_ceil(MAX_COLUMNS);
        let (columns, rows) = (map.width.div_ceil(across), map.height().div_ceil(2 * across));
        let step_m = map.cell_m * across as f64;
        let place = |point: Point| {
            let column = ((point.x - map.origin.x) / step_m) as usize;
            let row = ((point.y - map.origin.y) / (2.0 * step_m)) as usize;
            row.min(rows - 1) * columns + column.min(columns - 1)
        };
        let mut levels = vec![Level::Good; columns * rows];
        for cell in map.cells() {
            let level = &mut levels[place(cell.centre)];
            *level = cell.level().min(*level);
        }
        let mut marks: Vec<_> = levels.into_iter().map(mark).collect();
        for wall in self.0.walls(floor) {
            let steps = (wall.length() / step_m).ceil().min(MAX_WALL_STEPS);
            for share in (0..=steps as u32).map(|step| f64::from(step) / steps) {
                let along = |from: f64, to: f64| from + share * (to - from);
                marks[place(Point::new(
                    along(wall.from.x, wall.to.x),
                    along(wall.from.y, wall.to.y),
                ))] = 'X';
            }
        }
        for node in self.0.nodes.iter().filter(|node| node.floor == *floor) {
            marks[place(node.position)] = 'O';
        }

        let Point { x, y } = map.origin;
        writeln!(f, "Floor `{floor}`: lower left ({x:.1}, {y:.1}), {step_m:.2} m a column")?;
        for row in marks.chunks(columns).rev() {
            row.iter().try_for_each(|&mark| f.write_char(mark))?;
            writeln!(f)?;
        }
        writeln!(f)
    }
}

fn mark(level: Level) -> char {
    match level {
        Level::Good => '#',
        Level::Weak => '+',
        Level::Blind => '.',
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_site::{NodeEntry, SiteFile};

    #[test]
    fn a_diagonal_link_rises_to_the_right() {
        let node = |id, at| NodeEntry { id, x: at, y: at, floor: None };
        let nodes = vec![node(1, 0.0), node(2, 4.0)];
        let file = SiteFile::single_network(Name::lossy("home"), nodes, vec![11]);
        let text = TextMap(&Site::from_file(&file).unwrap()).to_string();
        let rows: Vec<_> = text.lines().skip(1).take(8).collect();
        assert!(rows[0].starts_with('.') && rows[0].ends_with('O'), "{text}");
        assert!(rows[7].starts_with('O') && rows[7].ends_with('.'), "{text}");
        assert_eq!(&rows[4][7..9], "++");
    }
}
