//! All that the runtime asks of Linux.
#![expect(unsafe_code, reason = "system calls")]

use std::ffi::{CStr, OsStr};
use std::fs::{self, File};
use std::io;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::ptr::null_mut;

/// A multiple of every page size.
pub const PAGE: usize = 1 << 16;
pub const SMALLEST_PAGE: usize = 1 << 12;

/// The runtime stands in for C's `mmap`, and this is its own.
fn map(bytes: usize, flags: i32, file: i32) -> io::Result<usize> {
    let protection = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: the kernel picks an address that nothing uses.
    unsafe {
        let start = libc::syscall(libc::SYS_mmap, 0_usize, bytes, protection, flags, file, 0_usize);
        if start == -1 {
            return Err(io::Error::last_os_error());
        }
        libc::madvise(start as *mut libc::c_void, bytes, libc::MADV_DONTDUMP);
        Ok(start as usize)
    }
}

/// Zeroed address space, which costs memory only where it is written.
pub fn reserve(bytes: usize) -> io::Result<usize> {
    map(bytes, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE, -1)
}

/// `bytes` may go beyond the end of the file.
pub fn map_shared(file: &File, bytes: usize) -> io::Result<usize> {
    map(bytes, libc::MAP_SHARED | libc::MAP_NORESERVE, file.as_raw_fd())
}

/// Gives that part of the file room on the disk.
pub fn allocate(file: &File, part: Range<usize>) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the limit is written, and the descriptor is open.
    let code = unsafe {
        libc::getrlimit(libc::RLIMIT_FSIZE, &raw mut limit);
        // Beyond its limit the program would get a signal that it does not get plain.
        if part.end as u64 > limit.rlim_cur {
            libc::EFBIG
        } else {
            libc::posix_fallocate(file.as_raw_fd(), part.start as i64, part.len() as i64)
        }
    };
    match code {
        0 => Ok(()),
        libc::EINTR => allocate(file, part),
        _ => Err(io::Error::from_raw_os_error(code)),
    }
}

/// Blocks or unblocks signals, each of which is a bit.
pub fn mask_signals(how: i32, signals: u64) {
    // SAFETY: the kernel's set of signals is one word.
    unsafe { libc::syscall(libc::SYS_rt_sigprocmask, how, &raw const signals, 0_usize, 8_usize) };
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

pub fn is_first_thread() -> bool {
    // SAFETY: neither call takes an argument.
    unsafe { libc::syscall(libc::SYS_gettid) == i64::from(libc::getpid()) }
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

/// Copies what can be read of the memory at `address`, and returns how much that was. It is an error
/// if the system lets a process read its own memory in neither way.
pub fn read_memory(address: usize, buffer: &mut [u8]) -> io::Result<usize> {
    let local = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
    let remote = libc::iovec { iov_base: address as *mut libc::c_void, iov_len: buffer.len() };
    keeping_errno(|| {
        // SAFETY: the kernel checks `remote`, and `local` is the buffer.
        let read = unsafe { libc::process_vm_readv(libc::getpid(), &local, 1, &remote, 1, 0) };
        if read >= 0 || io::Error::last_os_error().raw_os_error() == Some(libc::EFAULT) {
            return Ok(read.max(0) as usize);
        }
        match File::open("/proc/self/mem")?.read_at(buffer, address as u64) {
            Err(error) if matches!(error.raw_os_error(), Some(libc::EIO | libc::EINVAL)) => Ok(0),
            read => read,
        }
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

pub fn at_fork(before: extern "C" fn(), in_parent: extern "C" fn(), in_child: extern "C" fn()) {
    // SAFETY: it takes any functions.
    unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
}
