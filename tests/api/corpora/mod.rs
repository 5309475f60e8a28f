//! Work that others wrote. The variable `TWOFOLD_CORPORA` names the folder that holds it.

mod fpbench;
mod nist;
#[cfg(feature = "rug")]
mod search;
#[cfg(feature = "rug")]
mod suggestions;

fn read(name: &str) -> String {
    let folder = std::env::var_os("TWOFOLD_CORPORA").expect("TWOFOLD_CORPORA names a folder");
    let path = std::path::Path::new(&folder).join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
