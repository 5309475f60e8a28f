//! An error follows its float everywhere, and is unknown where it cannot be followed.

use crate::workspace::Workspace;

fn errors_are_those_printed(profile: &str) {
    let user = Workspace::copy_of("journeys");
    let (run, report) = user.reported(profile);
    assert_eq!(run.stdout, user.plain(&format!("run {profile}")).stdout);
    let mut checked = 0;
    for result in
        report["results"].as_array().unwrap().iter().filter(|result| result["kind"] == "printed")
    {
        let text =
            std::fs::read_to_string(user.root.join(result["file"].as_str().unwrap())).unwrap();
        let line = text.lines().nth(result["line"].as_u64().unwrap() as usize - 1).unwrap();
        if let Ok(expected) =
            line.split(['"', ' ']).filter(|word| !word.is_empty()).nth(1).unwrap().parse::<f64>()
        {
            let error = result["worst"]["error"].as_f64().unwrap_or(f64::NAN);
            assert!((error - expected).abs() <= 1e-6 * expected.abs(), "{error:e} in {line}");
        }
        checked += 1;
    }
    assert_eq!(checked, run.stdout.lines().count());
}

#[test]
fn errors_survive_in_a_debug_build() {
    errors_are_those_printed("");
}

#[test]
fn errors_survive_in_a_release_build() {
    errors_are_those_printed("--release");
}

