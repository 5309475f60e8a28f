//! No x86 intrinsic of std turns a bad number into a good one.
//!
//! Each is called with one argument up to 25% off. Every float of its result that this changes must be over
//! budget or unknown, unless the argument was judged on its way in, or a branch was found unstable.
#![cfg(target_arch = "x86_64")]

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::workspace::Workspace;

struct Intrinsic {
    name: String,
    features: Vec<String>,
    /// Each name with its type.
    parameters: Vec<(String, String)>,
    constants: Vec<String>,
    result: String,
}

fn without_tags(html: &str) -> String {
    let text: String =
        html.split('<').map(|part| part.split_once('>').map_or(part, |(_, text)| text)).collect();
    text.replace("&amp;", "&").replace("&gt;", ">").replace("&lt;", "<")
}

/// From its page, if it is stable and needs a feature of the CPU.
fn documented(page: &Path) -> Option<Intrinsic> {
    let html = std::fs::read_to_string(page).ok().filter(|html| !html.contains("stab unstable"))?;
    let (declaration, rest) = html.split_once("item-decl\">")?.1.split_once("</pre>")?;
    let needs = rest.split_once("stab portability")?.1.split_once("</div>")?.0;
    let features = needs.split("<code>").skip(1).filter_map(|part| part.split('<').next());
    let declaration = without_tags(declaration);
    let (head, result) = declaration.split_once("fn ")?.1.rsplit_once(')')?;
    let (name, list) = head.split_once(['(', '<'])?;
    let pairs = list.split([',', '(', '>']).filter_map(|pair| pair.trim().split_once(": "));
    let (constants, parameters): (Vec<_>, Vec<_>) =
        pairs.partition(|(name, _)| name.starts_with("const "));
    Some(Intrinsic {
        name: name.into(),
        features: features.flat_map(|list| list.split(',')).map(String::from).collect(),
        parameters: parameters.into_iter().map(|(name, ty)| (name.into(), ty.into())).collect(),
        constants: constants.into_iter().map(|(name, _)| name["const ".len()..].into()).collect(),
        result: result.trim().trim_start_matches("-> ").into(),
    })
}

/// The floats that a type may hold.
fn widths(ty: &str) -> &'static [&'static str] {
    match ty.rsplit(' ').next().unwrap() {
        "f32" | "__m128" | "__m256" | "__m512" | "i32" | "u32" => &["f32"],
        "f64" | "__m128d" | "__m256d" | "__m512d" | "i64" | "u64" => &["f64"],
        "__m128i" | "__m256i" | "__m512i" => &["f32", "f64"],
        _ if ty.starts_with("*const") => &["f32", "f64"],
        _ => &[],
    }
}

impl Intrinsic {
    /// Orders and tests of integers are no ways out, and the rest change the CPU's state.
    fn is_wanted(&self) -> bool {
        let has = |parts: &[&str]| parts.iter().any(|part| self.name.contains(part));
        let is_of_integers = has(&["_ep", "_si", "str"]);
        !(is_of_integers && has(&["cmp", "test", "movemask", "min", "max", "cvtus"])
            || has(&["movepi", "load_mask"])
            || has(&[
                "csr",
                "_MM_",
                "xsave",
                "xrstor",
                "fxs",
                "fxr",
                "xgetbv",
                "xsetbv",
                "cmpxchg",
                "bittest",
                "rdtsc",
                "undefined",
            ])
            || self.parameters.iter().any(|(_, ty)| ty.starts_with('&') || ty.ends_with("f16")))
    }

    /// A part of a float that is loaded by itself, or read as a float of the other width, counts as given.
    fn keeps_whole(&self, float: &str) -> bool {
        let is_pun = self.name.contains("_cast") && !widths(&self.result).contains(&float);
        !(is_pun
            || self.name.ends_with("loadu_si16")
            || self.name.ends_with("loadu_si32") && float == "f64")
    }

    /// With the positions of the arguments that hold data.
    fn call(&self) -> (String, Vec<usize>) {
        let mut data = Vec::new();
        // It leaves out one lane in eight, unless that would load or store a part of a float.
        let is_partial =
            self.parameters.iter().any(|(_, ty)| ty.starts_with('*')) && self.name.contains("_ep");
        let mask = if is_partial { 0xff } else { 0xfb };
        let mut argument = |(position, (name, ty)): (usize, &(String, String))| match &**name {
            _ if ty.starts_with("*mut") => "a.target()".into(),
            "vindex" | "offsets" | "idx" | "count" => "a.indices()".into(),
            _ if ty.starts_with("__mmask") || name == "mask" => format!("a.mask({mask})"),
            _ => {
                data.push(position);
                format!(
                    "a.{}({position})",
                    if ty.starts_with("*const") { "source" } else { "data" }
                )
            }
        };
        let arguments: Vec<String> =
            self.parameters.iter().enumerate().map(&mut argument).collect();
        let value = |name: &String| {
            if name == "SCALE" || name == "SAE" || name.contains("ROUNDING") { "4" } else { "1" }
        };
        let constants: Vec<_> = self.constants.iter().map(value).collect();
        (format!("{}::<{}>({})", self.name, constants.join(", "), arguments.join(", ")), data)
    }
}

