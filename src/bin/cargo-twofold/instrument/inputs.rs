//! The linker's inputs that hold bitcode, and the cache of what they become.
//!
//! Each library has a folder, as has the crate being linked. A folder holds one object for each
//! module, named by a hash of its bitcode, and a library's also holds the archive of them.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result};
use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember};
use object::read::archive::ArchiveFile;

use super::llvm;
use super::objects::Job;
use super::source::{Listing, Sources};
use crate::build::plan::{Plan, Unit};
use crate::files::{normalised, write_atomically};

fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"BC\xc0\xde")
}

fn hash(data: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    data.hash(&mut hasher);
    hasher.finish()
}

/// A member of an archive, or an object by itself.
struct Part<'a> {
    name: String,
    bytes: &'a [u8],
}

pub struct Inputs<'a> {
    plan: &'a Plan,
    unit: &'a Unit,
    output: PathBuf,
    libraries: Vec<PathBuf>,
    objects: Vec<PathBuf>,
}

impl<'a> Inputs<'a> {
    pub fn new(plan: &'a Plan, unit: &'a Unit, arguments: &[OsString]) -> Result<Self> {
        let output = arguments
            .iter()
            .skip_while(|argument| *argument != "-o")
            .nth(1)
            .context("the linker was given no output")?
            .into();
        let with = |extension: &str| {
            let paths = arguments
                .iter()
                .map(PathBuf::from)
                .filter(|path| path.extension().is_some_and(|own| own == extension));
            paths.filter(|path| !path.starts_with(&plan.sysroot) && path.is_file()).collect()
        };
        Ok(Self { plan, unit, output, libraries: with("rlib"), objects: with("o") })
    }

    fn folder(&self, input: &Path) -> PathBuf {
        // Two examples may have one name.
        let name = input.file_name().unwrap_or_default().display();
        self.plan
            .target
            .join("objects")
            .join(format!("{name}-{:x}", hash((input, self.unit.is_optimised))))
    }

    /// The folder of the crate being linked. A doctest's goes away with it.
    pub fn scratch(&self) -> PathBuf {
        if self.unit.is_doctest {
            self.output.with_extension("objects")
        } else {
            self.folder(&self.output)
        }
    }

    fn library_folder(&self, library: &Path) -> PathBuf {
        if library.starts_with(&self.plan.target) {
            self.folder(library)
        } else {
            PathBuf::from(format!("{}.{:x}", self.scratch().display(), hash(library)))
        }
    }

    fn archive(&self, library: &Path) -> Result<PathBuf> {
        let file = fs::metadata(library)?;
        Ok(self
            .library_folder(library)
            .join(format!("{:016x}.a", hash((file.len(), file.modified()?, self.plan.link_stamp)))))
    }

