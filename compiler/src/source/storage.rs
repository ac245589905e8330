//! The one place where bytes become source text, and go back.

use std::ops::Range;

use super::MAX_FILE_BYTES;

/// How a file was saved. Source text itself has no byte-order mark, and its lines end in `\n`.
#[derive(Clone, Copy, Debug)]
pub struct Storage {
    encoding: Encoding,
    newline: &'static str,
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    MarkedUtf8,
    Utf16Little,
    Utf16Big,
}

/// The first bytes of a file that are not text.
#[derive(Clone, Debug)]
pub struct DecodeError {
    /// Where they stand in the text, as U+FFFD.
    pub range: Range<usize>,
    pub reason: String,
    pub hint: &'static str,
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

pub(super) fn decode(bytes: &[u8]) -> (String, Storage, Option<DecodeError>) {
    let (encoding, body) = match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] => (Encoding::MarkedUtf8, body),
        [0xFF, 0xFE, body @ ..] => (Encoding::Utf16Little, body),
        [0xFE, 0xFF, body @ ..] => (Encoding::Utf16Big, body),
        _ => (Encoding::Utf8, bytes),
    };
    let (text, fault) = match (refusal(bytes), encoding) {
        (Some(fault), _) => (String::new(), Some(fault)),
        (None, Encoding::Utf8 | Encoding::MarkedUtf8) => utf8(body),
        (None, Encoding::Utf16Little) => utf16(body, u16::from_le_bytes),
        (None, Encoding::Utf16Big) => utf16(body, u16::from_be_bytes),
    };
    let newline = match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    let mut text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    let decode_error = fault.map(|(reason, hint)| {
        let start = text.len();
        text.push(char::REPLACEMENT_CHARACTER);
        DecodeError { range: start..text.len(), reason, hint }
    });
    (text, Storage { encoding, newline }, decode_error)
}

/// Why decoding stopped, and a hint.
type Fault = (String, &'static str);

/// What rules out a file as a whole.
fn refusal(bytes: &[u8]) -> Option<Fault> {
    let (reason, hint) = match bytes {
        _ if bytes.len() > MAX_FILE_BYTES => {
            let reason = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
            return Some((reason, "split it, and join the parts with `import`"));
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("the file is in UTF-32", SAVE_AS_UTF8),
        [1..=0xFD, 0, _, 0, ..] | [0, 1..=0xFF, 0, _, ..] => {
            ("the file looks like UTF-16, but has no byte-order mark", SAVE_AS_UTF8)
        }
        _ => return None,
    };
    Some((reason.to_owned(), hint))
}

fn utf8(bytes: &[u8]) -> (String, Option<Fault>) {
    let Some(chunk) = bytes.utf8_chunks().next() else { return (String::new(), None) };
    let fault = chunk.invalid().first().map(|byte| {
        let hint = "the file may be in a code page such as Windows-1252; save it as UTF-8";
        (format!("the byte 0x{byte:02X} is not valid UTF-8"), hint)
    });
    (chunk.valid().to_owned(), fault)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<Fault>) {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => text.push(character),
            Err(error) => {
                let reason = format!("the unit 0x{:04X} is half of a UTF-16 character", error.unpaired_surrogate());
                return (text, Some((reason, SAVE_AS_UTF8)));
            }
        }
    }
    let cut_short = || ("the file ends in the middle of a UTF-16 character".to_owned(), SAVE_AS_UTF8);
    (text, (!odd_byte.is_empty()).then(cut_short))
}

impl Storage {
    pub fn has_byte_order_mark(self) -> bool {
        !matches!(self.encoding, Encoding::Utf8)
    }

    /// `text` with the file's own line endings.
    pub fn restore_newlines(self, text: &str) -> String {
        text.replace('\n', self.newline)
    }

    /// `text`, saved as the file was.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{FEFF}{}", self.restore_newlines(text));
        match self.encoding {
            Encoding::Utf8 => marked.as_bytes()['\u{FEFF}'.len_utf8()..].to_vec(),
            Encoding::MarkedUtf8 => marked.into_bytes(),
            Encoding::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}
