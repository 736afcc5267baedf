//! The programs under test, by level of the language.

/// Gives the same rules to `hypo_program!` and to the checks. Before each stands how much of its output is fixed, and
/// any further check.
macro_rules! programs {
    ($($(#[$about:meta])* $name:ident: $fixed:ident $(+ $more:ident)? { $($rules:tt)* })*) => {$(
        $(#[$about])*
        mod $name {
            use crate::checks::{self, Effort};
            use crate::comparison::{self, Fixed};
            use crate::run::Generated;

            hypo_runtime::hypo_program! {
                #[allow(deprecated, reason = "some rules are meant not to apply at the first ticks")]
                mod rules;
                $($rules)*
            }

            const RULES: &str = stringify!(mod rules; $($rules)*);

            #[test]
            fn agrees() {
                comparison::agrees(Generated::of::<rules::Engine>(), RULES, Fixed::$fixed);
            }

            #[test]
            fn remembers() {
                comparison::remembers(Generated::of::<rules::Engine>(), RULES, Fixed::$fixed);
            }

            #[test]
            fn survives_restoring() {
                checks::survives_restoring(Generated::of::<rules::Engine>(), RULES, &Effort::of(RULES, 2));
            }

            #[test]
            fn skips_silence() {
                checks::skips_silence(Generated::of::<rules::Engine>(), RULES, &Effort::of(RULES, 1));
            }

            $(
                #[test]
                fn $more() {
                    checks::$more(Generated::of::<rules::Engine>(), RULES, &Effort::of(RULES, 3));
                }
            )?
        }
    )*};
}

mod failing_guards;
mod fixed_times;
mod keyed;
mod negation;
mod positive;
mod recursion;
mod timeless;
mod windows;
