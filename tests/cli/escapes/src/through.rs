//! Ways by which a float comes back.

use std::hint::black_box;
use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use wide::f64x4;

unsafe extern "C" fn ascending(
    a: *const libc::c_void,
    b: *const libc::c_void,
    _: *mut libc::c_void,
) -> i32 {
    unsafe { (*a.cast::<f64>()).total_cmp(&*b.cast()) as i32 }
}

fn bytes_of(x: &mut f64) -> &mut [u8] {
    unsafe { std::slice::from_raw_parts_mut(std::ptr::from_mut(x).cast(), 8) }
}

pub fn send(way: &str, mut x: f64) -> f64 {
    match way {
        "copy" => {
            let mut copy = 0.0;
            bytes_of(&mut copy).copy_from_slice(bytes_of(&mut x));
            copy
        }
        "grow" => {
            let mut all = vec![x];
            all.resize(1 << 20, 0.0);
            all[0]
        }
        "sort" => {
            let mut all = [5.0, x, 0.5];
            unsafe {
                libc::qsort_r(all.as_mut_ptr().cast(), 3, 8, Some(ascending), std::ptr::null_mut())
            };
            all[1]
        }
        "maximum" => {
            let most = AtomicU64::new(0);
            most.fetch_max(x.to_bits(), Relaxed);
            f64::from_bits(most.load(Relaxed))
        }
        "ln" => f64x4::splat(x * 9.0).ln().to_array()[1],
        "exp" => f64x4::splat(x * 9.0).exp().to_array()[2],
        "powf" => f64x4::splat(x).powf(2.5).to_array()[0],
        #[cfg(target_arch = "x86_64")]
        "lddqu" => unsafe {
            use std::arch::x86_64::*;
            _mm_cvtsd_f64(_mm_castsi128_pd(_mm_lddqu_si128([x; 2].as_ptr().cast())))
        },
        "root" => f64::from_bits(0x5fe6_eb50_c7b5_37a9 - (x.to_bits() >> 1)),
        "bf16" => (0..5000).fold(half::bf16::ZERO, |sum, _| sum + half::bf16::ONE).to_f64(),
        "f16" => half::f16::from_f32("0.1".parse().unwrap()).to_f64(),
        "short" => {
            (half::f16::from_f32(1.5) + half::f16::ONE).to_f64()
                + half::bf16::from_bits(0x3fab).to_f64()
        }
        "read" => {
            // The same bits, which nothing has computed, land on the twin of `x`.
            let given: f64 = "1.1000977906405751".parse().unwrap();
            assert!(std::env::args().count() > 2 || given.to_bits() == x.to_bits(), "{x}");
            std::fs::write("target/number", given.to_ne_bytes()).unwrap();
            std::fs::File::open("target/number")
                .unwrap()
                .read_exact(bytes_of(black_box(&mut x)))
                .unwrap();
            x
        }
        _ => panic!("there is no way {way}"),
    }
}
