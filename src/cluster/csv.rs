//! A study as a table for other programs.

use super::results::Row;

/// The columns are the keys of a row in JSON. New ones go last, for readers that count them.
pub fn text(rows: &[Row]) -> String {
    let columns = "nodes ranks threads planned runs state oversubscribed unknowns iterations \
                       seconds fastest slowest speed_up efficiency read partition assemble setup \
                       solve output imbalance rank_memory messages bytes collectives \
                       collective_bytes adapt other_settings";
    let columns = Vec::from_iter(columns.split(' '));
    let line = |row: &Row| {
        let row = serde_json::to_value(row).expect("plain data encodes");
        let cell = |column: &&str| match &row[column] {
            serde_json::Value::Null => String::new(),
            serde_json::Value::String(word) => word.clone(),
            serde_json::Value::Array(keys) => keys.len().to_string(),
            value => value.as_f64().map_or(value.to_string(), |number| number.to_string()),
        };
        Vec::from_iter(columns.iter().map(cell)).join(",") + "\n"
    };
    columns.join(",") + "\n" + &String::from_iter(rows.iter().map(line))
}
