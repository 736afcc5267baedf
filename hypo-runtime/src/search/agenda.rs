//! Things put aside until a tick closes or a signal comes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use foldhash::fast::RandomState;

use super::Wakes;
use crate::store::Signal;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Timer {
    tick: i64,
    serial: u64,
    slot: u32,
}

#[derive(Clone, Copy)]
struct Slot {
    /// Tells its timer from those of earlier occupants; 0 while it is free.
    serial: u64,
    first_watch: u32,
}

/// One slot waiting for one signal.
#[derive(Clone, Copy)]
struct Watch {
    signal: Signal,
    slot: u32,
    /// Its neighbours among the watches of this signal.
    previous: u32,
    next: u32,
    /// The next watch of the same slot.
    sibling: u32,
}

/// Which slots wait for what. It knows nothing of their contents, so it is compiled once.
#[derive(Clone, Default)]
struct Alarms {
    slots: Vec<Slot>,
    free_slots: Vec<u32>,
    serial: u64,
    timers: BinaryHeap<Reverse<Timer>>,
    watches: Vec<Watch>,
    free_watches: Vec<u32>,
    watchers: HashMap<Signal, u32, RandomState>,
    woken: Vec<Timer>,
}

fn place<T>(items: &mut Vec<T>, free: &mut Vec<u32>, item: T) -> u32 {
    match free.pop() {
        Some(position) => {
            items[position as usize] = item;
            position
        }
        None => {
            items.push(item);
            items.len() as u32 - 1
        }
    }
}

impl Alarms {
    fn len(&self) -> usize {
        self.slots.len() - self.free_slots.len()
    }

    fn set(&mut self, wakes: &Wakes) -> usize {
        self.serial += 1;
        let slot = place(&mut self.slots, &mut self.free_slots, Slot { serial: self.serial, first_watch: NONE });
        if self.timers.len() > 2 * self.len() + 64 {
            self.timers.retain(|Reverse(timer)| self.slots[timer.slot as usize].serial == timer.serial);
        }
        self.timers.push(Reverse(Timer { tick: wakes.until, serial: self.serial, slot }));
        for &signal in &wakes.signals {
            let first = self.watchers.entry(signal).or_insert(NONE);
            let sibling = &mut self.slots[slot as usize].first_watch;
            let watch = Watch { signal, slot, previous: NONE, next: *first, sibling: *sibling };
            *sibling = place(&mut self.watches, &mut self.free_watches, watch);
            *first = *sibling;
            if watch.next != NONE {
                self.watches[watch.next as usize].previous = *first;
            }
        }
        slot as usize
    }

    fn release(&mut self, slot: u32) {
        let Slot { serial, first_watch: mut position } = self.slots[slot as usize];
        while position != NONE {
            let Watch { signal, previous, next, sibling, .. } = self.watches[position as usize];
            if next != NONE {
                self.watches[next as usize].previous = previous;
            }
            match (previous, next) {
                (NONE, NONE) => drop(self.watchers.remove(&signal)),
                (NONE, _) => drop(self.watchers.insert(signal, next)),
                _ => self.watches[previous as usize].next = next,
            }
            self.free_watches.push(position);
            position = sibling;
        }
        self.slots[slot as usize].serial = 0;
        self.free_slots.push(slot);
        self.woken.push(Timer { tick: 0, serial, slot });
    }

    /// Frees the slots that are due, and lists them in `woken` in the order they were set.
    fn ring(&mut self, now: i64, signals: &[Signal]) {
        self.woken.clear();
        if !self.watchers.is_empty() {
            for signal in signals {
                while let Some(&watch) = self.watchers.get(signal) {
                    self.release(self.watches[watch as usize].slot);
                }
            }
        }
        while let Some(&Reverse(timer)) = self.timers.peek() {
            let is_live = self.slots[timer.slot as usize].serial == timer.serial;
            if is_live && timer.tick > now {
                break;
            }
            self.timers.pop();
            if is_live {
                self.release(timer.slot);
            }
        }
        self.woken.sort_unstable();
    }

    /// Frees every slot, and gives each with what it waited for, oldest first.
    fn drain(&mut self) -> Vec<(usize, Wakes)> {
        let live = |timer: &Timer| self.slots[timer.slot as usize].serial == timer.serial;
        let mut timers: Vec<_> = self.timers.iter().map(|timer| timer.0).filter(live).collect();
        timers.sort_unstable_by_key(|timer| timer.serial);
        let watch = |position: u32| self.watches.get(position as usize);
        let waiting = timers.iter().map(|timer| {
            let watches =
                std::iter::successors(watch(self.slots[timer.slot as usize].first_watch), |w| watch(w.sibling));
            (timer.slot as usize, Wakes { until: timer.tick, signals: watches.map(|watch| watch.signal).collect() })
        });
        let waiting = waiting.collect();
        *self = Self::default();
        waiting
    }
}

/// Names an item of an [`Agenda`], until that wakes or the agenda is compacted.
#[derive(Clone, Copy)]
pub(crate) struct Ticket(u32);

/// Things put aside until a tick closes or a signal comes. Those that go on waiting cost nothing.
#[derive(Clone)]
pub struct Agenda<T> {
    items: Vec<Option<T>>,
    alarms: Alarms,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { items: Vec::new(), alarms: Alarms::default() }
    }
}

impl<T> Agenda<T> {
    pub(crate) fn len(&self) -> usize {
        self.alarms.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn park(&mut self, item: T, wakes: &Wakes) -> Ticket {
        let slot = self.alarms.set(wakes);
        if slot == self.items.len() {
            self.items.push(Some(item))
        } else {
            self.items[slot] = Some(item)
        }
        Ticket(slot as u32)
    }

    /// Drops an item that has not woken.
    pub(crate) fn cancel(&mut self, Ticket(slot): Ticket) {
        self.alarms.release(slot);
        self.items[slot as usize] = None;
    }

    /// Takes out what waited for tick `now` or for one of the signals.
    pub(crate) fn wake(&mut self, now: i64, signals: &[Signal], woken: &mut Vec<T>) {
        self.alarms.ring(now, signals);
        for timer in &self.alarms.woken {
            woken.extend(self.items[timer.slot as usize].take());
        }
    }

    /// The first tick that anything may wait for.
    pub(crate) fn due(&self) -> Option<i64> {
        self.alarms.timers.peek().map(|timer| timer.0.tick).filter(|&tick| tick < i64::MAX)
    }

    /// Gives back the memory of free slots.
    pub(crate) fn compact(&mut self) {
        let mut items = std::mem::take(&mut self.items);
        for (slot, wakes) in self.alarms.drain() {
            if let Some(item) = items[slot].take() {
                self.park(item, &wakes);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_wakes_once_at_its_first_cause() {
        let mut agenda = Agenda::default();
        for (item, until, signals) in
            [('a', 5, vec![1, 2]), ('b', 3, vec![2]), ('c', 9, vec![2, 2, 7]), ('d', 9, vec![])]
        {
            agenda.park(item, &Wakes { until, signals: signals.into_iter().map(Signal).collect() });
        }
        let mut wake = |now, signals: &[u64]| {
            let mut woken = Vec::new();
            agenda.wake(now, &signals.iter().copied().map(Signal).collect::<Vec<_>>(), &mut woken);
            agenda.compact();
            String::from_iter(woken)
        };
        assert_eq!(wake(2, &[8]), "");
        assert_eq!(wake(3, &[]), "b");
        assert_eq!(wake(4, &[7, 2]), "ac");
        assert_eq!(wake(8, &[1, 2]), "");
        assert_eq!(wake(9, &[]), "d");
    }
}
