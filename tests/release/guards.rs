//! A guard is any Rust expression, and means what it does in Rust.

use std::time::Duration;

use hypo_runtime::hypo_program;

use crate::sorted;

const LIMIT: i64 = 10;
const TABLE: [i64; 4] = [10, 20, 30, 40];

const fn double(n: i64) -> i64 {
    n * 2
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Money(i64);

impl std::ops::Add for Money {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl std::ops::Mul<Money> for i64 {
    type Output = Money;

    fn mul(self, money: Money) -> Money {
        Money(self * money.0)
    }
}

/// Runs rules over one fact of each input. Each gives `Out(its number, expected, found)`.
macro_rules! guards {
    ($test:ident, $rules:literal, $($rule:tt)*) => {
        #[test]
        fn $test() {
            hypo_program! {
                mod rules;
                use crate::guards::{LIMIT, Money, TABLE, double};
                use std::{collections::BTreeSet, num::{Saturating, Wrapping}, time::Duration};
                enum Level { Low, High }
                input N(a: i64, b: i64);
                input Byte(n: u8);
                input Real(r: f64);
                input Name(n: Symbol);
                input Text(s: String);
                input List(l: Vec<i64>);
                input Span(d: Duration);
                input Set(l: Level);
                input Price(m: Money);
                $($rule)*
                query Out(rule, expected, found);
            }
            let mut engine = rules::Engine::new();
            engine.push(rules::N { a: 7, b: 2 });
            engine.push(rules::Byte { n: 200 });
            engine.push(rules::Real { r: 2.5 });
            engine.push(rules::Name { n: "pump".into() });
            engine.push(rules::Text { s: "ab".to_owned() });
            engine.push(rules::List { l: vec![1, 2, 3] });
            engine.push(rules::Span { d: Duration::from_secs(10) });
            engine.push(rules::Set { l: rules::Level::High });
            engine.push(rules::Price { m: Money(5) });
            engine.step();
            for answer in engine.confirmed::<rules::Out>() {
                assert_eq!(answer.found, answer.expected, "rule {}", answer.rule);
            }
            let fired = sorted(engine.confirmed::<rules::Out>().map(|answer| answer.rule));
            assert_eq!(fired, Vec::from_iter(1..=$rules));
        }
    };
}

guards! {
    operators, 18,
    Out(1, 10, v) @ t <- N(a, b) @ t, let v = a + b * 2 - 1;
    Out(2, -2, v) @ t <- N(a, b) @ t, let v = -a / b + a % b;
    Out(3, 4, v) @ t <- N(a, b) @ t, if b != 0, let v = (a + 1) / b;
    Out(4, 93, v) @ t <- N(a, b) @ t, let v: i64 = (a << b) | (a >> 1) & !b ^ 64;
    Out(5, 1024, v) @ t <- N(a, _) @ t, let v: i64 = 1 << 3u8 << a;
    Out(6, 10, v) @ t <- N(a, b) @ t, let v: i64 = &a + &b * 2 - &1;
    Out(7, -5, v) @ t <- N(a, b) @ t, let v: i64 = -&a + *&b;
    Out(8, 30, v) @ t <- N(a, b) @ t, let v: i64 = (a - b).pow(2) + (b - a).abs();
    Out(9, 437, v) @ t <- N(a, _) @ t, let v = (a * 100) as u8 as i64 + (-a) as u8 as i64;
    Out(10, 310, v) @ t <- Byte(n) @ t, let v = n as i64 + i64::from(n / 3) + n.wrapping_add(100) as i64;
    Out(11, 5, v) @ t <- Real(r) @ t, let v = (r * 2.0 - -r % 2.0) as i64, if r / 0.0 == f64::INFINITY;
    Out(12, -121, v) @ t <- N(a, _) @ t, let v: i64 = a + (-128i8) as i64, if a > -9223372036854775808;
    Out(13, 7, v) @ t <- N(a, b) @ t, let v = a, if a > b && !(b > 5) || a / (b - 2) > 0;
    Out(14, 7, v) @ t <- N(a, b) @ t, let v = a, N(v, _) @ t, let b = a - 5;
    Out(15, 89, v) @ t <- N(a, _) @ t, let v: i64 = a * LIMIT + double(LIMIT - 1) + i64::MAX / i64::MAX;
    Out(16, 20, v) @ t <- N(a, b) @ t, let v: i64 = TABLE[(a - b) as usize % TABLE.len()];
    Out(17, 16, v) @ t <- N(a, _) @ t,
        let v: i64 = { const K: usize = 1 + 2; static S: i64 = 2 * 4; [a; K * 2].len() as i64 + S + const { 3 - 1 } };
    Out(18, 7, v) @ t <- N(a, _) @ t,
        let v: i64 = { let table: [i64; 1 + 1] = [a, a]; std::array::from_fn::<i64, { 1 + 2 }, _>(|i| table[i % 2])[2] };
}

guards! {
    closures_blocks_and_macros, 19,
    Out(1, 15, v) @ t <- List(l) @ t, let v: i64 = l.iter().map(|x| x * 2 + 1).sum::<i64>();
    Out(2, 42, v) @ t <- List(l) @ t, N(a, _) @ t, let v: i64 = l.iter().fold(0, |sum, x| sum + x * a);
    Out(3, 2, v) @ t <- List(l) @ t,
        let v = l.iter().filter(|x| *x % 2 == 1).count() as i64, if l.windows(2).all(|w| w[1] - w[0] == 1);
    Out(4, 9, v) @ t <- N(a, b) @ t, let v: i64 = { let add = |x, y| x + y; add(a, b) };
    Out(5, 6, v) @ t <- N(a, b) @ t,
        let v: i64 = { let mut n = a; n += b; n *= 3; n -= 1; n /= 2; n %= 10; n <<= 2; n >>= 1; n };
    Out(6, 15, v) @ t <- N(a, _) @ t, let v: i64 = { let mut n = 0; for i in 0..a - 1 { n = n + i; } n };
    Out(7, 9, v) @ t <- N(a, _) @ t, let v: i64 = { let mut n = 1; loop { n *= 2; if n > a { break n + 1; } } };
    Out(8, 9, v) @ t <- N(a, _) @ t,
        let v: i64 = { let mut cells = [1, 2]; cells[0] += a; let last = &mut cells[1]; *last -= 1; cells[0] + cells[1] };
    Out(9, 50, v) @ t <- N(a, _) @ t,
        let v: i64 = { fn square(n: i64) -> i64 { n * n } const fn one() -> i64 { 2 - 1 } square(a) + one() };
    Out(10, 5, v) @ t <- N(a, b) @ t, let v: i64 = if a > b { a - b } else { b - a };
    Out(11, 1, v) @ t <- N(a, b) @ t, let v: i64 = match b - a { -5 if a + 1 == 8 => 1, -4..=0 => 2, _ => 3 };
    Out(12, 7, v) @ t <- N(a, b) @ t,
        let v = a, if matches!(a - b, 1..=5 | -1), if matches!(Some(b), Some(n) if n * 2 == 4);
    Out(13, 2, v) @ t <- N(a, b) @ t, let v = vec![a + 1, b].len() as i64, if format!("{}", a * b) == "14";
    Out(14, 1, v) @ t <- Set(l) @ t,
        let v: i64 = match l { Level::Low => 0, Level::High => 1 }, if l == High, if matches!(l, Level::High);
    Out(15, 10, v) @ t <- N(a, b) @ t, let v: i64 = (|| Some(a.checked_sub(b)? * 2))().unwrap_or(0);
    Out(16, -1, v) @ t <- N(a, b) @ t,
        let o: Option<i64> = Some(a.checked_div(b - 2)? + 1), let v: i64 = o.unwrap_or(-1);
    Out(17, 8, v) @ t <- N(a, b) @ t, let v: i64 = { if b == 2 { return a + 1; } a / (b - 2) };
    Out(18, 2, v) @ t <- N(a, b) @ t, let v = b, if { if a > 0 { return true; } false };
    Out(19, 6, v) @ t <- N(a, _) @ t, let v: i64 = 'found: { if a > 0 { break 'found a - 1; } 0 };
}

