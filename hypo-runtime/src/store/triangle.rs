//! Joining three tables that form a cycle, such as `T(c, a), T(a, b), T(b, c)`.
//!
//! A row of the first, the *driver*, fixes some columns of each of the other two, which must agree on the rest. Nested
//! loops would go through the rows of the *near* one that fit, and look each up in the *far* one. This does the same for a
//! chunk of drivers at once, one link of each chain at a time and with no branch on what it finds, as a sieve does.
//!
//! A hub has a long chain, and many drivers that lead to it. For those drivers the far table usually has few rows that
//! fit, so they are joined from that side. Either way the results come in the order that the nested loops would give.

use std::cmp::Reverse;

use super::chains::{Chains, Cursor, Reader};
use super::table::Probe;
use super::walkers::{CHUNK, POSITIONS, Walkers};

/// A chain longer than this is a hub's.
const SHORT_CHAIN: usize = 12;

/// How the rows of a driver `D`, a near table `N` and a far one `F` go together.
pub trait Cycle<D, N, F> {
    /// The hash of the near columns that a driver fixes.
    fn near_by_driver(&self, driver: &D) -> u64;
    /// Likewise for the far columns.
    fn far_by_driver(&self, driver: &D) -> u64;
    /// The hash of the far row's own values in those columns.
    fn far_key(&self, far: &F) -> u64;
    /// The hash of the only far row that can close the cycle.
    fn whole_far(&self, driver: &D, near: &N) -> u64;
    /// Likewise the only near row.
    fn whole_near(&self, driver: &D, far: &F) -> u64;
    /// Whether the three make one.
    fn closes(&self, driver: &D, near: &N, far: &F) -> bool;
}

/// A `Cycle` whose parts are closures, each named for its method.
#[expect(missing_docs, reason = "the trait describes them")]
pub struct Closures<A, B, C, D, E, F> {
    pub near_by_driver: A,
    pub far_by_driver: B,
    pub far_key: C,
    pub whole_far: D,
    pub whole_near: E,
    pub closes: F,
}

impl<D, N, F, F1, F2, F3, F4, F5, F6> Cycle<D, N, F> for Closures<F1, F2, F3, F4, F5, F6>
where
    F1: Fn(&D) -> u64,
    F2: Fn(&D) -> u64,
    F3: Fn(&F) -> u64,
    F4: Fn(&D, &N) -> u64,
    F5: Fn(&D, &F) -> u64,
    F6: Fn(&D, &N, &F) -> bool,
{
    #[inline(always)]
    fn near_by_driver(&self, driver: &D) -> u64 {
        (self.near_by_driver)(driver)
    }

    fn far_by_driver(&self, driver: &D) -> u64 {
        (self.far_by_driver)(driver)
    }

    fn far_key(&self, far: &F) -> u64 {
        (self.far_key)(far)
    }

    #[inline(always)]
    fn whole_far(&self, driver: &D, near: &N) -> u64 {
        (self.whole_far)(driver, near)
    }

    fn whole_near(&self, driver: &D, far: &F) -> u64 {
        (self.whole_near)(driver, far)
    }

    #[inline(always)]
    fn closes(&self, driver: &D, near: &N, far: &F) -> bool {
        (self.closes)(driver, near, far)
    }
}

/// A driver of the chunk, and the position of a near row that closes a cycle with it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    driver: u8,
    near: Reverse<u32>,
}

/// Memory for a join's results, which is used again by the next.
#[derive(Clone, Default)]
pub struct Pairs(Vec<Pair>);

/// The two tables that drivers are joined with.
pub struct Triangle<'a, N, F> {
    near: &'a Probe<'a, N>,
    whole_near: &'a Probe<'a, N>,
    whole_far: &'a Probe<'a, F>,
    /// On the columns that a driver fixes. It is built once hubs have cost as much as building it does.
    far_index: Option<Chains>,
    spent_on_hubs: usize,
    pairs: &'a mut Vec<Pair>,
}

