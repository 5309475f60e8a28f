//! Stand-ins for functions of the C library. The runtime is linked before that, so every caller comes
//! here first: std, whether static or not, and C. Their names do not change as std's do.

/// Exports a stand-in, under the C function's name and under the one that `--wrap` gives it. In the
/// body, `$real` is the C library's own. The runtime's own calls go straight there.
macro_rules! stand_in {
    ([$($name:ident),+] $parameters:tt -> $output:ty, |$real:ident| $body:expr) => {
        $(stand_in!(@one $name $parameters -> $output, |$real| $body);)+
    };
    (@one $name:ident($($argument:ident: $type:ty),*) -> $output:ty, |$real:ident| $body:expr) => {
        const _: () = {
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),*) -> $output {
                static NEXT: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
                let next = super::next(&NEXT, concat!(stringify!($name), "\0"));
                // SAFETY: the C library's function has this signature, and the arguments are its caller's.
                #[allow(clippy::macro_metavars_in_unsafe, reason = "the macro is private")]
                unsafe {
                    let $real = std::mem::transmute::<usize, unsafe extern "C" fn($($type),*) -> $output>(next);
                    if super::is_the_programs_call() { $body } else { $real($($argument),*) }
                }
            }

            #[unsafe(export_name = concat!("__wrap_", stringify!($name)))]
            unsafe extern "C" fn wrapped($($argument: $type),*) -> $output {
                // SAFETY: as above.
                unsafe { $name($($argument),*) }
            }
        };
    };
}

pub mod memory;
mod signals;
mod streams;

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::memory::mirror;
use crate::system::lock::Undisturbed;

fn is_the_programs_call() -> bool {
    mirror::is_mapped() && !Undisturbed::is_active()
}

/// The address of the next library's function. `name` ends in a NUL.
fn next(known: &AtomicUsize, name: &str) -> usize {
    if known.load(Ordering::Relaxed) == 0 {
        // SAFETY: the name is a C string.
        let address = unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr().cast()) };
        known.store(address.addr(), Ordering::Relaxed);
    }
    known.load(Ordering::Relaxed)
}
