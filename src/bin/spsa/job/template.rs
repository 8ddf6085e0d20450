//! A command with blanks, such as `{rate}`, which a setting fills in. No shell sees it, and no value is read for
//! further blanks.

use super::knob::Knob;

/// How a blank names each of a match's two settings.
pub const PLAYERS: [&str; 2] = ["a", "b"];

pub struct Argument(Vec<Piece>);

enum Piece {
    Text(String),
    Seed,
    /// Of this parameter, or else of each in turn, in the setting at this `place`.
    Value {
        parameter: Option<usize>,
        place: usize,
    },
    /// Of each parameter in turn.
    Name,
}

impl Argument {
    /// The error says which blank is unknown.
    pub fn parse(mut text: &str, knobs: &[Knob], is_match: bool) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some((before, inside, after)) = next_braces(text) {
            let blank = Piece::named(inside, knobs, is_match);
            let is_meant = blank.is_some() || looks_like_a_name(inside);
            text = after;
            match (before.strip_suffix('{').zip(after.strip_prefix('}')), blank) {
                (Some((before, after)), _) if is_meant => {
                    pieces.push(Piece::Text(format!("{before}{{{inside}}}")));
                    text = after;
                }
                (_, Some(blank)) => pieces.extend([Piece::Text(before.into()), blank]),
                _ if is_meant => return Err(unknown(inside, is_match)),
                _ => pieces.push(Piece::Text(format!("{before}{{{inside}}}"))),
            }
        }
        pieces.push(Piece::Text(text.into()));
        Ok(Self(pieces))
    }

    pub fn has_blanks(&self) -> bool {
        !self.0.iter().all(|piece| matches!(piece, Piece::Text(_)))
    }

    /// Whether it takes this parameter from the setting at this `place`.
    pub fn takes(&self, index: usize, place: usize) -> bool {
        let takes = |piece: &Piece| match *piece {
            Piece::Value { parameter, place: own } => {
                own == place && parameter.is_none_or(|own| own == index)
            }
            _ => false,
        };
        self.0.iter().any(takes)
    }

    /// It gives one argument, or one for each parameter.
    pub fn fill(&self, knobs: &[Knob], settings: &[Vec<f64>], seed: u32) -> Vec<String> {
        let is_repeated =
            self.0.iter().any(|x| matches!(x, Piece::Name | Piece::Value { parameter: None, .. }));
        let filled = |turn: usize| {
            String::from_iter(self.0.iter().map(|piece| match *piece {
                Piece::Text(ref text) => text.clone(),
                Piece::Seed => seed.to_string(),
                Piece::Name => knobs[turn].name.clone(),
                Piece::Value { parameter, place } => {
                    let index = parameter.unwrap_or(turn);
                    knobs[index].text(settings[place][index])
                }
            }))
        };
        (0..if is_repeated { knobs.len() } else { 1 }).map(filled).collect()
    }
}

impl Piece {
    fn named(blank: &str, knobs: &[Knob], is_match: bool) -> Option<Self> {
        let (place, name) = match blank {
            "seed" => return Some(Self::Seed),
            "*name" => return Some(Self::Name),
            _ if !is_match => (0, blank),
            _ => {
                let (player, name) = blank.split_once('.')?;
                (PLAYERS.iter().position(|&known| known == player)?, name)
            }
        };
        let parameter = knobs.iter().position(|knob| knob.name == name);
        (parameter.is_some() || name == "*").then_some(Self::Value { parameter, place })
    }
}

/// The text before, within and after the first braces that hold no others.
fn next_braces(text: &str) -> Option<(&str, &str, &str)> {
    let first = text.find('{')?;
    let close = first + text[first..].find('}')?;
    let open = text[..close].rfind('{')?;
    Some((&text[..open], &text[open + 1..close], &text[close + 1..]))
}

/// Other braces, as in JSON or awk, are the command's own.
fn looks_like_a_name(text: &str) -> bool {
    let is_of_a_name = |c: char| c.is_alphanumeric() || "_-.*".contains(c);
    text.chars().all(is_of_a_name)
        && text.starts_with(|c: char| c.is_alphabetic() || "_*".contains(c))
}

fn unknown(blank: &str, is_match: bool) -> String {
    let in_a_match =
        if is_match { " A match has two settings, as in {a.name} and {b.name}." } else { "" };
    format!(
        "{{{blank}}} is no parameter.{in_a_match} If the braces are the command's own, write {{{{{blank}}}}}."
    )
}