    fn job<'b>(&self, folder: &Path, bitcode: &'b [u8], is_own: bool) -> Job<'b> {
        let id = hash((bitcode, self.plan.link_stamp));
        Job { bitcode, id, object: folder.join(format!("{id:016x}.o")), is_own }
    }

    /// The linker's arguments, with what [`Self::convert`] made.
    pub fn replaced(&self, arguments: &[OsString]) -> Result<Vec<OsString>> {
        let replace = |argument: &OsString| {
            let path = PathBuf::from(argument);
            let bytes = if self.objects.contains(&path) { fs::read(&path)? } else { Vec::new() };
            Ok(match () {
                () if self.libraries.contains(&path) => self.archive(&path)?.into(),
                () if is_bitcode(&bytes) => self.job(&self.scratch(), &bytes, true).object.into(),
                () => argument.clone(),
            })
        };
        arguments.iter().map(replace).collect()
    }

    pub fn convert(&self) -> Result<()> {
        // Another link may be at the same libraries. Each takes its locks in the same order.
        let (mut libraries, mut pending) = (self.libraries.clone(), Vec::new());
        libraries.sort();
        libraries.dedup();
        for library in libraries {
            let (folder, archive) = (self.library_folder(&library), self.archive(&library)?);
            fs::create_dir_all(&folder)?;
            let lock = File::open(&folder)?;
            lock.lock()?;
            if !archive.exists() {
                pending.push((folder, Some(archive), vec![fs::read(&library)?], Some(lock)));
            }
        }
        fs::create_dir_all(self.scratch())?;
        pending.push((
            self.scratch(),
            None,
            self.objects.iter().map(fs::read).collect::<Result<_, _>>()?,
            None,
        ));

        let (mut parts, mut jobs) = (Vec::new(), Vec::new());
        for (folder, archive, files, _) in &pending {
            let own = match archive {
                Some(_) => members(&files[0])?,
                None => files.iter().map(|bytes| Part { name: String::new(), bytes }).collect(),
            };
            let bitcode = own.iter().filter(|part| is_bitcode(part.bytes));
            jobs.extend(bitcode.map(|part| {
                self.job(
                    folder,
                    part.bytes,
                    archive.is_none()
                        || self.unit.is_doctest && !folder.starts_with(&self.plan.target),
                )
            }));
            parts.push(own);
        }
        let mut kept: HashSet<_> = jobs.iter().map(|job| job.object.clone()).collect();
        jobs.retain(|job| !job.object.exists());
        jobs.sort_by_key(|job| (job.bitcode.len(), job.object.clone()));
        jobs.dedup_by_key(|job| job.object.clone());
        self.run(jobs)?;

        for ((folder, archive, ..), parts) in pending.iter().zip(parts) {
            if let Some(archive) = archive {
                self.write_archive(folder, archive, parts)?;
                kept.insert(archive.clone());
            }
            fs::read_dir(folder)?
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| !kept.contains(path))
                .try_for_each(fs::remove_file)?;
        }
        Ok(())
    }

    /// Takes the jobs from the end, so the largest come first.
    fn run(&self, jobs: Vec<Job<'_>>) -> Result<()> {
        if jobs.is_empty() {
            return Ok(());
        }
        llvm::load(&self.plan.llvm, crate::system::LLVM_ARCHITECTURE)?;
        let listing = Listing {
            own: self.sources_of(&self.output),
            linked: self.libraries.iter().flat_map(|library| self.sources_of(library)).collect(),
            precompiled: self.plan.precompiled_symbols()?,
        };
        let (threads, jobs) = (
            thread::available_parallelism().map_or(1, usize::from).min(jobs.len()),
            Mutex::new(jobs),
        );
        let work = || {
            let sources = Sources::new(self.plan, self.unit, &listing);
            std::iter::from_fn(|| jobs.lock().ok()?.pop())
                .try_for_each(|job| job.run(&sources, self.unit.is_optimised))
        };
        thread::scope(|scope| {
            // Syntax trees are walked by recursion, and a long sum is a deep one.
            let workers: Vec<_> = (0..threads)
                .map(|_| thread::Builder::new().stack_size(1 << 28).spawn_scoped(scope, work))
                .collect();
            workers.into_iter().try_for_each(|worker| {
                worker?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// By the dep-info that rustc wrote beside the file.
    fn sources_of(&self, artifact: &Path) -> Vec<PathBuf> {
        let stem = artifact.file_stem().unwrap_or_default().to_string_lossy();
        let stem = if artifact.extension().is_some() {
            stem.strip_prefix("lib").unwrap_or(&stem)
        } else {
            &stem
        };
        let text =
            fs::read_to_string(artifact.with_file_name(format!("{stem}.d"))).unwrap_or_default();
        let files = text
            .lines()
            .filter_map(|line| line.strip_suffix(':'))
            .filter(|file| !file.starts_with('#') && !file.ends_with(".md"));
        files.map(|file| normalised(&self.plan.root.join(file.replace("\\ ", " ")))).collect()
    }

    fn write_archive(&self, folder: &Path, archive: &Path, parts: Vec<Part<'_>>) -> Result<()> {
        let member = |Part { name, bytes }| {
            let bytes = if is_bitcode(bytes) {
                fs::read(self.job(folder, bytes, false).object)?
            } else {
                bytes.to_vec()
            };
            Ok(NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, name))
        };
        let members: Vec<_> = parts
            .into_iter()
            .filter(|part| !part.name.starts_with("lib.rmeta"))
            .map(member)
            .collect::<Result<_>>()?;
        let mut bytes = Cursor::new(Vec::new());
        ar_archive_writer::write_archive_to_stream(
            &mut bytes,
            &members,
            ArchiveKind::Gnu,
            false,
            None,
        )?;
        write_atomically(archive, bytes.get_ref())
    }
}

fn members(archive: &[u8]) -> Result<Vec<Part<'_>>> {
    let part = |member: object::Result<object::read::archive::ArchiveMember<'_>>| {
        let member = member?;
        let (start, length) = member.file_range();
        Ok(Part {
            name: String::from_utf8_lossy(member.name()).into(),
            bytes: &archive[start as usize..][..length as usize],
        })
    };
    ArchiveFile::parse(archive)?.members().map(part).collect()
}
