//! All that the command assumes of the system, which is Linux. Elsewhere `run` and `test` refuse to start.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, fs};

use anyhow::{Result, ensure};

pub const RUNTIME: (&str, &[u8]) =
    ("libtwofold_runtime.so", include_bytes!(concat!(env!("OUT_DIR"), "/runtime.so")));
pub const UNFOLD: (&str, &[u8]) =
    ("libtwofold_unfold.so", include_bytes!(concat!(env!("OUT_DIR"), "/unfold.so")));
pub const PRECISION_OBJECT: &str = "precision.o";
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

/// What a link needs besides its `own` arguments.
pub fn link_arguments(tools: &Path, own: &[OsString]) -> Result<Vec<OsString>> {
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
    let flags = [
        "-Wl,--wrap=pthread_attr_setstacksize,--export-dynamic-symbol=__twofold_channel,-z,nodelete",
        "-ltwofold_runtime",
        "-Xlinker",
        "-rpath",
        "-Xlinker",
    ];
    let (start, end) =
        ([tools.join(PRECISION_OBJECT).into(), "-L".into(), tools.into()], [tools.into()]);
    Ok(start.into_iter().chain(flags.map(OsString::from)).chain(end).collect())
}

/// Whether the runtime's quicker operators can run here.
pub fn has_wide_instructions() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("bmi1");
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

    /// Ctrl-C goes to the children too. They end, and this process stays to say what they found.
    pub fn outlive_interrupts() {
        extern "C" fn note(_: i32) {
            INTERRUPTED.store(true, Ordering::Relaxed);
        }
        for signal in [libc::SIGINT, libc::SIGTERM] {
            // SAFETY: the handler only stores to an atomic.
            unsafe { libc::signal(signal, note as *const () as usize) };
        }
    }

    /// Passes an interrupt on, in case it went to this process alone.
    pub fn interrupt(process: u32) {
        // SAFETY: it is a child that has not been waited for.
        unsafe { libc::kill(process as i32, libc::SIGINT) };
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
    pub fn outlive_interrupts() {}
    pub fn interrupt(_: u32) {}
    pub fn die_like(_: ExitStatus) {}
    pub fn prepare_program(_: &mut Command) {}
    pub fn is_in_c_library(_: &str) -> bool {
        false
    }
}

/// Waits for `child`, or until `deadline` has passed. Interrupts are passed on.
pub fn wait(
    child: &mut std::process::Child,
    deadline: Option<std::time::Instant>,
) -> Result<Option<ExitStatus>> {
    use std::time::{Duration, Instant};

    let (start, mut interrupted_at) = (Instant::now(), None);
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if deadline.is_some_and(|deadline| Instant::now() > deadline) {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        }
        // From a terminal the child has had the signal already, and may be winding up.
        let is_overdue = was_interrupted()
            && interrupted_at.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(1);
        if is_overdue {
            interrupt(child.id());
            interrupted_at = Some(Instant::now() + Duration::from_secs(1 << 20));
        }
        std::thread::sleep(
            (start.elapsed() / 16).clamp(Duration::from_micros(200), Duration::from_millis(20)),
        );
    }
}
