//! Values and lines in a form that serde can carry between processes. Within a process they are simply moved.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use hypo_runtime::dynamic::{Atom, Course, Emit, GuardSite, Halt, Line, Outlook, Status, View};
use hypo_runtime::{
    Cause, Function, Guard, GuardFailure, Hypothesis, Literal, OpenAggregate, Symbol, Term, Value, When, Why,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub trait Wire {
    type Form: Serialize + DeserializeOwned;

    fn to_form(&self) -> Self::Form;
    fn from_form(form: Self::Form) -> Self;
}

pub fn serialize<T: Wire, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    value.to_form().serialize(serializer)
}

pub fn deserialize<'de, T: Wire, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::Form::deserialize(deserializer).map(T::from_form)
}

/// Text from the rules. There is only so much of it, so each piece that is received is kept for good.
#[derive(Clone, Copy, Serialize)]
pub struct Name(pub &'static str);

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let text = String::deserialize(deserializer)?;
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let name = known.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
        known.insert(name);
        Ok(Self(name))
    }
}

impl Wire for &'static str {
    type Form = Name;

    fn to_form(&self) -> Name {
        Name(self)
    }

    fn from_form(name: Name) -> Self {
        name.0
    }
}

impl<T: Wire> Wire for Vec<T> {
    type Form = Vec<T::Form>;

    fn to_form(&self) -> Self::Form {
        self.iter().map(T::to_form).collect()
    }

