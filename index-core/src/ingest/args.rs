//! The flags of every command that reads documents.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{Format, IngestOptions, InputEncoding};

/// [`IngestOptions`] as command-line flags, for `#[command(flatten)]`. Put it last in its struct,
/// since the flags that follow it fall under its heading in `--help`.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Input")]
pub struct InputArgs {
    /// How files become documents; `bytes` takes each file exactly as it is
    #[arg(long, default_value_t, value_parser = formats())]
    format: Format,

    /// For JSON Lines: the field that holds the text, such as body or page.body [default: text]
    #[arg(long)]
    field: Option<String>,

    /// For JSON Lines: the field that names a document [default: its file and number]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,

    /// The encoding of text that has no byte-order mark, such as latin1, shift_jis or utf-16le
    #[arg(long, value_name = "NAME")]
    input_encoding: Option<InputEncoding>,

    /// In folders, take only the files that match, or with a leading ! leave them out; repeatable
    #[arg(long, short)]
    glob: Vec<String>,

    /// In folders, take hidden entries too
    #[arg(long)]
    hidden: bool,

    /// In folders, disregard .gitignore, .ignore and .rgignore
    #[arg(long)]
    no_ignore: bool,
}

impl InputArgs {
    /// The options that the flags stand for.
    pub fn options(&self) -> IngestOptions {
        IngestOptions {
            format: self.format,
            field: self.field.clone(),
            name_field: self.name_field.clone(),
            encoding: self.input_encoding,
            globs: self.glob.clone(),
            hidden: self.hidden,
            no_ignore: self.no_ignore,
            exclude: Vec::new(),
            shard: None,
        }
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::names()).try_map(|name| name.parse::<Format>())
}
