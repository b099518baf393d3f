//! Reads a caller's deadline.

use std::time::Duration;

use http::HeaderMap;

use crate::rpc::CallError;

/// The `grpc-timeout` header, which is a number and then a letter for its unit.
pub(super) fn timeout(headers: &HeaderMap) -> Result<Option<Duration>, CallError> {
    let Some(value) = headers.get("grpc-timeout") else { return Ok(None) };
    let malformed = || CallError::malformed("grpc-timeout is not a number and a unit");
    value.to_str().ok().and_then(parse).map(Some).ok_or_else(malformed)
}

fn parse(text: &str) -> Option<Duration> {
    let (number, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(number.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_unit_is_read_and_nothing_else() {
        for text in ["1H", "60M", "3600S", "3600000m", "3600000000u"] {
            assert_eq!(parse(text), Some(Duration::from_secs(3600)), "{text}");
        }
        assert_eq!(parse("7n"), Some(Duration::from_nanos(7)));
        for text in ["", "S", "5", "5s", "-1S", "1.5S", "99999999999999999999H"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
