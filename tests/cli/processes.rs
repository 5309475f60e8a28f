//! A program with signals and forks behaves as it does plain, and no finding is lost silently.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::workspace::{Run, Workspace};

#[test]
fn signals_forks_and_a_lack_of_descriptors_lose_nothing() {
    let user = Workspace::copy_of("processes");
    for mode in ["count", "multiply", "fork", "threads", "descriptors"] {
        let run = user
            .tracked(&format!("run --relative 1e-6 {mode}"))
            .expect(1, &["1 over budget and 0 unknown"]);
        assert_eq!(run.stdout, user.plain(&format!("run {mode}")).expect(0, &[]).stdout);
    }
}

#[test]
fn a_record_that_cannot_be_written_is_an_error() {
    let user = Workspace::copy_of("processes");
    user.tracked("run --digits 1 --save-baseline target/partial.json full")
        .expect(2, &["the records are incomplete", "File too large", "was not written"]);
}

#[test]
fn a_server_gets_its_sigterm_and_every_result_is_counted() {
    let user = Workspace::copy_of("processes");
    for (mode, code) in [("server", 1), ("killed", 143)] {
        let mut command = user.command(&format!("run --relative 1e-6 {mode}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.find(|line| line.as_ref().unwrap() == "ready").unwrap().unwrap();
        Command::new("bash").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
        Run::from(child.wait_with_output().unwrap()).expect(code, &["100 over budget"]);
    }
}

/// The C stands for a sandbox, and refuses what the arguments name.
#[test]
fn memory_that_cannot_be_read_is_an_error() {
    let main = r#"extern "C" { fn thirds(x: *mut f64); }
        fn main() { let mut x = 1.0; unsafe { thirds(&mut x) }; println!("{x}"); }"#;
    let user = Workspace::with_main("sandboxed", main);
    user.write(
        "native.c",
        "#include <errno.h>
        #include <stdlib.h>
        #include <sys/resource.h>
        long process_vm_readv(void) {
            if (getenv(\"NO_FILES\")) setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0});
            errno = EPERM;
            return -1;
        }
        void thirds(double *x) { *x /= 3; }",
    );
    user.write(
        "build.rs",
        r#"fn main() {
            let object = std::env::var("OUT_DIR").unwrap() + "/native.o";
            assert!(std::process::Command::new("cc").args(["-c", "-fPIC", "native.c", "-o", &object]).status().unwrap().success());
            println!("cargo:rustc-link-arg={object}\ncargo:rerun-if-changed=native.c");
        }"#,
    );
    user.tracked("run --digits 3").expect(1, &["`thirds` is not tracked"]);
    Run::of(user.command("run --digits 3").env("NO_FILES", "1"))
        .expect(2, &["refuses `process_vm_readv`"]);
}
