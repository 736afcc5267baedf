use std::str::FromStr;

use proc_macro2::{Delimiter, Group, Literal, TokenStream};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use quote::quote;

use super::guards::marked_text;
use super::{assert_one_error, checked, relation, tokens};
use crate::program::{Argument, Constant, Premise, Program, RelationKind, Type, When};

#[test]
fn fragments_from_macro_rules() {
    let fragment = |text: &str| Group::new(Delimiter::None, text.parse().unwrap());
    let [nothing, meta, ty, time, range, sum, test, minus, item] =
        ["", "evidence(all)", "f64", "t + 1", "t - 2..=t", "x + 1.0", "x > 0.0", "-1", "enum E { V }"].map(fragment);
    let one_token = Literal::i64_unsuffixed(-1);
    let program = checked(quote! {
        #nothing mod rules;
        #item
        input A(x: #ty);
        P(y) @ #time <- A(x) @ any #range, A(#minus) @ t + #one_token, if #test, let y: #ty = #sum * 2.0;
        #[#meta] query P(y);
    });
    assert_eq!(relation(&program, "P").columns, [Type::Float]);
    assert_eq!(program.expressions.iter().map(marked_text).collect::<Vec<_>>(), ["$x > 0.0", "($x + 1.0) * 2.0"]);
    let Premise::Literal(atom) = &program.rules[0].body[1] else { panic!("the second premise is an atom") };
    assert_eq!(atom.arguments, [Argument::Constant(Constant::Float((-1.0_f64).to_bits()))]);
    assert!(matches!(atom.when, When::At(time) if time.offset == -1));
    assert!(program.queries[0].all_evidence);
}

/// Each size up to the limit must fit the stack of a test's thread, which is smaller than rustc's.
#[test]
fn deep_code_is_refused_before_the_stack_runs_out() {
    let guard = |code| format!("input A(x: i64); P @ t <- A(x) @ t, if {code}; query P;");
    let cast = |ty| guard(format!("x as {ty}"));
    let field = |ty| format!("input A(x: {ty}); P @ 0; query P;");
    let shapes: [(&dyn Fn(String) -> String, _, _, _); 21] = [
        (&guard, "!", "x", ""),
        (&guard, "(1 + ", "x", ")"),
        (&guard, "{", "x", "}"),
        (&guard, "m!(", "x", ")"),
        (&guard, "", "x", " + x"),
        (&guard, "", "x", ".f()"),
        (&guard, "|| ", "x", ""),
        (&guard, "return ", "x", ""),
        (&guard, "if x {} else ", "{}", ""),
        (&guard, "match ", "x", " {}"),
        (&guard, "", "x", " as u8"),
        (&field, "Box<dyn Fn() -> ", "u8", ">"),
        (&field, "&'static ", "u8", ""),
        (&field, "*const ", "u8", ""),
        (&guard, "", "x", " && x > 1"),
        (&cast, "[", "u8", "; 1]"),
        (&field, "<", "u8", " as T>::U"),
        (&cast, "&", "u8", ""),
        (&field, "Vec<", "u8", ">"),
        (&field, "Map<u8, ", "u8", ">"),
        (&field, "fn() -> ", "u8", ""),
    ];
    for (place, before, core, after) in shapes {
        let items = |depth| place(format!("{}{core}{}", before.repeat(depth), after.repeat(depth)));
        let accepted = (1..1000).take_while(|&depth| crate::check(tokens(&items(depth))).is_ok()).count();
        assert!(accepted >= 16, "only {accepted} of `{before}{after}`");
        assert_one_error(&items(accepted + 1), "deep");
        assert_one_error(&items(5000), "deep");
    }
}

const WHOLE_GRAMMAR: &str = r#"
    # [ hypo ( crate = rt ) ] pub mod m ; use a :: { B , f } ; enum L { Lo , Hi } domain D ; D ( "d" ) ;
    input A ( x : Symbol , n : u8 , l : L ) ; static S ( d : D , b : B ) ;
    P ( x , m ) @ t + 1 <- A ( x , n , Hi ) @ t , ! A ( x , _ , l ) @ any t - 2 ..= t , if n > f ( | y | y ) ,
        let m : i64 = - 1 , A ( "a" , 7 , L :: Lo ) @ 2 of 0 ..= 5 ;
    Q ( d ) <- S ( d , _ ) , P ( _ , 3 ) @ u , if matches ! ( d , _ ) ;
    # [ evidence ( all ) ] query P ( x , 1 ) ; query Q ( d ) ;"#;
const STRAY_WORDS: &str =
    "self Self _ r#type type 'a' 1.5 b\"x\" 'a () [] {} not all true 9223372036854775808 include < .";

/// Some of what [`Program`] promises to later stages.
fn assert_sound(program: &Program) {
    assert!(!program.queries.is_empty());
    for rule in &program.rules {
        for atom in rule.literals().chain([&rule.head]) {
            let relation = &program[atom.relation];
            assert_eq!(atom.arguments.len(), relation.columns.len());
            assert_eq!(atom.when != When::Timeless, matches!(relation.kind, RelationKind::Input | RelationKind::Timed));
            for (argument, ty) in atom.arguments.iter().zip(&relation.columns) {
                assert!(!matches!(argument, Argument::Variable(id) if rule.variables[id.0].ty != *ty));
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// No slip panics, loses a rule in silence, or gives a stub that is not Rust.
    #[test]
    fn any_slip_gives_errors_or_a_whole_program(edits in prop::collection::vec(any::<(Index, Index, u8)>(), 1..4)) {
        let mut words: Vec<_> = WHOLE_GRAMMAR.split_whitespace().collect();
        let is_bracket = |word: &str| "(){}[]".contains(word) && word.len() == 1;
        let spare: Vec<_> =
            words.iter().copied().chain(STRAY_WORDS.split(' ')).filter(|word| !is_bracket(word)).collect();
        for (place, word, edit) in edits {
            let place = place.index(words.len());
            if edit % 3 > 0 && !is_bracket(words[place]) {
                words.remove(place);
            }
            if edit % 3 < 2 {
                words.insert(place, *word.get(&spare));
            }
        }
        let tokens = TokenStream::from_str(&words.join(" ")).unwrap();
        match crate::check(tokens.clone()) {
            Ok(program) => {
                assert_sound(&program);
                prop_assert!(program.rules.len() >= 2);
                prop_assert_eq!(program.queries.len(), 2);
            }
            Err(_) => prop_assert!(syn::parse2::<syn::File>(crate::compile(tokens)).is_ok()),
        }
    }

    #[test]
    fn any_text_lexes_or_has_a_placed_error(text in r##"[rbc#"'\\/*.e01_é“ \n()\[+-]{0,12}"##) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let program = format!("P @ 0; query P; include {:?};", file.path());
        let errors = crate::check(tokens(&program)).err().unwrap_or_default();
        prop_assert!(errors.iter().all(|error| error.site.included_at.is_some()));
    }
}
