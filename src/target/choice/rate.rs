//! Sample rates as people write them.

const PREFIXES: [(&str, f64); 3] = [("G", 1e9), ("M", 1e6), ("k", 1e3)];

/// Reads a rate such as `48000`, `48k`, `44.1 kHz`, `100MS/s` or `1e8`.
pub(crate) fn parse_rate(text: &str) -> Result<f64, String> {
    let (text, lower) = (text.trim(), text.trim().to_ascii_lowercase());
    let unit = ["hz", "sps", "sa/s", "s/s"].into_iter().find(|unit| lower.ends_with(unit));
    let text = text[..text.len() - unit.map_or(0, str::len)].trim_end();
    // No datapath runs in millihertz, so a small m is mega too.
    let prefix = PREFIXES
        .into_iter()
        .find(|(prefix, _)| text.to_ascii_uppercase().ends_with(&prefix.to_ascii_uppercase()));
    let (figures, scale) =
        prefix.map_or((text, 1.0), |(_, scale)| (&text[..text.len() - 1], scale));
    let rate = figures.trim().replace('_', "").parse::<f64>().ok().map(|number| number * scale);
    rate.filter(|rate| rate.is_finite() && *rate > 0.0).ok_or_else(|| {
        "it must be a number of samples a second above 0, such as 48k or 100M".into()
    })
}

/// Writes `rate` to three figures.
pub(crate) fn shown_rate(rate: f64) -> String {
    let rounded: f64 = format!("{rate:.2e}").parse().unwrap_or(rate);
    let (prefix, scale) =
        PREFIXES.into_iter().find(|(_, scale)| rounded >= *scale).unwrap_or(("", 1.0));
    format!("{}{prefix}", rounded / scale)
}

/// Writes `rate` to three figures and never rounds it up, so that a limit can be typed back.
pub(crate) fn shown_limit(rate: f64) -> String {
    let unit = 10f64.powf(rate.max(f64::MIN_POSITIVE).log10().floor() - 2.0);
    shown_rate((rate / unit).floor() * unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_with_any_common_unit_and_shown_briefly() {
        for text in
            ["48000", "48k", "48K", "48 kHz", "4.8e4", "0.048M", "48_000", "48kSPS", "48 kS/s"]
        {
            assert_eq!(parse_rate(text), Ok(48e3), "{text}");
        }
        for text in ["", "k", "fast", "0", "-1k", "inf", "NaN", "48,000", "48µ"] {
            assert!(parse_rate(text).is_err(), "{text}");
        }
        assert_eq!(
            [44100.0, 999_999.0, 257e6 / 3.0, 12.0].map(shown_rate),
            ["44.1k", "1M", "85.7M", "12"]
        );
        assert_eq!([999_999.0, 85.69e6, 12e6].map(shown_limit), ["999k", "85.6M", "12M"]);
    }
}
