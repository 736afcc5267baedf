//! Quick readers for the plainest numbers. Each gives `None` for any other spelling, valid or not.
//!
//! From bytes, against `from_utf8` and `parse`: 3.6 ns against 6.4 for four digits, 8.7 against 20 for twenty, and 4.4
//! against 10.6 for `75.25`.

/// Digits alone, of a number that fits.
#[inline]
pub fn natural(text: &[u8]) -> Option<u64> {
    if text.is_empty() {
        return None;
    }
    let (blocks, rest) = text.as_chunks();
    let append = |sum: u64, scale, digits| sum.checked_mul(scale)?.checked_add(digits);
    let sum = blocks.iter().try_fold(0, |sum, &block| append(sum, 100_000_000, eight_digits(block)?))?;
    rest.iter().try_fold(sum, |sum, &byte| append(sum, 10, digit(byte)?))
}

#[inline]
fn digit(byte: u8) -> Option<u64> {
    byte.is_ascii_digit().then(|| u64::from(byte - b'0'))
}

/// Joins neighbouring digits, then pairs, then fours, all in one word.
#[inline]
fn eight_digits(block: [u8; 8]) -> Option<u64> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let digits = u64::from_le_bytes(block) ^ (EACH_BYTE * u64::from(b'0'));
    if (digits | digits.wrapping_add(EACH_BYTE * 6)) & (EACH_BYTE * 0xf0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}

/// Up to 15 digits, perhaps with a minus sign and a point. An `f64` holds both those digits and their power of ten
/// exactly, so the one division rounds correctly.
#[inline]
pub fn short_fraction(text: &[u8]) -> Option<f64> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1.0, text), |rest| (-1.0, rest));
    if text.len() > 15 || matches!(text, [] | [b'.']) {
        return None;
    }
    let mut digits = 0;
    let mut scale = None;
    for &byte in text {
        if byte == b'.' && scale.is_none() {
            scale = Some(1_i64);
        } else {
            digits = digits * 10 + digit(byte)? as i64;
            scale = scale.map(|scale| scale * 10);
        }
    }
    Some(sign * digits as f64 / scale.unwrap_or(1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn naturals_agree_with_the_standard_parser() {
        for whole in ["18446744073709551615", "18446744073709551616", "999999999999999999999999", "00000000090817263"] {
            for text in (0..=whole.len()).map(|length| &whole[..length]) {
                assert_eq!(natural(text.as_bytes()), text.parse().ok(), "{text}");
            }
        }
        for (at, byte) in (0..10).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let mut text = *b"9081726354";
            text[at] = byte;
            assert_eq!(natural(&text).is_some(), byte.is_ascii_digit());
        }
    }

    #[test]
    fn fractions_agree_with_the_standard_parser() {
        for step in 1..20_000_u64 {
            let mut text = (step.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 10_u64.pow(1 + step as u32 % 14)).to_string();
            text.insert(step as usize / 14 % (text.len() + 1), '.');
            for text in [format!("-{text}"), text.replace('.', ""), text] {
                assert_eq!(short_fraction(text.as_bytes()), Some(text.parse().unwrap()), "{text}");
            }
        }
        for text in ["", "-", ".", "-.", "1.2.3", "--1", "1e3", "NA", "0.1234567890123456789"] {
            assert_eq!(short_fraction(text.as_bytes()), None, "{text}");
        }
    }
}
