//! Ctrl-C, progress on a terminal, and a prompt end when the work is slow to notice that it must stop.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use cqa::{Control, Error, Phase, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use super::{Exit, Streams, streams};

const TICK: Duration = Duration::from_millis(50);
/// How long stopped work may stay silent before the process is ended over its head.
const GRACE: Duration = Duration::from_millis(800);
/// How long work may stay silent before its progress is shown.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

static OUTLIVE_STOPS: AtomicBool = AtomicBool::new(false);

/// While this is on, a stop never ends the process: the shell has state that is worth the wait.
pub(crate) fn outlive_stops(on: bool) {
    OUTLIVE_STOPS.store(on, Ordering::Relaxed);
}

/// Watches over all work under `control`. With `json`, a forced end still leaves one whole object.
pub(crate) fn supervise(control: &Control, json: bool) {
    let shows_progress = io::stderr().is_terminal();
    let watchdog = Watchdog { control: control.clone(), json, shows_progress };
    let mut on_call = Some(watchdog);
    // Without a deadline or a terminal there is nothing to watch until the first Ctrl-C.
    if let Some(watchdog) = on_call.take_if(|_| shows_progress || control.deadline().is_some()) {
        watchdog.start();
    }
    let control = control.clone();
    // Where no handler can be set, Ctrl-C keeps its usual effect.
    let _ = ctrlc::set_handler(move || {
        control.cancel();
        if let Some(watchdog) = on_call.take() {
            watchdog.start();
        }
    });
}

struct Watchdog {
    control: Control,
    json: bool,
    shows_progress: bool,
}

impl Watchdog {
    fn start(self) {
        // Without the thread the work still stops, only at its own pace.
        let _ = thread::Builder::new().name("watchdog".into()).spawn(move || self.watch());
    }

    fn watch(self) {
        let (mut activity, mut silent_since, mut running_until) = (0, Instant::now(), Instant::now());
        loop {
            thread::sleep(TICK);
            let (mut streams, now, progress) = (streams(), Instant::now(), self.control.progress());
            let stop = self.control.check().err().filter(|_| !OUTLIVE_STOPS.load(Ordering::Relaxed));
            let is_idle = progress.is_none() && stop.is_none() && streams.spinner.is_none();
            if std::mem::replace(&mut activity, streams.activity) != activity || is_idle {
                silent_since = now;
            }
            match stop {
                Some(stop) if now - running_until.max(silent_since) >= GRACE => self.end(&mut streams, &stop),
                Some(_) => {}
                None => running_until = now,
            }
            if let Some(progress) = progress.filter(|_| self.shows_progress && now - silent_since >= PROGRESS_DELAY) {
                show_progress(&mut streams, progress, now - silent_since);
            }
        }
    }

    fn end(&self, streams: &mut Streams, stop: &Error) -> ! {
        if let Some(closing) = streams.closing.or(self.json.then_some("{")) {
            streams.close_early(closing, stop.kind());
        }
        streams.tell(stop);
        std::process::exit(Exit::from(stop.kind()) as i32)
    }
}

fn show_progress(streams: &mut Streams, Progress { phase, steps, .. }: Progress, elapsed: Duration) {
    if streams.spinner.is_none() && streams.stdout.buffer().ends_with(b"\n") {
        let _ = streams.stdout.flush();
    }
    let doing = match phase {
        Phase::Load => "loading",
        Phase::Ground => "grounding",
        Phase::Solve => "solving",
        Phase::Reason => "answering",
        _ => "working",
    };
    let steps = steps.map_or_else(String::new, |(done, total)| format!(" {done} of {total}"));
    let spinner = (streams.spinner)
        .get_or_insert_with(|| ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner()));
    spinner.set_message(format!("{doing}{steps} ({} s; Ctrl-C stops)", elapsed.as_secs()));
    spinner.tick();
}
