//! Ways out of the program, or into integers.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;
use std::io::{BufWriter, IoSlice, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use byteorder::{BigEndian, LittleEndian, WriteBytesExt};

unsafe extern "C" {
    safe fn lround(x: f64) -> i64;
}

/// Returns whether there is such a way.
pub fn let_out(way: &str, x: f64) -> bool {
    let pair = [1.0, x];
    let bytes: &[u8] = unsafe { std::slice::from_raw_parts(pair.as_ptr().cast(), 16) };
    let mut sink = File::create("/dev/null").unwrap();
    match way {
        "byteorder" => sink.write_f64::<LittleEndian>(x).unwrap(),
        "network" => BufWriter::new(sink).write_f64::<BigEndian>(x).unwrap(),
        "vectored" => drop(sink.write_vectored(&[IoSlice::new(bytes)])),
        "offset" => sink.write_all_at(bytes, 3).unwrap(),
        "dynamic" => black_box(&mut std::io::stdout() as &mut dyn Write).write_all(bytes).unwrap(),
        "socket" => drop(UnixDatagram::pair().map(|(own, _other)| own.send(bytes))),
        "hex" => println!("{}", bytes.iter().map(|byte| char::from(b'a' + byte % 16)).count()),
        "fwrite" => unsafe {
            let file = libc::fopen(c"/dev/null".as_ptr(), c"w".as_ptr());
            libc::fwrite(bytes.as_ptr().cast(), 8, 2, file);
        },
        "mapped" => unsafe {
            let file = File::options()
                .read(true)
                .write(true)
                .create(true)
                .truncate(true)
                .open("target/mapped");
            let file = file.unwrap();
            file.set_len(16).unwrap();
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let start =
                libc::mmap(std::ptr::null_mut(), 16, access, libc::MAP_SHARED, file.as_raw_fd(), 0);
            start.cast::<[f64; 2]>().write(pair);
        },
        "printf" => _ = unsafe { libc::printf(c"%g\n".as_ptr(), x) },
        "lround" => println!("{}", lround(x * 1e6)),
        "duration" => println!("{}", Duration::from_secs_f64(x).as_secs_f64()),
        #[cfg(target_arch = "x86_64")]
        "convert" => unsafe {
            use std::arch::x86_64::*;
            println!("{}", _mm_cvttsd_si64(_mm_set_sd(x * 1.000001e6)));
        },
        #[cfg(target_arch = "x86_64")]
        "compare" => unsafe {
            use std::arch::x86_64::*;
            println!("{}", _mm_comilt_sd(_mm_set_sd(x), _mm_set_sd(1.10001)));
        },
        "harmless" => {
            black_box(RandomState::new().hash_one((1_u8, x.to_bits())));
            black_box((x.total_cmp(&-x), x.is_sign_negative(), x.classify(), x.is_normal()));
            black_box(x.to_bits().abs_diff(black_box(1.3_f64).to_bits()) < 4);
        }
        _ => return false,
    }
    true
}
