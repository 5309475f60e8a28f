//! A change of type alias exposes a bad variance formula.
//!
//! `cargo run --example variance`

// With `type Real = f64` this prints the same values, and nothing to tell which one to trust.
type Real = twofold::Tf64;

fn mean(v: impl ExactSizeIterator<Item = Real>) -> Real {
    let count = v.len() as f64;
    v.sum::<Real>() / count
}

fn one_pass_variance(v: &[Real]) -> Real {
    mean(v.iter().map(|x| x * x)) - mean(v.iter().copied()).powi(2)
}

fn two_pass_variance(v: &[Real]) -> Real {
    let centre = mean(v.iter().copied());
    mean(v.iter().map(|x| (x - centre).powi(2)))
}

fn main() {
    let readings = [4.0, 7.0, 13.0, 16.0].map(|x| Real::from(1e9 + x));
    println!("one pass:   {}", one_pass_variance(&readings));
    println!("two passes: {}", two_pass_variance(&readings));
}
