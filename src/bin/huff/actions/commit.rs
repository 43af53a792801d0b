//! From written outputs to removed sources, in the order that keeps the data safe.
//!
//! The source is checked for changes, the output is synced, closed and named, its folder is
//! synced, and only then is the source removed. A batch takes each step for all its files before
//! the next, so that they wait for the disk together. A single file is a batch of one.
//!
//! Verifying is no step here: the compressor decodes each record before it is written.

use huff::ThreadPool;

use crate::actions::coder::{Coded, Coder};
use crate::files::sink::{Sink, SyncedFolders};
use crate::files::source::Source;
use crate::message::{Outcome, Problem, Severity};
use crate::options::settings::Settings;
use crate::sys::disk;

/// An output that has all its bytes. If it is a new file, dropping it removes it.
pub struct Written<'a> {
    pub source: &'a Source,
    pub sink: Sink,
    pub coded: Coded,
    /// What has coded it, and knows which other files it needs.
    pub coder: &'a Coder<'a>,
}

/// What there is to tell of an output that is complete.
pub struct Committed {
    pub coded: Coded,
    /// What became of the source, for `-v`.
    pub result: String,
    pub warnings: Vec<Problem>,
    /// An error if the source was to go and is still there.
    pub removal: Outcome,
}

/// A file between the first step and the last.
struct Checked<'a> {
    source: &'a Source,
    coder: &'a Coder<'a>,
    replaces_source: bool,
    must_sync: bool,
    report: Committed,
}

/// Commits a batch of one.
pub fn one(output: Written, settings: &Settings) -> Outcome<Committed> {
    let mut outcomes = all(vec![Ok(output)], settings, &ThreadPool::new(1));
    outcomes.pop().expect("the first output always has an outcome")
}

/// Commits `outputs`, and returns what became of each, in order. The list ends with the first
/// that lacks room on the disk: those after it are discarded, and their sources are untouched.
pub fn all(
    outputs: Vec<Outcome<Written>>,
    settings: &Settings,
    threads: &ThreadPool,
) -> Vec<Outcome<Committed>> {
    let checked = threads.each(until_no_room(outputs), |output| check(output?, settings));
    let closed = threads.each(checked, |output| {
        let (sink, file) = output?;
        Ok((sink.close(file.must_sync)?, file))
    });
    let named = until_no_room(closed.into_iter().map(|output| {
        let (closed, file) = output?;
        Ok((closed.give_name()?, file))
    }));
    let mut folders = SyncedFolders::default();
    let lasting = named.into_iter().map(|output| {
        let (named, file) = output?;
        folders.sync_for(named).map(|()| file)
    });
    threads.each(lasting.collect::<Vec<_>>(), |file| file.map(remove_source))
}

/// Takes `outcomes` up to and including the first lack of room, and drops the others, since a
/// later file must not keep room that would have been free in an earlier one's turn.
fn until_no_room<T>(outcomes: impl IntoIterator<Item = Outcome<T>>) -> Vec<Outcome<T>> {
    let mut taken = Vec::new();
    for outcome in outcomes {
        let lacks_room = outcome.as_ref().is_err_and(Problem::is_lack_of_room);
        taken.push(outcome);
        if lacks_room {
            break;
        }
    }
    taken
}

/// Looks for changes in the source, gives the output its attributes, and sends it on its way to
/// the disk.
fn check<'a>(output: Written<'a>, settings: &Settings) -> Outcome<(Sink, Checked<'a>)> {
    let Written { source, sink, coded, coder } = output;
    let mut replaces_source = source.is_to_be_removed(settings) && coded.trailing_data.is_none();
    let mut warnings = Vec::new();
    if replaces_source {
        source.check_unchanged()?;
        coder.check_needed_files(source)?;
    } else {
        warnings.extend(source.notice_of_writes()?);
    }
    if coded.losses > 0 && coded.original_size == 0 {
        return Err(Problem::about(&source.name, "nothing could be recovered"));
    }

    let model = source.is_named_file().then_some(source);
    if let Err(cause) = sink.copy_own_attributes(model) {
        warnings.push(match std::mem::take(&mut replaces_source) {
            true => Problem::warning(format!("{}: {cause} -- {} kept", sink.name, source.name)),
            false => Problem::about(&sink.name, cause).with_severity(Severity::Notice),
        });
    }
    warnings.extend(sink.set_attributes(model, coded.modified.filter(|_| settings.origin)));
    let must_sync = sink.must_sync(replaces_source, settings);
    if must_sync {
        disk::start_sync(sink.file());
    }

    let verb = match sink.is_new_file() {
        true if replaces_source => "replaced with",
        true => "created",
        false => "written to",
    };
    let result = format!("{verb} {}", sink.name);
    let report = Committed { coded, result, warnings, removal: Ok(()) };
    Ok((sink, Checked { source, coder, replaces_source, must_sync, report }))
}

/// Removes the source if that is to go. Syncing has taken time, so it looks for changes once more.
fn remove_source(file: Checked) -> Committed {
    let Checked { source, coder, .. } = file;
    let removal = match file.replaces_source {
        true => coder.check_needed_files(source).and_then(|()| source.remove()),
        false => Ok(()),
    };
    Committed { removal, ..file.report }
}
