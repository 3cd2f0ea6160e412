//! Prints `scenarios/streets.csv`: walkers and cars on a grid of streets, 700 m across with blocks of 100 m.
//!
//! `cargo run --example streets > scenarios/streets.csv`

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const BLOCK_M: f64 = 100.0;
const LAST_STREET: i32 = 7;
const END_S: f64 = 120.0;

/// Prints one user's corners. It turns at random at each crossing, within the streets that `allowed` accepts.
fn travel(
    id: &str,
    from_s: f64,
    until_s: f64,
    speed_mps: f64,
    allowed: fn(i32, i32) -> bool,
    rng: &mut ChaCha8Rng,
) {
    let on_map =
        |x: i32, y: i32| (0..=LAST_STREET).contains(&x) && (0..=LAST_STREET).contains(&y) && allowed(x, y);
    let mut here = (-1, -1);
    while !on_map(here.0, here.1) {
        here = (rng.random_range(0..=LAST_STREET), rng.random_range(0..=LAST_STREET));
    }
    // The user starts part of the way along its first block.
    let block_s = BLOCK_M / speed_mps;
    let (mut left_s, mut behind) = (from_s - block_s * rng.random::<f64>(), here);
    while left_s < until_s {
        let ways = [(1, 0), (-1, 0), (0, 1), (0, -1)].map(|(dx, dy)| (here.0 + dx, here.1 + dy));
        let ways: Vec<(i32, i32)> =
            ways.into_iter().filter(|&way| on_map(way.0, way.1) && way != behind).collect();
        let next = ways[rng.random_range(0..ways.len() as u32) as usize];
        let print = |time_s: f64| {
            let along = |from: i32, to: i32| {
                (f64::from(from) + f64::from(to - from) * (time_s - left_s) / block_s) * BLOCK_M
            };
            println!("{time_s:.2},{id},{:.1},{:.1}", along(here.0, next.0), along(here.1, next.1));
        };
        if left_s <= from_s {
            print(from_s);
        }
        print((left_s + block_s).min(until_s));
        (behind, here, left_s) = (here, next, left_s + block_s);
    }
}

fn main() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    println!("time,id,x,y");
    // Walkers keep to the outermost streets, where they need a relay.
    for walker in 0..12 {
        let speed_mps = rng.random_range(1.0..1.8);
        travel(
            &format!("walker{walker}"),
            0.0,
            END_S,
            speed_mps,
            |x, y| x % LAST_STREET == 0 || y % LAST_STREET == 0,
            rng,
        );
    }
    // Twenty cars are there at the start. Then one arrives every 3 s, and stays for about a minute.
    for car in 0..58 {
        let from_s = 3.0 * f64::from(car - 19).max(0.0);
        let stay_s = if car < 20 { 3.0 * f64::from(car + 1) } else { rng.random_range(50.0..70.0) };
        travel(
            &format!("car{car}"),
            from_s,
            (from_s + stay_s).min(END_S),
            rng.random_range(8.0..14.0),
            |_, _| true,
            rng,
        );
    }
}
