//! The plain interpreter, on the same rules as the generated engines.

use hypo_interpreter::Interpreter;
use hypo_runtime::Value;
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, Signal, Stage, Transfer, sparse};
use hypo_workloads::{Consumer, rules};

/// Spells a key as the name of a domain's member.
pub fn member(number: u32) -> Value {
    Value::Text(number.to_string().into())
}

fn integer(key: u64) -> Value {
    Value::Integer(key.into())
}

fn sparse_key(value: &Value) -> u64 {
    match value {
        Value::Integer(key) => u64::try_from(*key).unwrap(),
        Value::Text(name) => sparse(name.parse().unwrap()),
        _ => unreachable!("{value} is not a key"),
    }
}

fn with_members(rules: &str, domain: &str) -> Interpreter {
    let mut interpreter = Interpreter::new(rules).unwrap();
    let domain = interpreter.relation(domain).unwrap();
    for number in 0..KEYS {
        interpreter.push(domain, &[member(number)]).unwrap();
    }
    interpreter
}

/// `row` gives a fact's position in `inputs`, and its values.
fn consumer<F, const N: usize>(
    mut interpreter: Interpreter,
    inputs: &[&str],
    row: impl Fn(&F) -> (usize, [Value; N]) + 'static,
) -> Consumer<'static, F> {
    let inputs: Vec<_> = inputs.iter().map(|name| interpreter.relation(name).unwrap()).collect();
    Box::new(move |_, facts, tally| {
        for (input, values) in facts.iter().map(&row) {
            interpreter.push(inputs[input], &values).unwrap();
        }
        interpreter.step();
        for answer in interpreter.confirmed() {
            tally.add(answer.values.iter().map(sparse_key), answer.time.unwrap() as usize);
        }
    })
}

fn readings<Key: 'static>(interpreter: Interpreter, value: fn(&Key) -> Value) -> Consumer<'static, Fact<Key, Level>> {
    let levels = ["Normal", "High"].map(|name| interpreter.variant(name).unwrap());
    consumer(interpreter, &["Temp"], move |fact: &Fact<Key, Level>| {
        (0, [value(&fact.key), levels[fact.kind as usize].clone()])
    })
}

pub fn turbines() -> Consumer<'static, Fact<u64, Level>> {
    readings(Interpreter::new(rules::TURBINES).unwrap(), |&key| integer(key))
}

pub fn turbines_domain() -> Consumer<'static, Fact<Value, Level>> {
    readings(with_members(rules::TURBINES_DOMAIN, "Turbine"), Value::clone)
}

pub fn hospital() -> Consumer<'static, Fact<Value, Sign>> {
    let row = |fact: &Fact<Value, Sign>| (fact.kind as usize, [fact.key.clone()]);
    consumer(with_members(rules::HOSPITAL, "Patient"), &["Gcm", "Gbol", "Bca"], row)
}

pub fn rings() -> Consumer<'static, Transfer> {
    let row = |hop: &Transfer| (0, [integer(hop.from), integer(hop.to)]);
    consumer(Interpreter::new(rules::RINGS).unwrap(), &["Transfer"], row)
}

pub fn latch() -> Consumer<'static, Fact<u64, Signal>> {
    let row = |fact: &Fact<u64, Signal>| (fact.kind as usize, [integer(fact.key)]);
    consumer(Interpreter::new(rules::LATCH).unwrap(), &["Set", "Reset", "Probe"], row)
}

pub fn orders() -> Consumer<'static, Fact<u64, Stage>> {
    let row = |fact: &Fact<u64, Stage>| (fact.kind as usize, [integer(fact.key)]);
    consumer(Interpreter::new(rules::ORDERS).unwrap(), &["Order", "Ship"], row)
}
