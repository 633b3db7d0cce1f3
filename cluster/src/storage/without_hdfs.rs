//! What a build without the feature `hdfs` has in its place: a refusal.

use super::{Failure, FileSystem, Trouble};
use std::sync::Arc;
use std::time::Duration;

fn absent() -> Failure {
    Failure(Trouble::Refused, "this synpart was built without the cargo feature hdfs".into())
}

pub(super) fn connect(_scheme: &str, _authority: &str, _timeout: Duration) -> Result<Arc<dyn FileSystem>, Failure> {
    Err(absent())
}

pub(super) fn user_and_home() -> Result<(String, String), Failure> {
    Err(absent())
}