guards! {
    other_types, 9,
    Out(1, 8, v) @ t <- Text(s) @ t, Name(n) @ t,
        let joined: String = s.clone() + "-" + n.as_str() + &s[1..], let v = joined.len() as i64;
    Out(2, 1, v) @ t <- Name(n) @ t,
        let v: i64 = match n.as_str() { "pump" => 1, _ => 0 }, if n == "pump", if n.starts_with('p');
    Out(3, 3, v) @ t <- Name(n) @ t,
        let loud: Symbol = n.to_uppercase().into(), let v = loud.len() as i64 - 1, if loud == "PUMP";
    Out(4, 29, v) @ t <- Span(d) @ t,
        let longer: Duration = d * 3 + Duration::from_secs(4) - d / 2, let v = longer.as_secs() as i64;
    Out(5, 30, v) @ t <- Span(d) @ t,
        let v = ((std::time::UNIX_EPOCH + d).duration_since(std::time::UNIX_EPOCH).unwrap() + 2 * d).as_secs() as i64;
    Out(6, 40, v) @ t <- Price(m) @ t, N(a, _) @ t, let total: Money = m + a * m, let v: i64 = total.0;
    Out(7, 244, v) @ t <- Byte(n) @ t, let v = (Wrapping(n) + Wrapping(100_u8) * Wrapping(3)).0 as i64;
    Out(8, 255, v) @ t <- Byte(n) @ t, let v = (Saturating(n) + Saturating(n)).0 as i64;
    Out(9, 2, v) @ t <- List(l) @ t,
        let v = (&l.iter().copied().collect::<BTreeSet<i64>>() - &BTreeSet::from([1])).len() as i64;
}
