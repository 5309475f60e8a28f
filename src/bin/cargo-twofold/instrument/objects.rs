//! One module, from bitcode to an object file.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use anyhow::{Result, anyhow};

use super::llvm::{Context, Module};
use super::pass;
use super::source::Sources;

pub struct Job<'a> {
    pub bitcode: &'a [u8],
    /// A hash of all that the object depends on.
    pub id: u64,
    pub object: PathBuf,
    /// Whether it belongs to the crate being linked.
    pub is_own: bool,
}

impl Job<'_> {
    /// A module that cannot be instrumented is compiled as it is, and says so when it runs.
    pub fn run(&self, sources: &Sources<'_>, is_optimised: bool) -> Result<()> {
        // The mark counts the attempts, and outlives a crash. With two modules in hand, the first
        // crash may be the other's.
        let mark = self.object.with_extension("attempts");
        let attempts = fs::read(&mark).map_or(0, |marks| marks.len());
        fs::write(&mark, vec![b'.'; attempts + 1])?;
        let tracked = || {
            self.compile(is_optimised, |module| {
                pass::instrument(module, sources, self.id, self.is_own, is_optimised)
            })
        };
        let outcome = match attempts {
            0 | 1 => catch_unwind(AssertUnwindSafe(tracked))
                .unwrap_or_else(|_| Err(anyhow!("the pass panicked"))),
            _ => Err(anyhow!("LLVM crashed on the instrumented code")),
        };
        let object = outcome.or_else(|error| {
            self.compile(is_optimised, |module| {
                pass::leave_plain(module, sources, self.id, &format!("{error:#}"));
                Ok(())
            })
        })?;
        crate::files::write_atomically(&self.object, &object)?;
        Ok(fs::remove_file(mark)?)
    }

    fn compile(
        &self,
        is_optimised: bool,
        change: impl FnOnce(&Module<'_>) -> Result<()>,
    ) -> Result<Vec<u8>> {
        let context = Context::new();
        let module = Module::parse(&context, self.bitcode, is_optimised)?;
        change(&module)?;
        module.run_passes(if is_optimised { "default<O1>" } else { "always-inline" })?;
        pass::split_sections(&module);
        module.compile()
    }
}
