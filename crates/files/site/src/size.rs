//! Refuses a file that is too large for a site before it is parsed, which takes fifty times its size
//! in memory.

use crate::{
    SiteError,
    resolve::{MAX_CORNERS, MAX_ENTRIES, MAX_NODES},
};
use std::{collections::HashMap, path::Path};
use toml_parser::{Source, lexer::TokenKind};

/// The most keys, values and tables in a file. That is room for 5,000 zones of 256 corners.
const MAX_ITEMS: usize = 5_000_000;
/// The most of them outside the lists of corners and of nodes. The largest site has half as many.
const MAX_OTHER_ITEMS: usize = 1_500_000;
/// The keys of those lists.
const LISTS: [&str; 5] = ["polygon", "points", "pairs", "nodes", "receivers"];
/// The most lines that are not empty in a node list, and the most cells. Both leave room for remarks.
const MAX_LIST_LINES: usize = MAX_NODES + 10_000;
const MAX_LIST_CELLS: usize = 25 * MAX_NODES;

/// The most entries under a key.
fn limit(key: &str) -> Option<usize> {
    match key {
        "node" => Some(MAX_NODES),
        "floor" | "gateway" | "region" | "zone" | "ignore" | "entrance" | "wall" => {
            Some(MAX_ENTRIES)
        }
        _ => None,
    }
}

/// Checks the TOML of a site or of settings, in constant memory and without judging its syntax.
pub fn check_toml_size(text: &str, path: &Path) -> Result<(), SiteError> {
    // No limit can be exceeded in fewer bytes.
    if text.len() < 2 * MAX_ENTRIES {
        return Ok(());
    }
    let (mut items, mut other_items) = (0, 0);
    let mut tables = HashMap::new();
    // The brackets that are open: each with its key, unless it is a table's header, and its entries.
    let mut open: Vec<(Option<&str>, usize)> = Vec::new();
    let (mut word, mut before) = ("", TokenKind::Newline);
    for token in Source::new(text).lex() {
        let (kind, span) = (token.kind(), token.span());
        let refuse = |cause: &str| {
            Err(SiteError::in_line(path, text[..span.start()].matches('\n').count() + 1, cause))
        };
        let mut entries = None;
        match kind {
            TokenKind::Whitespace | TokenKind::Comment => continue,
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                entries = open.last_mut().and_then(|(key, count)| {
                    *count += 1;
                    Some(((*key)?, *count))
                });
                open.push(((before == TokenKind::Equals).then_some(word), 0));
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                if matches!(open[..], [(None, _), (None, _)]) && limit(word).is_some() {
                    let count = tables.entry(word).or_insert(0);
                    *count += 1;
                    entries = Some((word, *count));
                }
                open.pop();
            }
            TokenKind::Atom | TokenKind::BasicString | TokenKind::LiteralString => {
                word = text[span.start()..span.end()].trim_matches(['"', '\'']);
            }
            _ => {}
        }
        if let Some((key, count)) = entries {
            if key == "polygon" && count > 2 * MAX_CORNERS {
                return refuse(&format!("a polygon has at most {MAX_CORNERS} corners"));
            }
            if let Some(most) = limit(key).filter(|&most| count > most) {
                return refuse(&format!("a site has at most {most} {key}s"));
            }
        }
        // The lexer splits `1.5` at its point, as it does a dotted key. In a list, that counts as one
        // item.
        let is_in_list =
            open.iter().rev().take(2).any(|(key, _)| key.is_some_and(|key| LISTS.contains(&key)));
        if is_item(kind) && !(is_in_list && before == TokenKind::Dot && is_number(word)) {
            items += 1;
            other_items += usize::from(!is_in_list);
        }
        if items > MAX_ITEMS || other_items > MAX_OTHER_ITEMS {
            return refuse("the file has more keys and values than any site may have");
        }
        before = kind;
    }
    Ok(())
}

fn is_item(kind: TokenKind) -> bool {
    use TokenKind::*;
    !matches!(kind, Dot | Equals | Comma | RightSquareBracket | RightCurlyBracket | Newline | Eof)
}

fn is_number(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

/// Checks the text of a node list. The error has the line and the cause.
pub(crate) fn check_list_size(text: &str) -> Result<(), (usize, String)> {
    let is_mark = |c: char| ",; \t".contains(c);
    let (mut lines, mut cells) = (0, 0);
    for (number, line) in (1..).zip(text.lines()) {
        // A spreadsheet may have saved empty rows and columns.
        let line = line.trim_end_matches(is_mark);
        if line.is_empty() {
            continue;
        }
        let marked = line.split([',', ';', '\t']).take(MAX_LIST_CELLS + 1).count();
        cells += marked.max(line.split_whitespace().take(MAX_LIST_CELLS + 1).count());
        lines += 1;
        if lines > MAX_LIST_LINES {
            return Err((number, format!("a site has at most {MAX_NODES} nodes")));
        }
        if cells > MAX_LIST_CELLS {
            return Err((number, format!("a node list has at most {MAX_LIST_CELLS} cells")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str) -> Result<(), String> {
        check_toml_size(text, "s".as_ref()).map_err(|error| error.to_string())
    }

    #[test]
    fn too_many_entries_are_refused_where_they_begin_in_any_spelling() {
        let zone = "[[zone]]\nid = 'a' # [[zone]]\npolygon = [[0, 0], [1.5, 0], [1, 1]]\n";
        assert_eq!(check(&zone.repeat(5000)), Ok(()));
        // What follows is not even read.
        let many = zone.repeat(5001) + "= = =";
        assert_eq!(check(&many), Err("s:15001: a site has at most 5000 zones".into()));
        assert_eq!(
            check(&"[[ \"zone\" ]]\n".repeat(6000)),
            Err("s:5001: a site has at most 5000 zones".into())
        );
        let inline = |key, count| format!("{key} = [\n{}]", "{ id = 1 },\n".repeat(count));
        assert_eq!(
            check(&inline("region", 6000)),
            Err("s:5002: a site has at most 5000 regions".into())
        );
        assert_eq!(check(&inline("node", 60_000)), Ok(()));
        assert!(check(&inline("node", 60_001)).is_err());
        let corners = format!("polygon = [{}]", "[0, 0], ".repeat(2000));
        assert_eq!(check(&corners), Err("s:1: a polygon has at most 256 corners".into()));
        assert!(check(&format!("junk = [{}]", "1,".repeat(MAX_OTHER_ITEMS))).is_err());
    }

    #[test]
    fn a_long_or_a_wide_list_is_refused() {
        assert_eq!(check_list_size(&"1,2,3\n,,\n".repeat(MAX_NODES)), Ok(()));
        assert_eq!(check_list_size(&"1,2,3\n".repeat(80_000)).unwrap_err().0, MAX_LIST_LINES + 1);
        assert_eq!(check_list_size(&"1,".repeat(2 * MAX_LIST_CELLS)).unwrap_err().0, 1);
    }
}
