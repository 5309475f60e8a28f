//! What the command cannot do gets one clear message.

use crate::workspace::{Run, Workspace, twofold};

#[track_caller]
fn assert_refused(run: Run, message: &str) {
    assert!(run.code == Some(2) && run.stderr.contains(message), "{:?}: {}", run.code, run.stderr);
}

#[test]
fn a_folder_without_a_crate() {
    assert_refused(twofold(&std::env::temp_dir(), "run"), "there is no crate here");
}

#[test]
fn a_crate_that_does_not_build() {
    let user = Workspace::with_main("broken", "fn main() { let x: f64 = missing(1.0); }");
    assert_refused(user.tracked("run"), "the crate does not build by itself");
}

#[test]
fn a_crate_without_floats() {
    let user = Workspace::with_main("integers", "fn main() { println!(\"{}\", 1 + 1); }");
    assert_refused(user.tracked("test"), "the crate has no floats");
}

#[test]
fn bad_arguments() {
    let refused =
        |arguments, message| assert_refused(twofold(&std::env::temp_dir(), arguments), message);
    refused("walk", "there is no command `walk`");
    refused("run --relative", "--relative needs a value");
    refused("run --ulps -1", "not negative");
}

#[test]
fn bad_paths_targets_and_settings() {
    let user = Workspace::with_main("settings", "fn main() { println!(\"{}\", 0.5); }");
    assert_refused(user.tracked("run --skip src/absent.rs"), "there is no src/absent.rs");
    assert_refused(user.tracked("run --target wasm32-wasip1"), "only on Linux");
    assert_refused(
        user.tracked("run --baseline absent.json"),
        "cannot read the baseline absent.json",
    );
    user.write("later.json", "{\"version\": 3}");
    assert_refused(user.tracked("run --baseline later.json"), "it has version 3");
    for (table, message) in [
        ("relativ = 1e-9", "unknown field `relativ`"),
        ("digits = -1", "must not be negative"),
        ("accept = [{ path = 'src' }]", "needs a `reason`"),
        ("budget = [{ path = 'src', reason = 'why not' }]", "`budget` takes limits"),
    ] {
        user.manifest(&format!("[package.metadata.twofold]\n{table}"));
        assert_refused(user.tracked("run"), message);
    }
}
