//! All that the runtime asks of Linux.
#![expect(unsafe_code, reason = "system calls")]

use std::ffi::{CStr, OsStr};
use std::fs;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::ptr::null_mut;

/// A multiple of every page size.
pub const PAGE: usize = 1 << 16;

/// Zeroed address space, which costs memory only where it is written.
pub fn reserve(bytes: usize) -> std::io::Result<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: the kernel picks an address that nothing uses.
    unsafe {
        let start = libc::mmap(null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return Err(std::io::Error::last_os_error());
        }
        libc::madvise(start, bytes, libc::MADV_DONTDUMP);
        Ok(start.expose_provenance())
    }
}

/// Gives pages back, after which they read as zeros.
///
/// # Safety
///
/// They are whole pages from [`reserve`].
pub unsafe fn release(start: *mut u8, bytes: usize) {
    // SAFETY: as the caller says.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) };
}

/// The file of this library.
pub fn own_path() -> Option<PathBuf> {
    let mut info = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: on success `dladdr` fills `info`, with a name that lives as long as the library.
    let name = unsafe {
        (libc::dladdr(own_path as *const libc::c_void, info.as_mut_ptr()) != 0)
            .then(|| CStr::from_ptr(info.assume_init().dli_fname))?
    };
    Some(OsStr::from_bytes(name.to_bytes()).into())
}

pub fn parent_of(process: u32) -> Option<u32> {
    let status = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    status.rsplit_once(") ")?.1.split(' ').nth(1)?.parse().ok().filter(|&parent| parent != 0)
}

/// The addresses of the calling thread's stack.
pub fn stack() -> Range<usize> {
    let (mut attributes, mut start, mut bytes) = (MaybeUninit::uninit(), null_mut(), 0);
    // SAFETY: the attributes are read only once they are filled.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut bytes);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
    }
    start.addr()..start.addr() + bytes
}

/// Copies what can be read of the memory at `address`, and returns how much that was.
pub fn read_memory(address: usize, buffer: &mut [u8]) -> usize {
    let local = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
    let remote = libc::iovec { iov_base: address as *mut libc::c_void, iov_len: buffer.len() };
    keeping_errno(|| {
        // SAFETY: the kernel checks `remote`, and `local` is the buffer.
        unsafe { libc::process_vm_readv(libc::getpid(), &local, 1, &remote, 1, 0) }.max(0) as usize
    })
}

/// The program may be about to read `errno`.
pub fn keeping_errno<R>(action: impl FnOnce() -> R) -> R {
    // SAFETY: the location is the thread's own.
    unsafe {
        let errno = *libc::__errno_location();
        let result = action();
        *libc::__errno_location() = errno;
        result
    }
}

pub fn at_exit(hook: extern "C" fn()) {
    // SAFETY: it takes any function.
    unsafe { libc::atexit(hook) };
}
