//! A time limit as Slurm writes it.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeLimit {
    pub seconds: u64,
}

impl FromStr for TimeLimit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORMS: &str = "write minutes, minutes:seconds, hours:minutes:seconds, or days-hours \
                             with or without :minutes:seconds, such as 30 or 2:00:00";
        let units: &[u64] = match (text.contains('-'), text.matches(':').count()) {
            (true, _) if text.split(':').skip(1).any(|part| part.contains('-')) => &[],
            (true, colons @ ..=2) => &[86_400, 3600, 60, 1][..colons + 2],
            (false, colons @ ..=1) => &[60, 1][..colons + 1],
            (false, 2) => &[3600, 60, 1],
            _ => &[],
        };
        let numbers: Result<Vec<u32>, _> = text.split(['-', ':']).map(str::parse).collect();
        let numbers = numbers.ok().filter(|numbers| numbers.len() == units.len()).ok_or(FORMS)?;
        match numbers.into_iter().zip(units).map(|(number, unit)| u64::from(number) * unit).sum() {
            0 => Err("it must be more than zero"),
            seconds => Ok(Self { seconds }),
        }
    }
}

impl fmt::Display for TimeLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { seconds } = self;
        write!(formatter, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_six_forms_of_sbatch_and_no_others() {
        let read = |text: &str| text.parse::<TimeLimit>().map(|limit| limit.to_string());
        let forms =
            ["90", "5:30", "1:2:3", "2-1", "1-0:30", "1-1:1:1"].map(|text| read(text).unwrap());
        assert_eq!(forms, ["01:30:00", "00:05:30", "01:02:03", "49:00:00", "24:30:00", "25:01:01"]);
        for text in ["", "0", "2h", "-1", "1-2-3", "1:2-3", "1:2:3:4", "1.5", "1:"] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
