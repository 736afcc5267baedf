//! Crepe with rustc-hash, run afresh each tick. Time is compiled away by hand: the driver keeps the window and
//! carries state from one run to the next.

use std::collections::VecDeque;

use crepe::crepe;
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, Signal, Stage, Transfer, sparse};
use hypo_workloads::{Consumer, Selection, Split};
use rustc_hash::{FxBuildHasher, FxHashSet};

pub fn turbines() -> Consumer<'static, Fact<u64, Level>> {
    crepe! {
        @input struct High(u64);
        @input struct WasHigh(u64);
        @input struct WasTwice(u64);
        @output struct Twice(u64);
        @output struct Malf(u64);
        Twice(x) <- WasHigh(x), High(x);
        Malf(x) <- WasTwice(x), High(x);
    }
    let (mut picked, mut was_high, mut was_twice) = (Selection::default(), Vec::new(), FxHashSet::default());
    Box::new(move |now, facts, tally| {
        let high = picked.keys(facts, Level::High);
        let mut program = Crepe::new();
        program.extend(high.iter().copied().map(High));
        program.extend(was_high.drain(..).map(WasHigh));
        program.extend(was_twice.iter().map(|&Twice(key)| WasTwice(key)));
        let (twice, malf) = program.run_with_hasher::<FxBuildHasher>();
        was_high.extend_from_slice(high);
        was_twice = twice;
        for Malf(key) in malf {
            tally.add([key], now - 2);
        }
    })
}

pub fn hospital() -> Consumer<'static, Fact<u32, Sign>> {
    crepe! {
        @input struct Patient(u32);
        @input struct Gcm(u32);
        @input struct Gbol(u32);
        @input struct WasUs(u32);
        @input struct WasBad(u32);
        @output struct Bad(u32);
        @output struct Carried(u32);
        @output struct Ic(u32);
        Bad(x) <- Patient(x), !Gcm(x);
        Bad(x) <- Patient(x), !Gbol(x);
        Carried(x) <- WasBad(x), !WasUs(x);
        Ic(x) <- WasBad(x), WasUs(x);
    }
    let (mut picked, mut was_bad, mut was_carried) = (Split::default(), FxHashSet::default(), FxHashSet::default());
    Box::new(move |now, facts, tally| {
        let [gcm, gbol, bca] = picked.keys(facts, [Sign::Gcm, Sign::Gbol, Sign::Bca]);
        let mut program = Crepe::new();
        program.extend((0..KEYS).map(Patient));
        program.extend(gcm.iter().copied().map(Gcm));
        program.extend(gbol.iter().copied().map(Gbol));
        program.extend(bca.iter().copied().map(WasUs));
        program.extend(was_carried.iter().map(|&Carried(key)| WasUs(key)));
        program.extend(was_bad.iter().map(|&Bad(key)| WasBad(key)));
        let ic;
        (was_bad, was_carried, ic) = program.run_with_hasher::<FxBuildHasher>();
        if now >= 2 {
            for Ic(key) in ic {
                tally.add([sparse(key)], now - 2);
            }
        }
    })
}

pub fn rings() -> Consumer<'static, Transfer> {
    crepe! {
        @input struct First(u64, u64);
        @input struct Second(u64, u64);
        @input struct Third(u64, u64);
        @output struct Ring(u64, u64, u64);
        Ring(a, b, c) <- First(a, b), Second(b, c), Third(c, a);
    }
    let mut window: [Vec<Transfer>; 2] = Default::default();
    Box::new(move |now, hops, tally| {
        let mut program = Crepe::new();
        program.extend(window[0].iter().map(|hop| First(hop.from, hop.to)));
        program.extend(window[1].iter().map(|hop| Second(hop.from, hop.to)));
        program.extend(hops.iter().map(|hop| Third(hop.from, hop.to)));
        for Ring(a, b, c) in program.run_with_hasher::<FxBuildHasher>().0 {
            tally.add([a, b, c], now - 2);
        }
        window.swap(0, 1);
        hops.clone_into(&mut window[1]);
    })
}

pub fn latch() -> Consumer<'static, Fact<u64, Signal>> {
    crepe! {
        @input struct Set(u64);
        @input struct Reset(u64);
        @input struct Probe(u64);
        @input struct WasOn(u64);
        @output struct On(u64);
        @output struct Alarm(u64);
        On(x) <- Set(x);
        On(x) <- WasOn(x), !Reset(x);
        Alarm(x) <- On(x), Probe(x);
    }
    let (mut picked, mut was_on) = (Split::default(), FxHashSet::default());
    Box::new(move |now, facts, tally| {
        let [set, reset, probe] = picked.keys(facts, [Signal::Set, Signal::Reset, Signal::Probe]);
        let mut program = Crepe::new();
        program.extend(set.iter().copied().map(Set));
        program.extend(reset.iter().copied().map(Reset));
        program.extend(probe.iter().copied().map(Probe));
        program.extend(was_on.iter().map(|&On(key)| WasOn(key)));
        let alarms;
        (was_on, alarms) = program.run_with_hasher::<FxBuildHasher>();
        for Alarm(key) in alarms {
            tally.add([key], now);
        }
    })
}

/// Crepe's rules cannot scan a collection of the driver's, as Ascent's do. Loading the window's shipments afresh
/// each tick would swamp all else, so the driver scans them and loads only those of the orders that fall due.
pub fn orders(deadline: usize) -> Consumer<'static, Fact<u64, Stage>> {
    crepe! {
        @input struct Due(u64);
        @input struct Ship(u64);
        @output struct Late(u64);
        Late(o) <- Due(o), !Ship(o);
    }
    let (mut picked, mut window) = (Split::default(), VecDeque::new());
    Box::new(move |now, facts, tally| {
        window.push_back(picked.keys(facts, [Stage::Order, Stage::Ship]).map(<[u64]>::to_vec));
        let Some(placed) = now.checked_sub(deadline) else { return };
        let [due, _] = window.pop_front().expect("this tick is in the window");
        let wanted: FxHashSet<u64> = due.iter().copied().collect();
        let mut program = Crepe::new();
        program.extend(due.into_iter().map(Due));
        for [_, ships] in &window {
            program.extend(ships.iter().copied().filter(|key| wanted.contains(key)).map(Ship));
        }
        for Late(key) in program.run_with_hasher::<FxBuildHasher>().0 {
            tally.add([key], placed);
        }
    })
}
