//! The command behaves as cargo does, whatever the layout and the settings.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::workspace::{Run, Workspace};

const LOSING: &str = "fn main() { println!(\"{}\", (std::hint::black_box(1e16) + 1.0) - 1e16); }";

#[track_caller]
fn assert_found(run: Run) -> Run {
    run.expect(1, &["a result has 0 correct digits", "with error 1.000e0"])
}

#[test]
fn files_above_the_root_and_beside_the_manifest_and_generated_code() {
    let main = r#"include!(concat!(env!("OUT_DIR"), "/made.rs"));
        #[path = "../../above.rs"] mod above;
        fn main() {
            std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/written"), file!()).unwrap();
            println!("{}", made(above::add(1e16)));
        }"#;
    let user = Workspace::with_main("with a space", main);
    user.write("../above.rs", "pub fn add(x: f64) -> f64 { x + 1.0 }");
    user.write(
        "build.rs",
        r#"fn main() {
            assert!(std::env::current_exe().unwrap().to_str().is_some_and(|path| !path.contains("-linux-")));
            std::fs::write(std::env::var("OUT_DIR").unwrap() + "/made.rs", "fn made(x: f64) -> f64 { x - 1e16 }").unwrap();
        }"#,
    );
    let _ = fs::remove_file(user.root.join("written"));
    assert_found(user.tracked("run --digits 1"));
    assert_eq!(fs::read_to_string(user.root.join("written")).unwrap(), "src/main.rs");
}

#[test]
fn a_vendored_offline_locked_build_keeps_its_lock_file() {
    let user =
        Workspace::with_main("vendored", "fn main() { println!(\"{}\", sums::add(1e16) - 1e16); }");
    user.manifest("[dependencies]\nsums = '1'");
    user.write(
        ".cargo/config.toml",
        "source.crates-io.replace-with = 'own'\nsource.own.directory = 'vendor'",
    );
    user.write("vendor/sums/Cargo.toml", "[package]\nname = 'sums'\nversion = '1.0.0'");
    user.write("vendor/sums/.cargo-checksum.json", "{\"files\": {}}");
    user.write("vendor/sums/src/lib.rs", "pub fn add(x: f64) -> f64 { x + 1.0 }");
    let lock = user.root.join("Cargo.lock");
    let _ = fs::remove_file(&lock);
    user.tracked("run --locked").expect(2, &["--locked"]);
    user.plain("generate-lockfile --offline").expect(0, &[]);
    let before = fs::read(&lock).unwrap();
    assert_found(user.tracked("run --digits 1 --offline --locked"))
        .expect(1, &["leads into sums 1.0.0"]);
    assert_eq!(fs::read(lock).unwrap(), before);
}

#[test]
fn the_users_flags_wrapper_linker_and_runner_all_apply() {
    let user = Workspace::with_main("configured", &format!("#[cfg(all(mine, twofold))] {LOSING}"));
    for tool in ["wrapper", "linker", "runner"] {
        let (log, program) =
            (user.root.join(format!("{tool}.log")), if tool == "linker" { "cc" } else { "" });
        user.write(tool, &format!("#!/bin/sh\necho >>'{}'\nexec {program} \"$@\"", log.display()));
        fs::set_permissions(user.root.join(tool), fs::Permissions::from_mode(0o755)).unwrap();
        let _ = (fs::remove_file(log), fs::remove_dir_all(user.root.join("target")));
    }
    let settings = "build.rustc-wrapper = './wrapper'\n[target.'cfg(unix)']\nlinker = './linker'\nrunner = './runner'\n";
    user.write(
        ".cargo/config.toml",
        &format!("{settings}rustflags = ['--cfg=mine', '--check-cfg=cfg(mine)']"),
    );
    assert_found(user.tracked("run --digits 1"));
    assert!(
        ["wrapper", "linker", "runner"]
            .iter()
            .all(|tool| user.root.join(format!("{tool}.log")).exists())
    );
    assert_found(Run::of(
        user.command("run --digits 1")
            .env("RUSTFLAGS", "-D warnings --cfg mine --check-cfg cfg(mine)"),
    ));
}

