/// `(e^x - 1) / x`, which cancels near 0.
///
/// ```
/// let slope = checks::slope(1e-12);
/// assert!(slope > 0.9);
/// ```
pub fn slope(x: f64) -> f64 {
    (x.exp() - 1.0) / x
}

/// ```
/// assert!((checks::root(2.0) - 1.4142135623730951).abs() < 1e-9);
/// ```
pub fn root(x: f64) -> f64 {
    x.sqrt()
}

pub fn slopes(x: f64) -> Vec<f64> {
    vec![slope(1.0), slope(x)]
}

pub fn fill(out: &mut [f64], x: f64) {
    out.fill(slope(x));
}

pub fn each(x: f64, visit: impl Fn(f64)) {
    visit(slope(x));
}

pub fn assert_positive(all: &[f64]) {
    assert!(all.iter().all(|&x| x > 0.0));
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point(pub [f64; 3]);

impl Point {
    pub fn of_slope(x: f64) -> Result<Self, String> {
        Ok(Self([slope(x), 0.0, 1.0]))
    }

    pub fn turned(self, angle: f64) -> Self {
        let ([x, y, z], (sin, cos)) = (self.0, angle.sin_cos());
        Self([x * cos - y * sin, x * sin + y * cos, z])
    }

    pub fn x_only(self) -> Self {
        Self([self.0[0] * 2.0, 0.0, 0.0])
    }

    pub fn distance(self, other: Self) -> f64 {
        (0..3).map(|axis| (self.0[axis] - other.0[axis]).powi(2)).sum::<f64>().sqrt()
    }
}

#[derive(Default)]
pub struct Spread([f64; 3]);

impl Spread {
    pub fn add(&mut self, x: f64) {
        self.0 = [self.0[0] + 1.0, self.0[1] + x, self.0[2] + x * x];
    }

    pub fn variance(&self) -> f64 {
        (self.0[2] - self.0[1] * self.0[1] / self.0[0]) / self.0[0]
    }
}

#[cfg(test)]
mod beside;

#[test]
fn fails_in_a_unit_test() {
    assert!(slope(1e-12) > 0.9);
}
