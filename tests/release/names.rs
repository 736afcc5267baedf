//! Names that later syntax or later generated items might want are already the user's.

use hypo_runtime::hypo_program;

use crate::answers;

mod own {
    macro_rules! functions {
        ($($name:ident = $tag:literal),*) => { $(pub fn $name(a: i64, b: i64) -> i64 { $tag * 100 + a * 10 + b })* };
    }
    functions!(tick = 1, alert = 2, count = 3, sum = 4, min = 5, max = 6, avg = 7, first = 8, last = 9);
    functions!(distinct = 10, mean = 11, now = 12, prev = 13, time = 14);

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    pub struct GuardFailure(pub u8);
    pub const TICK: i64 = 7;
}

hypo_program! {
    mod functions;
    use super::own::{GuardFailure, TICK, alert, avg, count, distinct, first, last, max, mean, min, now, prev, sum, tick, time};
    input In(a: i64, b: i64, failure: GuardFailure);
    Out(s, c, l, h, v, f, z, d, rest) @ t <- In(a, b, failure) @ t,
        let s: i64 = sum(a, b), let c: i64 = count(a, b), let l: i64 = min(a, b), let h: i64 = max(a, b),
        let v: i64 = avg(a, b), let f: i64 = first(a, b), let z: i64 = last(a, b), let d: i64 = distinct(a, b),
        let rest: [i64; 6] = [tick(a, b), alert(a, b), mean(a, b), now(a, b), prev(a, b), time(a, b)],
        if sum(a, b) > TICK, if *failure == GuardFailure(1);
    query Out(sum, count, min, max, avg, first, last, distinct, rest);
}

#[test]
fn imported_functions() {
    let mut engine = functions::Engine::new();
    engine.extend([0, 1].map(|code| functions::In { a: 1 + i64::from(code), b: 3, failure: own::GuardFailure(code) }));
    engine.step();
    let found = answers(&engine, |&functions::Out { sum, count, min, max, avg, first, last, distinct, rest }| {
        ([count, sum, min, max, avg, first, last, distinct], rest)
    });
    assert_eq!(found, [(([323, 423, 523, 623, 723, 823, 923, 1023], [123, 223, 1123, 1223, 1323, 1423]), 0)]);
}

/// Each name as a field, a variable, the target of a `let`, a label and a time variable.
macro_rules! lower_case {
    ($($name:ident)*) => {
        hypo_program! {
            mod variables;
            input Wide($($name: i64),*);
            input Narrow(n: i64);
            Out($($name),*) @ t <- Wide($($name),*) @ t, $(if $name > 0),*;
            Bound($($name),*) @ t <- Narrow(n) @ t, $(let $name = n + 1),*;
            Next(n) @ t <- Narrow(n) @ t, $(let $name: i64 = n),*, let total = 0 $(+ $name)*, if total > 0;
            query Out($($name),*);
            query Bound($($name),*);
            query Next(n);
        }

        hypo_program! {
            mod clocks;
            input In(n: u8);
            $(Out(n) @ $name + 1 <- In(n) @ $name;)*
            query Out(n);
        }

        #[test]
        fn fields_and_variables() {
            let mut engine = variables::Engine::new();
            engine.push(variables::Wide { $($name: 1),* });
            engine.push(variables::Narrow { n: 4 });
            engine.step();
            // A field called `tick` or `time` stands beside the answer's method of that name.
            let out = engine.confirmed::<variables::Out>().next().unwrap();
            assert_eq!(([$(out.$name),*], out.tick(), out.time()), ([1; 28], 0, 0));
            assert_eq!(answers(&engine, |&variables::Bound { $($name),* }| [$($name),*]), [([5; 28], 0)]);
            assert_eq!(answers(&engine, |&variables::Next { n }| n), [(4, 0)]);

            let mut engine = clocks::Engine::new();
            engine.push(clocks::In { n: 3 });
            engine.step();
            assert_eq!(answers(&engine, |&clocks::Out { n }| n), [(3, 1)]);
        }
    };
}

lower_case!(
    tick alert count sum min max avg first last distinct time now change failure mean prev next since until within
    every over by per window key output latest
);

/// Each name as an input, a query, a variant, a domain and an enum: all but the variant become items of the module.
macro_rules! upper_case {
    ($($name:ident)*) => {
        hypo_program! {
            mod inputs;
            enum Word { $($name),* }
            $(input $name(n: u8); Out(Word::$name, n) @ t <- $name(n) @ t;)*
            query Out(word, n);
        }

        hypo_program! {
            mod queries;
            input In(n: u8);
            $($name(n) @ t <- In(n) @ t; query $name(n);)*
        }

        hypo_program! {
            mod types;
            domain Failure;
            enum Change { Tick, Alert }
            enum GuardFailure { Overflow, Panic }
            static Count(failure: Failure, change: Change);
            Count("disk", Alert);
            input Tick(why: GuardFailure);
            Sum(f, c) @ t <- Tick(Overflow) @ t, Count(f, c), if c != Change::Tick;
            query Sum(failure, change);
        }

        #[test]
        fn relations_and_types() {
            let mut engine = inputs::Engine::new();
            $(engine.push(inputs::$name { n: 1 });)*
            engine.step();
            assert_eq!(answers(&engine, |out: &inputs::Out| out.word), [$((inputs::Word::$name, 0)),*]);

            let mut engine = queries::Engine::new();
            engine.push(queries::In { n: 2 });
            engine.step();
            $(assert_eq!(answers(&engine, |&queries::$name { n }| n), [(2, 0)]);)*

            let mut engine = types::Engine::new();
            engine.push(types::Tick { why: types::GuardFailure::Overflow });
            engine.step();
            let found = answers(&engine, |&types::Sum { failure, change }| (engine.name(failure), change));
            assert_eq!(found, [((Some("disk"), types::Change::Alert), 0)]);
        }
    };
}

upper_case!(
    Tick Alert Count Sum Min Max Avg First Last Distinct Change Changes Failure Failures GuardFailure Error Event
    Answer Input Query Fact Rules Builder State Time Window Option Result
);
