//! All that the command assumes of the system, which is Linux. Elsewhere `run` and `test` refuse to start.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Result, ensure};

use crate::protocol::hooks::INTERPOSED;

pub const RUNTIME: (&str, &[u8]) =
    ("libtwofold_runtime.so", include_bytes!(concat!(env!("OUT_DIR"), "/runtime.so")));
pub const UNFOLD: (&str, &[u8]) =
    ("libtwofold_unfold.so", include_bytes!(concat!(env!("OUT_DIR"), "/unfold.so")));
const PRECISION_OBJECT: &str = "precision.o";
pub const PRECISION_SYMBOL: &str = "__twofold_precision";
/// The section of the constructors that run before all others.
pub const FIRST_CONSTRUCTORS: &str = ".init_array.00000";
pub const LLVM_ARCHITECTURE: &str = if cfg!(target_arch = "aarch64") { "AArch64" } else { "X86" };

/// The runtime was built for this machine, and needs a dynamic loader.
pub fn check_target(target: &str) -> Result<()> {
    let is_supported =
        cfg!(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")));
    ensure!(
        is_supported && target == format!("{}-unknown-linux-gnu", env::consts::ARCH),
        "floats can be tracked only on Linux with glibc, on x86-64 or AArch64, and for the machine itself; the target is {target}. \
         On Windows use WSL, and on macOS a Linux container"
    );
    Ok(())
}

/// The toolchain's own LLVM, or else an installed one of at least that major version.
pub fn find_llvm(sysroot: &Path, major: u32) -> Option<PathBuf> {
    let in_folder = |folder: &Path| {
        let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        // A short file of that name is a linker script.
        let libraries =
            files.filter(|path| fs::metadata(path).is_ok_and(|file| file.len() > 1 << 20));
        let version = |path: &Path| {
            let name = path.file_name()?.to_str()?.strip_prefix("libLLVM")?;
            name.split(|letter: char| !letter.is_ascii_digit())
                .find(|number| !number.is_empty())?
                .parse::<u32>()
                .ok()
        };
        libraries
            .filter_map(|path| Some((version(&path).filter(|&version| version >= major)?, path)))
            .min()
            .map(|found| found.1)
    };
    let listed: Vec<_> = env::var_os("LD_LIBRARY_PATH").iter().flat_map(env::split_paths).collect();
    let usual = [
        format!("/usr/lib/{}-linux-gnu", env::consts::ARCH),
        "/usr/lib64".into(),
        "/usr/lib".into(),
        "/usr/local/lib".into(),
    ];
    let versioned = (major..major + 10).map(|version| format!("/usr/lib/llvm-{version}/lib"));
    [sysroot.join("lib")]
        .into_iter()
        .chain(listed)
        .chain(usual.into_iter().chain(versioned).map(PathBuf::from))
        .find_map(|folder| in_folder(&folder))
}

/// Has rustc load the guard against folding. `LD_PRELOAD` cannot take a path with a space.
pub fn preload_unfold(command: &mut Command, tools: &Path) {
    let joined = |name: &str, own: &Path| {
        env::var_os(name)
            .into_iter()
            .fold(OsString::from(own), |all, more| [all, more].join(":".as_ref()))
    };
    command
        .env("LD_LIBRARY_PATH", joined("LD_LIBRARY_PATH", tools))
        .env("LD_PRELOAD", joined("LD_PRELOAD", UNFOLD.0.as_ref()));
}

/// Adds what a tracked link needs to its `own` arguments.
pub fn add_link_arguments(tools: &Path, own: &mut Vec<OsString>) -> Result<()> {
    ensure!(
        !own.iter().any(|argument| argument == "-static-pie" || argument == "-static"),
        "a static program cannot be tracked: leave out `+crt-static`"
    );
    // A library shares the thread's channel with the program that loads it.
    for script in
        own.iter().filter_map(|argument| argument.to_str()?.strip_prefix("-Wl,--version-script="))
    {
        if script.ends_with("/list") {
            fs::write(
                script,
                fs::read_to_string(script)?
                    .replacen('{', "{ global: __twofold_channel;", 1)
                    .replace("channel;\n  global:", "channel;"),
            )?;
        }
    }
    if own.iter().any(|argument| argument == "-shared") {
        own.extend(INTERPOSED.map(|name| format!("-Wl,--wrap={name}").into()));
    }
    // The runtime stands in for some of the C library's functions, and so comes before it.
    let is_of_system =
        |argument: &OsString| ["-lgcc_s", "-lpthread", "-lc"].iter().any(|name| argument == name);
    let position = own.iter().position(is_of_system).unwrap_or(own.len());
    own.splice(
        position..position,
        [tools.join(PRECISION_OBJECT).into(), "-ltwofold_runtime".into()],
    );
    let flags = [
        "-Wl,--export-dynamic-symbol=__twofold_channel,-z,nodelete",
        "-Xlinker",
        "-rpath",
        "-Xlinker",
    ];
    own.extend(flags.map(OsString::from).into_iter().chain([
        tools.into(),
        "-L".into(),
        tools.into(),
    ]));
    Ok(())
}

/// Whether the runtime's quicker operators can run here.
pub fn has_wide_instructions() -> bool {
    #[cfg(target_arch = "x86_64")]
    return fearless_simd::Level::new().as_avx2().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// As a shell reports it.
pub fn exit_code(status: ExitStatus) -> u8 {
    signal_of(status)
        .map(|signal| 128 + signal)
        .or(status.code())
        .and_then(|code| u8::try_from(code).ok())
        .unwrap_or(u8::MAX)
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// The signals that have come and are not yet passed on, a bit for each. The terminal's are not among
/// them, since the children have those too.
static SIGNALS: AtomicU64 = AtomicU64::new(0);

/// The same for those that this process's `relay` sent.
static RELAYED: AtomicU64 = AtomicU64::new(0);
static RELAY: AtomicU64 = AtomicU64::new(0);

pub use self::calls::*;

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "system calls")]
mod calls {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::sync::LazyLock;

    use super::*;

    pub fn link(original: &Path, link: &Path) -> std::io::Result<()> {
        std::os::unix::fs::symlink(original, link)
    }

    pub fn signal_of(status: ExitStatus) -> Option<i32> {
        status.signal()
    }

    /// A signal is meant for the program. This process stays, to say what that found.
    pub fn relay_signals() {
        extern "C" fn note(signal: i32, info: &libc::siginfo_t, _: usize) {
            INTERRUPTED
                .fetch_or([libc::SIGINT, libc::SIGTERM].contains(&signal), Ordering::Relaxed);
            // SAFETY: a signal that is not the kernel's has a sender.
            let sender = (info.si_code != libc::SI_KERNEL).then(|| unsafe { info.si_pid() } as u64);
            if let Some(sender) = sender {
                let signals =
                    if sender == RELAY.load(Ordering::Relaxed) { &RELAYED } else { &SIGNALS };
                signals.fetch_or(1 << signal, Ordering::Relaxed);
            }
        }
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2] {
            // SAFETY: the handler only stores to atomics. A signal that is ignored stays so for the program.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, std::ptr::null(), &raw mut action);
                if action.sa_sigaction != libc::SIG_IGN {
                    action.sa_sigaction = note as *const () as usize;
                    action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                    libc::sigaction(signal, &raw const action, std::ptr::null_mut());
                }
            }
        }
    }

    pub fn send(process: u32, signal: i32) {
        // SAFETY: it is a child that has not been waited for.
        unsafe { libc::kill(process as i32, signal) };
    }

    /// Puts it in a group of its own, which the terminal's signals do not reach.
    pub fn set_apart(command: &mut Command) {
        command.process_group(0);
    }

    /// Ends a child that was set apart, with all that it has started.
    pub fn kill_group(child: u32) {
        // SAFETY: the child has not been waited for, so the group is still its own.
        unsafe { libc::killpg(child as i32, libc::SIGKILL) };
    }

    /// Ends this process as its child ended, so that cargo says the same of it.
    pub fn die_like(status: ExitStatus) {
        if let Some(signal) = status.signal() {
            // SAFETY: these change only how the process ends.
            unsafe {
                libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }

    /// Gives the program's main thread room for its twins, and ends it if this process is killed.
    pub fn prepare_program(command: &mut Command) {
        let prepare = || {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: these are plain system calls, which may follow a fork.
            unsafe {
                libc::getrlimit(libc::RLIMIT_STACK, &raw mut limit);
                limit.rlim_cur = limit.rlim_cur.saturating_mul(64).min(1 << 32).min(limit.rlim_max);
                libc::setrlimit(libc::RLIMIT_STACK, &raw const limit);
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            }
            Ok(())
        };
        // SAFETY: as above.
        unsafe { command.pre_exec(prepare) };
    }

    pub fn is_in_c_library(name: &str) -> bool {
        // SAFETY: the C library is loaded already, and only addresses are read.
        static LIBRARY: LazyLock<Option<libloading::Library>> =
            LazyLock::new(|| unsafe { libloading::Library::new("libc.so.6") }.ok());
        // SAFETY: likewise.
        name.starts_with("_Unwind_")
            || LIBRARY
                .as_ref()
                .is_some_and(|library| unsafe { library.get::<usize>(name.as_bytes()) }.is_ok())
    }
}

/// Never reached, since [`check_target`] refuses.
#[cfg(not(target_os = "linux"))]
mod calls {
    use super::*;

    pub fn link(_: &Path, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
    pub fn signal_of(_: ExitStatus) -> Option<i32> {
        None
    }
    pub fn relay_signals() {}
    pub fn send(_: u32, _: i32) {}
    pub fn set_apart(_: &mut Command) {}
    pub fn kill_group(_: u32) {}
    pub fn die_like(_: ExitStatus) {}
    pub fn prepare_program(_: &mut Command) {}
    pub fn is_in_c_library(_: &str) -> bool {
        false
    }
}

/// Waits for `child`, or until `deadline` has passed, and passes signals on to it. `relay` is the
/// process that does the same for this one.
pub fn wait(
    child: &mut std::process::Child,
    deadline: Option<Instant>,
    relay: Option<u32>,
) -> Result<Option<ExitStatus>> {
    /// The relay has passed a signal on within this time.
    const RELAY_TIME: Duration = Duration::from_millis(200);

    RELAY.store(relay.map_or(u64::MAX, u64::from), Ordering::Relaxed);
    let start = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if deadline.is_some_and(|deadline| Instant::now() > deadline) {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        }
        if SIGNALS.load(Ordering::Relaxed) | RELAYED.load(Ordering::Relaxed) != 0 {
            relay.inspect(|_| std::thread::sleep(RELAY_TIME));
            // One that came both ways went to the whole group, so the child has it already.
            let signals = SIGNALS.swap(0, Ordering::Relaxed) ^ RELAYED.swap(0, Ordering::Relaxed);
            (1..64)
                .filter(|signal| signals >> signal & 1 == 1)
                .for_each(|signal| send(child.id(), signal));
        }
        std::thread::sleep(
            (start.elapsed() / 16).clamp(Duration::from_micros(200), Duration::from_millis(20)),
        );
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::protocol::hooks::Hook;

    #[test]
    fn the_runtime_exports_every_hook_and_stand_in() {
        let hooks = Hook::all().map(|hook| hook.signature().symbol);
        for symbol in hooks.chain(INTERPOSED.map(|name| format!("__wrap_{name}"))) {
            let name = format!("{symbol}\0");
            assert!(
                RUNTIME.1.windows(name.len()).any(|bytes| bytes == name.as_bytes()),
                "{symbol}"
            );
        }
    }
}
