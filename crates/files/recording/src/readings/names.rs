//! Which node a name in a reading means.

use rti_model::Address;
use rti_text::Separator;

/// The ids and addresses of a network's nodes, in their order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeNames(Vec<(u32, Option<Address>)>);

impl NodeNames {
    /// Nodes with these ids, and these addresses where they have one.
    pub fn new(nodes: impl IntoIterator<Item = (u32, Option<Address>)>) -> Self {
        Self(nodes.into_iter().collect())
    }

    /// So many nodes, numbered from `first`.
    pub(crate) fn numbered(first: u32, count: usize) -> Self {
        Self::new((first..).take(count).map(|id| (id, None)))
    }

    /// The place of the node with this address or id. An id may follow a word, as in `node-3` or `esp32-3`, and
    /// the letters from `A` on stand for the ids from 1 on.
    pub fn find(&self, name: &str) -> Option<usize> {
        if let Ok(address) = name.parse() {
            return self.0.iter().position(|node| node.1 == Some(address));
        }
        let word = if name.starts_with(char::is_alphabetic) { last_word(name) } else { name };
        let number =
            word.trim_start_matches(|c: char| c.is_ascii_alphabetic() || "-_ #".contains(c));
        let id = match name.as_bytes() {
            [letter] if letter.is_ascii_alphabetic() => {
                (letter.to_ascii_uppercase() - b'A' + 1).into()
            }
            [b'-', ..] => return None,
            // A spreadsheet may have given a whole number decimals, or an exponent.
            _ => number.parse().ok().or_else(|| {
                let is_spelled = number.contains(['.', ',', '+']);
                let id = Separator::Semicolon.number(number).ok().filter(|_| is_spelled)?;
                (f64::from(id as u32) == id).then_some(id as u32)
            })?,
        };
        self.0.iter().position(|node| node.0 == id)
    }
}

fn last_word(name: &str) -> &str {
    name.rsplit(['-', '_', ' ', '#', '/']).next().unwrap_or(name)
}

/// The letters and digits before a name's id, if there is a digit among them.
pub(super) fn numbered_stem(name: &str) -> Option<String> {
    let stem = name[..name.len() - last_word(name).len()].to_lowercase();
    let is_numbered =
        name.parse::<Address>().is_err() && stem.contains(|c: char| c.is_ascii_digit());
    is_numbered.then(|| stem.replace(|c: char| !c.is_alphanumeric(), ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_found_by_any_of_its_names() {
        let names = NodeNames::new([(10, None), (2, "a4:cf:12:0b:3e:7d".parse().ok())]);
        for name in [
            "2",
            "02",
            "2.0",
            "B",
            "b",
            "node-2",
            "Node 2",
            "esp32-2",
            "ESP32C6_node02",
            "2E+00",
            "A4-CF-12-0B-3E-7D",
        ] {
            assert_eq!(names.find(name), Some(1), "{name}");
        }
        assert_eq!(names.find("10"), Some(0));
        for name in ["", "1", "-2", "2.5", "hall", "a4:cf:12:0b:3e:7e"] {
            assert_eq!(names.find(name), None, "{name}");
        }
    }
}
