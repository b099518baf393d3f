//! Decides which roots to walk, from the paths that are given and those that are remembered.
//!
//! A path within a remembered root is reached by walking that root, so its files get the names and
//! obey the rules that they would in a fresh build, however the path is spelt.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use lzseek_core::ingest::{self, IngestError, IngestOptions};

use super::error::{CollectError, Result};
use super::moves;
use super::paths::{self, plain, to_bytes};
use super::provenance::{File, Options, Provenance, Root};

/// Lays the options that were given over remembered ones.
pub(super) type Given<'a> = &'a dyn Fn(IngestOptions) -> IngestOptions;

/// What is done with a root.
#[derive(Clone, PartialEq)]
pub(super) enum Step {
    Leave,
    /// It is walked as far as these paths within it.
    WalkTo(Vec<PathBuf>),
    Walk,
    /// It is new, and is walked. It is remembered unless an older root reaches all of its files.
    Try,
    /// It is standard input or a pipe, which is read and not remembered.
    ReadOnce,
    /// It no longer exists. It is remembered, in case it comes back.
    Empty,
    Forget,
}

pub(super) struct Plan {
    pub provenance: Provenance,
    /// One for each root.
    pub steps: Vec<Step>,
    /// Whether some files are to be found or read otherwise than before.
    pub changes_options: bool,
    /// The real paths that are brought up to date.
    chosen: HashSet<PathBuf>,
    /// The folders that the given paths are in.
    parents: HashSet<PathBuf>,
}

/// A path that was given.
struct Typed<'a> {
    text: &'a Path,
    path: PathBuf,
    real: PathBuf,
}

impl<'a> Typed<'a> {
    fn new(text: &'a Path) -> Result<Self> {
        let failed = |cause| IngestError::Unreadable { path: text.to_owned(), cause };
        let real = ingest::real_path(text).map_err(failed)?;
        let path =
            if real.is_absolute() { paths::absolute(text).map_err(failed)? } else { real.clone() };
        Ok(Self { text, path, real })
    }
}

impl Plan {
    /// With no `typed` paths, it takes all that are remembered. Relative ones start from `current`.
    pub fn new(
        mut provenance: Provenance,
        typed: &[PathBuf],
        forget: &[PathBuf],
        current: &Path,
        given: Given,
    ) -> Result<Self> {
        let typed = typed.iter().map(|text| Typed::new(text)).collect::<Result<Vec<_>>>()?;
        let is_there = find_roots(&mut provenance, &typed, current);
        let mut plan = Self {
            steps: vec![Step::Leave; provenance.roots.len()],
            changes_options: false,
            chosen: typed.iter().map(|it| it.real.clone()).collect(),
            parents: typed.iter().filter_map(|it| it.real.parent()).map(Path::to_owned).collect(),
            provenance,
        };
        forget.iter().try_for_each(|path| plan.forget(path, current))?;
        let kept = |&number: &usize| is_there[number] && plan.steps[number] != Step::Forget;
        let reals = (0..is_there.len())
            .filter(kept)
            .map(|it| (plan.provenance.roots[it].real().into(), it));
        // Of two at one place the first has the files, so it is the one to keep.
        let by_real: HashMap<PathBuf, usize> = reals.rev().collect();
        if typed.is_empty() {
            plan.chosen.extend(by_real.keys().cloned());
        }
        for (number, &is_there) in is_there.iter().enumerate() {
            let is_chosen =
                typed.is_empty() || plan.is_chosen(plan.provenance.roots[number].real());
            if is_chosen && plan.steps[number] != Step::Forget {
                plan.take_root(number, is_there, given)?;
            }
        }
        // The options of the build follow its first root.
        if plan.steps.first().is_none_or(|step| *step != Step::Leave) {
            plan.provenance.options = replace(&plan.provenance.options, given)?;
        }
        let mut seen = HashSet::new();
        for typed in typed.iter().filter(|typed| seen.insert(&typed.path)) {
            plan.take_path(typed, &by_real, current, given)?;
        }
        // A link may lead from anywhere to a path that is given, and only a whole walk shows that.
        for &number in by_real.values() {
            let root = &plan.provenance.roots[number];
            if root.options.follow && root.real().is_dir() {
                plan.steps[number] = Step::Walk;
            }
        }
        Ok(plan)
    }

    /// The name of a remembered folder that is left alone, although it no longer exists.
    pub fn missing_folder(&self) -> Option<&Path> {
        let roots = self.provenance.roots.iter().zip(&self.steps);
        let mut left = roots.filter(|(_, step)| **step == Step::Leave).map(|(root, _)| root);
        left.find(|it| !it.files.is_empty() && !it.is_file() && paths::is_gone(it.path()))
            .map(Root::name)
    }

    /// Whether the documents of a remembered file go unless the file is met again.
    pub fn covers(&self, root: usize, file: &File) -> bool {
        !matches!(self.steps[root], Step::Leave | Step::WalkTo(_))
            || self.covers_path(&self.provenance.roots[root].locate(file))
    }

    /// Whether a file is under one of the paths, or has gone from beside one. The second is what
    /// `update index *.txt` needs.
    pub fn covers_path(&self, real: &Path) -> bool {
        let is_beside = || real.parent().is_some_and(|parent| self.parents.contains(parent));
        self.is_chosen(real) || (is_beside() && paths::is_gone(real))
    }