fn rustc(arguments: &[&str]) -> String {
    String::from_utf8(Command::new("rustc").args(arguments).output().unwrap().stdout).unwrap()
}

fn all_that_run_here() -> Vec<Intrinsic> {
    let native = rustc(&["--print", "cfg", "-Ctarget-cpu=native"]);
    let has_feature = |feature: &String| native.contains(&format!("target_feature=\"{feature}\""));
    let docs = PathBuf::from(rustc(&["--print", "sysroot"]).trim())
        .join("share/doc/rust/html/core/arch/x86_64");
    let pages = std::fs::read_dir(docs).expect("this needs `rustup component add rust-docs`");
    let pages: BTreeSet<_> = pages.map(|entry| entry.unwrap().path()).collect();
    let all =
        pages.iter().filter(|page| page.file_name().unwrap().to_string_lossy().starts_with("fn."));
    let all = all.filter_map(|page| documented(page));
    all.filter(|one| {
        one.is_wanted() && !one.features.is_empty() && one.features.iter().all(has_feature)
    })
    .collect()
}

/// One argument of one intrinsic, with floats of one width.
struct Trial {
    name: String,
    /// The line of the intrinsic's call in `calls.rs`.
    call_line: u64,
    statement: String,
}

/// Writes a function for each intrinsic.
fn trials(user: &Workspace, intrinsics: &[Intrinsic]) -> Vec<Trial> {
    let mut calls =
        "#![allow(warnings)] use std::arch::x86_64::*; use crate::Arguments;\n".to_owned();
    let mut trials = Vec::new();
    for (intrinsic, call_line) in intrinsics.iter().zip(2..) {
        let Intrinsic { name, parameters, features, result, .. } = intrinsic;
        let (call, data) = intrinsic.call();
        let attribute = format!("#[target_feature(enable = {:?})]", features.join(","));
        let body = format!("let r = {call}; a.give(r)");
        writeln!(calls, "{attribute} pub unsafe fn t{name}(a: &mut Arguments) {{ {body} }}")
            .unwrap();
        let is_of_floats =
            result.starts_with('f') || result.starts_with("__m") && !result.ends_with('i');
        for position in data {
            for input in
                widths(&parameters[position].1).iter().filter(|input| intrinsic.keeps_whole(input))
            {
                let output = widths(result).first().filter(|_| is_of_floats).unwrap_or(input);
                let statement =
                    format!("check::<{input}, {output}>(calls::t{name}, {position}, line!());\n");
                trials.push(Trial {
                    name: format!("{name}, {input} in argument {position}"),
                    call_line,
                    statement,
                });
            }
        }
    }
    user.write("checker/src/calls.rs", &calls);
    trials
}

/// How many of the trials change a result, and those in which that goes unnoticed.
fn run<'a>(user: &Workspace, trials: &[&'a Trial]) -> (usize, Vec<&'a Trial>) {
    let statements: String = trials.iter().map(|trial| &*trial.statement).collect();
    user.write(
        "src/main.rs",
        &format!("use checker::*; fn main() {{ println!(\"{{}}\", 0.5);\n{statements}}}"),
    );
    let (run, report) = user.reported("--relative 1e-4");
    assert!(run.stdout == user.plain("run").stdout, "the plain run differs");

    let rows = |field: &str| report[field].as_array().unwrap().iter();
    let number = |row: &serde_json::Value, field: &str| row[field].as_u64().unwrap();
    let branches = rows("events").filter(|event| event["kind"] == "branch");
    let unstable: BTreeSet<_> = branches.map(|event| number(event, "line")).collect();
    let mut caught = BTreeMap::new();
    for result in rows("results") {
        let failures = number(result, "over_budget") + number(result, "unknown");
        let is_on_the_way_in = result["kind"] != "printed" && failures > 0;
        *caught.entry(number(result, "line")).or_insert(0) +=
            if is_on_the_way_in { u32::MAX.into() } else { failures };
    }
    let counts = run.stdout.lines().filter_map(|line| line.split_once(' '));
    let counts = counts.map(|(line, count)| [line, count].map(|text| text.parse::<u64>().unwrap()));
    let changed: Vec<_> = counts.filter(|&[_, count]| count > 0).collect();
    let uncaught =
        changed.iter().filter(|[line, count]| caught.get(line).is_none_or(|caught| caught < count));
    let missed = uncaught.map(|[line, _]| trials[*line as usize - 2]);
    (changed.len(), missed.filter(|trial| !unstable.contains(&trial.call_line)).collect())
}

#[test]
#[ignore = "needs std's documentation, and takes a minute"]
fn none_turns_a_bad_number_into_a_good_one() {
    let user = Workspace::copy_of("intrinsics");
    let intrinsics = all_that_run_here();
    let trials = trials(&user, &intrinsics);
    let (changed, missed) = run(&user, &Vec::from_iter(&trials));
    println!(
        "{} intrinsics, {} trials, of which {changed} change a result",
        intrinsics.len(),
        trials.len()
    );
    assert!(changed > 500);
    // Among so many lines two may have one hash, and the results of one are then told at the other.
    let missed = if missed.is_empty() { missed } else { run(&user, &missed).1 };
    assert!(missed.is_empty(), "{:#?}", Vec::from_iter(missed.iter().map(|trial| &trial.name)));
}
