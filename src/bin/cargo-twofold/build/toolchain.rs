//! The user's compiler, and the folder of tools that is made for it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use cargo_platform::Cfg;
use object::ReadCache;
use object::read::archive::ArchiveFile;

use crate::system;

/// Lists the symbols that the toolchain's own libraries define.
pub const SYMBOLS_FILE: &str = "precompiled";
const PRECISION_IR: &str = "precision.ll";

/// A `Formatter`'s layout is the toolchain's secret, so this is compiled by it.
const PRECISION_SOURCE: &str = "#![no_std]
#[no_mangle]
pub extern \"C\" fn __twofold_precision(formatter: &core::fmt::Formatter<'_>) -> i32 {
    match formatter.precision() { Some(decimals) => decimals as i32, None => -1 }
}";

pub struct Toolchain {
    pub rustc: PathBuf,
    pub host: String,
    pub cfgs: Vec<Cfg>,
    pub is_nightly: bool,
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
        let version = ask(&["-vV"])?;
        let printed = ask(&["--print", "sysroot", "--print", "cfg"])?;
        let sysroot = PathBuf::from(printed.lines().next().unwrap_or_default());
        let cfgs = printed.lines().skip(1).filter_map(|line| line.parse().ok()).collect();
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
        let is_nightly = ["nightly", "dev"]
            .iter()
            .any(|channel| field("release: ").is_ok_and(|release| release.contains(channel)));
        Ok(Self { rustc, host, cfgs, is_nightly, sysroot, llvm, stamp: hasher.finish() })
    }

    /// Makes the folder if it is not there, and removes those of other stamps.
    pub fn tools(&self, target: &Path) -> Result<PathBuf> {
        let (all, name) = (target.join("tools"), format!("{:08x}", self.stamp as u32));
        let tools = all.join(name);
        fs::create_dir_all(&all).with_context(|| format!("cannot make {}", all.display()))?;
        let lock = fs::File::open(&all)?;
        lock.lock()?;
        if tools.join(SYMBOLS_FILE).exists() {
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
        rustc.args([
            "-",
            "--crate-name=precision",
            "--crate-type=lib",
            "--emit=obj,llvm-ir",
            "-O",
            "-Cpanic=abort",
        ]);
        rustc.args(["-Cdebuginfo=line-tables-only", "--out-dir"]).arg(&tools);
        let mut rustc = rustc.stdin(Stdio::piped()).spawn()?;
        rustc.stdin.take().context("rustc has no input")?.write_all(PRECISION_SOURCE.as_bytes())?;
        ensure!(rustc.wait()?.success(), "rustc cannot compile a function of three lines");
        crate::files::write_atomically(&tools.join(SYMBOLS_FILE), &self.precompiled_symbols()?)?;
        Ok(tools)
    }

    /// A line for each.
    fn precompiled_symbols(&self) -> Result<Vec<u8>> {
        let folder = self.sysroot.join("lib/rustlib").join(&self.host).join("lib");
        let mut lines = Vec::new();
        for entry in
            fs::read_dir(&folder).with_context(|| format!("cannot read {}", folder.display()))?
        {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "rlib") {
                let file = ReadCache::new(fs::File::open(path)?);
                for symbol in ArchiveFile::parse(&file)?.symbols()?.into_iter().flatten() {
                    lines.extend(symbol?.name().iter().chain(b"\n"));
                }
            }
        }
        Ok(lines)
    }

    /// rustup's toolchains have made-up paths, and a distribution's has its own, which shows in the
    /// line table of any function that inlines one of std's.
    pub fn std_sources(&self, tools: &Path) -> Result<Vec<PathBuf>> {
        let ir = fs::read_to_string(tools.join(PRECISION_IR))?;
        let own = ir.lines().find_map(root_of_std);
        let usual = ["/rustc".into(), "/rust/deps".into(), self.sysroot.join("lib/rustlib/src")];
        Ok(usual.into_iter().chain(own).collect())
    }
}

/// The folder that holds `library`, if this line of LLVM's IR names a file of `core`.
fn root_of_std(line: &str) -> Option<PathBuf> {
    let mut quoted = line.split_once("!DIFile(")?.1.split('"').skip(1).step_by(2);
    let (name, folder) = (quoted.next()?, quoted.next()?);
    let path = Path::new(folder).join(name);
    let root = Path::new(path.to_str()?.split_once("/library/core/src/")?.0);
    root.is_absolute().then(|| root.into())
}
