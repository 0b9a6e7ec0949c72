//! The settings in which runs differ, so that their times do not compare.

use std::collections::BTreeSet;

use serde_json::Value;

/// These change neither the problem nor the time that a study counts.
const IRRELEVANT: [&str; 2] = ["output", "mesh.partition"];
/// A weak study grows by these.
pub const SIZE_KEYS: [&str; 3] = ["mesh.cells", "mesh.split", "mesh.levels"];

/// The dotted keys that have other values in the two cases. If one is unknown, there are none.
pub fn differences(one: Option<&Value>, other: Option<&Value>) -> BTreeSet<String> {
    one.zip(other).map(|(one, other)| below("", one, other)).unwrap_or_default()
}

fn below(key: &str, one: &Value, other: &Value) -> BTreeSet<String> {
    let is_same_number = one.as_f64().is_some_and(|number| Some(number) == other.as_f64());
    if one == other || is_same_number || IRRELEVANT.contains(&key) {
        return BTreeSet::new();
    } else if ![one, other].iter().all(|value| value.is_object() || value.is_null()) {
        return [key.into()].into();
    }
    let names =
        [one, other].into_iter().filter_map(Value::as_object).flat_map(|table| table.keys());
    let within = |name: &String| {
        below(format!("{key}.{name}").trim_start_matches('.'), &one[name], &other[name])
    };
    names.flat_map(within).collect()
}
