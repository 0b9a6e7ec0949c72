use std::f64::consts::PI;

use crate::field::Field;

/// Between them they hold every operation, and are smooth around `POINT`.
const SAMPLES: [&str; 10] = [
    "10^(3*sin(7*x)*cos(5*y)*cos(3*z))",
    "if(sin(13*pi*x)^2*sin(11*pi*y)^2 > 0.4, 1e6*x, y) + if(x != y && !(z <= 0) || x == 1, z, x)",
    "x^y + y^-3 + z^2.5 + (x*y)^7 - x^0.5",
    "exp(-x*y)/log(2 + z) + log2(x) + log10(y)",
    "tan(x) + asin(y*z) + acos(x*z) + atan(x - y) + atan2(y, x)",
    "sinh(x) * cosh(y) * tanh(z) + erf(x*y) + erfc(z)",
    "hypot(x, y, z) + sqrt(x + y) + abs(x - y)",
    "min(x, y, z) * max(x*x, y) + mod(7*z, x)",
    "floor(9*x) + ceil(9*y) + round(9*z) * sign(x - y) * x",
    "sin(1e7*floor(9*x)) + exp(-2000*y) + 2^floor(9*z)",
];
const POINT: [f64; 3] = [0.31, 0.57, 0.83];

fn field(text: &str) -> Field {
    Field::expression("key", text).unwrap()
}

fn value(text: &str, [x, y, z]: [f64; 3]) -> f64 {
    let mut value = [0.0];
    field(text).evaluate([&[x], &[y], &[z]], &mut value);
    value[0]
}

fn with_gradient(field: &Field, [x, y, z]: [f64; 3]) -> [f64; 4] {
    let mut out = [[0.0]; 4];
    field.evaluate_with_gradient([&[x], &[y], &[z]], out.each_mut().map(|row| &mut row[..]));
    out.map(|[value]| value)
}

#[test]
fn constants_fold_by_the_usual_rules() {
    for (text, expected) in [
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1*4", 2.0),
        ("1/2", 0.5),
        ("8/4/2 - 1 - 1", -1.0),
        ("1 + 2*3 > 6 && !0", 1.0),
        ("1 || 0 && 0", 1.0),
        ("(2 >= 2) + (2 > 2) + (1 != 1)", 1.0),
        ("1.5D2 + .5e+1 + +5.", 160.0),
        ("mod(-1, 3) + mod(1, -4)", -1.0),
        ("max(1, 5, 3) + hypot(1, 2, 2)", 8.0),
        ("if(0, x, pi)", PI),
        ("log10(1000) + ln(e) + pow(4, 1.5)", 12.0),
    ] {
        assert_eq!(field(text).as_constant(), Some(expected), "{text}");
    }
    assert_eq!(field("1 + 0*x").as_constant(), None);
}

#[test]
fn values_match_std() {
    let [x, y, z] = POINT;
    for (text, expected) in [
        (SAMPLES[0], 10f64.powf(3.0 * (7.0 * x).sin() * (5.0 * y).cos() * (3.0 * z).cos())),
        (SAMPLES[2], x.powf(y) + y.powi(-3) + z.powf(2.5) + (x * y).powi(7) - x.sqrt()),
        (SAMPLES[3], (-x * y).exp() / (2.0 + z).ln() + x.log2() + y.log10()),
        (SAMPLES[4], x.tan() + (y * z).asin() + (x * z).acos() + (x - y).atan() + y.atan2(x)),
        ("sinh(x) + cosh(y)/tanh(z)", x.sinh() + y.cosh() / z.tanh()),
        (SAMPLES[8], 2.0 + 6.0 - 7.0 * x),
        ("sin(1e12*x)", (1e12 * x).sin()),
        ("exp(709 + x)", (709.0 + x).exp()),
        ("log(1e-310*x)", (1e-310 * x).ln()),
        ("hypot(1e200*x, y)", 1e200 * x),
        ("(-2)^ceil(3*z)", -8.0),
        ("x^100.5", x.powf(100.5)),
    ] {
        let value = value(text, POINT);
        assert!((value / expected - 1.0).abs() < 1e-14, "{text}: {value} for {expected}");
    }
    assert_eq!(value("10^x", [6.0, 0.0, 0.0]), 1e6);
    for text in ["log(-x)", "min(sqrt(-x), 1)", "max(1, sqrt(-x))", "(-x)^y", "mod(1, 0*x)"] {
        assert!(value(text, POINT).is_nan(), "{text}");
    }
}

#[test]
fn gradients_match_differences() {
    const STEP: f64 = 1e-6;
    for text in SAMPLES {
        let [own_value, gradient @ ..] = with_gradient(&field(text), POINT);
        assert_eq!(own_value, value(text, POINT), "{text}");
        for (axis, derivative) in gradient.into_iter().enumerate() {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let mut point = POINT;
                point[axis] += step;
                value(text, point)
            });
            let difference = (ahead - behind) / (2.0 * STEP);
            let error = (derivative - difference).abs() / (1.0 + difference.abs());
            assert!(error < 1e-7, "{text}, axis {axis}: {derivative} for {difference}");
        }
    }
}

