//! A public program that uses every part of the language, in a crate that tolerates little.

#![forbid(unsafe_code, missing_debug_implementations, missing_copy_implementations)]
#![deny(warnings, clippy::pedantic, missing_docs, rust_2018_idioms)]

/// A type of the user's own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Note(pub String);

const LIMIT: f64 = 90.0;

stream_rules::hypo_program! {
    #[hypo(crate = stream_rules)]
    pub mod plant;
    use crate::{Note, LIMIT};

    enum Mode { Idle, Running }
    domain Site;
    static Feeds(from: Symbol, to: Symbol);
    input Temp(device: Symbol, celsius: f64);
    input Switch(device: Symbol, mode: Mode, by_hand: bool);
    input Report(site: Site, note: Note);
    input Drill();

    Feeds("boiler", "pipe");
    Feeds("pipe", "tank");
    Reaches(a, b) <- Feeds(a, b);
    Reaches(a, c) <- Reaches(a, b), Feeds(b, c);

    Hot(x) @ t <- Temp(x, c) @ t, if c > LIMIT;
    Rise(x, rise) @ t <- Temp(x, a) @ t, Temp(x, b) @ t + 1, let rise: f64 = b - a, if rise > 1.0;
    On(x) @ t <- Switch(x, Running, _) @ t;
    On(x) @ t + 1 <- On(x) @ t, !Switch(x, Idle, true) @ t + 1;
    Threat(y) @ t <- Hot(x) @ 2 of t - 3..=t, On(x) @ t, Reaches(x, y), !Drill() @ t;
    Silent(s) @ t <- !Report(s, _) @ any t..=t + 2;
    Noted(s, note) @ 3 <- Report(s, note) @ 1;
    Suspect(x) <- Hot(x) @ t1, Switch(x, Idle, false) @ t2;

    query Threat(device);
    #[evidence(all)]
    query Rise(device, by);
    query Silent(site);
    query Noted(site, note);
    query Suspect(device);
}
