//! What speaks for and against a person, in words.

use crate::pb::{self, ClueKind};
use serde::Serialize;

/// A lighter clue changes the odds by a factor of under 1.65, which is not worth a sentence.
const MIN_WEIGHT: f32 = 0.5;

/// The clues about one person as sentences, the weightiest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct ClueSentences {
    /// What makes a person more probable.
    pub supporting: Vec<&'static str>,
    /// What makes a person less probable.
    pub opposing: Vec<&'static str>,
}

impl ClueSentences {
    /// Puts `clues` into words, and leaves out the light ones.
    pub fn new(clues: &[pb::Clue]) -> Self {
        let mut weighty = Vec::from_iter(clues.iter().filter(|it| it.weight.abs() >= MIN_WEIGHT));
        weighty.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
        let mut all = Self::default();
        for clue in weighty {
            let [supporting, opposing] = sentences(clue.kind());
            let (list, sentence) = if clue.weight > 0.0 {
                (&mut all.supporting, supporting)
            } else {
                (&mut all.opposing, opposing)
            };
            if !list.contains(&sentence) {
                list.push(sentence);
            }
        }
        all
    }
}

/// The sentence for a person, and the one against.
fn sentences(kind: ClueKind) -> [&'static str; 2] {
    match kind {
        ClueKind::None => [
            "Evidence of a kind that this version does not know speaks for a person.",
            "Evidence of a kind that this version does not know speaks against a person.",
        ],
        ClueKind::Origin => [
            "They first appeared where people come in, or when somebody could have come unseen.",
            "Nobody was seen to come in before this appeared.",
        ],
        ClueKind::Shadow => [
            "The links through this place are weakened, as they are by a body.",
            "The links through this place are not as weak as a body would make them.",
        ],
        ClueKind::Motion => [
            "The links around this place have changed as they do when somebody walks.",
            "The links around this place have not changed as they do when somebody walks.",
        ],
        ClueKind::Shape => [
            "The disturbed links form the pattern that a body gives.",
            "The disturbed links do not form the pattern that a body gives.",
        ],
        ClueKind::Leaving => [
            "They could hardly have left without being seen.",
            "They may have left without being seen.",
        ],
        ClueKind::Echoes => [
            "The links around this place are off their usual levels, as they are near a body.",
            "The links around this place are at their usual levels.",
        ],
        ClueKind::Life => [
            "Something has moved here since the room came to rest.",
            "Nothing has moved here since the room came to rest.",
        ],
        ClueKind::Breath => {
            ["A breath has been seen here.", "A breath was seen here, but not any more."]
        }
        ClueKind::Other => [
            "A user or another sensor says that somebody is here.",
            "A user or another sensor says that nobody is here.",
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weighty_clues_are_listed_once_by_sign_and_weight() {
        let clues = [
            (ClueKind::Shadow, 1.0),
            (ClueKind::Origin, 0.4),
            (ClueKind::Leaving, -0.6),
            (ClueKind::Shape, f32::NAN),
            (ClueKind::Motion, 3.0),
            (ClueKind::Shadow, 2.0),
        ];
        let clues = clues.map(|(kind, weight)| pb::Clue { kind: kind.into(), weight });
        let ClueSentences { supporting, opposing } = ClueSentences::new(&clues);
        assert_eq!(supporting, [ClueKind::Motion, ClueKind::Shadow].map(|it| sentences(it)[0]));
        assert_eq!(opposing, ["They may have left without being seen."]);
    }
}
