//! No test reaches these functions.

/// These lose digits on ordinary inputs.
pub mod weak {
    pub fn annuity(rate: f64, periods: u32) -> f64 {
        (1.0 - (1.0 + rate).powi(-(periods as i32))) / rate
    }

    pub fn growth(rate: f64) -> f64 {
        rate.exp() - 1.0
    }

    pub fn softplus<T: Into<f64>>(x: T) -> f64 {
        (1.0 + x.into().exp()).ln()
    }

    pub fn spread(values: &[f32]) -> f32 {
        let count = values.len() as f32;
        let mean = values.iter().sum::<f32>() / count;
        values.iter().map(|x| x * x).sum::<f32>() / count - mean * mean
    }

    pub struct Quadratic {
        pub linear: f64,
        pub constant: f64,
    }

    pub fn roots(Quadratic { linear, constant }: &Quadratic) -> Result<Vec<(usize, f64)>, ()> {
        let root = Some(linear * linear - 4.0 * constant).filter(|d| *d >= 0.0).ok_or(())?.sqrt();
        Ok(vec![(0, (-linear - root) / 2.0), (1, (-linear + root) / 2.0)])
    }

    /// Whether a step is seen depends on how the sum rounds.
    pub fn stepped(position: f64, step: f64) -> f64 {
        if position + step == position { 1.0 } else { 2.0 }
    }

    pub struct Lens {
        radius: f64,
    }

    impl Lens {
        pub fn new(radius: f64) -> Option<Self> {
            (radius > 0.0).then_some(Self { radius })
        }

        pub fn sag(&self, height: f64) -> f64 {
            assert!(height.abs() <= self.radius);
            self.radius - (self.radius * self.radius - height * height).sqrt()
        }
    }

    pub enum Shape {
        Point,
        Triangle([f64; 2]),
    }

    impl Shape {
        pub fn excess(&self) -> Option<f64> {
            let Self::Triangle([a, b]) = self else { return None };
            Some(a.hypot(*b) - a)
        }
    }

    pub trait Distribution {
        fn below(&self, x: f64) -> f64;

        fn survival(&self, x: f64) -> f64 {
            1.0 - self.below(x)
        }
    }

    pub struct Tail;

    impl Distribution for Tail {
        fn below(&self, x: f64) -> f64 {
            x.abs() / (1.0 + x.abs())
        }
    }

    #[derive(Default)]
    pub struct Running {
        sums: [f64; 3],
    }

    impl Running {
        pub fn add(&mut self, x: f64) {
            self.sums = [self.sums[0] + 1.0, self.sums[1] + x, self.sums[2] + x * x];
        }

        pub fn variance(&self) -> f64 {
            let [count, sum, squares] = self.sums;
            (squares - sum * sum / count) / count
        }
    }
}

/// These never need to be changed, though some are ill-conditioned.
pub mod firm {
    pub fn difference(a: f64, b: f64) -> f64 {
        a - b
    }

    pub fn wave(frequency: f64, time: f64) -> f64 {
        (frequency * time).sin()
    }

    pub fn length([x, y]: [f32; 2]) -> f32 {
        x.hypot(y)
    }

    pub fn root(x: f64) -> f64 {
        x.sqrt()
    }

    pub fn halve(values: &mut [f64], by: impl Fn(f64) -> f64) {
        values.iter_mut().for_each(|x| *x = by(*x) / 2.0);
    }
}

/// These must not be called, or must not take the search down with them.
pub mod awkward {
    /// # Safety
    ///
    /// It is never called.
    pub unsafe fn unchecked(x: f64) -> f64 {
        x
    }

    pub fn of_file(path: impl AsRef<std::path::Path>) -> f64 {
        std::fs::read(path).map_or(0.0, |bytes| bytes.len() as f64)
    }

    pub fn of_text(text: &str) -> f64 {
        text.parse().unwrap()
    }

    pub fn halvings(mut x: f64, limit: f64) -> f64 {
        while x > limit {
            x /= 2.0;
        }
        x
    }

    pub fn unruly(x: f64, way: u8) -> f64 {
        println!("{}", (1.0 + x) - 1.0);
        let mut hoard = Vec::new();
        match way {
            0 => std::process::abort(),
            1 => std::process::exit(0),
            2 => std::fs::write("litter", "").unwrap(),
            3 => loop {
                hoard.push(Vec::<u8>::with_capacity(1 << 26));
            },
            4 => loop {
                std::hint::spin_loop();
            },
            _ => {}
        }
        x
    }
}

pub fn accepted(x: f64) -> f64 {
    1.0 - x.cos()
}
