//! Reads rustdoc's JSON. Its format changes often, so each field is looked for by name, and whatever
//! is not understood becomes an unknown type, which costs only the functions that have it.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::rc::Rc;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::items::{
    Body, Crate, Definition, Field, Form, Function, Generic, Implementation, Parameter, Record,
};
use super::types::{Choices, Head, Type};

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}

/// The name and the contents of an enum's variant.
fn variant(value: &Value) -> (&str, &Value) {
    let only = value.as_object().and_then(|object| object.iter().next());
    only.map_or((value.as_str().unwrap_or_default(), value), |(name, inner)| (name, inner))
}

fn has_attribute(item: &Value, name: &str) -> bool {
    item["attrs"].to_string().contains(name)
}

/// As an identifier in the edition of the harness.
fn identifier(name: &Value) -> String {
    let name = text(name);
    let is_keyword = name != "self" && syn::parse_str::<syn::Ident>(&name).is_err();
    if is_keyword && name.starts_with(char::is_alphabetic) { format!("r#{name}") } else { name }
}

struct Reader<'a> {
    json: &'a Value,
}

pub fn read(json: &Value) -> Result<Crate> {
    let reader = Reader { json };
    let root = reader.item(&json["root"]);
    ensure!(
        root["inner"]["module"]["items"].is_array(),
        "this cargo-twofold cannot read version {} of rustdoc's JSON; update it",
        json["format_version"]
    );
    let mut found = Crate::default();
    reader.add_exports(&mut found, root);
    let items = json["index"].as_object().into_iter().flat_map(|index| index.values());
    for item in items.filter(|item| item["crate_id"] == 0) {
        match variant(&item["inner"]) {
            ("impl", inner) => reader.add_impl(&mut found, item, inner),
            (kind, inner) => {
                let definition = reader.path(&item["id"]).zip(reader.definition(item, kind, inner));
                found.definitions.extend(definition.map(|(path, it)| (path, Rc::new(it))));
            }
        }
    }
    found.functions.sort_by(|a, b| {
        (&a.file, a.line, &a.owner, &a.of).cmp(&(&b.file, b.line, &b.owner, &b.of))
    });
    found.implementations.sort_by(|a, b| (&a.of, &a.owner).cmp(&(&b.of, &b.owner)));
    Ok(found.indexed())
}

