//! The memory bandwidth of this machine in GB/s, for `a += s b` on one thread per rank.
//!
//! Usage: `cargo bench --bench stream -- [THREADS]`

use std::hint::black_box;
use std::sync::Barrier;
use std::time::Instant;

/// Per thread and array: 256 MB, far more than any cache.
const LEN: usize = 1 << 25;
const PASSES: usize = 10;

fn main() {
    let threads = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(2);
    let barrier = Barrier::new(threads);
    let fastest_pass = || {
        let (mut a, b) = (vec![1.0; LEN], vec![2.0; LEN]);
        let pass = |_| {
            barrier.wait();
            let start = Instant::now();
            a.iter_mut().zip(black_box(&b)).for_each(|(a, b)| *a += 3.0 * b);
            black_box(&mut a);
            barrier.wait();
            start.elapsed().as_secs_f64()
        };
        (0..PASSES).map(pass).fold(f64::INFINITY, f64::min)
    };
    let seconds = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(fastest_pass)).collect();
        workers.into_iter().map(|worker| worker.join().unwrap()).fold(0.0, f64::max)
    });
    println!("{:.1}", (3 * size_of::<f64>() * LEN * threads) as f64 / seconds / 1e9);
}
