//! The address that a radio's chip was given at the factory.

use core::{fmt, str::FromStr};

/// A chip's 48-bit address. It is written `a4:cf:12:0b:3e:7d`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(pub [u8; 6]);

/// Text that is not an [`Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidAddress;

impl fmt::Display for InvalidAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an address is 12 hexadecimal digits, such as a4:cf:12:0b:3e:7d")
    }
}

impl core::error::Error for InvalidAddress {}

impl FromStr for Address {
    type Err = InvalidAddress;

    /// Takes either case, with colons, with hyphens or with neither.
    fn from_str(text: &str) -> Result<Self, InvalidAddress> {
        let mut digits = text.chars().filter(|c| !matches!(c, ':' | '-')).map(|c| c.to_digit(16));
        let mut next = || digits.next().flatten().ok_or(InvalidAddress);
        let mut bytes = [0; 6];
        for byte in &mut bytes {
            *byte = (next()? << 4 | next()?) as u8;
        }
        if digits.next().is_some() || bytes == [0; 6] {
            Err(InvalidAddress)
        } else {
            Ok(Self(bytes))
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02x}", self.0[0])?;
        self.0[1..].iter().try_for_each(|byte| write!(f, ":{byte:02x}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_read() {
        for text in ["a4:cf:12:0b:3e:7d", "A4-CF-12-0B-3E-7D", "a4cf120b3e7d"] {
            assert_eq!(text.parse(), Ok(Address([0xa4, 0xcf, 0x12, 0x0b, 0x3e, 0x7d])));
        }
        for text in ["", "a4:cf:12:0b:3e", "a4cf120b3e7d0", "g4cf120b3e7d", "000000000000"] {
            assert_eq!(text.parse::<Address>(), Err(InvalidAddress), "{text}");
        }
    }
}
