//! Valid programs whose generated code takes a rare form.

use hypo_runtime::{Program, Query, Value, hypo_program};

use crate::{confirmed, sorted};

#[test]
fn a_round_of_recursion_can_sift_its_rows_or_close_a_triangle() {
    hypo_program! {
        mod rules;
        enum Kind { Red, Blue }
        domain Unit;
        input B(unit: Unit, kind: Kind);
        input Edge(from: u32, to: u32);
        input Seed(from: u32, to: u32);
        input Cut(node: u32);
        Q(p) @ t - 1 <- S(k) @ t - 2, !B(_, k) @ t + 2;
        S(Blue) @ t <- Q(p) @ t + 1, !B(p, _k) @ t + 1;
        Path(a, b) @ t <- Seed(a, b) @ t;
        Path(b, c) @ t <- Path(a, b) @ t, Edge(b, c) @ t, Edge(c, a) @ t;
        Path(b, a) @ t <- Path(a, b) @ t, Cut(a) @ t;
        query S(kind);
        query Path(from, to);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::Seed { from: 1, to: 2 });
    engine.extend([(2, 3), (3, 1)].map(|(from, to)| rules::Edge { from, to }));
    engine.push(rules::Cut { node: 2 });
    engine.advance_to(9).unwrap();
    let paths = sorted(engine.confirmed::<rules::Path>().map(|path| (path.from, path.to)));
    assert_eq!(paths, [(1, 2), (2, 3), (3, 2)]);
    assert_eq!(confirmed::<rules::S>(&engine), []);
}

#[test]
fn a_command_is_told_which_fields_reach_a_first_or_a_last() {
    hypo_program! {
        mod rules;
        enum Kind { Red, Blue }
        domain Unit;
        static In(host: u32, rack: u32);
        input Load(note: u32, host: u32, load: u32);
        input Odd(text: Symbol, flag: bool, low: i128, high: u128, real: f64, kind: Kind, unit: Unit, value: u8);
        Unit("a");
        Twice(r, x) @ t <- Load(_, h, v) @ t, In(h, r), let x = 2 * v;
        Named(name, v) @ t <- Odd(name, true, -5, 200000000000000000000000000000000000000, 0.5, Blue, "a", v) @ t;
        Q(r, a, b) @ t <- let a = last(x: Twice(r, x) @ ..=t), let b = first(v: Named("door", v) @ t - 9..=t),
            let _most = max(n: Load(n, _, _) @ t);
        query Q(rack, a, b);
    }
    let schema = <<rules::Q as Query>::Program as Program>::SCHEMA;
    let found = sorted(schema.series.iter().map(|it| (schema.relations[it.relation].name, it.group, it.value)));
    assert_eq!(found, [("Load", &[1][..], &[2][..]), ("Odd", &[], &[7])]);

    let odd = schema.series.iter().find(|series| series.group.is_empty()).unwrap();
    let values = [
        Value::Text("door".into()),
        Value::Bool(true),
        Value::Integer(-5),
        Value::LargeInteger(2 * 10_u128.pow(38)),
        Value::Float(0.5.into()),
        Value::Variant { index: 1, name: "Blue" },
        Value::Text("a".into()),
        Value::Integer(1),
    ];
    for changed in 0..values.len() {
        let mut values = values.clone();
        values[changed] = Value::Integer(0);
        assert_eq!((odd.includes)(&values), changed == 7);
    }
}