impl<'a> Reader<'a> {
    fn item(&self, id: &Value) -> &'a Value {
        &self.json["index"][id.to_string()]
    }

    fn items(&self, ids: &'a Value) -> impl Iterator<Item = &'a Value> {
        list(ids).iter().map(|id| self.item(id))
    }

    fn path(&self, id: &Value) -> Option<String> {
        let segments = list(&self.json["paths"][id.to_string()]["path"]);
        (!segments.is_empty()).then(|| Vec::from_iter(segments.iter().map(text)).join("::"))
    }

    /// Breadth first, so that the first path to an item is its shortest.
    fn add_exports(&self, found: &mut Crate, root: &'a Value) {
        let mut pending = VecDeque::from([(text(&root["name"]), root)]);
        let mut seen = BTreeSet::new();
        while let Some((prefix, module)) = pending.pop_front() {
            let members = self.items(&module["inner"]["module"]["items"]);
            for member in members.filter(|member| member["visibility"] == "public") {
                let import = &member["inner"]["use"];
                let named = if import.is_null() { member } else { import };
                let (id, name) = (&named["id"], identifier(&named["name"]));
                let is_glob = import["is_glob"] == true;
                let target = self.item(id);
                if name == "_" || !seen.insert((id.to_string(), is_glob)) {
                    continue;
                }
                let path = format!("{prefix}::{name}");
                match variant(&target["inner"]).0 {
                    "module" if is_glob => pending.push_front((prefix.clone(), target)),
                    "module" => pending.push_back((path, target)),
                    "function" => {
                        let function =
                            Function { name, module: prefix.clone(), ..self.function(target) };
                        found.functions.push(function.into());
                    }
                    _ if is_glob => {}
                    _ => found.exports.extend(self.path(id).map(|defined| (defined, path))),
                }
            }
        }
    }

    fn definition(&self, item: &Value, kind: &str, inner: &'a Value) -> Option<Definition> {
        let record = |member: &'a Value| self.record(member, &member["inner"]["variant"]["kind"]);
        let body = match kind {
            "struct" => Body::Struct(self.record(item, &inner["kind"])),
            "enum" => {
                let variants = self.items(&inner["variants"]);
                Body::Enum(variants.map(|it| (identifier(&it["name"]), record(it))).collect())
            }
            "type_alias" => Body::Alias(self.ty(&inner["type"])),
            "trait" => Body::Trait,
            _ => return None,
        };
        Some(Definition { generics: self.generics(&inner["generics"]), body })
    }

    fn record(&self, item: &Value, kind: &'a Value) -> Record {
        let (form, ids) = match variant(kind) {
            ("tuple", ids) => (Form::Tuple, ids),
            (_, inner) if inner.is_object() => (Form::Named, &inner["fields"]),
            _ => (Form::Unit, &Value::Null),
        };
        let is_variant = variant(&item["inner"]).0 == "variant";
        let field = |field: &Value| Field {
            name: identifier(&field["name"]),
            ty: self.ty(&field["inner"]["struct_field"]),
            is_public: !field.is_null() && (is_variant || field["visibility"] == "public"),
        };
        let fields = Vec::from_iter(self.items(ids).map(field));
        let is_open = fields.iter().all(|field| field.is_public)
            && variant(kind).1["has_stripped_fields"] != true
            && !has_attribute(item, "non_exhaustive");
        Record { form, fields, is_open }
    }

    fn add_impl(&self, found: &mut Crate, item: &Value, inner: &'a Value) {
        if inner["is_synthetic"] == true || !inner["blanket_impl"].is_null() {
            return;
        }
        let owner = self.ty(&inner["for"]);
        let of = inner["trait"].is_object().then(|| self.named(&inner["trait"]));
        let mut choices = Choices::from([("Self".into(), owner.clone())]);
        let of = of.map(|of| of.with(&choices));
        let own = Vec::from_iter(self.items(&inner["items"]));
        if let Some(of) = of.clone() {
            let associated = own.iter().filter_map(|member| {
                let ty = self.ty(member["inner"].get("assoc_type")?.get("type")?);
                Some((text(&member["name"]), ty.with(&choices)))
            });
            let associated = associated.collect();
            found
                .implementations
                .push(Implementation { of, owner: owner.clone(), associated }.into());
        }
        if has_attribute(item, "automatically_derived") {
            return;
        }
        let generics = self.generics(&inner["generics"]);
        let mut add = |member: &Value, choices: &Choices| {
            let mut function = self.function(member).map(|ty| ty.with(choices));
            function.generics.splice(..0, generics.iter().cloned());
            (function.owner, function.of) = (Some(owner.clone()), of.clone());
            found.functions.push(function.into());
        };
        let is_function = |member: &&Value| member["inner"]["function"].is_object();
        let is_public = |member: &&Value| of.is_some() || member["visibility"] == "public";
        own.iter().copied().filter(is_function).filter(is_public).for_each(|it| add(it, &choices));

        let declaration = self.item(&inner["trait"]["id"]);
        let Some(of) = of.as_ref().filter(|_| declaration["crate_id"] == 0) else { return };
        let declared = &declaration["inner"]["trait"];
        let definition =
            Definition { generics: self.generics(&declared["generics"]), body: Body::Trait };
        let its_own =
            definition.choices(of).into_iter().map(|(name, ty)| (name, ty.with(&choices)));
        choices.extend(Vec::from_iter(its_own));
        let is_provided = |member: &&Value| {
            member["inner"]["function"]["has_body"] == true
                && own.iter().all(|other| other["name"] != member["name"])
        };
        self.items(&declared["items"]).filter(is_provided).for_each(|it| add(it, &choices));
    }

    fn function(&self, item: &Value) -> Function {
        let inner = &item["inner"]["function"];
        let parameter = |pair: &Value| Parameter { name: text(&pair[0]), ty: self.ty(&pair[1]) };
        let own = self.generics(&inner["generics"]).into_iter();
        let position = |index: usize| item["span"]["begin"][index].as_u64().unwrap_or(1) as usize;
        let declared: HashMap<_, _> = list(&inner["generics"]["params"])
            .iter()
            .map(|parameter| (text(&parameter["name"]), parameter))
            .collect();
        let mark =
            |it: Generic| Generic { is_the_functions: declared.contains_key(&it.name), ..it };
        Function {
            name: identifier(&item["name"]),
            owner: None,
            of: None,
            module: String::new(),
            generics: own.map(mark).collect(),
            parameters: list(&inner["sig"]["inputs"]).iter().map(parameter).collect(),
            output: self.ty(&inner["sig"]["output"]),
            is_unsafe: inner["header"]["is_unsafe"] == true,
            is_async: inner["header"]["is_async"] == true,
            file: text(&item["span"]["filename"]).into(),
            line: position(0),
            column: position(1),
        }
    }

    /// A `where` on a parameter that is declared further out gets an entry too.
    fn generics(&self, generics: &Value) -> Vec<Generic> {
        let mut all: Vec<Generic> = Vec::new();
        for parameter in list(&generics["params"]) {
            let (kind, inner) = variant(&parameter["kind"]);
            let is_const = kind == "const";
            let default = Some(&inner["default"]).filter(|default| !default.is_null());
            let default = default
                .map(|it| if is_const { Head::Constant(text(it)).into() } else { self.ty(it) });
            if kind != "lifetime" && inner["is_synthetic"] != true {
                let (name, bounds) = (text(&parameter["name"]), self.bounds(&inner["bounds"]));
                all.push(Generic { name, bounds, default, is_const, is_the_functions: false });
            }
        }
        for predicate in list(&generics["where_predicates"]) {
            let predicate = &predicate["bound_predicate"];
            let (bounded, mut bounds) =
                (self.ty(&predicate["type"]), self.bounds(&predicate["bounds"]));
            let name = match (&bounded.head, bounded.arguments.first().map(|it| &it.head)) {
                (Head::Parameter(name), _) if name != "Self" => name.as_str(),
                // With `I::Item: Borrow<X>`, the item may as well be an `X`.
                (Head::Projection(item), Some(Head::Parameter(name))) if name != "Self" => {
                    let is_conversion =
                        |bound: &Type| matches!(bound.name_in_std(), Some("Borrow" | "Into"));
                    bounds.retain(is_conversion);
                    bounds.iter_mut().for_each(|bound| bound.head = Head::Binding(item.clone()));
                    name
                }
                _ => continue,
            };
            match all.iter_mut().find(|generic| generic.name == name) {
                Some(generic) => generic.bounds.extend(bounds),
                None => all.push(Generic { name: name.into(), bounds, ..Generic::default() }),
            }
        }
        all
    }

    fn bounds(&self, bounds: &Value) -> Vec<Type> {
        let traits = list(bounds).iter().map(|bound| bound.get("trait_bound").unwrap_or(bound));
        let required =
            traits.filter(|bound| bound["trait"].is_object() && bound["modifier"] != "maybe");
        required.map(|bound| self.named(&bound["trait"])).collect()
    }

    fn named(&self, path: &Value) -> Type {
        let head = self.path(&path["id"]).map_or(Head::Unknown, Head::Named);
        let (form, inner) = variant(&path["args"]);
        if form == "parenthesized" {
            return self.signature(list(&inner["inputs"]).iter(), &inner["output"]);
        }
        let arguments =
            list(&inner["args"]).iter().filter_map(|argument| match variant(argument) {
                ("type", ty) => Some(self.ty(ty)),
                ("const", constant) => Some(constant_of(&constant["expr"])),
                _ => None,
            });
        let bindings = list(&inner["constraints"]).iter().filter_map(|constraint| {
            let ty = self.ty(constraint["binding"]["equality"].get("type")?);
            Some(Type::new(Head::Binding(text(&constraint["name"])), [ty]))
        });
        Type::new(head, arguments.chain(bindings))
    }

    fn signature<'b>(&self, inputs: impl Iterator<Item = &'b Value>, output: &'b Value) -> Type {
        Type::new(Head::Function, inputs.chain([output]).map(|ty| self.ty(ty)))
    }

    fn ty(&self, ty: &Value) -> Type {
        let (kind, inner) = variant(ty);
        let pointee = || [self.ty(&inner["type"])];
        match kind {
            _ if ty.is_null() => Head::Tuple.into(),
            "primitive" => Head::Primitive(text(inner)).into(),
            "raw_pointer" => Type::primitive("pointer"),
            "generic" => Head::Parameter(text(inner)).into(),
            "resolved_path" => self.named(inner),
            "borrowed_ref" if inner["is_mutable"] == true => Type::new(Head::Mutable, pointee()),
            "borrowed_ref" => Type::new(Head::Shared, pointee()),
            "slice" => Type::new(Head::Slice, [self.ty(inner)]),
            "array" => {
                Type::new(Head::Array, [self.ty(&inner["type"]), constant_of(&inner["len"])])
            }
            "tuple" => Type::new(Head::Tuple, list(inner).iter().map(|part| self.ty(part))),
            "impl_trait" => Type::new(Head::Bounded, self.bounds(inner)),
            "dyn_trait" => Type::new(Head::Bounded, self.bounds(&inner["traits"])),
            "function_pointer" => {
                let inputs = list(&inner["sig"]["inputs"]).iter().map(|pair| &pair[1]);
                self.signature(inputs, &inner["sig"]["output"])
            }
            "qualified_path" => {
                let of = inner["trait"].is_object().then(|| self.named(&inner["trait"]));
                let parts = [self.ty(&inner["self_type"])].into_iter().chain(of);
                Type::new(Head::Projection(text(&inner["name"])), parts)
            }
            _ => Head::Unknown.into(),
        }
    }
}

fn constant_of(expression: &Value) -> Type {
    let expression = text(expression);
    let is_name = syn::parse_str::<syn::Ident>(&expression).is_ok();
    if is_name { Head::Parameter(expression) } else { Head::Constant(expression) }.into()
}
