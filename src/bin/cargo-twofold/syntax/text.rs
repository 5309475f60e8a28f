//! A file, and its syntax tree.

use std::rc::Rc;

use super::outline::Outline;

/// A file that has been read.
pub struct Text {
    pub source: Rc<str>,
    pub(super) tree: Option<syn::File>,
    outline: std::cell::OnceCell<Outline>,
}

impl Text {
    pub fn new(source: Rc<str>) -> Self {
        // With `_x` for `$x`, most of a macro's body parses, and has the same offsets. `parse_file` would
        // drop a mark or a shebang, and shift them.
        let tree = syn::parse_str(&source.replace('$', "_")).ok();
        Self { source, tree, outline: Default::default() }
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.tree.as_ref().map(Outline::of).unwrap_or_default())
    }
}