impl<'a, N, F> Triangle<'a, N, F> {
    /// `near` is indexed on the columns that a driver fixes, and the others on all.
    #[inline]
    pub fn new(
        near: &'a Probe<'a, N>,
        whole_near: &'a Probe<'a, N>,
        whole_far: &'a Probe<'a, F>,
        pairs: &'a mut Pairs,
    ) -> Self {
        // A hub may have left it large.
        pairs.0.clear();
        pairs.0.shrink_to(SHORT_CHAIN * CHUNK);
        Self { near, whole_near, whole_far, far_index: None, spent_on_hubs: 0, pairs: &mut pairs.0 }
    }

    /// Each of up to [`CHUNK`] drivers, with each near row through which it is on a cycle.
    #[inline]
    pub fn join<'d, D>(
        &mut self,
        drivers: &'d [D],
        cycle: &impl Cycle<D, N, F>,
    ) -> impl Iterator<Item = (&'d D, &'a N)> {
        self.find_pairs(drivers, cycle);
        let near = self.near.rows;
        self.pairs.iter().map(move |pair| (&drivers[usize::from(pair.driver)], &near[pair.near.0 as usize]))
    }

    #[inline(never)]
    fn find_pairs<D>(&mut self, drivers: &[D], cycle: &impl Cycle<D, N, F>) {
        let (near, far, rows) = (self.near.chains, self.whole_far.chains, self.near.rows);
        let mut hashes = [0; CHUNK];
        std::iter::zip(&mut hashes, drivers).for_each(|(hash, driver)| *hash = cycle.near_by_driver(driver));
        let mut walkers = Walkers::default();
        walkers.start(near, &POSITIONS[..drivers.len()], &hashes);
        self.pairs.clear();
        // Each loop waits for one kind of memory, and is short, so that many of its waits overlap.
        let far_hashes = &mut hashes;
        let (mut near_rows, mut hopefuls) = ([0; CHUNK], [0; CHUNK]);
        for _ in 0..SHORT_CHAIN {
            let walked = walkers.walking().len();
            let mut stepped = [0; CHUNK];
            stepped[..walked].copy_from_slice(walkers.walking());
            walkers.step(near, |driver, position| {
                near_rows[usize::from(driver)] = position as u32;
                false
            });
            for driver in stepped[..walked].iter().copied().map(usize::from) {
                far_hashes[driver] = cycle.whole_far(&drivers[driver], &rows[near_rows[driver] as usize]);
            }
            let mut hopeful = 0;
            for &driver in &stepped[..walked] {
                hopefuls[hopeful % CHUNK] = driver;
                hopeful += usize::from(far.start(far_hashes[usize::from(driver)]).may_find());
            }
            for &driver in &hopefuls[..hopeful] {
                self.try_near(drivers, driver, near_rows[usize::from(driver)] as usize, cycle);
            }
        }
        walkers.walking().iter().for_each(|&driver| self.finish_hub(drivers, driver, walkers.cursor(driver), cycle));
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    #[inline]
    fn try_near<D>(&mut self, drivers: &[D], driver: u8, position: usize, cycle: &impl Cycle<D, N, F>) {
        let (own, near) = (&drivers[usize::from(driver)], &self.near.rows[position]);
        if self.whole_far.candidates(cycle.whole_far(own, near)).any(|far| cycle.closes(own, near, far)) {
            self.pairs.push(Pair { driver, near: Reverse(position as u32) });
        }
    }

    /// Goes on from a cursor, or else starts again from the far side if that has the shorter chain.
    fn finish_hub<D>(&mut self, drivers: &[D], driver: u8, cursor: Cursor, cycle: &impl Cycle<D, N, F>) {
        let (own, far_rows) = (&drivers[usize::from(driver)], self.whole_far.rows);
        if self.far_index.is_none() && self.spent_on_hubs > far_rows.len() / 16 {
            let index = self.far_index.insert(Chains::default());
            index.reserve(far_rows.len());
            index.link(far_rows.iter().map(|far| cycle.far_key(far)));
        }
        let near_chain = positions(self.near.chains, cursor);
        let far_chain = self
            .far_index
            .as_ref()
            .map(|index| positions(index.reader(), index.reader().start(cycle.far_by_driver(own))));
        if let Some(far_chain) = far_chain.filter(|far_chain| is_no_longer(far_chain.clone(), near_chain.clone())) {
            let Probe { rows, chains } = *self.whole_near;
            let near_of = |far| chains.find(rows, cycle.whole_near(own, far), |near| cycle.closes(own, near, far));
            let found = far_chain.filter_map(|position| near_of(&far_rows[position]));
            return self.pairs.extend(found.map(|position| Pair { driver, near: Reverse(position as u32) }));
        }
        for position in near_chain {
            self.spent_on_hubs += 1;
            self.try_near(drivers, driver, position, cycle);
        }
    }
}

