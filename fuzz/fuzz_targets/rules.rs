//! Any text as the rules of a program: the compiler must not panic, and what it accepts must expand to Rust.
#![no_main]

libfuzzer_sys::fuzz_target!(|rules: &str| {
    // The fuzzer must not read files.
    if !rules.contains("include")
        && let Ok(tokens) = format!("mod rules; {rules}").parse()
    {
        let expansion = hypo_compiler::compile(tokens);
        // Parsing costs more than compiling, so it is done for only some inputs.
        if rules.len().is_multiple_of(8) {
            syn::parse2::<syn::File>(expansion).expect("the expansion is Rust");
        }
    }
});
