//! The options that say where the index is: in a folder, in the enclosing tree, or on a server.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args};
use humantime::Duration;
use lzseek::{Client, ConnectOptions, ErrorKind, Index, OpenOptions, TlsOptions, Token};
use lzseek_core::IndexFiles;
use lzseek_engine::tree::Tree;

use crate::report::Unreachable;

/// It has no flag, since other users of a machine can read a command line.
const TOKEN_VARIABLE: &str = "LZSEEK_TOKEN";

#[derive(Args)]
#[command(next_help_heading = "Index and server")]
pub struct Connection {
    /// Use the index in this folder, or a folder of indexes, with no server
    #[arg(long, global = true, value_name = "INDEX_DIR")]
    pub dir: Option<PathBuf>,

    /// The server, as HOST:PORT, or https://HOST:PORT for TLS
    #[arg(long, global = true, env = "LZSEEK_SERVER", value_name = "URL")]
    #[arg(default_value = lzseek_proto::DEFAULT_ADDRESS)]
    server: String,

    /// The index to search or change; needed if there are several
    #[arg(long, global = true, env = "LZSEEK_INDEX", value_name = "NAME")]
    pub index: Option<String>,

    /// Send the bearer token in this file [default: the value of LZSEEK_TOKEN]
    #[arg(long, global = true, env = "LZSEEK_TOKEN_FILE", value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Trust these PEM authorities [default: the system's]
    #[arg(long, global = true, env = "LZSEEK_CA_CERT", value_name = "FILE")]
    ca_cert: Option<PathBuf>,

    /// Show this PEM certificate, for mutual TLS
    #[arg(long, global = true, env = "LZSEEK_CLIENT_CERT", value_name = "FILE")]
    client_cert: Option<PathBuf>,

    /// Its private key [default: in the certificate's file]
    #[arg(long, global = true, env = "LZSEEK_CLIENT_KEY", value_name = "FILE")]
    client_key: Option<PathBuf>,

    /// The name in the server's certificate [default: the server's host]
    #[arg(long, global = true, env = "LZSEEK_SERVER_NAME", value_name = "NAME")]
    server_name: Option<String>,

    /// Give up on a call after this long, such as 500ms or 2m [default: never]
    #[arg(long, global = true, env = "LZSEEK_TIMEOUT", value_name = "TIME")]
    timeout: Option<Duration>,

    /// How often to try again if the server is busy or out of reach
    #[arg(long, global = true, env = "LZSEEK_RETRIES", value_name = "N")]
    #[arg(default_value_t = ConnectOptions::default().retries)]
    retries: u32,

    #[arg(skip)]
    tree: Option<Tree>,

    #[arg(skip)]
    is_named_by_flag: bool,
}

impl Connection {
    /// Lets `--dir` win over the variables that describe a server. To clap a variable is as good as
    /// its flag, so this cannot be declared.
    pub fn prefer_dir(&mut self, matches: &ArgMatches) -> Result<()> {
        let Some(dir) = &self.dir else { return Ok(()) };
        let comes_from = |id, origin| matches.value_source(id) == Some(origin);
        ensure!(
            !comes_from("server", ValueSource::CommandLine),
            "--dir cannot be used with --server; give one of them"
        );
        if comes_from("index", ValueSource::EnvVariable) && dir.join(IndexFiles::MANIFEST).exists()
        {
            self.index = None;
        }
        Ok(())
    }

    /// Takes the nearest `.lzseek`, unless something else is asked for. A tree's index has no name,
    /// so whoever gives one means the default server. A `--dir` that is a `.lzseek` stands for its
    /// tree if the current folder is in that.
    pub fn find_tree(&mut self, matches: &ArgMatches) -> Result<()> {
        let names_server = matches.value_source("server") != Some(ValueSource::DefaultValue);
        let is_flag = |id| matches.value_source(id) == Some(ValueSource::CommandLine);
        self.is_named_by_flag = ["dir", "server", "index"].into_iter().any(is_flag);
        let (None, Ok(current)) = (&self.index, env::current_dir()) else { return Ok(()) };
        self.tree = match &self.dir {
            Some(dir) => Tree::of_index_dir(dir).filter(|tree| current.starts_with(tree.top())),
            None if names_server => None,
            None => Tree::find(&current)?,
        };
        Ok(())
    }

    /// Whether the command line itself says which index to search.
    pub fn is_named_by_flag(&self) -> bool {
        self.is_named_by_flag
    }

    /// The tree whose index is searched, if it is a tree's.
    pub fn tree(&self) -> Option<&Tree> {
        self.tree.as_ref()
    }

    pub async fn open(&self) -> Result<Client> {
        let dir = self.dir.clone().or_else(|| self.tree().map(Tree::index_dir));
        let Some(dir) = dir else { return self.connect().await };
        let mut options = OpenOptions::default();
        options.timeout = self.timeout.map(Into::into);
        Ok(Client::open_with(dir, &options).await?)
    }

    async fn connect(&self) -> Result<Client> {
        let mut options = ConnectOptions::default();
        options.timeout = self.timeout.map(Into::into);
        options.connect_timeout =
            options.connect_timeout.min(options.timeout.unwrap_or(std::time::Duration::MAX));
        options.retries = self.retries;
        options.token = self.token()?;
        options.tls = self.tls()?;
        Client::connect_with(&self.server, &options).await.map_err(|error| match error.kind() {
            ErrorKind::Connection => Unreachable(error).into(),
            _ => error.into(),
        })
    }

    pub fn choose_index(&self, client: &Client) -> Index {
        self.index.as_ref().map_or_else(|| client.only_index(), |name| client.index(name))
    }

    fn token(&self) -> Result<Option<Token>> {
        if let Some(path) = &self.token_file {
            return Ok(Some(Token::read(path)?));
        }
        let text = env::var_os(TOKEN_VARIABLE).filter(|text| !text.is_empty());
        text.map(|text| text.to_string_lossy().trim().parse()).transpose().context(TOKEN_VARIABLE)
    }

    fn tls(&self) -> Result<Option<TlsOptions>> {
        let mut tls = TlsOptions::default();
        tls.authorities = self.ca_cert.clone();
        tls.server_name = self.server_name.clone();
        if let Some(key) = self.client_key.as_ref().or(self.client_cert.as_ref()) {
            let certificate =
                self.client_cert.clone().context("--client-key needs --client-cert")?;
            tls.identity = Some((certificate, key.clone()));
        }
        let is_wanted =
            tls.authorities.is_some() || tls.identity.is_some() || tls.server_name.is_some();
        Ok(is_wanted.then_some(tls))
    }
}
