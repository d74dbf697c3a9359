//! Which node a name in a reading means.

use rti_model::Address;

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

    /// The place of the node with this address or id. An id may follow a word, as in `node-3`, and
    /// the letters from `A` on stand for the ids from 1 on.
    pub fn find(&self, name: &str) -> Option<usize> {
        if let Ok(address) = name.parse() {
            return self.0.iter().position(|node| node.1 == Some(address));
        }
        let number =
            name.trim_start_matches(|c: char| c.is_ascii_alphabetic() || "-_ #".contains(c));
        let id = match name.as_bytes() {
            [letter] if letter.is_ascii_alphabetic() => {
                (letter.to_ascii_uppercase() - b'A' + 1).into()
            }
            [b'-', ..] => return None,
            // A spreadsheet may have given a whole number decimals.
            _ => number
                .trim_end_matches('0')
                .strip_suffix(['.', ','])
                .unwrap_or(number)
                .parse()
                .ok()?,
        };
        self.0.iter().position(|node| node.0 == id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_found_by_any_of_its_names() {
        let names = NodeNames::new([(10, None), (2, "a4:cf:12:0b:3e:7d".parse().ok())]);
        for name in ["2", "02", "2.0", "B", "b", "node-2", "Node 2", "A4-CF-12-0B-3E-7D"] {
            assert_eq!(names.find(name), Some(1), "{name}");
        }
        assert_eq!(names.find("10"), Some(0));
        for name in ["", "1", "-2", "2.5", "hall", "a4:cf:12:0b:3e:7e"] {
            assert_eq!(names.find(name), None, "{name}");
        }
    }
}