#[test]
fn what_is_not_taken_leaks_no_nan() {
    for (text, expected) in [
        ("if(x > 0, sqrt(x), 3*y)", [6.0, 0.0, 3.0, 0.0]),
        ("sqrt(max(x, 0))", [0.0; 4]),
        ("x^20", [1.0, -20.0, 0.0, 0.0]),
        ("z^y", [0.0; 4]),
        ("hypot(x + 1, z)^2", [0.0; 4]),
    ] {
        assert_eq!(with_gradient(&field(text), [-1.0, 2.0, 0.0]), expected, "{text}");
    }
}

#[test]
fn a_point_gives_the_same_bits_in_any_row() {
    let mut random = fastrand::Rng::with_seed(2);
    let [x, y, z] = [(); 3].map(|()| (0..601).map(|_| random.f64()).collect::<Vec<_>>());
    for field in SAMPLES.map(field) {
        for length in [0, 7, 256, 601] {
            let mut rows = [(); 4].map(|()| vec![0.0; length]);
            let points = [&x[..length], &y[..length], &z[..length]];
            field.evaluate_with_gradient(points, rows.each_mut().map(|row| &mut row[..]));
            for index in 0..length {
                let alone = with_gradient(&field, points.map(|row| row[index]));
                let in_row = rows.each_ref().map(|row| row[index].to_bits());
                assert_eq!(in_row, alone.map(f64::to_bits));
            }
        }
    }
}

#[test]
fn vector_instructions_give_the_bits_of_scalar_ones() {
    use super::elementary::{cos, exp, log, log_as_sum, pow, sin};
    let x: Vec<_> = (1..1000).map(|index| f64::from(index) / 100.1).collect();
    let mut values = x.clone();
    field("sin(x) + cos(x) + exp(-x) + log(x) + 0.3^x")
        .evaluate([&x; 3].map(|x| &x[..]), &mut values);
    for (&x, value) in x.iter().zip(values) {
        assert_eq!(value, sin(x) + cos(x) + exp(-x) + log(x) + pow(log_as_sum(0.3), x));
    }
}

#[test]
fn long_and_deep_expressions_work() {
    let terms: Vec<_> = (1..=20_000).map(|n| format!("{n}*x*y")).collect();
    let sum = 200_010_000.0;
    assert_eq!(with_gradient(&field(&terms.join("+")), [1.0; 3]), [sum, sum, sum, 0.0]);
    let nested = format!("{}x{}", "abs(".repeat(500), ")".repeat(500));
    assert_eq!(value(&nested, POINT), POINT[0]);
}

#[test]
fn errors_name_the_column_and_the_remedy() {
    let error = |text: &str| Field::expression("key", text).unwrap_err();
    assert_eq!(
        error("2*sine(x)"),
        "at column 3 of the expression: `sine` is not known; did you mean `sin`?\n    2*sine(x)\n      ^"
    );
    for (text, expected) in [
        ("", "column 1 of the expression: a number"),
        ("x +\n 2y", "line 2, column 3 of the expression: an operator is missing"),
        ("(x", "`)` is missing"),
        ("x)", "has no `(`"),
        ("1,5", "write decimals as 1.5"),
        ("0 < x < 1", "do not chain"),
        ("x = 1", "`==`"),
        ("t", "use one of x, y, z, pi, e"),
        ("sin x", "write sin(...)"),
        ("if(x, 1)", "takes 3 arguments, not 2"),
        ("1.2.3", "not a finite number"),
        ("1/0", "must be finite"),
        (&"(".repeat(100_000), "nested more than"),
        (&"-".repeat(100_000), "nested more than"),
        (&"x^".repeat(100_000), "nested more than"),
        (&"x+".repeat(600_000), "longer than"),
    ] {
        assert!(error(text).contains(expected), "{}", error(text));
    }
}

#[test]
fn corrupted_expressions_are_refused_or_evaluated() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut accepted = 0;
    for text in SAMPLES.iter().cycle().take(10_000) {
        let bytes = crate::corrupt::corrupt(text.as_bytes(), &mut random);
        let text = String::from_utf8_lossy(&bytes);
        match Field::expression("key", &text) {
            Ok(field) => {
                let first = with_gradient(&field, POINT)[0];
                let second = value(&text, POINT);
                assert!(first == second || first.is_nan() && second.is_nan(), "{text}");
                accepted += 1;
            }
            Err(message) => assert!(message.contains("the expression"), "{message}"),
        }
    }
    assert!(accepted > 100);
}
