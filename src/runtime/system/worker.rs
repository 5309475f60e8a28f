//! The process in which a search calls functions. Its parent answers for it when it dies, and forks another.
#![expect(unsafe_code, reason = "system calls")]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::ptr::null_mut;
use std::sync::OnceLock;

use crate::protocol::probe::{self, Ending, Reply};

/// A call may take so much memory, and its twins four times that.
const MOST_MEMORY: u64 = 256 << 20;
/// It is stopped after so many microseconds on the processor, or so many seconds in all.
const MOST_MICROSECONDS: i64 = 500_000;
const MOST_SECONDS: u32 = 2;

/// The exit codes by which a worker says that it has replied, or that the command is done with it.
/// The function under search is unlikely to exit with either.
const RESTART: i32 = 113;
const FINISHED: i32 = 114;

/// The pipes to the command. The runtime stands in for C's `read` and `write`, so it uses neither.
#[derive(Clone, Copy)]
pub struct Pipes {
    requests: i32,
    replies: i32,
}

fn counted(result: i64) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

impl Read for Pipes {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the kernel writes within the slice.
        counted(unsafe {
            libc::syscall(libc::SYS_read, self.requests, bytes.as_mut_ptr(), bytes.len())
        })
    }
}

impl Write for Pipes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the kernel reads within the slice.
        counted(unsafe {
            libc::syscall(libc::SYS_write, self.replies, bytes.as_ptr(), bytes.len())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The first call returns only in a worker, and then once in each.
pub fn pipes() -> Pipes {
    static PIPES: OnceLock<Pipes> = OnceLock::new();
    if let Some(&pipes) = PIPES.get() {
        return pipes;
    }
    let pipes = *PIPES.get_or_init(take_pipes);
    limit_memory();
    while let Some(status) = fork_and_wait() {
        let ending = match (libc::WIFEXITED(status), libc::WEXITSTATUS(status)) {
            (true, RESTART) => continue,
            (true, FINISHED) => finish(),
            (false, _) if [libc::SIGPROF, libc::SIGALRM].contains(&libc::WTERMSIG(status)) => {
                Ending::Hung
            }
            _ => Ending::Died,
        };
        if probe::send(&mut { pipes }, &Reply { ending, ..Reply::default() }).is_err() {
            finish();
        }
    }
    pipes
}

/// They come as standard input and output, which the function under search must find empty.
fn take_pipes() -> Pipes {
    let Ok(nothing) = File::options().read(true).write(true).open("/dev/null") else { finish() };
    // SAFETY: both descriptors are open.
    let [requests, replies] = [0, 1].map(|standard| unsafe {
        let own = libc::fcntl(standard, libc::F_DUPFD_CLOEXEC, 3);
        libc::dup2(nothing.as_raw_fd(), standard);
        own
    });
    Pipes { requests, replies }
}

/// The mirror counts as data too, so the limit is on top of what is mapped already.
fn limit_memory() {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmData:"));
    let kilobytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<u64>().ok());
    let data = kilobytes.map(|kilobytes| (libc::RLIMIT_DATA, 1024 * kilobytes + MOST_MEMORY));
    for (resource, most) in data.into_iter().chain([(libc::RLIMIT_CORE, 0)]) {
        // SAFETY: the limit is only read.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
}

/// The status with which the child ended. In the child it is `None`.
fn fork_and_wait() -> Option<i32> {
    let mut status = 0;
    // SAFETY: this process has one thread, and runs none of the crate's code.
    unsafe {
        match libc::fork() {
            -1 => finish(),
            0 => {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                return None;
            }
            child => libc::waitpid(child, &raw mut status, 0),
        };
    }
    Some(status)
}

/// Starts or stops the clocks whose signals end a call that takes too long.
pub fn set_clocks(are_running: bool) {
    let time = |tv_usec| libc::timeval { tv_sec: 0, tv_usec };
    let it_value = time(if are_running { MOST_MICROSECONDS } else { 0 });
    let timer = libc::itimerval { it_interval: time(0), it_value };
    // SAFETY: the timer is only read.
    unsafe {
        libc::syscall(libc::SYS_setitimer, libc::ITIMER_PROF, &raw const timer, null_mut::<u8>());
        libc::alarm(if are_running { MOST_SECONDS } else { 0 });
    }
}

/// Gives way to a fresh worker. No request is open.
pub fn restart() -> ! {
    // SAFETY: nothing of the process is needed any more.
    unsafe { libc::_exit(RESTART) }
}

pub fn finish() -> ! {
    // SAFETY: likewise.
    unsafe { libc::_exit(FINISHED) }
}
