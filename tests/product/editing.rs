//! A saved engine under edited rules.

use hypo_runtime::{Carryover, RestoreError, hypo_program};

use crate::sorted;

hypo_program! {
    mod before;
    domain Room;
    input Arm(zone: u32);
    input Disarm(zone: u32);
    input Motion(zone: u32);
    input Light(room: Room);
    input Fail(ip: u32);
    input Order(id: u32);
    input Ship(id: u32);
    input Old(id: u32);

    Armed(z) @ t     <- Arm(z) @ t;
    Armed(z) @ t + 1 <- Armed(z) @ t, !Disarm(z) @ t + 1;
    Lit(r) @ t       <- Light(r) @ t;
    Lit(r) @ t + 1   <- Lit(r) @ t, !Disarm(0) @ t + 1;
    Alarm(z) @ t     <- Armed(z) @ t, Motion(z) @ t;
    Ban(ip) @ t      <- let n = count(Fail(ip) @ t - 9..=t), if n >= 3;
    Noisy(ip) @ t    <- let n = count(Fail(ip) @ t - 9..=t), if n >= 4;
    Late(o) @ t      <- Order(o) @ t, !Ship(o) @ any t..=t + 5;
    Seen(o)          <- Old(o) @ t1, Order(o) @ t2;

    query Alarm(zone);
    query Late(id);
    query Seen(id);
    alert Lit(room);
    alert Ban(ip);
    alert Noisy(ip);
}

hypo_program! {
    mod after;
    domain Room;
    input Smoke(zone: u32);
    input Ship(id: u32);
    input Order(id: u32);
    input Fail(ip: u32);
    input Light(room: Room);
    input Arm(zone: u32);
    input Disarm(zone: u32);
    input Motion(zone: u32);

    Armed(z) @ t     <- Arm(z) @ t;
    Armed(z) @ t + 1 <- Armed(z) @ t, !Disarm(z) @ t + 1;
    Lit(r) @ t       <- Light(r) @ t;
    Lit(r) @ t + 1   <- Lit(r) @ t, !Disarm(0) @ t + 1;
    Alarm(z) @ t     <- Armed(z) @ t, Motion(z) @ t;
    Ban(ip) @ t      <- let n = count(Fail(ip) @ t - 9..=t), if n >= 3;
    Noisy(ip) @ t    <- let n = count(Fail(ip) @ t - 9..=t), if n >= 2;
    Late(o) @ t      <- Order(o) @ t, !Ship(o) @ any t..=t + 5;

    Calm(z) @ t      <- Armed(z) @ t, !Smoke(z) @ t;
    Glow(r) @ t      <- Lit(r) @ t, !Smoke(0) @ t;
    Zones(n) @ t     <- let n = count(Armed(_) @ t);
    Rooms(n) @ t     <- let n = count(Lit(_) @ t);

    query Alarm(zone);
    query Late(id);
    alert Lit(room);
    alert Ban(ip);
    alert Noisy(ip);
    alert Calm(zone);
    alert Glow(room);
    alert Zones(count);
    alert Rooms(count);
}

/// After tick 3: zones 1 and 2 are armed, the hall is lit, an address has failed twice, and an order is waiting.
fn saved() -> Vec<u8> {
    use before::*;
    let mut builder = Engine::builder();
    let [hall, _] = builder.add_members::<Room>(["hall", "shed"])[..] else { unreachable!() };
    let mut engine = builder.build();
    [1, 2, 3].into_iter().for_each(|zone| engine.push(Arm { zone }));
    engine.push(Light { room: hall }).unwrap();
    engine.push(Old { id: 8 });
    engine.step();
    engine.push(Disarm { zone: 3 });
    engine.extend([Fail { ip: 7 }, Fail { ip: 7 }]);
    engine.push(Order { id: 8 });
    engine.advance_to(4).unwrap();
    let mut saved = Vec::new();
    engine.save(&mut saved).unwrap();
    saved
}

fn edited() -> (after::Engine, Carryover) {
    after::Engine::restore_edited(&saved()[..]).unwrap()
}

#[test]
fn it_says_which_relation_is_which() {
    assert!(matches!(after::Engine::restore(&saved()[..]), Err(RestoreError::OtherRules(_))));
    let Carryover { kept, new, replanned, removed, .. } = edited().1;
    assert_eq!(sorted(new), ["Calm", "Glow", "Noisy", "Rooms", "Smoke", "Zones"]);
    assert_eq!((sorted(removed), replanned), (vec!["Old".to_owned(), "Seen".to_owned()], vec![]));
    assert!(["Armed", "Alarm", "Ban", "Late", "Lit"].iter().all(|name| kept.contains(&(*name).to_owned())));
    assert!(before::Engine::restore_edited(&saved()[..]).unwrap().1.new.is_empty());
}

#[test]
fn what_is_unchanged_goes_on_and_what_is_changed_is_worked_out_again() {
    use after::*;
    let mut engine = edited().0;
    engine.push(Fail { ip: 7 });
    engine.extend([Motion { zone: 1 }, Motion { zone: 3 }]);
    engine.advance_to(7).unwrap();
    assert_eq!(sorted(engine.confirmed::<Alarm>().map(|it| it.zone)), [1]);
    assert_eq!(sorted(engine.confirmed::<Ban>().map(|it| it.ip)), [7]);
    assert_eq!(sorted(engine.confirmed::<Late>().map(|it| (it.id, it.time()))), [(8, 1)]);
    assert_eq!((engine.confirmed::<Noisy>().count(), engine.confirmed::<Lit>().count()), (1, 0));
}

#[test]
fn a_new_state_takes_up_what_the_kept_ones_hold() {
    use after::*;
    // Saving again before a tick has closed must not lose that.
    let mut again = Vec::new();
    edited().0.save(&mut again).unwrap();
    for mut engine in [edited().0, Engine::restore(&again[..]).unwrap()] {
        engine.push(Smoke { zone: 2 });
        engine.step();
        assert_eq!(sorted(engine.confirmed::<Calm>().map(|it| it.zone)), [1]);
        assert_eq!(engine.confirmed::<Glow>().count(), 1);
        assert_eq!(sorted(engine.confirmed::<Zones>().map(|it| it.count)), [2]);
        assert_eq!(sorted(engine.confirmed::<Rooms>().map(|it| it.count)), [1]);
        engine.extend([Disarm { zone: 0 }, Disarm { zone: 1 }]);
        engine.step();
        assert_eq!(sorted(engine.ended::<Calm>().map(|it| it.zone)), [1]);
        assert_eq!(sorted(engine.confirmed::<Zones>().map(|it| it.count)), [1]);
        assert_eq!(sorted(engine.confirmed::<Rooms>().map(|it| it.count)), [0]);
        assert_eq!((engine.ended::<Glow>().count(), engine.ended::<Lit>().count()), (1, 1));
    }
}

#[test]
fn what_cannot_be_carried_over_is_refused() {
    hypo_program! {
        mod with_static;
        input Arm(zone: u32);
        static Watched(zone: u32);
        Hit(z) @ t <- Arm(z) @ t, Watched(z);
        query Hit(zone);
    }
    hypo_program! {
        mod with_tick;
        tick 1s;
        input Arm(zone: u32);
        Hit(z) @ t <- Arm(z) @ t;
        query Hit(zone);
    }
    let why = with_static::Engine::restore_edited(&saved()[..]).map(drop).unwrap_err().to_string();
    assert!(why.contains("`Watched`"), "{why}");
    let why = with_tick::Engine::restore_edited(&saved()[..]).map(drop).unwrap_err().to_string();
    assert!(why.contains("length of a tick"), "{why}");
}