#[test]
fn what_c_computes_is_unknown_until_it_is_skipped() {
    let main = "mod native;
        fn main() { println!(\"{}\", 2.0 * native::call(&std::env::args().nth(1).unwrap())); }";
    let user = Workspace::with_main("native", main);
    user.write(
        "src/native.rs",
        r#"extern "C" { fn third(x: f64) -> f64; fn thirds(x: *mut f64, n: usize); fn fresh() -> *const f64; fn length(x: *const f64) -> i32; }
        pub fn call(which: &str) -> f64 {
            let (mut heap, mut stack) = (vec![1.0; 5000], [1.0; 4]);
            unsafe { match which {
                "third" => third(1.0),
                "heap" => { thirds(heap.as_mut_ptr(), 5000); heap[4999] }
                "stack" => { thirds(stack.as_mut_ptr(), 4); stack[3] }
                "fresh" => *fresh(),
                "pointer" => std::hint::black_box(third as unsafe extern "C" fn(f64) -> f64)(1.0),
                _ => f64::from(length(heap.as_ptr())) * heap[7],
            } }
        }"#,
    );
    user.write(
        "native.c",
        "#include <stdlib.h>
        double third(double x) { return x / 3; }
        void thirds(double *x, size_t n) { while (n--) x[n] /= 3; }
        double *fresh(void) { double *x = malloc(8); *x = third(1); return x; }
        int length(const double *x) { return *x; }",
    );
    user.write(
        "build.rs",
        r#"fn main() {
            let out = std::env::var("OUT_DIR").unwrap();
            let script = "cc -c -fPIC native.c -o $OUT_DIR/native.o && ar rcs $OUT_DIR/libnative.a $OUT_DIR/native.o";
            assert!(std::process::Command::new("sh").args(["-c", script]).status().unwrap().success());
            println!("cargo:rustc-link-search={out}\ncargo:rustc-link-lib=static=native\ncargo:rerun-if-changed=native.c");
        }"#,
    );
    for (which, blame) in [
        ("third", "`third`"),
        ("heap", "`thirds`"),
        ("stack", "`thirds`"),
        ("fresh", "`fresh`"),
        ("pointer", "code that"),
    ] {
        user.tracked(&format!("run --digits 3 {which}"))
            .expect(1, &["unknown error", &format!("{blame} is not tracked")]);
    }
    user.tracked("run --digits 3 reader").expect(0, &[]);
    user.tracked("run --digits 3 --skip src/native.rs third").expect(0, &[]);
    user.tracked("run --digits 3 --skip src/native.rs heap").expect(0, &[]);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn what_assembly_computes_is_unknown() {
    let main = r#"fn main() {
        let mut x = 2.0_f64;
        unsafe { std::arch::asm!("sqrtsd {0}, {0}", inout(xmm_reg) x) };
        println!("{x}");
    }"#;
    Workspace::with_main("assembly", main)
        .tracked("run --digits 3")
        .expect(1, &["`inline assembly` is not tracked"]);
}

#[test]
fn blame_names_a_dependency_its_line_and_the_way_in_across_threads() {
    let main = "fn main() {\nlet worker = std::thread::spawn(|| roots::gap(1e12));\nprintln!(\"{}\", worker.join().unwrap());\n}";
    let user = Workspace::with_main("borrower", main);
    user.manifest("[dependencies]\nroots.path = '../lender'");
    user.write(
        "../lender/Cargo.toml",
        "[package]\nname = 'roots'\nversion = '1.2.3'\nedition = '2021'",
    );
    user.write(
        "../lender/src/lib.rs",
        "pub fn gap(x: f64) -> f64 {\nlet above = (x + 1.0).sqrt();\n2.0 * (above - x.sqrt())\n}",
    );
    let (run, report) = user.reported("--digits 9");
    run.expect(
        1,
        &["this leads into roots 1.2.3", "|        ---------------- the error grew most in `-`"],
    );
    let blame = report["results"][0]["worst"]["blame"].as_array().unwrap();
    let lines: Vec<_> = blame
        .iter()
        .map(|blame| {
            (blame["line"].as_u64(), blame["via"]["line"].as_u64(), blame["library"].as_str())
        })
        .collect();
    assert_eq!(lines, [2, 3].map(|line| (Some(line), Some(2), Some("roots 1.2.3"))));
}

#[test]
fn a_remainder_keeps_the_error_of_its_dividend() {
    let main = r#"
        extern "C" { fn remquo(x: f64, y: f64, quotient: &mut i32) -> f64; }
        fn main() {
            let x = std::hint::black_box(1e16) + 1.0;
            println!("{} {}", unsafe { remquo(x, 90.0, &mut 0) }, unsafe { remquo(100.5, 90.0, &mut 0) });
        }"#;
    let (run, report) = Workspace::with_main("remainder", main).reported("");
    assert_eq!(run.stdout.trim(), "10 10.5");
    assert_eq!(report["results"][0]["worst"]["error"], 1.0);
}

/// The linker counts its attempts at a module in a file, which is how it survives a crash of LLVM's.
#[test]
fn a_module_that_cannot_be_instrumented_runs_plain_and_fails_the_gate() {
    let user =
        Workspace::with_main("crashing", "fn main() { println!(\"{}\", thirds::third(1.0)); }");
    user.manifest("[dependencies]\nthirds.path = 'thirds'");
    user.write("thirds/Cargo.toml", "[package]\nname = 'thirds'\nedition = '2021'");
    user.write("thirds/src/lib.rs", "pub fn third(x: f64) -> f64 { x / 3.0 }");
    let _ = std::fs::remove_dir_all(user.root.join("target/twofold/objects"));
    let relink = || {
        std::fs::File::open(user.root.join("src/main.rs"))
            .unwrap()
            .set_modified(std::time::SystemTime::now())
    };
    relink().unwrap();
    let tracked = user.tracked("run --digits 3").expect(0, &[]);
    let files = walkdir::WalkDir::new(user.root.join("target/twofold/objects"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    for file in files
        .filter(|file| file.is_file() && file.to_string_lossy().contains("libthirds"))
        .collect::<Vec<_>>()
    {
        std::fs::remove_file(&file).unwrap();
        std::fs::write(file.with_extension("attempts"), "..").unwrap();
    }
    relink().unwrap();
    let plain = user
        .tracked("run --digits 3")
        .expect(1, &["thirds/src/lib.rs:1  a module: LLVM crashed", "could not be tracked"]);
    assert_eq!(plain.stdout, tracked.stdout);
}