    /// What to remember, if the roots of these numbers have these files.
    pub fn into_provenance(mut self, files: impl Iterator<Item = (usize, File)>) -> Provenance {
        files.for_each(|(root, file)| self.provenance.roots[root].files.push(file));
        let mut steps = self.steps.iter();
        self.provenance.roots.retain(|root| match steps.next() {
            Some(Step::Forget | Step::ReadOnce) => false,
            Some(Step::Try) => !root.files.is_empty(),
            _ => true,
        });
        self.provenance
    }

    /// Whether it is one of the paths, or under one.
    pub fn is_chosen(&self, real: &Path) -> bool {
        real.ancestors().any(|path| self.chosen.contains(path))
    }

    fn forget(&mut self, typed: &Path, current: &Path) -> Result<()> {
        let (path, roots) = (current.join(typed), &self.provenance.roots);
        let real = ingest::real_path(&path).unwrap_or_else(|_| paths::resolve(&path));
        let matching = |is_it: &dyn Fn(&Root) -> bool| {
            Vec::from_iter((0..roots.len()).filter(|&it| is_it(&roots[it])))
        };
        let mut numbers = matching(&|root| root.real() == real || root.path() == path);
        if numbers.is_empty() {
            numbers = matching(&|root| plain(root.name()) == plain(typed));
        }
        if numbers.is_empty() {
            return Err(CollectError::UnknownRoot { path: typed.to_owned() });
        }
        numbers.into_iter().for_each(|number| self.steps[number] = Step::Forget);
        Ok(())
    }

    /// Plans to bring all of a remembered root up to date.
    fn take_root(&mut self, number: usize, is_there: bool, given: Given) -> Result<()> {
        let root = &self.provenance.roots[number];
        let options = replace(&root.options, given)?;
        // A folder that is missing may have been moved or unmounted, unless a walk shows otherwise.
        let parent = root.real().parent().filter(|_| !root.path.is_empty());
        let is_really_gone =
            |parent: &Path| self.is_chosen(parent) || (root.is_file() && parent.is_dir());
        if !is_there && !root.files.is_empty() && !parent.is_some_and(is_really_gone) {
            let (name, path) = (root.name().to_owned(), root.real().to_owned());
            return Err(CollectError::RootMissing { name, path });
        }
        self.changes_options |= options != root.options;
        self.provenance.roots[number].options = options;
        self.steps[number] = if is_there { Step::Walk } else { Step::Empty };
        Ok(())
    }

    /// Plans to reach a given path from the roots that hold it, and as a root of its own.
    fn take_path(
        &mut self,
        typed: &Typed,
        by_real: &HashMap<PathBuf, usize>,
        current: &Path,
        given: Given,
    ) -> Result<()> {
        let Provenance { roots, options, .. } = &self.provenance;
        let is_stream = paths::is_stream(&typed.path);
        // Innermost first, each with the way from it to the path.
        let holders =
            Vec::from_iter(typed.real.ancestors().filter(|_| !is_stream).filter_map(|above| {
                Some((*by_real.get(above)?, typed.real.strip_prefix(above).ok()?))
            }));
        for &(number, rest) in &holders {
            match &mut self.steps[number] {
                step @ Step::Leave => *step = Step::WalkTo(vec![rest.to_owned()]),
                Step::WalkTo(paths) => paths.push(rest.to_owned()),
                _ => {}
            }
        }
        if by_real.contains_key(&typed.real) {
            return Ok(());
        }
        let base = self.provenance.base();
        let name = match holders.iter().min() {
            Some(&(first, rest)) => roots[first].name().join(rest),
            None if is_stream || typed.text.is_absolute() || current == base => typed.text.into(),
            None => paths::relative(base, &typed.path),
        };
        let inherited = holders.first().map_or(options, |&(inner, _)| &roots[inner].options);
        let options = replace(inherited, given)?;
        let is_alike = options == *inherited;
        self.changes_options |= !holders.is_empty() && !is_alike;
        self.steps.push(match is_alike && !holders.is_empty() {
            _ if is_stream => Step::ReadOnce,
            true => Step::Try,
            false => Step::Walk,
        });
        let [name, path, real] = [&name, &typed.path, &typed.real].map(|path| to_bytes(path));
        self.provenance.roots.push(Root { name, path, real, options, files: Vec::new() });
        Ok(())
    }
}

/// Notes where each root's path leads now, and says of each whether it exists. One that does not
/// takes the place of a path that is typed as its name, if its files are there.
fn find_roots(provenance: &mut Provenance, typed: &[Typed], current: &Path) -> Vec<bool> {
    let by_name: HashMap<_, _> = typed.iter().map(|typed| (plain(typed.text), typed)).collect();
    let mut is_there = Vec::new();
    for root in &mut provenance.roots {
        let is_missing = |root: &Root| paths::is_gone(root.path()) || paths::is_stream(root.path());
        if is_missing(root)
            && let Some(typed) = by_name.get(&plain(root.name()))
            && moves::is_at(root, &typed.path)
        {
            (root.path, provenance.base) = (to_bytes(&typed.path), to_bytes(current));
        }
        is_there.push(!is_missing(root));
        if let Ok(real) = ingest::real_path(root.path()) {
            root.real = to_bytes(&real);
        }
    }
    is_there
}

fn replace(remembered: &Options, given: Given) -> Result<Options> {
    Ok(Options::from(&given(remembered.laid_over(IngestOptions::default())?)))
}
