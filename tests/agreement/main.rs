//! Generated engines against the interpreter, the perfect model and the paper.

mod aggregate;
mod canonical;
mod checks;
mod comparison;
mod condition;
mod failures;
mod model;
mod paper;
mod programs;
mod promises;
mod run;
mod stream;
mod text;
mod views;
