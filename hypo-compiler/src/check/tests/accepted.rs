use quote::ToTokens;

use super::{assert_one_error, checked, program, relation};
use crate::program::*;

const I64: Type = Type::Integer(IntegerType { signed: true, bits: Some(64) });
const U8: Type = Type::Integer(IntegerType { signed: false, bits: Some(8) });

fn literals(rule: &Rule) -> Vec<&Atom> {
    rule.literals().collect()
}

#[test]
fn times_and_windows() {
    let program = program(
        "input A(); query P;
         P @ t - 2 <- A @ t + 1, A() @ 5, !A @ any t - 3..=t, A @ all -1..=2, A @ 3 of t + 1..=t + 9,;",
    );
    let relative = |offset| Time { clock: Some(ClockId(0)), offset };
    let fixed = |offset| Time { clock: None, offset };
    let rule = &program.rules[0];
    assert_eq!(rule.head.when, When::At(relative(-2)));
    assert_eq!(
        literals(rule).iter().map(|atom| (atom.negated, atom.when)).collect::<Vec<_>>(),
        [
            (false, When::At(relative(1))),
            (false, When::At(fixed(5))),
            (true, When::Window { last: relative(0), length: 4, count: 1 }),
            (false, When::Window { last: fixed(2), length: 4, count: 4 }),
            (false, When::Window { last: relative(9), length: 9, count: 3 }),
        ]
    );
}

#[test]
fn timeless_relations_are_background_until_they_draw_on_the_stream() {
    let program = program(
        r#"query Later(x); input A(x: Symbol); static S(x: Symbol);
           Later(x) <- Ever(x), Both(x);
           Ever(x) <- A(x) @ t1, A(x) @ t2, !A(x) @ any t1..=t1 + 2;
           Both(x) <- S(x), !Listed(x);
           Listed("a");"#,
    );
    let kinds = ["Later", "Ever", "Both", "Listed"].map(|name| relation(&program, name).kind);
    assert_eq!(
        kinds,
        [RelationKind::Lasting, RelationKind::Lasting, RelationKind::Background, RelationKind::Background]
    );
    assert_eq!(program.rules[1].clocks, ["t1", "t2"]);
    assert_eq!(program.rules.len(), 4);
}

#[test]
fn facts_and_members_are_sets_and_not_rules() {
    let program = program(
        r#"domain Patient; static Ward(patient: Patient, open: bool); input Seen(patient: Patient);
           Patient("john"); Ward("mary", true); Ward("john", false); Ward("mary", true);
           Missed(p, open) @ t <- !Seen(p) @ t, !Seen("zoe") @ t, !Ward(p, open);
           query Missed("anna", open);"#,
    );
    let member = |position| Constant::Member(DomainId(0), position);
    assert_eq!(program.domains[0].members, ["john", "mary", "zoe", "anna"]);
    assert_eq!(
        relation(&program, "Ward").facts,
        [[member(1), Constant::Bool(true)], [member(0), Constant::Bool(false)]]
    );
    assert_eq!(relation(&program, "Patient").columns, [Type::Domain(DomainId(0))]);
    assert_eq!(program.rules.len(), 1);
}

#[test]
fn constants_take_the_type_of_their_column() {
    let program = program(
        r#"enum Door { Shut, Open } enum Ticket { Open, Done } query P();
           input A(a: f64, b: f64, c: i8, d: u128, e: i64, f: Ticket, g: Door, h: Symbol);
           P() @ t <- A(-2, -0.0, -128, 0xffffffff_ffffffff_ffffffff_ffffffff, -0, Open, Door::Open, r"a\b") @ t;"#,
    );
    let expected = [
        Constant::Float((-2.0_f64).to_bits()),
        Constant::Float(0),
        Constant::Integer { negative: true, magnitude: 128 },
        Constant::Integer { negative: false, magnitude: u128::MAX },
        Constant::Integer { negative: false, magnitude: 0 },
        Constant::Variant(EnumId(1), 0),
        Constant::Variant(EnumId(0), 1),
        Constant::Text("a\\b".to_owned()),
    ];
    assert_eq!(literals(&program.rules[0])[0].arguments, expected.map(Argument::Constant));
    assert_one_error("input A(a: i8); P() @ t <- A(128) @ t; query P();", "-128..=127");
}