    fn from_form(form: Self::Form) -> Self {
        form.into_iter().map(T::from_form).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    type Form = Option<T::Form>;

    fn to_form(&self) -> Self::Form {
        self.as_ref().map(T::to_form)
    }

    fn from_form(form: Self::Form) -> Self {
        form.map(T::from_form)
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    type Form = (A::Form, B::Form);

    fn to_form(&self) -> Self::Form {
        (self.0.to_form(), self.1.to_form())
    }

    fn from_form((a, b): Self::Form) -> Self {
        (A::from_form(a), B::from_form(b))
    }
}

macro_rules! as_itself {
    ($($ty:ty),*) => {$(
        impl Wire for $ty {
            type Form = Self;

            fn to_form(&self) -> Self {
                self.clone()
            }

            fn from_form(form: Self) -> Self {
                form
            }
        }
    )*};
}

as_itself!(bool, i64, u64, usize, i128, u128, String, Symbol);

impl Wire for hypo_runtime::Real {
    type Form = f64;

    fn to_form(&self) -> f64 {
        self.get()
    }

    fn from_form(form: f64) -> Self {
        form.into()
    }
}

/// Makes a type's form: an enum with the forms of its fields. Each variant is given by the pattern that takes it apart,
/// which also puts it together again.
macro_rules! by_parts {
    ($ty:ty as $form:ident { $($variant:ident($($part:ident: $part_ty:ty),*) => [$($shape:tt)*],)* }) => {
        #[derive(Serialize, Deserialize)]
        pub enum $form {
            $($variant($(<$part_ty as Wire>::Form),*),)*
        }

        impl Wire for $ty {
            type Form = $form;

            fn to_form(&self) -> $form {
                #[allow(unreachable_patterns, reason = "only some of these types are `non_exhaustive`")]
                match self {
                    $($($shape)* => $form::$variant($($part.to_form()),*),)*
                    other => unreachable!("no engine gives {other:?}"),
                }
            }

            fn from_form(form: $form) -> Self {
                match form {
                    $($form::$variant($($part),*) => {
                        $(let $part = <$part_ty>::from_form($part);)*
                        $($shape)*
                    })*
                }
            }
        }
    };
}

by_parts!(Value as ValueForm {
    Bool(value: bool) => [Value::Bool(value)],
    Integer(value: i128) => [Value::Integer(value)],
    LargeInteger(value: u128) => [Value::LargeInteger(value)],
    Float(value: hypo_runtime::Real) => [Value::Float(value)],
    Text(text: Symbol) => [Value::Text(text)],
    Variant(index: usize, name: &'static str) => [Value::Variant { index, name }],
});

by_parts!(Term<Value> as TermForm {
    Known(value: Value) => [Term::Known(value)],
    Variable(name: &'static str) => [Term::Variable(name)],
    Wildcard() => [Term::Wildcard],
});

by_parts!(When as WhenForm {
    Timeless() => [When::Timeless],
    At(variable: Option<&'static str>, tick: i64) => [When::At { variable, tick }],
    Window(variable: Option<&'static str>, from: i64, to: i64, count: u64, seen: Option<u64>)
        => [When::Window { variable, from, to, count, seen }],
});

by_parts!(Literal<Atom> as LiteralForm {
    Literal(relation: &'static str, arguments: Vec<Term<Value>>, negated: bool, when: When)
        => [Literal { atom: Atom { relation, arguments }, negated, when }],
});

by_parts!(Hypothesis<Atom> as HypothesisForm {
    Literal(literal: Literal<Atom>) => [Hypothesis::Literal(literal)],
    Guard(text: &'static str, given: Vec<(&'static str, Value)>) => [Hypothesis::Guard(Guard { text, given })],
});

by_parts!(Status as StatusForm {
    Confirmed() => [Status::Confirmed],
    Ended() => [Status::Ended],
    Possible() => [Status::Possible],
    Withdrawn() => [Status::Withdrawn],
    Narrowed() => [Status::Narrowed],
    Abandoned() => [Status::Abandoned],
});

by_parts!(Course as CourseForm {
    Lacking() => [Course::Lacking],
    Likely() => [Course::Likely],
    Impending() => [Course::Impending],
});

by_parts!(Outlook as OutlookForm {
    Outlook(
        course: Course, earliest: Option<u64>, later: Vec<&'static str>, in_the_way: Vec<&'static str>,
        oldest_rows: Vec<(&'static str, u64)>
    ) => [Outlook { course, earliest, later, in_the_way, oldest_rows }],
});

by_parts!(Line as LineForm {
    Line(
        tick: u64, status: Status, query: usize, time: Option<u64>, arguments: Vec<Term<Value>>,
        hypotheses: Vec<Hypothesis<Atom>>, evidence: Vec<Literal<Atom>>, since: Option<u64>,
        aggregates: Vec<OpenAggregate<Atom>>, by: Option<u64>, time_variable: Option<&'static str>,
        outlook: Outlook, why: Option<Why<Atom>>
    ) => [
        Line {
            tick, status, query, time, arguments, hypotheses, evidence, since, aggregates, by, time_variable,
            outlook, why, chance: None
        }
    ],
});

by_parts!(Why<Atom> as WhyForm {
    Came(fact: Literal<Atom>) => [Why::Came(fact)],
    Deadline(tick: u64, missing: Vec<Hypothesis<Atom>>) => [Why::Deadline { tick, missing }],
    Edited() => [Why::Edited],
});

by_parts!(Function as FunctionForm {
    Count() => [Function::Count],
    Distinct() => [Function::Distinct],
    Sum() => [Function::Sum],
    Avg() => [Function::Avg],
    Min() => [Function::Min],
    Max() => [Function::Max],
    First() => [Function::First],
    Last() => [Function::Last],
});

#[derive(Serialize, Deserialize)]
pub struct AggregateForm {
    function: FunctionForm,
    variable: Name,
    text: Name,
    relation: Name,
    arguments: Vec<TermForm>,
    range: (u64, u64),
    so_far: Option<ValueForm>,
}

impl Wire for OpenAggregate<Atom> {
    type Form = AggregateForm;

    fn to_form(&self) -> AggregateForm {
        AggregateForm {
            function: self.function.to_form(),
            variable: Name(self.variable),
            text: Name(self.text),
            relation: Name(self.atom.relation),
            arguments: self.atom.arguments.to_form(),
            range: (self.from, self.to),
            so_far: self.so_far.to_form(),
        }
    }

    fn from_form(form: AggregateForm) -> Self {
        let written = (Function::from_form(form.function), form.variable.0, form.text.0);
        let atom = Atom { relation: form.relation.0, arguments: Wire::from_form(form.arguments) };
        Self::new(written, atom, form.range, Wire::from_form(form.so_far))
    }
}

by_parts!(Emit as EmitForm {
    Answers() => [Emit::Answers],
    Changes() => [Emit::Changes],
    State() => [Emit::State],
});

by_parts!(View as ViewForm {
    View(emit: Emit, unsupported: bool, minimal: bool, endings: bool, is_by_tick: bool, is_thrifty: bool)
        => [View { emit, unsupported, minimal, endings, is_by_tick, is_thrifty }],
});

by_parts!(Halt as HaltForm {
    PassedCap(culprit: &'static str) => [Halt::PassedCap(culprit)],
    Panicked(tick: u64, guard: Option<&'static str>, message: String) => [Halt::Panicked { tick, guard, message }],
});

by_parts!(Cause as CauseForm {
    Overflow() => [Cause::Overflow],
    DivisionByZero() => [Cause::DivisionByZero],
});

#[derive(Serialize, Deserialize)]
pub struct FailureForm {
    tick: u64,
    rule: Name,
    guard: Name,
    cause: CauseForm,
    values: Vec<(Name, ValueForm)>,
}

impl Wire for GuardFailure {
    type Form = FailureForm;

    fn to_form(&self) -> FailureForm {
        FailureForm {
            tick: self.tick,
            rule: Name(self.rule),
            guard: Name(self.guard),
            cause: self.cause.to_form(),
            values: self.values.to_form(),
        }
    }

    fn from_form(form: FailureForm) -> Self {
        let site = GuardSite { rule: form.rule.0, guard: form.guard.0 };
        site.failure(form.tick, Cause::from_form(form.cause), Vec::from_form(form.values))
    }
}
