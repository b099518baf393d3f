//! The flags of every command that reads documents.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{Format, IngestOptions, InputEncoding};

/// [`IngestOptions`] as command-line flags, for `#[command(flatten)]`. Put it last in its struct,
/// since the flags that follow it fall under its heading in `--help`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Input")]
pub struct InputArgs {
    /// How files become documents; `bytes` takes each file exactly as it is [default: auto]
    #[arg(long, value_parser = formats())]
    format: Option<Format>,

    /// For JSON and Parquet: the field that holds the text, such as page.body or
    /// 'messages[].content' [default: text]
    #[arg(long)]
    field: Option<String>,

    /// For JSON and Parquet: the field that names a document [default: its file and number]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,

    /// The encoding of text that has no byte-order mark, such as latin1, shift_jis or utf-16le
    #[arg(long, value_name = "NAME")]
    input_encoding: Option<InputEncoding>,

    /// In folders, take only the files that match, or with a leading ! leave them out; repeatable
    #[arg(long, short)]
    glob: Vec<String>,

    /// In folders, take hidden entries too
    #[arg(long, overrides_with = "no_hidden")]
    hidden: bool,

    /// In folders, disregard .gitignore, .ignore and .rgignore
    #[arg(long, overrides_with = "ignore")]
    no_ignore: bool,

    /// In folders, follow symbolic links
    #[arg(long, overrides_with = "no_follow")]
    follow: bool,

    /// Fail on any warning about the input, such as a bad record or an unreadable file
    #[arg(long, overrides_with = "no_strict", conflicts_with = "skip_bad")]
    strict: bool,

    /// Skip what is malformed in a file that is named, as is always done in folders
    #[arg(long, overrides_with = "no_skip_bad")]
    skip_bad: bool,

    /// Forget the globs that an index remembers
    #[arg(long, hide_short_help = true, conflicts_with = "glob")]
    no_glob: bool,

    /// Undo --hidden
    #[arg(long, hide_short_help = true)]
    no_hidden: bool,

    /// Undo --no-ignore
    #[arg(long, hide_short_help = true)]
    ignore: bool,

    /// Undo --follow
    #[arg(long, hide_short_help = true)]
    no_follow: bool,

    /// Undo --strict
    #[arg(long, hide_short_help = true)]
    no_strict: bool,

    /// Undo --skip-bad
    #[arg(long, hide_short_help = true)]
    no_skip_bad: bool,
}

impl InputArgs {
    /// The options that the flags stand for.
    pub fn options(&self) -> IngestOptions {
        self.laid_over(IngestOptions::default())
    }

    /// `options`, but with what the flags that were given say. An empty `--name-field` means none.
    pub fn laid_over(&self, mut options: IngestOptions) -> IngestOptions {
        if let Some(format) = self.format {
            options.set_format(format);
        }
        options.field = self.field.clone().or(options.field);
        if let Some(field) = &self.name_field {
            options.name_field = (!field.is_empty()).then(|| field.clone());
        }
        options.encoding = self.input_encoding.or(options.encoding);
        if self.no_glob || !self.glob.is_empty() {
            options.globs.clone_from(&self.glob);
        }
        let switch = |value: &mut bool, on: bool, off: bool| *value = on || (*value && !off);
        switch(&mut options.hidden, self.hidden, self.no_hidden);
        switch(&mut options.no_ignore, self.no_ignore, self.ignore);
        switch(&mut options.follow, self.follow, self.no_follow);
        switch(&mut options.strict, self.strict, self.no_strict || self.skip_bad);
        switch(&mut options.skip_bad, self.skip_bad, self.no_skip_bad || self.strict);
        options
    }
}

impl IngestOptions {
    /// Chooses a format, and drops the options that it would refuse.
    fn set_format(&mut self, format: Format) {
        self.format = format;
        if !format.has_fields() {
            (self.field, self.name_field) = (None, None);
        }
        if matches!(format, Format::Bytes | Format::Plain) {
            self.encoding = None;
        }
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::names()).try_map(|name| name.parse::<Format>())
}
