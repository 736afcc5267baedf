//! Lines as JSON objects.
//!
//! An answer with three facts of evidence takes 119 ns. serde_json takes 246 for as many bytes, from derived structs.

use std::io::{self, Write};

use hypo_runtime::dynamic::{Atom, Line, Query};
use hypo_runtime::{Chance, Guard, Hypothesis, Literal, OpenAggregate, Term, Value, When, Why};
use serde::Serializer as _;
use serde_json::ser::{Formatter, Serializer};

use super::sink::Buffer;
use crate::time::{Moment, Timeline};
use crate::wording::is_unprintable;

/// Ticks as JSON. The lines of one tick name the same few again and again, and a timestamp is slow to write.
pub struct Moments {
    timeline: Timeline,
    recent: [(i64, String); 16],
}

impl Moments {
    pub fn new(timeline: Timeline) -> Self {
        Self { timeline, recent: Default::default() }
    }

    fn spell(&mut self, tick: i64) -> &str {
        let (spelt, text) = &mut self.recent[tick as usize % 16];
        if *spelt != tick || text.is_empty() {
            *spelt = tick;
            *text = match self.timeline.moment(tick) {
                moment @ Moment::Timestamp(_) => format!("\"{moment}\""),
                moment => moment.to_string(),
            };
        }
        text
    }
}

pub fn write_line(out: &mut Buffer, moments: &mut Moments, query: &Query, line: &Line) -> io::Result<()> {
    Json { out, moments }.line(query, line)
}

struct Json<'a> {
    out: &'a mut Buffer,
    moments: &'a mut Moments,
}

