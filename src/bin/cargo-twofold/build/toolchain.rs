//! The user's compiler, and the folder of tools that is made for it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::system;

/// A `Formatter`'s layout is the toolchain's secret, so this is compiled by it.
const PRECISION_SOURCE: &str = "#![no_std]
#[no_mangle]
pub extern \"C\" fn __twofold_precision(formatter: &core::fmt::Formatter<'_>) -> i32 {
    match formatter.precision() { Some(decimals) => decimals as i32, None => -1 }
}";

pub struct Toolchain {
    rustc: PathBuf,
    pub host: String,
    pub sysroot: PathBuf,
    pub llvm: PathBuf,
    /// Changes with the compiler and with this program.
    pub stamp: u64,
}

impl Toolchain {
    pub fn find(rustc: PathBuf) -> Result<Self> {
        let ask = |arguments: &[&str]| {
            let output = Command::new(&rustc)
                .args(arguments)
                .output()
                .with_context(|| format!("cannot start {}", rustc.display()))?;
            ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            Ok(String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
        };
        let (version, sysroot) = (ask(&["-vV"])?, PathBuf::from(ask(&["--print", "sysroot"])?));
        let field = |name: &str| {
            version
                .lines()
                .find_map(|line| line.strip_prefix(name))
                .with_context(|| format!("rustc gives no `{name}`"))
        };
        let host = field("host: ")?.to_owned();
        system::check_target(&host)?;
        let major: u32 = field("LLVM version: ")?.split('.').next().unwrap_or_default().parse()?;
        let llvm = system::find_llvm(&sysroot, major).with_context(|| {
            format!(
                "this toolchain has no LLVM library, and none of version {major} or newer is installed. Install one \
                 (`apt install libllvm{major}`, `dnf install llvm-libs`), name its folder in LD_LIBRARY_PATH, or use a toolchain from rustup"
            )
        })?;
        let (own, mut hasher) = (env::current_exe()?, DefaultHasher::new());
        (
            &version,
            &sysroot,
            system::has_wide_instructions(),
            fs::metadata(&own)?.modified()?,
            &own,
        )
            .hash(&mut hasher);
        Ok(Self { rustc, host, sysroot, llvm, stamp: hasher.finish() })
    }

    /// Makes the folder if it is not there, and removes those of other stamps.
    pub fn tools(&self, target: &Path) -> Result<PathBuf> {
        let (all, name) = (target.join("tools"), format!("{:08x}", self.stamp as u32));
        let tools = all.join(name);
        fs::create_dir_all(&all).with_context(|| format!("cannot make {}", all.display()))?;
        let lock = fs::File::open(&all)?;
        lock.lock()?;
        if tools.join(system::PRECISION_OBJECT).exists() {
            return Ok(tools);
        }
        fs::read_dir(&all)?.try_for_each(|entry| fs::remove_dir_all(entry?.path()))?;
        fs::create_dir_all(tools.join("runs"))?;
        for role in ["rustc", "rustdoc", "linker", "runner"] {
            system::link(&env::current_exe()?, &tools.join(format!("twofold-{role}")))?;
        }
        [system::RUNTIME, system::UNFOLD]
            .into_iter()
            .try_for_each(|(name, bytes)| fs::write(tools.join(name), bytes))?;
        let mut rustc = Command::new(&self.rustc);
        rustc
            .args(["-", "--crate-type=lib", "--emit=obj", "-O", "-Cpanic=abort", "-o"])
            .arg(tools.join(system::PRECISION_OBJECT));
        let mut rustc = rustc.stdin(Stdio::piped()).spawn()?;
        rustc.stdin.take().context("rustc has no input")?.write_all(PRECISION_SOURCE.as_bytes())?;
        ensure!(rustc.wait()?.success(), "rustc cannot compile a function of three lines");
        Ok(tools)
    }
}
