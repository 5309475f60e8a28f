//! The few settings of cargo's that the command takes over, and so has to know.

use std::ffi::OsString;
use std::path::{Path, PathBuf, absolute};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use cargo_platform::{Cfg, Platform};
use toml::{Table, Value};

/// An `include` that goes deeper is a circle, and cargo will say so.
const DEEPEST_INCLUDE: usize = 16;

/// One file, or one `--config`.
struct Layer {
    table: Table,
    /// What its relative paths start from.
    base: PathBuf,
    /// Then it overrides the environment.
    is_argument: bool,
}

/// The layer that counts most comes first.
pub struct Config(Vec<Layer>);

/// A program and its arguments.
pub struct Line {
    pub words: Vec<OsString>,
    /// The form that it has, if only a later `--config` can override it.
    pub argument: Option<Form>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Text,
    List,
}

impl Config {
    /// `arguments` are the values of `--config`.
    pub fn load(folder: &Path, arguments: &[OsString]) -> Result<Self> {
        let mut config = Self(Vec::new());
        for argument in arguments.iter().rev() {
            let file = folder.join(argument);
            if file.is_file() {
                config.add_file(&file, true, 0)?;
            } else {
                let table = argument.to_string_lossy().parse();
                let table = table
                    .with_context(|| format!("cannot read --config {}", argument.display()))?;
                config.add(Layer { table, base: folder.into(), is_argument: true }, folder, 0)?;
            }
        }
        let home = env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".cargo")));
        for own in folder.ancestors().map(|above| above.join(".cargo")).chain(home) {
            let files = ["config", "config.toml"].map(|name| own.join(name));
            files
                .iter()
                .find(|file| file.is_file())
                .map(|file| config.add_file(file, false, 0))
                .transpose()?;
        }
        Ok(config)
    }

    fn add_file(&mut self, file: &Path, is_argument: bool, depth: usize) -> Result<()> {
        let read = || anyhow::Ok(fs::read_to_string(file)?.parse()?);
        let table = read().with_context(|| format!("cannot read {}", file.display()))?;
        let folder = crate::files::normalised(&absolute(file)?).with_file_name("");
        let base = folder.parent().unwrap_or(&folder).into();
        self.add(Layer { table, base, is_argument }, &folder, depth)
    }

    /// `folder` is where its includes are.
    fn add(&mut self, mut layer: Layer, folder: &Path, depth: usize) -> Result<()> {
        ensure!(depth < DEEPEST_INCLUDE, "its files include each other");
        let included = match layer.table.remove("include") {
            Some(Value::Array(all)) => all,
            one => Vec::from_iter(one),
        };
        let is_argument = layer.is_argument;
        self.0.push(layer);
        let paths =
            included.iter().rev().filter_map(|entry| entry.get("path").unwrap_or(entry).as_str());
        let mut files = paths.map(|path| folder.join(path)).filter(|file| file.is_file());
        files.try_for_each(|file| self.add_file(&file, is_argument, depth + 1))
    }

    /// The value at `key`, from the layers or from the variable that stands for it.
    fn get(&self, key: &[&str]) -> Option<(Value, Option<&Layer>)> {
        let variable = format!("CARGO_{}", key.join("_")).to_uppercase().replace(['-', '.'], "_");
        let from_variable = env::var(variable).ok().map(|text| (Value::String(text), None));
        let from_layer = self.0.iter().find_map(|layer| {
            let value = key[1..]
                .iter()
                .try_fold(layer.table.get(key[0])?, |value, part| value.get(part))?;
            Some((value.clone(), Some(layer)))
        });
        match from_layer {
            Some((_, Some(layer))) if layer.is_argument => from_layer,
            _ => from_variable.or(from_layer),
        }
    }

    pub fn is_argument(&self, key: &[&str]) -> bool {
        matches!(self.get(key), Some((_, Some(layer))) if layer.is_argument)
    }

    /// A program of `[build]`, which also has a variable of its own. An empty name is none.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let own = env::var(name.to_uppercase().replace('-', "_"))
            .ok()
            .map(|text| (Value::String(text), None));
        let (value, layer) = own.or_else(|| self.get(&["build", name]))?;
        value.as_str().filter(|text| !text.is_empty()).map(|text| program(text, layer))
    }

    pub fn target(&self) -> Option<String> {
        let (value, _) = self.get(&["build", "target"])?;
        value.get(0).unwrap_or(&value).as_str().map(String::from)
    }

    /// The target's `runner` or `linker`, by its triple or else by a `cfg` that holds.
    pub fn line(&self, name: &str, triple: &str, cfgs: &[Cfg]) -> Option<Line> {
        let holds = |key: &&String| {
            key.parse().is_ok_and(|platform: Platform| platform.matches(triple, cfgs))
        };
        let keys = self.0.iter().filter_map(|layer| layer.table.get("target")?.as_table());
        let by_cfg = || {
            keys.flat_map(Table::keys)
                .filter(holds)
                .find_map(|key| self.get(&["target", key, name]))
        };
        let (value, layer) = self.get(&["target", triple, name]).or_else(by_cfg)?;
        let (words, form): (Vec<_>, _) = match &value {
            Value::Array(words) => (words.iter().filter_map(Value::as_str).collect(), Form::List),
            text if name == "linker" => (vec![text.as_str()?], Form::Text),
            text => (text.as_str()?.split_whitespace().collect(), Form::Text),
        };
        let (first, rest) = words.split_first()?;
        let words =
            [program(first, layer).into()].into_iter().chain(rest.iter().map(OsString::from));
        Some(Line {
            words: words.collect(),
            argument: self.is_argument(&["target", triple, name]).then_some(form),
        })
    }
}

/// A bare name is found through the path.
fn program(text: &str, layer: Option<&Layer>) -> PathBuf {
    match layer {
        _ if !text.contains('/') => text.into(),
        Some(layer) => layer.base.join(text),
        None => absolute(text).unwrap_or(text.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_come_before_files_and_a_file_before_what_it_includes() {
        let root = env::temp_dir().join(format!("twofold-config-{}", std::process::id()));
        let write =
            |name: &str, text: &str| fs::write(root.join(".cargo").join(name), text).unwrap();
        fs::create_dir_all(root.join(".cargo")).unwrap();
        write("config.toml", "include = ['a.toml', { path = 'b.toml' }]\ntarget.t.linker = 'own'");
        write("a.toml", "target.t.linker = 'a'\ntarget.'cfg(unix)'.runner = 'a'");
        write("b.toml", "target.'cfg(unix)'.runner = './b -x'\ntarget.'cfg(no)'.runner = 'no'");
        let line = |arguments: &[OsString], name: &str| {
            let line =
                Config::load(&root, arguments).unwrap().line(name, "t", &["unix".parse().unwrap()]);
            line.map(|line| (line.words, line.argument)).unwrap()
        };
        assert_eq!(line(&[], "linker"), (vec!["own".into()], None));
        assert_eq!(line(&[], "runner"), (vec![root.join("./b").into(), "-x".into()], None));
        let arguments = ["target.t.runner = 'first'".into(), "target.t.runner = ['c d']".into()];
        assert_eq!(line(&arguments, "runner"), (vec!["c d".into()], Some(Form::List)));
        fs::remove_dir_all(root).unwrap();
    }
}
