//! Turns any hypo engine into a command.
