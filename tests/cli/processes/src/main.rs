//! Signals, forks and a lack of resources. Each mode has a bad number, and plain exits with 0.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

static TICKS: AtomicU64 = AtomicU64::new(0);
static IS_ENDED: AtomicBool = AtomicBool::new(false);

extern "C" fn count(_: i32) {
    TICKS.store(TICKS.fetch_add(1, Relaxed) + 1, Relaxed);
}

extern "C" fn multiply(_: i32) {
    black_box(step(black_box(0.1)) / black_box(0.0) * 0.0);
}

extern "C" fn end(_: i32) {
    IS_ENDED.store(true, Relaxed);
}

#[inline(never)]
fn step(x: f64) -> f64 {
    x * 1.0000001
}

fn gap() -> f64 {
    (1.0 + black_box(1e-12)) - 1.0
}

fn tenths(count: usize) {
    println!("{}", (0..count).map(|_| black_box(0.1_f32)).sum::<f32>())
}

fn handle(signal: i32, handler: extern "C" fn(i32)) {
    unsafe {
        libc::signal(signal, handler as usize);
        assert_eq!(libc::signal(signal, handler as usize), handler as usize);
    }
}

/// Keeps the runtime's locks and the allocator busy.
fn churn() {
    std::thread::spawn(|| black_box(black_box(step(0.3)).to_string())).join().unwrap();
    black_box((TICKS.load(Relaxed), vec![step(0.2); 20_000].repeat(2)));
}

fn in_child(work: impl FnOnce()) {
    unsafe {
        if libc::fork() == 0 {
            work();
            libc::_exit(0);
        }
        libc::wait(&mut 0);
    }
}

fn limit(resource: libc::__rlimit_resource_t, most: u64) {
    unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
}

fn main() {
    tenths(3);
    match &*std::env::args().nth(1).unwrap() {
        mode @ ("count" | "multiply") => {
            handle(libc::SIGALRM, if mode == "count" { count } else { multiply });
            let often = libc::timeval { tv_sec: 0, tv_usec: 100 };
            let timer = libc::itimerval { it_interval: often, it_value: often };
            unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
            (0..100).for_each(|_| churn());
            println!("{}", (0..3_000_000).fold(gap(), |x, _| step(x)));
        }
        "fork" => in_child(|| tenths(1_000_000)),
        "threads" => {
            std::thread::spawn(|| std::iter::repeat_with(churn).count());
            (0..200).for_each(|_| in_child(churn));
            in_child(|| tenths(1_000_000));
        }
        "descriptors" => {
            limit(libc::RLIMIT_NOFILE, 0);
            println!("{}", gap());
        }
        "full" => {
            // Each thread has records of its own, and no file can grow.
            limit(libc::RLIMIT_FSIZE, 0);
            (0..1000).for_each(|_| churn());
            println!("{}", gap());
        }
        mode @ ("server" | "killed") => {
            if mode == "server" {
                handle(libc::SIGTERM, end);
            }
            (0..100).for_each(|_| eprintln!("{}", gap()));
            println!("ready");
            while !IS_ENDED.load(Relaxed) {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
        }
        mode => panic!("there is no mode {mode}"),
    }
}
