//! Flags that several commands take.

use clap::Args;
use hopi::encode::Encoding;
use hopi::pipeline::Options;

#[derive(Args)]
pub struct CompileFlags {
    /// 0 executes the translation literally; 1 fuses it
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
    /// The translation to first order
    #[arg(long, value_name = "NAME", value_enum, default_value_t)]
    encoding: Encoding,
}

impl CompileFlags {
    pub fn options(&self) -> Options {
        Options { literal: self.level == 0, encoding: self.encoding }
    }
}
