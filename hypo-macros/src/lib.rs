//! The `hypo_program!` macro. Depend on `hypo-runtime`, which re-exports it.

use proc_macro::TokenStream;

/// Compiles a set of rules to a module that holds their engine.
///
/// The body is a `mod` line, and then items in any order. The module gets an `Engine`, and a struct for each input,
/// static relation, query and alert. This program bans an address that fails three times in a minute:
///
/// ```
/// hypo_runtime::hypo_program! {
///     mod site;
///     tick 1s;
///     static Trusted(ip: Symbol);
///     input Fail(ip: Symbol);
///
///     Trusted("10.0.0.1");
///     Ban(ip) @ t <- let n = count(Fail(ip) @ t - 1m..=t), if n >= 3, !Trusted(ip);
///     alert Ban(ip);
/// }
/// use site::{Ban, Engine, Fail};
///
/// let mut engine = Engine::new();
/// let fail = Fail { ip: "203.0.113.9".into() };
/// engine.extend([fail.clone(), fail.clone()]);
/// engine.advance_to(20)?;
/// // It warns that one more failure by tick 60 would do.
/// assert_eq!(engine.possible::<Ban>().next().unwrap().by(), Some(60));
///
/// engine.push(fail);
/// engine.step();
/// let ban = engine.confirmed::<Ban>().next().unwrap();
/// assert_eq!((ban.ip.as_str(), ban.time()), ("203.0.113.9", 20));
/// # Ok::<(), hypo_runtime::TimeError>(())
/// ```
///
/// # Items
///
/// | Item | Meaning |
/// | --- | --- |
/// | `pub mod plant;` | The module to generate. It comes first. |
/// | `input Temp(device: Symbol, celsius: f64);` | A relation that the stream delivers. |
/// | `static Feeds(from: Symbol, to: Symbol);` | A timeless relation, given at start-up or as `Feeds("a", "b");`. |
/// | `enum Level { Normal, High }` | A finite type. |
/// | `domain Patient;` | A finite type whose members are given at start-up. |
/// | `Hot(x) @ t <- Temp(x, c) @ t, if c > 90.0;` | A rule: its head holds when all its premises do. For "or", write several. |
/// | `query Hot(device);` | Reports each answer at each tick. |
/// | `alert Hot(device);` | Warns of an answer, and reports where it starts and stops holding. |
/// | `tick 100ms;` | The length of a tick, so that a time may have the unit `ns`, `us`, `ms`, `s`, `m`, `h` or `d`. |
/// | `use super::LIMIT;` | Brings a Rust item into scope. Paths start inside the generated module. |
/// | `include "rules/plant.hypo";` | Items from a file, relative to the crate's manifest. |
///
/// A field is a `Symbol` (text), `bool`, integer, `f64`, enum, domain, or any Rust type that is
/// `Clone + Eq + Hash + Debug`. A Rust type in an answer must be declared `pub`.
///
/// # Premises
///
/// | Premise | Holds when |
/// | --- | --- |
/// | `A(x, _) @ t + 2` | A matching fact holds two ticks after `t`. `_` matches anything. |
/// | `Feeds(x, y)` | A timeless fact holds. |
/// | `!A(x) @ t` | No matching fact holds. |
/// | `A(x) @ any t - 9..=t` | One holds at some tick of the range. `..=t` has no start. |
/// | `A(x) @ all t - 9..=t`, `A(x) @ 3 of t - 9..=t` | One holds at each tick, or at 3 or more. |
/// | `if c > LIMIT` | The Rust expression is true. |
/// | `let rise: f64 = b - a` | It gives `rise` a value. |
/// | `let n = count(A(x) @ t - 9..=t)` | It counts the rows, for each value of the variables that also occur outside the brackets. |
/// | `let s = sum(v: B(x, v) @ t - 9..=t, if v > 0)` | Likewise; so do `distinct`, `avg`, `min`, `max`, `first` and `last`. |
///
/// The repository's `docs/language.md` is the full reference.
#[proc_macro]
pub fn hypo_program(input: TokenStream) -> TokenStream {
    hypo_compiler::compile(input.into()).into()
}
