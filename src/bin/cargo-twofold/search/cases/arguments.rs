//! Builds a value of a type from inputs: by a literal, or by public constructors a few deep.

use super::generics::{Guesser, is_generator};
use super::makers::{self, Way};
use super::recipe::{Input, Kind, ListForm, Recipe};
use super::spelling;
use crate::search::api::items::{Body, Definition, Form, Function, Record};
use crate::search::api::types::{Choices, Head, Type};

/// Constructors are nested so deep, and so many are tried for one argument.
const DEEPEST: usize = 5;
const MOST_TRIES: usize = 60;
const MOST_INPUTS: usize = 400;
/// The items of a list, and of one within another.
const LONGEST: [usize; 2] = [6, 3];
const MOST_VARIANTS: usize = 12;

/// Types of std by which a function could reach the world outside.
#[rustfmt::skip]
const OUTSIDE: [&str; 19] = [
    "Path", "PathBuf", "File", "OpenOptions", "TcpStream", "TcpListener", "UdpSocket", "UnixStream", "UnixListener", "UnixDatagram",
    "SocketAddr", "ToSocketAddrs", "OwnedFd", "RawFd", "Command", "Read", "BufRead", "Write", "Seek",
];

/// Why a function cannot be called, as the rest of a sentence about it.
pub type Obstacle = String;

pub struct Builder<'a> {
    pub guesser: Guesser<'a>,
    pub inputs: Vec<Input>,
    /// Of the parameters and fields on the way here.
    names: Vec<String>,
    /// The types that are being built.
    open: Vec<Type>,
    open_lists: usize,
    tries: usize,
}

impl<'a> Builder<'a> {
    pub fn new(guesser: Guesser<'a>) -> Self {
        Self {
            guesser,
            inputs: Vec::new(),
            names: Vec::new(),
            open: Vec::new(),
            open_lists: 0,
            tries: 0,
        }
    }

    /// For a function whose parameters have been chosen.
    pub fn arguments(&mut self, function: &Function) -> Result<Vec<Recipe>, Obstacle> {
        let is_outside = |ty: &Type| ty.name_in_std().is_some_and(|name| OUTSIDE.contains(&name));
        match () {
            () if function.is_unsafe => Err("is `unsafe`".into()),
            () if function.is_async => Err("is `async`".into()),
            () if function
                .parameters
                .iter()
                .any(|it| self.guesser.api.holds(&it.ty, &is_outside)) =>
            {
                Err("takes a path, a file, a socket or a stream".into())
            }
            () => function.parameters.iter().map(|it| self.named(&it.name, &it.ty)).collect(),
        }
    }

    fn named(&mut self, name: &str, ty: &Type) -> Result<Recipe, Obstacle> {
        self.names.push(name.into());
        let recipe = self.value(ty);
        self.names.pop();
        recipe
    }

    fn input(&mut self, kind: Kind) -> usize {
        let is_name = |name: &&String| {
            *name != "self" && name.chars().all(|it| it.is_alphanumeric() || it == '_')
        };
        self.inputs
            .push(Input { names: self.names.iter().filter(is_name).cloned().collect(), kind });
        self.inputs.len() - 1
    }

    fn choice(&mut self, parts: Vec<Recipe>) -> Recipe {
        Recipe::Choice(self.input(Kind::Choice(parts.len())), parts)
    }

    /// One that fails leaves no inputs behind.
    fn attempt(
        &mut self,
        build: impl FnOnce(&mut Self) -> Result<Recipe, Obstacle>,
    ) -> Result<Recipe, Obstacle> {
        let count = self.inputs.len();
        build(self).inspect_err(|_| self.inputs.truncate(count))
    }

    fn value(&mut self, ty: &Type) -> Result<Recipe, Obstacle> {
        let unknown = || format!("takes `{}`, which the search cannot build", ty.shown());
        if self.inputs.len() > MOST_INPUTS {
            return Err(format!("takes more than {MOST_INPUTS} numbers"));
        }
        let first = || ty.arguments.first().ok_or_else(unknown);
        Ok(match &ty.head {
            Head::Primitive(name) => self.primitive(name).ok_or_else(unknown)?,
            Head::Shared | Head::Mutable => Recipe::Borrow {
                of: self.value(first()?)?.into(),
                is_mutable: ty.head == Head::Mutable,
            },
            Head::Slice => self.list(first()?, ListForm::Slice)?,
            Head::Iterator => match first()? {
                Type { head: Head::Shared, arguments } => {
                    self.list(&arguments[0], ListForm::Slice)?.with_suffixes().then(".iter()")
                }
                item => self.list(item, ListForm::Vec)?.with_suffixes().then(".into_iter()"),
            },
            Head::Array => {
                let length: usize = ty.arguments[1].shown().parse().map_err(|_| unknown())?;
                Recipe::listed("[", self.values((0..length).map(|_| &ty.arguments[0]))?, "]")
            }
            Head::Tuple => Recipe::listed(
                "(",
                self.values(&ty.arguments)?,
                if ty.arguments.len() == 1 { ",)" } else { ")" },
            ),
            Head::Function => self.closure(ty)?,
            Head::Bounded if ty.arguments.iter().any(is_generator) => {
                let [generator, seedable] =
                    ["rand::rngs::StdRng", "rand::SeedableRng"].map(|it| Recipe::Import(it.into()));
                let seed = self.value(&Type::primitive("u64"))?;
                let start = Recipe::Sequence(vec![generator, Recipe::InScope(seedable.into())]);
                Recipe::listed(start.then("::seed_from_u64("), vec![seed], ")")
            }
            Head::Bounded => {
                match self.guesser.api.resolved(&self.guesser.meeting(&ty.arguments)) {
                    Type { head: Head::Bounded, .. } => return Err(unknown()),
                    chosen => self.value(&chosen)?.with_suffixes(),
                }
            }
            Head::Named(_) => match ty.name_in_std() {
                Some(name) => self.of_std(name, ty).ok_or_else(unknown)??,
                None => self.of_crate(ty)?,
            },
            _ => return Err(unknown()),
        })
    }

