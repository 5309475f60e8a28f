//! The arguments of `search`. It calls cargo on a package of its own, so it passes none on.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

/// A week, beyond which a clock might overflow.
const MOST_SECONDS: f64 = 604_800.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Search {
    /// A function is searched if its path has any of these.
    pub filters: Vec<String>,
    pub packages: Vec<String>,
    pub is_workspace: bool,
    pub features: Vec<String>,
    pub has_all_features: bool,
    pub lacks_default_features: bool,
    pub ranges: Vec<NamedRange>,
    pub seconds: Option<f64>,
    pub seed: u64,
    pub tests: Option<PathBuf>,
}

/// Both ends are finite, and belong to it.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedRange {
    pub name: String,
    pub low: f64,
    pub high: f64,
}

impl NamedRange {
    fn parse(text: &str) -> Option<Self> {
        let (name, ends) = text.split_once('=')?;
        let (low, high) = ends.split_once("..")?;
        let [low, high] = [low, high.trim_start_matches('=')]
            .map(|end| end.parse().ok().filter(|end: &f64| end.is_finite()));
        Some(Self { name: name.into(), low: low?, high: high? }).filter(|it| it.low <= it.high)
    }
}

impl Search {
    pub fn parse(arguments: Vec<OsString>) -> Result<Self> {
        let mut search = Self::default();
        let mut words = arguments.into_iter().map(|word| word.to_string_lossy().into_owned());
        while let Some(word) = words.next() {
            let attached = word.split_once('=').filter(|_| word.starts_with("--"));
            let flag = attached.map_or(&*word, |pair| pair.0);
            let mut value = || {
                let value = attached.map(|pair| pair.1.into()).or_else(|| words.next());
                value.with_context(|| format!("{flag} needs a value"))
            };
            let wrong =
                |wanted: &str, text: &str| format!("{flag} needs {wanted}, but got `{text}`");
            match flag {
                "-p" | "--package" => search.packages.push(value()?),
                "--workspace" | "--all" => search.is_workspace = true,
                "-F" | "--features" => {
                    let listed = value()?;
                    let names = listed.split([',', ' ']).filter(|name| !name.is_empty());
                    search.features.extend(names.map(String::from));
                }
                "--all-features" => search.has_all_features = true,
                "--no-default-features" => search.lacks_default_features = true,
                "--range" => {
                    let text = value()?;
                    let range = NamedRange::parse(&text);
                    search.ranges.push(range.with_context(|| {
                        wrong("NAME=LOW..HIGH, with finite ends in order", &text)
                    })?);
                }
                "--seconds" => {
                    let text = value()?;
                    let seconds = text.parse().ok().filter(|&it| it > 0.0 && it <= MOST_SECONDS);
                    search.seconds = Some(
                        seconds.with_context(|| wrong("a positive number, up to a week", &text))?,
                    );
                }
                "--seed" => {
                    let text = value()?;
                    search.seed =
                        text.parse().ok().with_context(|| wrong("a whole number", &text))?;
                }
                "--emit-tests" => search.tests = Some(value()?.into()),
                "--message-format" | "--color" => drop(value()?),
                "--" | "--verbose" | "--quiet" | "-q" | "-v" | "-vv" => {}
                _ if flag.starts_with('-') => bail!("`search` has no option {flag}; see --help"),
                _ => search.filters.push(word.clone()),
            }
        }
        Ok(search)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(line: &str) -> Result<Search> {
        Search::parse(line.split(' ').map(OsString::from).collect())
    }

    #[test]
    fn filters_and_flags_come_in_any_order() {
        let search = parsed("Exp -p statrs --range=x=-1e3..=.5 cdf --seed 7 -F a,b").unwrap();
        assert_eq!(
            (search.filters, search.packages),
            (vec!["Exp".into(), "cdf".into()], vec!["statrs".into()])
        );
        assert_eq!(search.ranges, [NamedRange { name: "x".into(), low: -1e3, high: 0.5 }]);
        assert_eq!((search.seed, search.features.len()), (7, 2));
    }

    #[test]
    fn a_wrong_argument_is_named() {
        for line in [
            "--range x=2..1",
            "--range x=0..inf",
            "--range 0..1",
            "--seconds 0",
            "--seed -1",
            "--release",
            "--seed",
        ] {
            let message = parsed(line).unwrap_err().to_string();
            assert!(line.split(' ').all(|word| message.contains(word)), "{message}");
        }
    }
}