/// It takes as many steps as the shorter has.
fn is_no_longer(mut one: impl Iterator, mut other: impl Iterator) -> bool {
    one.all(|_| other.next().is_some())
}

fn positions(chains: Reader<'_>, mut cursor: Cursor) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || chains.advance(&mut cursor))
}

#[cfg(test)]
mod tests {
    use super::super::{Seed, Table};
    use super::*;

    #[test]
    fn cycles_come_as_from_nested_loops_whichever_side_has_hubs() {
        type Edge = (u64, u64);
        for (rows, hubs) in [(5, [0; 3]), (600, [0; 3]), (600, [3, 3, 0]), (600, [3, 3, 3]), (600, [2, 20, 2])] {
            let tables = std::array::from_fn(|side| {
                let node = |at: u64| {
                    let random = crate::store::key::number((3 * at + side as u64).into()) >> 32;
                    if random.checked_rem(hubs[side]) == Some(0) { 0 } else { random / 64 % (2 + rows / 8) }
                };
                let mut table = Table::default();
                (0..rows).for_each(|at| _ = table.insert((node(2 * at), node(2 * at + 1))));
                table
            });
            let ([drivers, near, far], seed) = (tables.each_ref().map(Table::view), Seed::default());
            let cycle = Closures {
                near_by_driver: |driver: &Edge| seed.of(&(driver.1,)),
                far_by_driver: |driver: &Edge| seed.of(&(driver.0,)),
                far_key: |far: &Edge| seed.of(&(far.1,)),
                whole_far: |driver: &Edge, near: &Edge| seed.of(&(near.1, driver.0)),
                whole_near: |driver: &Edge, far: &Edge| seed.of(&(driver.1, far.0)),
                closes: |driver: &Edge, near: &Edge, far: &Edge| (driver.1, near.1, far.1) == (near.0, far.0, driver.0),
            };
            let indexed =
                [(near, 1), (near, 3), (far, 3)].map(|(rows, columns)| (rows.prepare(columns), rows, columns));
            let indexed = indexed.map(|((), rows, columns)| rows.indexed(columns));
            let probes = indexed.each_ref().map(|indexed| indexed.probe());
            let mut pairs = Pairs::default();
            let (mut triangle, mut found) = (Triangle::new(&probes[0], &probes[1], &probes[2], &mut pairs), Vec::new());
            drivers.rows().chunks(CHUNK).for_each(|chunk| found.extend(triangle.join(chunk, &cycle)));
            let pairs = drivers.iter().flat_map(|driver| near.iter().rev().map(move |near| (driver, near)));
            let expected: Vec<_> =
                pairs.filter(|(driver, near)| driver.1 == near.0 && far.rows().contains(&(near.1, driver.0))).collect();
            assert!(found == expected && (rows < 10 || !found.is_empty()), "{hubs:?}");
        }
    }
}
