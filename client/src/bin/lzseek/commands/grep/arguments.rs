//! Declares the table of flags to clap, and applies those that were given in their order.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::ValueParser;
use clap::error::{Error, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, ColorChoice, Command, FromArgMatches, ValueHint};
use lzseek::printable;

use super::flags::{Effect, Flag, GROUPS};
use super::options::Options;

const OPERANDS: &str = "operands";
/// The flag that every command has.
const COLOUR: &str = "color";

impl Args for Options {
    fn augment_args(mut command: Command) -> Command {
        for (heading, flags) in GROUPS {
            for flag in flags {
                let arg = occurrences(flag.long).short(flag.short).help_heading(heading);
                let arg = arg.help(flag.help).hide(flag.help.is_empty());
                command = match flag.effect {
                    Effect::Set(_) => command.arg(bare(arg)),
                    Effect::Switch(off, _) => {
                        command.arg(bare(arg)).arg(bare(occurrences(off)).hide(true))
                    }
                    Effect::Value(name, _) => {
                        command.arg(arg.value_name(name).allow_hyphen_values(true))
                    }
                };
            }
        }
        let operands = Arg::new(OPERANDS).value_name("PATH").action(ArgAction::Append);
        command.arg(
            operands
                .value_parser(ValueParser::os_string())
                .value_hint(ValueHint::AnyPath)
                .hide(true),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// With this action clap keeps the position of each occurrence.
fn occurrences(long: &'static str) -> Arg {
    Arg::new(long).long(long).action(ArgAction::Append).value_parser(ValueParser::os_string())
}

fn bare(arg: Arg) -> Arg {
    arg.num_args(0).default_missing_value("")
}

enum Given<'a> {
    Flag(&'static Flag, &'a OsString),
    Negation(&'static Flag),
    Colour(ColorChoice),
}

impl FromArgMatches for Options {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let mut options = Self::default();
        options.update_from_arg_matches(matches).map(|()| options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        let operands = matches.get_many::<OsString>(OPERANDS).into_iter().flatten();
        self.operands.extend(operands.map(PathBuf::from));
        for given in in_order(matches) {
            match given {
                Given::Colour(choice) => self.colour = choice,
                Given::Negation(flag) => {
                    if let Effect::Switch(_, switch) = flag.effect {
                        switch(self, false);
                    }
                }
                Given::Flag(flag, value) => match flag.effect {
                    Effect::Set(set) => set(self),
                    Effect::Switch(_, switch) => switch(self, true),
                    Effect::Value(_, take) => take(self, value).map_err(|cause| {
                        let value = printable(value.as_encoded_bytes());
                        let message = format!("--{} {value}: {cause}", flag.long);
                        Error::raw(ErrorKind::ValueValidation, message)
                    })?,
                },
            }
        }
        Ok(())
    }
}

fn in_order(matches: &ArgMatches) -> impl Iterator<Item = Given<'_>> {
    let positions = |id| matches.indices_of(id).into_iter().flatten();
    let mut given = Vec::new();
    if matches.value_source(COLOUR) == Some(ValueSource::CommandLine) {
        given.extend(positions(COLOUR).zip(matches.get_one(COLOUR).copied().map(Given::Colour)));
    }
    for flag in GROUPS.into_iter().flat_map(|(_, flags)| flags) {
        let values = matches.get_many(flag.long).into_iter().flatten();
        given.extend(positions(flag.long).zip(values.map(|value| Given::Flag(flag, value))));
        if let Effect::Switch(off, _) = flag.effect {
            given.extend(positions(off).map(|position| (position, Given::Negation(flag))));
        }
    }
    given.sort_by_key(|&(position, _)| position);
    given.into_iter().map(|(_, given)| given)
}
