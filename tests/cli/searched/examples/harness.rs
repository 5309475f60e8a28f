//! A function that the search cannot call by itself gets a plain one around it.

fn decay(rate: f64) -> f64 {
    1.0 - (-rate * searched::awkward::of_text("1")).exp()
}

fn main() {
    println!("{}", decay(1.0));
}