    fn values<'t>(
        &mut self,
        types: impl IntoIterator<Item = &'t Type>,
    ) -> Result<Vec<Recipe>, Obstacle> {
        types.into_iter().map(|ty| self.value(ty)).collect()
    }

    fn primitive(&mut self, name: &str) -> Option<Recipe> {
        let (is_single, has_suffix) = (name == "f32", false);
        Some(match name.split_at(1) {
            ("f", "32" | "64") => Recipe::Float {
                input: self.input(Kind::Float { is_single }),
                is_single,
                has_suffix,
            },
            ("b", "ool") => self.choice(vec!["false".into(), "true".into()]),
            (sign @ ("i" | "u"), bits) => {
                let kind = Kind::Integer {
                    is_signed: sign == "i",
                    bits: bits.parse().unwrap_or(usize::BITS),
                };
                Recipe::Integer { input: self.input(kind), ty: name.into(), has_suffix }
            }
            _ => return None,
        })
    }

    fn list(&mut self, item: &Type, form: ListForm) -> Result<Recipe, Obstacle> {
        let items = self.repeated(|this| this.value(item))?;
        Ok(Recipe::List { length: self.input(Kind::Length(items.len())), items, form })
    }

    /// It hands an argument back if it can, and so computes nothing that could be blamed.
    fn closure(&mut self, ty: &Type) -> Result<Recipe, Obstacle> {
        let (output, inputs) = ty.arguments.split_last().ok_or("takes a closure")?;
        let echoed = inputs.iter().position(|input| input.referent() == output);
        let names = (0..inputs.len()).map(|index| if echoed == Some(index) { "x" } else { "_" });
        let body = match echoed {
            Some(index) if inputs[index] == *output => "x".into(),
            Some(_) => "x.clone()".into(),
            None => self.value(output)?.with_suffixes(),
        };
        Ok(Recipe::Sequence(vec![
            Recipe::Text(format!("|{}| ", Vec::from_iter(names).join(", "))),
            body,
        ]))
    }

    fn of_std(&mut self, name: &str, ty: &Type) -> Option<Result<Recipe, Obstacle>> {
        let first = ty.arguments.first();
        let mut around = |open: &str, count: usize, between: &str, close: &str| {
            let parts = first.map(|first| self.values((0..count).map(|_| first)))?;
            let separated = |parts: Vec<Recipe>| {
                parts.into_iter().flat_map(|part| [between.into(), part]).skip(1)
            };
            let whole = |parts| {
                [open.into()].into_iter().chain(separated(parts)).chain([close.into()]).collect()
            };
            Some(parts.map(|parts| Recipe::Sequence(whole(parts))))
        };
        match name {
            "Box" => around("Box::new(", 1, "", ")"),
            "Rc" => around("std::rc::Rc::new(", 1, "", ")"),
            "Arc" => around("std::sync::Arc::new(", 1, "", ")"),
            "Range" => around("(", 2, "..", ")"),
            "RangeInclusive" => around("(", 2, "..=", ")"),
            "Vec" => Some(self.list(first?, ListForm::Vec)),
            "PhantomData" => Some(Ok("std::marker::PhantomData".into())),
            "Duration" => {
                let millis = self.primitive("u64")?;
                Some(Ok(Recipe::listed("std::time::Duration::from_millis(", vec![millis], ")")))
            }
            "Option" => {
                let first = first?;
                let some =
                    self.attempt(|this| Ok(Recipe::listed("Some(", vec![this.value(first)?], ")")));
                Some(Ok(some.map_or("None".into(), |some| self.choice(vec![some, "None".into()]))))
            }
            _ => None,
        }
    }

    fn of_crate(&mut self, ty: &Type) -> Result<Recipe, Obstacle> {
        let none =
            format!("takes `{}`, which has no constructor that the search can call", ty.shown());
        let (definition, hopeless) = (self.guesser.api.definition(ty), &self.guesser.api.hopeless);
        let Some(definition) = definition.filter(|_| {
            self.open.len() < DEEPEST && !self.open.contains(ty) && !hopeless.borrow().contains(ty)
        }) else {
            return Err(none);
        };
        if self.open.is_empty() {
            self.tries = 0;
        }
        self.open.push(ty.clone());
        let built = self.variants(ty, &definition).or_else(|| {
            makers::ways(self.guesser.api, ty, &definition).into_iter().find_map(|way| {
                self.tries += 1;
                (self.tries < MOST_TRIES)
                    .then(|| self.attempt(|this| this.by(way, ty, &definition)).ok())?
            })
        });
        self.open.pop();
        // Within another, it may only have lacked the depth or the room.
        if built.is_none() && self.open.is_empty() && self.inputs.len() < MOST_INPUTS / 2 {
            hopeless.borrow_mut().insert(ty.clone());
        }
        built.ok_or(none)
    }

    fn variants(&mut self, ty: &Type, definition: &Definition) -> Option<Recipe> {
        let Body::Enum(variants) = &definition.body else { return None };
        let start = spelling::path(self.guesser.api, ty).ok()?;
        let built =
            variants.iter().filter(|(_, record)| record.is_open).filter_map(|(name, record)| {
                let start = start.clone().then(&format!("::{name}"));
                self.attempt(|this| this.literal(start, record, &definition.choices(ty))).ok()
            });
        let parts = Vec::from_iter(built.take(MOST_VARIANTS));
        (!parts.is_empty()).then(|| self.choice(parts))
    }

    fn by(&mut self, way: Way<'_>, ty: &Type, definition: &Definition) -> Result<Recipe, Obstacle> {
        let (api, first_input) = (self.guesser.api, self.inputs.len());
        let made = match way {
            Way::Literal(record) => {
                return self.literal(spelling::path(api, ty)?, record, &definition.choices(ty));
            }
            Way::Default => spelling::path(api, ty)?.then("::default()"),
            Way::Call { function, choices, end } => {
                let (function, choices) = self.guesser.instance(&function, choices);
                let arguments = self.arguments(&function)?;
                spelling::call(api, &function, &choices, arguments)?.then(end)
            }
        };
        let is_blank = !self.inputs[first_input..].iter().any(Input::is_float);
        let fed = makers::feeders(api, ty, is_blank).into_iter().find_map(|(feeder, choices)| {
            self.attempt(|this| this.fed(made.clone(), &feeder, choices)).ok()
        });
        let setters = if is_blank && fed.is_none() { makers::setters(api, ty) } else { Vec::new() };
        Ok(setters.into_iter().fold(fed.unwrap_or(made), |made, (setter, choices)| {
            self.attempt(|this| this.method(made.clone(), &setter, choices)).unwrap_or(made)
        }))
    }

    fn method(
        &mut self,
        receiver: Recipe,
        function: &Function,
        choices: Choices,
    ) -> Result<Recipe, Obstacle> {
        let (function, choices) = self.guesser.instance(function, choices);
        let rest = self.arguments(&Function {
            parameters: function.parameters[1..].into(),
            ..function.clone()
        })?;
        spelling::call(self.guesser.api, &function, &choices, [vec![receiver], rest].concat())
    }

    /// `made`, after a few calls of a method that takes data in.
    fn fed(
        &mut self,
        made: Recipe,
        feeder: &Function,
        choices: Choices,
    ) -> Result<Recipe, Obstacle> {
        let borrowed = Recipe::Borrow { of: Recipe::Variable.into(), is_mutable: true };
        let calls = self.repeated(|this| this.method(borrowed.clone(), feeder, choices.clone()))?;
        let calls = Recipe::List {
            length: self.input(Kind::Length(calls.len())),
            items: calls,
            form: ListForm::Statements,
        };
        Ok(Recipe::Sequence(vec!["{ let mut x = ".into(), made, "; ".into(), calls, " x }".into()]))
    }

    /// As many as a list has at most.
    fn repeated(
        &mut self,
        mut build: impl FnMut(&mut Self) -> Result<Recipe, Obstacle>,
    ) -> Result<Vec<Recipe>, Obstacle> {
        let longest = LONGEST[self.open_lists.min(1)];
        self.open_lists += 1;
        let items = (0..longest).map(|_| build(self)).collect();
        self.open_lists -= 1;
        items
    }

    fn literal(
        &mut self,
        start: Recipe,
        record: &Record,
        choices: &Choices,
    ) -> Result<Recipe, Obstacle> {
        let fields = record.fields.iter().map(|field| {
            let ty = self.guesser.api.resolved(&field.ty.with(choices));
            Ok(match record.form {
                Form::Named => {
                    let value = self.named(&field.name, &ty)?;
                    Recipe::Sequence(vec![Recipe::Text(format!("{}: ", field.name)), value])
                }
                _ => self.value(&ty)?,
            })
        });
        let fields = fields.collect::<Result<_, Obstacle>>()?;
        Ok(match record.form {
            Form::Unit => start,
            Form::Tuple => Recipe::listed(start.then("("), fields, ")"),
            Form::Named => Recipe::listed(start.then(" { "), fields, " }"),
        })
    }
}