#[test]
fn a_profile_with_lto_that_aborts() {
    let main = "fn main() { debug_assert!(false); losing(); let v: Vec<u8> = Vec::new(); v[std::env::args().count() + 5 - 6]; }";
    let user =
        Workspace::with_main("optimised", &format!("{}\n{main}", LOSING.replace("main", "losing")));
    user.manifest(
        "[profile.release]\nlto = 'fat'\npanic = 'abort'\ncodegen-units = 1\nstrip = true",
    );
    user.tracked("run --release --digits 1")
        .expect(134, &["index out of bounds", "with error 1.000e0"]);
}

#[test]
fn a_cdylib_that_the_program_loads() {
    let main = r#"extern "C" { fn dlopen(path: *const u8, flags: i32) -> usize; fn dlsym(library: usize, name: *const u8) -> extern "C" fn(f64) -> f64; }
        fn main() {
            let path = std::env::current_exe().unwrap().with_file_name("deps/libplugin.so\0");
            let add = unsafe { dlsym(dlopen(path.to_str().unwrap().as_ptr(), 2), "add\0".as_ptr()) };
            println!("{}", add(1e16) - 1e16);
        }"#;
    let user = Workspace::with_main("plugin", main);
    user.manifest("[lib]\ncrate-type = ['cdylib', 'rlib']");
    user.write("src/lib.rs", "#[no_mangle] pub extern \"C\" fn add(x: f64) -> f64 { x + 1.0 }");
    assert_found(user.tracked("run --digits 1"));
}

#[test]
fn a_child_without_an_environment_and_two_runs_at_once() {
    let main = r#"fn main() {
        match std::env::args().nth(1).as_deref() {
            Some("child") => losing(),
            Some(_) => { std::thread::sleep(std::time::Duration::from_millis(500)); println!("{}", 0.5) }
            None => drop(std::process::Command::new(std::env::current_exe().unwrap()).arg("child").env_clear().status()),
        }
    }"#;
    let user =
        Workspace::with_main("family", &format!("{}\n{main}", LOSING.replace("main", "losing")));
    std::thread::scope(|scope| {
        scope.spawn(|| user.tracked("run --digits 1 sound").expect(0, &["1 result on"]));
        assert_found(user.tracked("run --digits 1"));
    });
}

#[test]
fn words_after_the_first_argument_are_the_programs() {
    let user = Workspace::with_main(
        "wordy",
        "fn main() { println!(\"{} {:?}\", 0.5, std::env::args().skip(1).collect::<Vec<_>>()); }",
    );
    user.write("input.json", "mine");
    let run = user
        .tracked("run --bin wordy --digits 9 load --json input.json --help")
        .expect(0, &["the gate passes"]);
    assert_eq!(run.stdout, "0.5 [\"load\", \"--json\", \"input.json\", \"--help\"]\n");
    assert_eq!(fs::read_to_string(user.root.join("input.json")).unwrap(), "mine");
}

#[test]
fn an_interrupt_still_gives_the_report() {
    let main = format!(
        "{}\nfn main() {{ losing(); std::thread::sleep(std::time::Duration::from_secs(60)); }}",
        LOSING.replace("main", "losing")
    );
    let user = Workspace::with_main("endless", &main);
    let mut child = user
        .command("run")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .process_group(0)
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    Command::new("bash").args(["-c", &format!("kill -TERM -- -{}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(143));
    assert!(String::from_utf8_lossy(&output.stderr).contains("with error 1.000e0"));
}

#[test]
fn deep_recursion_and_an_allocator_of_its_own() {
    let main = r#"use std::alloc::{GlobalAlloc, Layout, System};
        struct Own;
        unsafe impl GlobalAlloc for Own {
            unsafe fn alloc(&self, layout: Layout) -> *mut u8 { System.alloc(layout) }
            unsafe fn dealloc(&self, block: *mut u8, layout: Layout) { System.dealloc(block, layout) }
        }
        #[global_allocator] static OWN: Own = Own;
        fn deep(n: u32, x: f64) -> f64 { if n == 0 { x + 1.0 } else { deep(n - 1, x * 1.0) * 1.0 } }
        fn main() {
            let mut all = vec![std::thread::Builder::new().stack_size(1 << 20).spawn(|| deep(10_000, 1e16)).unwrap().join().unwrap()];
            (0..100_000).for_each(|_| all.push(1e16));
            println!("{}", all[0] - deep(100_000, 0.0) * all[1]);
        }"#;
    assert_found(Workspace::with_main("recursive", main).tracked("run --digits 1"));
}