impl Json<'_> {
    fn line(&mut self, query: &Query, line: &Line) -> io::Result<()> {
        self.raw(r#"{"tick": "#)?;
        self.moment(line.tick as i64)?;
        self.key("status")?;
        self.name(line.status.name())?;
        self.key("query")?;
        self.name(query.name)?;
        self.key("args")?;
        self.object(query.columns.iter().copied().zip(&line.arguments), Self::term)?;
        match (line.time_variable, line.time) {
            (None, Some(time)) => self.time("time", None, time as i64)?,
            (None, None) => {}
            (variable, _) => self.time("time", variable, 0)?,
        }
        if let Some(since) = line.since {
            self.time("since", None, since as i64)?;
        }
        if let Some(by) = line.by {
            self.time("by", None, by as i64)?;
        }
        if let Some(chance) = line.chance {
            self.chance(chance)?;
        }
        if let Some(why) = &line.why {
            self.key("why")?;
            self.why(line, why)?;
        }
        self.key("evidence")?;
        self.array(&line.evidence, Self::literal)?;
        self.key("hypotheses")?;
        self.array(&line.hypotheses, |json, hypothesis| json.hypothesis(line, hypothesis))?;
        self.raw("}\n")
    }

    fn chance(&mut self, chance: Chance) -> io::Result<()> {
        self.key("chance")?;
        match chance.probability().map(|probability| (probability * 1000.0 + 0.5) as u16) {
            None => self.raw("null")?,
            Some(thousandths) => {
                let [units, a, b, c] = [1000, 100, 10, 1].map(|place| b'0' + (thousandths / place % 10) as u8);
                self.out.write_all(&[units, b'.', a, b, c])?;
            }
        }
        self.key("cases")?;
        self.raw(itoa::Buffer::new().format(chance.cases()))
    }

    fn hypothesis(&mut self, line: &Line, hypothesis: &Hypothesis<Atom>) -> io::Result<()> {
        match hypothesis {
            Hypothesis::Literal(literal) => self.literal(literal),
            Hypothesis::Guard(guard) => match line.aggregate_behind(guard) {
                Some(aggregate) => self.aggregate(aggregate),
                None => self.guard(guard),
            },
        }
    }

    fn why(&mut self, line: &Line, why: &Why<Atom>) -> io::Result<()> {
        match why {
            Why::Came(fact) => {
                self.raw(r#"{"came": "#)?;
                self.literal(fact)?;
            }
            Why::Deadline { tick, missing } => {
                self.raw(r#"{"deadline": "#)?;
                self.moment(*tick as i64)?;
                self.key("missing")?;
                self.array(missing, |json, hypothesis| json.hypothesis(line, hypothesis))?;
            }
            Why::Edited => self.raw(r#"{"edited": true"#)?,
            _ => self.raw("{")?,
        }
        self.raw("}")
    }

    fn literal(&mut self, literal: &Literal<Atom>) -> io::Result<()> {
        self.raw(r#"{"relation": "#)?;
        self.name(literal.atom.relation)?;
        self.key("args")?;
        self.array(&literal.atom.arguments, Self::term)?;
        match literal.when {
            When::Timeless => {}
            When::At { variable, tick } => self.time("time", variable, tick)?,
            When::Window { variable, from, to, count, seen } => {
                self.time("from", variable, from)?;
                self.time("to", variable, to)?;
                write!(self.out, r#", "count": {count}"#)?;
                if let Some(seen) = seen {
                    write!(self.out, r#", "seen": {seen}"#)?;
                }
            }
        }
        if literal.negated { self.raw(r#", "negated": true}"#) } else { self.raw("}") }
    }

    fn aggregate(&mut self, aggregate: &OpenAggregate<Atom>) -> io::Result<()> {
        write!(self.out, r#"{{"aggregate": "{}""#, aggregate.function)?;
        self.key("variable")?;
        self.string(aggregate.variable)?;
        self.key("relation")?;
        self.string(aggregate.atom.relation)?;
        self.key("args")?;
        self.array(&aggregate.atom.arguments, Self::term)?;
        self.time("from", None, aggregate.from as i64)?;
        self.time("to", None, aggregate.to as i64)?;
        self.key("so_far")?;
        match &aggregate.so_far {
            Some(value) => self.value(value)?,
            None => self.raw("null")?,
        }
        self.raw("}")
    }

    fn guard(&mut self, guard: &Guard) -> io::Result<()> {
        self.raw(r#"{"guard": "#)?;
        self.string(guard.text)?;
        self.key("given")?;
        self.object(guard.given.iter().map(|(name, value)| (*name, value)), Self::value)?;
        self.raw("}")
    }

    #[inline(always)]
    fn time(&mut self, key: &str, variable: Option<&str>, tick: i64) -> io::Result<()> {
        self.key(key)?;
        let Some(variable) = variable else { return self.moment(tick) };
        self.raw(r#"{"var": "#)?;
        self.string(variable)?;
        write!(self.out, r#", "offset": {tick}}}"#)
    }

    fn moment(&mut self, tick: i64) -> io::Result<()> {
        self.out.write_all(self.moments.spell(tick).as_bytes())
    }

    fn term(&mut self, term: &Term<Value>) -> io::Result<()> {
        match term {
            Term::Known(value) => self.value(value),
            Term::Variable(name) => self.object([("var", *name)], Self::string),
            Term::Wildcard => self.raw(r#"{"var": "_"}"#),
        }
    }

    fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::Text(text) => self.string(text),
            Value::Variant { name, .. } => self.name(name),
            // JSON has no numbers for these.
            Value::Float(number) if number.get().is_nan() => self.string("NaN"),
            Value::Float(number) if number.get() == f64::INFINITY => self.string("Infinity"),
            Value::Float(number) if number.get() == f64::NEG_INFINITY => self.string("-Infinity"),
            Value::Integer(number) if let Ok(number) = u64::try_from(*number) => {
                self.raw(itoa::Buffer::new().format(number))
            }
            Value::Bool(_) | Value::Integer(_) | Value::LargeInteger(_) | Value::Float(_) => {
                write!(self.out, "{value}")
            }
            _ => self.string(&value.to_string()),
        }
    }

    fn array<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T) -> io::Result<()>) -> io::Result<()> {
        self.raw("[")?;
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.raw(", ")?;
            }
            write(self, item)?;
        }
        self.raw("]")
    }

    fn object<T>(
        &mut self,
        entries: impl IntoIterator<Item = (&'static str, T)>,
        write: impl Fn(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.raw("{")?;
        for (index, (key, item)) in entries.into_iter().enumerate() {
            if index > 0 {
                self.raw(", ")?;
            }
            self.name(key)?;
            self.raw(": ")?;
            write(self, item)?;
        }
        self.raw("}")
    }

    /// A key that is not its object's first, and needs no escapes.
    #[inline(always)]
    fn key(&mut self, key: &str) -> io::Result<()> {
        self.raw(", ")?;
        self.name(key)?;
        self.raw(": ")
    }

    /// Text that needs no escapes, as no identifier does.
    #[inline(always)]
    fn name(&mut self, name: &str) -> io::Result<()> {
        self.raw("\"")?;
        self.raw(name)?;
        self.raw("\"")
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
            return self.name(text);
        }
        Ok(Serializer::with_formatter(&mut *self.out, TerminalSafe).serialize_str(text)?)
    }

    #[inline(always)]
    fn raw(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }
}

/// Also escapes the control characters that JSON lets through.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, mut fragment: &str) -> io::Result<()> {
        while let Some((at, character)) = fragment.char_indices().find(|&(_, character)| is_unprintable(character)) {
            write!(out, "{}\\u{:04x}", &fragment[..at], u32::from(character))?;
            fragment = &fragment[at + character.len_utf8()..];
        }
        out.write_all(fragment.as_bytes())
    }
}
