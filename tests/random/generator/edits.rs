//! From a seed to a program, and the same after an edit such as an operator would make.

use super::dice::Dice;
use super::{Language, is_usable, program};

/// What has been done to a program.
#[derive(Clone, Debug)]
pub enum Edit {
    /// The bound on an aggregate in a rule for this relation is another.
    Bound(String),
    /// A variable has another name.
    Renaming,
    /// Some numbers, functions or signs are others, or a query is gone.
    Any,
}

pub struct Pair {
    pub before: String,
    pub after: String,
    pub edit: Edit,
}

/// Each first word may become the second.
const SWAPS: [(&str, &str); 8] = [
    ("max(", "min("),
    ("min(", "last("),
    ("last(", "first("),
    ("sum(", "max("),
    ("@ any", "@ all"),
    (" >= ", " < "),
    (", !", ", "),
    ("query ", "alert "),
];

pub fn pair(seed: u64) -> Pair {
    let language = [Language::Warning, Language::Monitoring][(seed % 2) as usize];
    let (before, mut dice) = (program(seed, language).0, Dice(!seed));
    for attempt in 0..1000 {
        let mut lines: Vec<_> = before.lines().map(str::to_owned).collect();
        let edit = match seed / 2 % 8 {
            0 | 4 if attempt < 100 => move_bound(&mut lines, &mut dice),
            7 if attempt < 100 => rename(&mut lines),
            _ => (0..dice.within(1..=3)).try_for_each(|_| change(&mut lines, &mut dice)).map(|()| Edit::Any),
        };
        let after = lines.join("\n") + "\n";
        if let Some(edit) = edit.filter(|_| after != before && is_usable(&after, language)) {
            return Pair { before, after, edit };
        }
    }
    panic!("the compiler accepts no edit of the program from seed {seed}");
}

/// Moves the digit at a position up or down.
fn nudge(line: &mut String, at: usize, dice: &mut Dice) -> Option<()> {
    let digit = line.get(at..=at)?.parse::<i64>().ok()? + dice.pick(&[-2, -1, 1, 2, 3]);
    (0..10).contains(&digit).then(|| line.replace_range(at..=at, &digit.to_string()))
}

fn move_bound(lines: &mut [String], dice: &mut Dice) -> Option<Edit> {
    let line = &mut lines[dice.below(lines.len())];
    let result = line.split_once("let ")?.1.split([' ', ':']).next()?;
    let guard = line.rfind(&format!("if {result} "))?;
    let at = guard + line[guard..].split([',', ';']).next()?.rfind(' ')? + 1;
    nudge(line, at, dice)?;
    Some(Edit::Bound(line.split('(').next()?.trim().to_owned()))
}

fn rename(lines: &mut [String]) -> Option<Edit> {
    for line in lines.iter_mut().filter(|line| line.contains("<-")) {
        let words = line.split_inclusive(|letter: char| !letter.is_alphanumeric());
        let is_key = |word: &str| word.len() == 2 && word.starts_with('x') && !word.ends_with('"');
        *line = words.map(|word| if is_key(word) { word.replace('x', "key") } else { word.to_owned() }).collect();
    }
    Some(Edit::Renaming)
}

fn change(lines: &mut [String], dice: &mut Dice) -> Option<()> {
    let line = &mut lines[dice.below(lines.len())];
    let (old, new) = dice.pick(&SWAPS);
    if dice.one_in(4) {
        return line.contains(old).then(|| *line = line.replacen(old, new, 1));
    } else if line.starts_with("alert ") {
        return dice.one_in(3).then(|| line.clear());
    }
    let body = line.find("<-")?;
    let is_number = |&at: &usize| line.as_bytes()[at].is_ascii_digit() && line.as_bytes()[at - 1] == b' ';
    let numbers: Vec<_> = (body..line.len()).filter(is_number).collect();
    let at = *numbers.get(dice.below(numbers.len().max(1)))?;
    nudge(line, at, dice)
}
