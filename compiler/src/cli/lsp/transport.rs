//! The protocol's base layer: JSON bodies, each after a header that gives its length.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

/// No real header line comes near this, and it keeps other input from filling the memory.
const MAX_HEADER_LINE: u64 = 4096;

pub struct Body {
    pub json: Value,
    /// Whether U+FFFD stands in it for something that was not Unicode.
    pub is_lossy: bool,
}

/// The next body, or why it cannot be read; `None` at the end of the input.
///
/// After a bad body the next message can still be found. After a bad header it cannot, so that is an error.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Body, String>>> {
    let Some(fields) = header(input)? else { return Ok(None) };
    let field = |wanted: &str| fields.iter().find(|(name, _)| name == wanted).map(|(_, value)| value);
    let length = field("content-length").ok_or_else(|| io::Error::other("a header has no Content-Length"))?;
    let length: u64 = length.parse().map_err(|_| io::Error::other(format!("{length:?} is not a Content-Length")))?;
    let mut bytes = Vec::new();
    if (input.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(io::Error::other("the input ends inside a message"));
    }
    let charset =
        field("content-type").and_then(|kind| kind.split(';').find_map(|part| part.trim().strip_prefix("charset=")));
    Ok(Some(match charset.map(|name| name.trim_matches('"')) {
        None | Some("utf-8" | "utf8") => parse(&bytes),
        Some(other) => Err(format!("the charset must be utf-8, not {other}")),
    }))
}

pub fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

/// The names and values of a header, in lower case.
fn header(input: &mut impl BufRead) -> io::Result<Option<Vec<(String, String)>>> {
    let mut fields = Vec::new();
    loop {
        let mut bytes = Vec::new();
        input.take(MAX_HEADER_LINE).read_until(b'\n', &mut bytes)?;
        let line = String::from_utf8_lossy(&bytes);
        match (line.trim(), bytes.is_empty(), fields.is_empty()) {
            (_, true, true) => return Ok(None),
            (_, true, false) => return Err(io::Error::other("the input ends inside a header")),
            // A line break after the last body does no harm.
            ("", _, true) => {}
            ("", _, false) => return Ok(Some(fields)),
            (field, ..) => {
                let Some((name, value)) = field.split_once(':').filter(|_| line.ends_with('\n')) else {
                    return Err(io::Error::other(format!("{field:?} is not a header field")));
                };
                fields.push((name.to_ascii_lowercase(), value.trim().to_ascii_lowercase()));
            }
        }
    }
}

/// An editor's buffer may hold half a UTF-16 character, or bytes that are not UTF-8. To refuse such a message
/// would leave the server with an old text, so each becomes U+FFFD, which is one column wide too.
fn parse(bytes: &[u8]) -> Result<Body, String> {
    let text = String::from_utf8_lossy(bytes);
    let repaired = without_lone_surrogates(&text);
    let is_lossy = matches!(text, Cow::Owned(_)) || repaired != text;
    Ok(Body { json: serde_json::from_str(&repaired).map_err(|error| error.to_string())?, is_lossy })
}

fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE: usize = r"\uD800".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let (mut repaired, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        repaired += &rest[..at];
        rest = &rest[at..];
        let (kept, length) = match (unit(rest), rest.get(ESCAPE..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (&rest[..2 * ESCAPE], 2 * ESCAPE),
            (Some(0xD800..=0xDFFF), _) => (r"\uFFFD", ESCAPE),
            _ if rest.starts_with(r"\\") => (r"\\", 2),
            _ => (r"\", 1),
        };
        repaired += kept;
        rest = &rest[length..];
    }
    repaired + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        for (json, text, is_lossy) in [
            (r#""\ud83d\ude42\n\u00e9""#, "🙂\né", false),
            (r#""\\ud83d""#, r"\ud83d", false),
            (r#""\\\ud83d""#, "\\\u{FFFD}", true),
            (r#""\ude42\ud83d\ud83d\ude42é""#, "\u{FFFD}\u{FFFD}🙂é", true),
        ] {
            let body = parse(json.as_bytes()).unwrap();
            assert_eq!((body.json.as_str(), body.is_lossy), (Some(text), is_lossy), "{json}");
        }
    }
}
