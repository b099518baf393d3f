//! Says why a command waits, if that is because its server is still loading.

use std::convert::Infallible;
use std::future::pending;
use std::time::Duration;

use lzseek::Client;
use tokio::time::sleep;

use crate::report::note;

/// A command that ends sooner makes no extra call.
const FIRST_ASKED: Duration = Duration::from_millis(500);
const ASKED_EVERY: Duration = Duration::from_secs(2);

pub async fn explained<T>(client: &Client, command: impl Future<Output = T>) -> T {
    tokio::select! {
        biased;
        outcome = command => outcome,
        never = report_loading(client) => match never {},
    }
}

async fn report_loading(client: &Client) -> Infallible {
    let mut last = String::new();
    sleep(FIRST_ASKED).await;
    while let Some(progress) = client.start_progress().await {
        if progress != last {
            note(format_args!("waiting for the server, which is {progress}"));
            last = progress;
        }
        sleep(ASKED_EVERY).await;
    }
    pending().await
}
