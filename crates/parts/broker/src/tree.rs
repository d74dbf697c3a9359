//! Values under topics or topic filters, by level.

use std::collections::HashMap;

/// Bounds the depth of recursion.
const MAX_LEVELS: usize = 64;
/// Bounds the memory for one topic, in bytes.
const MAX_TOPIC_BYTES: usize = 1024;

/// Whether a message may have this topic.
pub(super) fn is_topic(topic: &str) -> bool {
    is_filter(topic) && !topic.contains(['+', '#'])
}

/// Whether a subscription may have this filter.
pub(super) fn is_filter(filter: &str) -> bool {
    let last = filter.matches('/').count();
    let is_level = |(index, level): (usize, &str)| {
        level == "+" || level == "#" && index == last || !level.contains(['+', '#', '\0'])
    };
    (1..=MAX_TOPIC_BYTES).contains(&filter.len())
        && last < MAX_LEVELS
        && filter.split('/').enumerate().all(is_level)
}

pub(super) struct Tree<T> {
    value: Option<T>,
    children: HashMap<Box<str>, Self>,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self { value: None, children: HashMap::new() }
    }
}

/// A path's first level, and the rest if there is any.
fn split(path: &str) -> (&str, Option<&str>) {
    path.split_once('/').map_or((path, None), |(level, rest)| (level, Some(rest)))
}

impl<T> Tree<T> {
    /// Sets, changes or removes the value at a path.
    pub fn change<R>(&mut self, path: &str, change: impl FnOnce(&mut Option<T>) -> R) -> R {
        let (level, rest) = split(path);
        let child = self.children.entry(level.into()).or_default();
        let result = match rest {
            Some(rest) => child.change(rest, change),
            None => change(&mut child.value),
        };
        if child.value.is_none() && child.children.is_empty() {
            self.children.remove(level);
        }
        result
    }

    /// Visits the values whose filters match a topic. No wildcard matches a leading `$`.
    pub fn matching_topic(&self, topic: &str, visit: &mut impl FnMut(&T)) {
        self.descend(Some(topic), !topic.starts_with('$'), visit);
    }

    fn descend(&self, topic: Option<&str>, wildcards: bool, visit: &mut impl FnMut(&T)) {
        let wildcard = |level| self.children.get(level).filter(|_| wildcards);
        wildcard("#").and_then(|all| all.value.as_ref()).map(&mut *visit);
        let Some((level, rest)) = topic.map(split) else {
            return self.value.iter().for_each(visit);
        };
        for child in self.children.get(level).into_iter().chain(wildcard("+")) {
            child.descend(rest, true, visit);
        }
    }

    /// Visits the values whose topics match a filter.
    pub fn matching_filter(&self, filter: &str, visit: &mut impl FnMut(&T)) {
        self.spread(Some(filter), true, visit);
    }

    fn spread(&self, filter: Option<&str>, is_root: bool, visit: &mut impl FnMut(&T)) {
        let Some((level, rest)) = filter.map(split) else {
            return self.value.iter().for_each(visit);
        };
        let all = self.children.iter().filter(|(name, _)| !(is_root && name.starts_with('$')));
        match level {
            "#" => {
                self.value.iter().for_each(&mut *visit);
                all.for_each(|(_, child)| child.spread(filter, false, visit));
            }
            "+" => all.for_each(|(_, child)| child.spread(rest, false, visit)),
            _ => self.children.get(level).iter().for_each(|it| it.spread(rest, false, visit)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_searches_follow_the_standard() {
        for (filter, topic, matches) in [
            ("a/#", "a", true),
            ("a/#", "a/b/c", true),
            ("a/+", "a", false),
            ("a/+", "a/", true),
            ("+/+", "/b", true),
            ("+", "a/b", false),
            ("a/b", "a", false),
            ("#", "$SYS/a", false),
            ("+/a", "$SYS/a", false),
            ("$SYS/#", "$SYS/a", true),
            ("a/+", "a/$b", true),
            ("+/licht", "übung/licht", true),
        ] {
            let (mut filters, mut topics, mut found) = (Tree::default(), Tree::default(), [0; 2]);
            filters.change(filter, |value| *value = Some(()));
            topics.change(topic, |value| *value = Some(()));
            filters.matching_topic(topic, &mut |()| found[0] += 1);
            topics.matching_filter(filter, &mut |()| found[1] += 1);
            assert_eq!(found, [u8::from(matches); 2], "{filter} {topic}");
            topics.change(topic, Option::take);
            assert!(topics.children.is_empty());
        }
        for flawed in ["", "a#", "#/a", "a/+b", "a\0", &"/".repeat(64)] {
            assert!(!is_filter(flawed), "{flawed}");
        }
    }
}
