//! Other toolchains, newer cargos, and nextest.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::workspace::{Run, Workspace};

const LOSING: &str = "fn main() { println!(\"{}\", (std::hint::black_box(1e16) + 1.0) - 1e16); }";

fn write_script(user: &Workspace, name: &str, text: &str) {
    user.write(name, &format!("#!/bin/sh\n{text}"));
    fs::set_permissions(user.root.join(name), fs::Permissions::from_mode(0o755)).unwrap();
}

/// This compiler stands for one whose std has moved: it takes the clock out of the canary.
#[test]
fn a_toolchain_with_a_silent_hook_is_refused() {
    let user = Workspace::with_main("moved-std", LOSING);
    let rustc =
        std::env::var("TWOFOLD_TEST_TOOLCHAIN").map_or("rustc".into(), |tools| tools + "/rustc");
    let edit = "sed -i 's/std::time::Instant::now()/0/' canary.rs 2>/dev/null";
    write_script(&user, "rustc", &format!("{edit}\nexec {rustc} \"$@\""));
    let run = Run::of(user.command("run --digits 1").env("RUSTC", user.root.join("rustc")));
    assert_eq!(run.expect(2, &["does not know this toolchain", "nothing of `clock`."]).stdout, "");
}

#[test]
fn a_runner_from_an_argument_or_an_included_file_applies() {
    let user = Workspace::with_main("included", LOSING);
    write_script(&user, "runner", "echo by the runner\nexec \"$@\"");
    let triple = format!("{}-unknown-linux-gnu", std::env::consts::ARCH);
    user.write(".cargo/more.toml", &format!("target.{triple}.runner = './runner'"));
    user.write(".cargo/config.toml", "");
    let by_value = format!("--config target.{triple}.runner='./runner'");
    for (arguments, config) in
        [(&*by_value, ""), ("--config .cargo/more.toml", ""), ("", "include = ['more.toml']")]
    {
        user.write(".cargo/config.toml", config);
        let run =
            user.tracked(&format!("run --digits 1 {arguments}")).expect(1, &["with error 1.000e0"]);
        assert_eq!(run.stdout, "by the runner\n0\n");
    }
}

#[test]
fn the_new_layout_keeps_generated_code_and_namesakes_apart() {
    let user = Workspace::with_main("new-layout", "fn main() {}");
    user.write(
        "Cargo.toml",
        "workspace.members = ['first-one', 'second']\nworkspace.resolver = '2'",
    );
    for (name, large) in [("first-one", "1e16"), ("second", "1.0")] {
        user.write(
            &format!("{name}/Cargo.toml"),
            &format!("[package]\nname = '{name}'\nedition = '2021'"),
        );
        let made = format!("fn made() -> f64 {{ std::hint::black_box({large}) + 1.0 - {large} }}");
        let script = format!(
            "fn main() {{ std::fs::write(std::env::var(\"OUT_DIR\").unwrap() + \"/made.rs\", {made:?}).unwrap() }}"
        );
        user.write(&format!("{name}/build.rs"), &script);
        let example = "include!(concat!(env!(\"OUT_DIR\"), \"/made.rs\")); fn main() {} #[test] fn it() { made(); }";
        user.write(&format!("{name}/examples/same.rs"), example);
    }
    let mut command = user.command(
        "test -Zbuild-dir-new-layout -qm second/Cargo.toml --workspace --examples --digits 1",
    );
    let has_layout = Run::of(user.command("test -Zhelp").env("RUSTC_BOOTSTRAP", "1"))
        .stdout
        .contains("build-dir-new-layout");
    if !has_layout {
        command = user.command("test -qm second/Cargo.toml --workspace --examples --digits 1");
    }
    Run::of(command.env("RUSTC_BOOTSTRAP", "1")).expect(1, &["2 results", "1 over budget"]);
}

#[test]
fn a_workspace_of_350_members() {
    let user = Workspace::with_main("crowded", LOSING);
    let names: Vec<_> =
        (0..350).map(|index| format!("member-{index}-with-a-name-of-some-length")).collect();
    for (index, name) in names.iter().enumerate() {
        let dependencies = names[..index]
            .iter()
            .rev()
            .take(15)
            .map(|other| format!("{other}.path = '../{other}'\n"));
        let manifest = format!("[package]\nname = '{name}'\nedition = '2021'\n[dependencies]\n");
        user.write(
            &format!("all/{name}/Cargo.toml"),
            &(manifest + &dependencies.collect::<String>()),
        );
        user.write(&format!("all/{name}/src/lib.rs"), "");
    }
    user.write(
        "Cargo.toml",
        "workspace.members = ['all/*']\n[package]\nname = 'crowded'\nedition = '2021'",
    );
    user.tracked("run -v --digits 1")
        .expect(1, &["with error 1.000e0", "twofold ran", "-Copt-level=0", "-ltwofold_runtime"]);
}

#[test]
fn a_test_in_a_raw_module_is_run_again() {
    let library = "pub fn steps() -> u32 { let (mut t, mut n) = (0.0, 0); while t < 1.0 { t += 0.1; n += 1 } n }
        pub fn half() -> f64 { 0.5 }
        #[cfg(test)] mod r#loop { #[test] fn r#while() { super::half(); assert_eq!(super::steps(), 11) } }";
    let user = Workspace::with_main("raw-names", "fn main() {}");
    user.write("src/lib.rs", library);
    user.tracked("test --lib --digits 9").expect(1, &["changed the outcome", "+ the test fails"]);
}

#[test]
#[ignore = "needs cargo-nextest"]
fn nextest_finds_what_test_finds() {
    let user = Workspace::copy_of("checks");
    let found = |action: &str| {
        user.tracked(&format!("{action} --tests --relative 1e-9 --json target/report.json"))
            .expect(1, &[]);
        let report = user.report("target/report.json");
        let causes = report["causes"].as_array().unwrap().iter();
        let causes: Vec<_> = causes
            .map(|cause| [&cause["line"], &cause["count"], &cause["tests"]].map(Clone::clone))
            .collect();
        (causes, report["tests"].clone(), report["tests_without_results"].clone())
    };
    assert_eq!(found("nextest run"), found("test"));
    user.tracked("nextest run --tests --relative 1e-9 -E !test(fails)")
        .expect(0, &["the gate passes"]);
    user.tracked("nextest run --tests --digits 1 no_such_test").expect(1, &["nothing was judged"]);
}
