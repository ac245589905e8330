//! Numbers in as few bytes as they need: seven bits to a byte, lowest first, with the top bit set on all but the last.

#[inline]
pub fn write(key: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        key.push(number as u8 | 0x80);
        number >>= 7;
    }
    key.push(number as u8);
}

#[inline]
pub fn read(key: &mut &[u8]) -> u32 {
    let mut number = 0;
    for shift in (0..).step_by(7) {
        let byte = *key.split_off_first().expect("a key is whole");
        number |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    number
}
