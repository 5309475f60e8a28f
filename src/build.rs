//! Builds the two shared libraries that the command carries, so that it never compiles them at a
//! user's expense: the runtime of tracked programs, and the guard against folding. Also tells the
//! library which hints the compiler has, and whether it is optimised in a debug build.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=src/build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_cold_path, precompiles)");
    if minor_version_of_rust().is_some_and(|minor| minor >= 95) {
        println!("cargo::rustc-cfg=has_cold_path");
    }
    if variable("PROFILE") == "debug" && variable("OPT_LEVEL") != "0" {
        println!("cargo::rustc-cfg=precompiles");
    }
    if env::var_os("CARGO_FEATURE_CLI").is_none() {
        return;
    }
    let [root, out] = ["CARGO_MANIFEST_DIR", "OUT_DIR"].map(|name| PathBuf::from(variable(name)));
    if variable("CARGO_CFG_TARGET_OS") != "linux" {
        // `audit` works everywhere; `run` and `test` say that they do not.
        for library in ["runtime.so", "unfold.so"] {
            fs::write(out.join(library), []).expect("OUT_DIR is writable");
        }
        return;
    }
    for entry in fs::read_dir(root.join("src")).expect("the source is there").flatten() {
        if entry.file_name() != "bin" {
            println!("cargo::rerun-if-changed={}", entry.path().display());
        }
    }
    println!("cargo::rerun-if-changed=Cargo.lock");
    build_runtime(&root, &out);
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args([
        "--edition=2024",
        "--crate-type=cdylib",
        "-O",
        "-Clto",
        "-Cpanic=abort",
        "-Cstrip=symbols",
    ]);
    rustc.args(["--target", &variable("TARGET")]).arg(root.join("src/runtime/unfold.rs"));
    run(rustc.arg("-o").arg(out.join("unfold.so")));
}

/// A nightly may lack what its version will have, so it counts as the one before.
fn minor_version_of_rust() -> Option<u32> {
    let version =
        String::from_utf8(Command::new(variable("RUSTC")).arg("-V").output().ok()?.stdout).ok()?;
    Some(version.split('.').nth(1)?.parse::<u32>().ok()? - u32::from(version.contains("nightly")))
}

/// Cargo cannot yet depend on a shared library, so this is a build within the build. It is optimised
/// whatever the profile, and needs only crates that the outer build has fetched.
///
/// Builds of one checkout with other features or profiles share it, if `TWOFOLD_RUNTIME_BUILD` names a folder.
fn build_runtime(root: &Path, out: &Path) {
    let workspace = env::var_os("TWOFOLD_RUNTIME_BUILD").map_or(out.into(), PathBuf::from);
    let manifest = format!(
        "[package]\nname = 'twofold-runtime'\nedition = '2024'\n[workspace]\n\
         [lib]\npath = {:?}\ncrate-type = ['cdylib']\n\
         [dependencies]\ntwofold-float = {{ path = {root:?}, features = ['settle'] }}\nlibc = '0.2'\n\
         fearless_simd = '1.3'\n\
         serde = {{ version = '1', features = ['derive'] }}\n\
         postcard = {{ version = '1', default-features = false, features = ['use-std'] }}\n\
         [profile.release]\npanic = 'abort'\nlto = true\ncodegen-units = 1\nstrip = 'debuginfo'\n",
        root.join("src/runtime/lib.rs"),
    );
    // Builds that share the folder take turns, or one could read a file that another is writing.
    let turn = fs::create_dir_all(&workspace)
        .and_then(|()| fs::File::create(workspace.join("turn")))
        .expect("the folder is writable");
    // Some file systems have no locks, and an unshared folder needs none.
    _ = turn.lock();
    fs::write(workspace.join("Cargo.toml"), manifest).expect("the folder is writable");
    let target = variable("TARGET");
    // An install without `--locked` has fetched other versions than these, and gets its own.
    let lock = workspace.join("Cargo.lock");
    let is_pinned = fs::copy(root.join("Cargo.lock"), &lock).is_ok()
        && nested_cargo("tree", &workspace, &target).output().is_ok_and(|out| out.status.success());
    if !is_pinned {
        _ = fs::remove_file(lock);
    }
    run(nested_cargo("build", &workspace, &target).arg("--release"));
    let library = workspace.join("target").join(target).join("release/libtwofold_runtime.so");
    fs::copy(library, out.join("runtime.so")).expect("cargo built the runtime");
}

/// Cargo, without the settings of the outer build.
fn nested_cargo(action: &str, workspace: &Path, target: &str) -> Command {
    let mut cargo = Command::new(variable("CARGO"));
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if ["CARGO_FEATURE_", "CARGO_PROFILE_", "RUSTC_WORKSPACE_WRAPPER"]
            .iter()
            .any(|own| text.starts_with(own))
        {
            cargo.env_remove(&name);
        }
    }
    let folder = workspace.join("target");
    // Paired into vectors, the operators spend more on shuffles than they save.
    cargo.env("CARGO_ENCODED_RUSTFLAGS", "-Cno-vectorize-slp").env("CARGO_INCREMENTAL", "0");
    cargo.env("CARGO_BUILD_BUILD_DIR", &folder).env("CARGO_TARGET_DIR", &folder);
    cargo.args([action, "--offline", "--target", target]);
    cargo.arg("--manifest-path").arg(workspace.join("Cargo.toml"));
    cargo
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn run(command: &mut Command) {
    let status =
        command.status().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    assert!(status.success(), "{command:?} failed");
}
