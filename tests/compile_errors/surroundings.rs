#![deny(warnings)]

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Port(u16);

hypo_runtime::hypo_program! {
    mod hidden_type;
    input Scan(port: crate::Port);
    Scanned(p) @ t <- Scan(p) @ t;
    query Scanned(port);
}

// This gets a warning, which must not become an error.
hypo_runtime::hypo_program! {
    mod only_warned;
    input Bid(item: u32);
    input Listed(item: u32);
    Bad(i) @ t <- Bid(i) @ t, !Listed(i) @ t - 1;
    query Bad(item);
}

fn main() {}
