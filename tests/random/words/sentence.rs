//! Reading a warning as a person would: `3 of 5 Fail since 10; 2 more by 70, unless Mute comes`.
//!
//! Words that it cannot read are a panic, so that no change of wording leaves a claim unjudged.

const FUNCTIONS: [&str; 8] = ["count", "distinct", "sum", "avg", "min", "max", "first", "last"];

pub struct Sentence {
    pub sinces: Vec<Since>,
    pub outlook: Outlook,
}

/// `3 of 5 Fail since 10`
pub struct Since {
    pub relation: String,
    pub tick: i64,
    /// Whether it says that there has been nothing since then.
    pub is_empty: bool,
}

pub enum Outlook {
    Fires(u64),
    /// It promises nothing.
    MayFire,
    Needs(Vec<Need>),
}

/// `2 more Fail by 70`, `a sum > 9 from 12 by 70`, `B at 7`, `High from 5 to 9`, or `and then C`.
pub struct Need {
    /// Unless it is that of the aggregate or count which the sentence starts with.
    pub relation: Option<String>,
    pub function: Option<String>,
    /// How many, if it says.
    pub more: Option<u64>,
    pub from: Option<u64>,
    pub due: Option<Due>,
}

#[derive(Clone, Copy)]
pub enum Due {
    By(u64),
    /// At that tick, or at each through it.
    At(u64),
}

/// The text without the brackets of atoms, whose values may have any words and commas in them.
fn without_arguments(text: &str) -> String {
    let (mut kept, mut depth) = (String::new(), 0);
    for character in text.chars() {
        match character {
            '(' if depth > 0 || kept.ends_with(char::is_alphanumeric) => depth += 1,
            ')' if depth > 0 => depth -= 1,
            '(' | ')' => {}
            _ if depth == 0 => kept.push(character),
            _ => {}
        }
    }
    kept
}

impl Sentence {
    pub fn read(line: &str, is_relation: &dyn Fn(&str) -> bool) -> Self {
        let text = without_arguments(line.trim_end());
        let read = || {
            let (_answer, sentence) = text.split_once(": ")?;
            let (so_far, outlook) = sentence.split_once("; ").unwrap_or(("", sentence));
            let phrases = so_far.split(", ").filter(|phrase| phrase.contains(" since "));
            let sinces = phrases.map(|phrase| Since::read(phrase, is_relation)).collect::<Option<_>>()?;
            Some(Self { sinces, outlook: Outlook::read(outlook, is_relation)? })
        };
        read().unwrap_or_else(|| panic!("the judges cannot read {line:?}"))
    }
}

impl Since {
    fn read(phrase: &str, is_relation: &dyn Fn(&str) -> bool) -> Option<Self> {
        let (before, after) = phrase.split_once(" since ")?;
        Some(Self {
            relation: before.split(' ').rfind(|word| is_relation(word))?.to_owned(),
            tick: after.split(' ').next()?.parse().ok()?,
            is_empty: phrase.starts_with("0 of ")
                || phrase.starts_with("no ")
                || phrase.contains("no value")
                || format!("{phrase} ").contains(" is 0 "),
        })
    }
}

impl Outlook {
    fn read(text: &str, is_relation: &dyn Fn(&str) -> bool) -> Option<Self> {
        let is_aside =
            |clause: &&str| ["unless ", "if ", "given ", "to fire ", "with "].iter().any(|it| clause.starts_with(it));
        let clauses = text.split(", ").filter(|clause| !is_aside(clause));
        let mut needs = match &clauses.flat_map(|clause| clause.split(' ')).collect::<Vec<_>>()[..] {
            ["fires", "at", tick, ..] => return tick.parse().ok().map(Self::Fires),
            ["may", "fire", ..] => return Some(Self::MayFire),
            ["needs", words @ ..] | words @ [_, "more", ..] => needs(words, is_relation)?,
            _ => return None,
        };
        for clause in text.split(", ").filter_map(|clause| clause.strip_prefix("with ")) {
            let (name, from) = (clause.split(' ').next()?, clause.rsplit_once(" from ")?.1.parse().ok()?);
            let named = needs.iter_mut().filter(|need| need.relation.as_ref().is_none_or(|own| own == name));
            named.for_each(|need| need.from = Some(from));
        }
        Some(Self::Needs(needs))
    }
}

/// A deadline is also that of the needs before it which have no time: `needs A and B by 9`.
fn needs(words: &[&str], is_relation: &dyn Fn(&str) -> bool) -> Option<Vec<Need>> {
    let mut needs: Vec<Need> = Vec::new();
    for phrase in words.split(|word| *word == "and") {
        let number =
            |word| -> Option<u64> { phrase.get(phrase.iter().position(|own| *own == word)? + 1)?.parse().ok() };
        let need = Need {
            relation: phrase.iter().find(|word| is_relation(word)).map(|word| (*word).to_owned()),
            function: phrase.iter().find(|word| FUNCTIONS.contains(word)).map(|word| (*word).to_owned()),
            more: phrase.iter().find(|word| !["then", "also"].contains(word)).and_then(|word| word.parse().ok()),
            from: number("from"),
            due: number("by").map(Due::By).or(number("at").or(number("to")).map(Due::At)),
        };
        let due = need.due;
        // Any other phrase is the rest of a guard.
        if need.relation.is_some() || need.function.is_some() || need.more.is_some() {
            needs.push(need);
        }
        let shares = if matches!(due, Some(Due::By(_))) { usize::MAX } else { 1 };
        needs.iter_mut().rev().take(shares).for_each(|need| need.due = need.due.or(due));
    }
    needs.iter().any(|need| need.due.is_some()).then_some(needs)
}