#[test]
fn derived_columns_are_inferred_in_any_order() {
    let program = program(
        r#"enum Door { Open, Shut } enum Ticket { Open, Done } input A(n: u8); query P(a, b, c, d, e, f);
           P(1, 1, "a", 1, Open, 1u8) @ t;
           P(n, 2, "b", 2.5, Done, 2) @ t <- Q(n) @ t;
           Q(n) @ t <- A(n) @ t;"#,
    );
    assert_eq!(relation(&program, "P").columns, [U8, I64, Type::Symbol, Type::Float, Type::Enum(EnumId(1)), U8]);
}

#[test]
fn a_let_needs_no_type_where_it_is_plain() {
    let program = program(
        "input A(n: u8); query P(a, b, c, d, e);
         P(a, b, c, d, e) @ t <- let e = a + 1, A(n) @ t, let a = 2 * n, let b = n > 1, let c = n as f64 / 2.0,
             let d = n.pow(2), A(d) @ t + 1;
         Count(0) @ 0;
         Count(m) @ t + 1 <- Count(n) @ t, let m = n + 1;",
    );
    assert_eq!(relation(&program, "P").columns, [U8, Type::Bool, Type::Float, U8, U8]);
    assert_eq!(relation(&program, "Count").columns, [I64]);
}

#[test]
fn rust_types_are_listed_once() {
    let program = program(
        "use std::time::Duration; P() @ 0; query P();
         input A(a: String, b: Option<Vec<u8>>, c: Duration, d: std::collections::BTreeMap<u8, u8>, e: (u8, u8));
         input B(a: Option<Vec<u8> >, b: ::hypo_runtime::Symbol, c:::std::net::IpAddr);",
    );
    assert_eq!(relation(&program, "A").columns, [0, 1, 2, 3, 4].map(|id| Type::Rust(RustTypeId(id))));
    assert_eq!(relation(&program, "B").columns, [Type::Rust(RustTypeId(1)), Type::Symbol, Type::Rust(RustTypeId(5))]);
}

#[test]
fn keywords_become_raw() {
    let program = program("input A(type: i64, r#fn: i64); P(type) @ t <- A(r#type, _) @ t; query P(gen);");
    let fields = &relation(&program, "A").fields;
    assert_eq!(fields.iter().map(|field| field.ident.to_string()).collect::<Vec<_>>(), ["r#type", "r#fn"]);
    assert_eq!(program.rules[0].variables, [Variable { name: "type".to_owned(), ty: I64 }]);
    assert!(matches!(&program.queries[0].columns[0], QueryColumn::Label(label) if label.ident == "r#gen"));
}

#[test]
fn attributes_are_read_or_passed_through() {
    let program = checked(quote::quote! {
        /// Module.
        #[hypo(crate = crate::renamed)]
        pub(crate) mod rules;
        input A(#[doc = "Field."] x: Symbol);
        /// Rule.
        P(x) @ t <- A(x) @ t;
        #[evidence(all)]
        #[must_use]
        query P(x);
    });
    assert_eq!(program.module.runtime.to_token_stream().to_string(), "crate :: renamed");
    assert_eq!(program.module.visibility.to_token_stream().to_string(), "pub (crate)");
    assert_eq!(program.module.attributes.len(), 1);
    assert_eq!(relation(&program, "A").fields[0].attributes.len(), 1);
    assert!(relation(&program, "P").name.attributes.is_empty());
    assert!(program.queries[0].all_evidence);
    assert_eq!(program.queries[0].name.attributes.len(), 1);
}

#[test]
fn limits_are_exact() {
    let columns = |count| format!("P({}) @ 0; Q @ 0; query Q;", "1,".repeat(count));
    let premises = |count| format!("input A; P @ t <- {}; query P;", "A @ t,".repeat(count));
    let rules = |count| format!("static S; S; {} query P;", "P @ 0;".repeat(count));
    let window = |length| format!("input A; P @ t <- A @ any t + 1..=t + {length}; query P;");
    assert_eq!(relation(&program(&columns(32)), "P").columns.len(), 32);
    assert_one_error(&columns(33), "limit is 32");
    assert_eq!(program(&premises(256)).rules[0].body.len(), 256);
    assert_one_error(&premises(257), "limit is 256");
    assert_eq!(program(&rules(5000)).rules.len(), 5000);
    assert_one_error(&rules(5002), "limit of 5000");
    assert_eq!(program(&window("1000000000000")).rules.len(), 1);
    assert_one_error(&window("1000000000000").replace("t + 1..", "t.."), "limit is 1000000000000");
    assert_one_error(&window("99999999999999999999999999999999999999999"), "at most 1000000000000");
}
