//! Recognising a part of a timeless rule, however its variables are named and its premises ordered.
//!
//! What a part has proved is saved under its text, such as `(x) <- A(x, y) @ t1, if y > 2; from 0`. Of two rules that
//! mean the same, the plan keeps the first, so that text can change when the rules are only moved about.

/// Matching is exponential at worst. Giving up only refuses the saved state.
const MAX_STEPS: u32 = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Variable(&'a str),
    Other(&'a str),
}

struct Claim<'a> {
    head: Vec<&'a str>,
    premises: Vec<Vec<Token<'a>>>,
    from: &'a str,
}

/// Words, quoted texts and single other characters, without spaces.
fn words(mut text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut words = Vec::new();
    while let Some(first) = text.chars().next() {
        let mut is_escaped = true;
        let ends_text = |character: char| {
            let ends = character == '"' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            ends
        };
        let length = match first {
            '"' => text.find(ends_text).map_or(text.len(), |quote| quote + 1),
            _ if is_word(first) => text.find(|character| !is_word(character)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        words.extend((first != ' ').then(|| &text[..length]));
        text = &text[length..];
    }
    words
}

/// Splits at the commas that are in no brackets.
fn premises<'w, 'a>(words: &'w [&'a str]) -> Vec<&'w [&'a str]> {
    let mut depth = 0;
    let is_separator = |word: &&str| {
        depth += i32::from(["(", "[", "{"].contains(word)) - i32::from([")", "]", "}"].contains(word));
        *word == "," && depth == 0
    };
    words.split(is_separator).collect()
}

/// The variables that a premise binds or reads outside Rust code.
fn variables<'a>(premise: &[&'a str]) -> Vec<&'a str> {
    let is_variable = |word: &&str| {
        word.starts_with(|first: char| first.is_lowercase() || first == '_')
            && !["_", "any", "all", "of", "true", "false"].contains(word)
    };
    match premise {
        ["let", target, ..] => [*target].into_iter().filter(is_variable).collect(),
        ["any" | "!", ..] => premise.iter().copied().filter(is_variable).collect(),
        [relation, ..] if relation.starts_with(char::is_uppercase) => {
            premise.iter().copied().filter(is_variable).collect()
        }
        _ => Vec::new(),
    }
}

impl<'a> Claim<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (head, rest) = text.strip_prefix('(')?.split_once(") <- ")?;
        let (body, from) = rest.rsplit_once("; from ")?;
        let words = words(body);
        let premises = premises(&words);
        let variables: Vec<_> = premises.iter().flat_map(|premise| variables(premise)).collect();
        let tokens = |premise: &&[&'a str]| {
            let token = |(position, &word): (usize, &&'a str)| {
                let is_member = matches!(premise[..position], [.., before, "."] if before != ".");
                if variables.contains(&word) && !is_member { Token::Variable(word) } else { Token::Other(word) }
            };
            premise.iter().enumerate().map(token).collect()
        };
        let head = head.split(", ").filter(|name| !name.is_empty()).collect();
        Some(Self { head, premises: premises.iter().map(tokens).collect(), from })
    }
}

/// Which variable of one claim stands for which of the other.
#[derive(Clone, Default)]
struct Renaming<'a>(Vec<[&'a str; 2]>);

impl<'a> Renaming<'a> {
    fn pairs(&mut self, own: Token<'a>, saved: Token<'a>) -> bool {
        let (Token::Variable(own), Token::Variable(saved)) = (own, saved) else { return own == saved };
        match self.0.iter().find(|pair| pair[0] == own || pair[1] == saved) {
            Some(pair) => *pair == [own, saved],
            None => {
                self.0.push([own, saved]);
                true
            }
        }
    }
}

struct Matcher<'a> {
    own: Claim<'a>,
    saved: Claim<'a>,
    steps: u32,
}

impl<'a> Matcher<'a> {
    /// Pairs each further premise with a saved one that is not `taken`, and then the heads.
    fn extend(&mut self, taken: &mut Vec<usize>, renaming: &Renaming<'a>) -> Option<Vec<usize>> {
        if taken.len() == self.own.premises.len() {
            let column = |name: &&str| {
                let [_, saved] = renaming.0.iter().find(|pair| pair[0] == *name)?;
                self.saved.head.iter().position(|other| other == saved)
            };
            return self.own.head.iter().map(column).collect();
        }
        for candidate in 0..self.saved.premises.len() {
            self.steps += 1;
            let (own, saved) = (&self.own.premises[taken.len()], &self.saved.premises[candidate]);
            if taken.contains(&candidate) || own.len() != saved.len() || self.steps > MAX_STEPS {
                continue;
            }
            let mut renaming = renaming.clone();
            if std::iter::zip(own, saved).all(|(own, saved)| renaming.pairs(*own, *saved)) {
                taken.push(candidate);
                if let Some(columns) = self.extend(taken, &renaming) {
                    return Some(columns);
                }
                taken.pop();
            }
        }
        None
    }
}

/// If the two claims say the same: for each column of `own`, the column of `saved` that has its values.
pub(super) fn same_columns(own: &str, saved: &str) -> Option<Vec<usize>> {
    let (own, saved) = (Claim::parse(own)?, Claim::parse(saved)?);
    let is_alike =
        own.from == saved.from && own.head.len() == saved.head.len() && own.premises.len() == saved.premises.len();
    is_alike.then(|| Matcher { own, saved, steps: 0 }.extend(&mut Vec::new(), &Renaming::default()))?
}

#[cfg(test)]
mod tests {
    use super::same_columns;

    #[test]
    fn only_names_and_order_may_differ() {
        let own = r#"(x, y) <- A(x, y, "a, \"b") @ t1, !B(y, _) @ any t1..=t1 + 2, if x.y() > y; from 0"#;
        let renamed = r#"(b, a) <- !B(b, _) @ any u..=u + 2, A(a, b, "a, \"b") @ u, if a.y() > b; from 0"#;
        assert_eq!(same_columns(own, renamed), Some(vec![1, 0]));
        for (old, new) in
            [("!B(b", "!B(a"), ("a.y()", "a.b()"), ("from 0", "from 1"), (r#""a, "#, r#""x, "#), ("_", "b")]
        {
            assert_eq!(same_columns(own, &renamed.replace(old, new)), None, "{new}");
        }
    }
}
