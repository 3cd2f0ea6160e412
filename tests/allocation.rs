//! Subframes allocate nothing once a run's buffers have reached their size.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use d2dsim::{Registry, RunOptions, Scheme, Study, Subframe};
use serde::{Deserialize, Serialize};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

static BETWEEN_MARKS: AtomicU64 = AtomicU64::new(u64::MAX);

/// Runs beside the built-in schemes, and counts what they allocate in 900 subframes of one frame.
#[derive(Serialize, Deserialize)]
struct Watcher(u64);

impl Scheme for Watcher {
    fn share_subframe(&mut self, subframe: &mut Subframe<'_>) {
        match subframe.index() {
            3050 => self.0 = ALLOCATIONS.get(),
            3950 => BETWEEN_MARKS.store(ALLOCATIONS.get() - self.0, Ordering::Relaxed),
            _ => {}
        }
    }
}

#[test]
fn subframes_allocate_nothing() {
    let scenario = r#"(
        replications: 2, time: (duration_s: 4), signaling: (charge: true, csi_delay_subframes: 2),
        d2d: (mobility: RandomDirection(speed_mps: (5, 30), mean_leg_s: 1)),
        channel: (fading: Jakes(), shadowing: LogNormal()),
        schemes: {
            "a": TwoTimescale(), "b": TwoTimescale(policy: Tracking()), "c": PerSubframe(), "d": PerSubframe(pairing: Optimal, qos: Average()),
            "e": PerSubframe(pairing: NoTransfer), "f": PerSubframe(pairing: Random), "g": PerSubframe(pairing: Auction(warm_start: true)),
            "watcher": Custom(name: "watcher"),
        },
    )"#;
    let folder = tempfile::tempdir().unwrap();
    let mut options = RunOptions::new(folder.path());
    options.threads = Some(1);
    Study::parse(scenario, &[], &Registry::new().scheme("watcher", |_| Watcher(0)))
        .unwrap()
        .run(&options)
        .unwrap();
    assert_eq!(BETWEEN_MARKS.load(Ordering::Relaxed), 0);
}
