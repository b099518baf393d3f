//! Decodes the inside of a JSON string, a piece at a time.

/// A piece is at least this long, unless the text ends with it.
pub(super) const MIN_PIECE_BYTES: usize = 32;
/// A surrogate pair, as in `\ud83d\ude00`.
const MAX_ESCAPE_BYTES: usize = 12;

/// Why decoding stopped.
pub(super) enum Stop {
    /// The closing quote has been taken.
    Quote,
    More,
    LineEnd,
    BadEscape,
}

/// Appends what the start of `piece` stands for, and says how much of it was used. It never stops
/// inside a character or an escape.
pub(super) fn decode(piece: &[u8], out: &mut Vec<u8>) -> (usize, Stop) {
    let mut end = piece.len();
    if end >= MIN_PIECE_BYTES {
        end -= MAX_ESCAPE_BYTES;
        end -= piece[..=end].iter().rev().take(3).take_while(|&&byte| byte & 0xc0 == 0x80).count();
    }
    let mut at = 0;
    while at < end {
        let plain = plain_len(&piece[at..end]);
        out.extend_from_slice(&piece[at..at + plain]);
        at += plain;
        match piece[at..] {
            _ if at == end => break,
            [b'"', ..] => return (at + 1, Stop::Quote),
            [b'\n' | b'\r', ..] => return (at, Stop::LineEnd),
            [b'\\', ..] => match unescape(&piece[at..], out) {
                Some(len) => at += len,
                None => return (at, Stop::BadEscape),
            },
            // JSON forbids a raw tab and the like, but their meaning is plain.
            _ => {
                out.push(piece[at]);
                at += 1;
            }
        }
    }
    (at, Stop::More)
}

/// How many bytes come before a quote, a backslash or a control character. It tests eight at once,
/// since the runs between line feeds are too short for `memchr` to pay.
fn plain_len(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // Sets the top bit of the first byte that is below `bound`, and perhaps of later ones.
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES << 7);
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    let (words, rest) = bytes.as_chunks::<8>();
    for (number, word) in words.iter().map(|word| u64::from_le_bytes(*word)).enumerate() {
        let found = below(word, 0x20) | equal(word, b'"') | equal(word, b'\\');
        if found != 0 {
            return 8 * number + found.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + rest.iter().take_while(|byte| !matches!(byte, ..0x20 | b'"' | b'\\')).count()
}

/// Appends what the escape at the start stands for, and gives its length.
fn unescape(escape: &[u8], out: &mut Vec<u8>) -> Option<usize> {
    out.push(match *escape.get(1)? {
        b'u' => return unescape_character(escape, out),
        b'n' => b'\n',
        b't' => b'\t',
        b'r' => b'\r',
        b'b' => 8,
        b'f' => 12,
        same @ (b'"' | b'\\' | b'/') => same,
        _ => return None,
    });
    Some(2)
}

/// Half a surrogate pair, which scraped text often holds, is three bytes and no error.
fn unescape_character(escape: &[u8], out: &mut Vec<u8>) -> Option<usize> {
    let unit = |at: usize| {
        let digits = escape.get(at..at + 6)?.strip_prefix(b"\\u")?;
        let digit = |&byte: &u8| char::from(byte).to_digit(16);
        digits.iter().try_fold(0, |unit, byte| Some(unit << 4 | digit(byte)? as u16))
    };
    let first = unit(0)?;
    let second = (0xd800..0xdc00).contains(&first).then(|| unit(6)).flatten();
    let Ok(character) = char::decode_utf16([first].into_iter().chain(second)).next()? else {
        out.extend([0xed, 0x80 | (first >> 6 & 0x3f) as u8, 0x80 | (first & 0x3f) as u8]);
        return Some(6);
    };
    out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    Some(6 * character.len_utf16())
}
