//! What the client's errors mean for a job, and how to say them.

use crate::storage::{Failure, Trouble};
use hdfs_native::HdfsError;

/// Java's names for the errors that another try will not mend.
const REFUSALS: [&str; 8] = [
    "AccessControlException",
    "InvalidPathException",
    "ParentNotDirectoryException",
    "FileAlreadyExistsException",
    "PathIsNotEmptyDirectoryException",
    "PathComponentTooLongException",
    "IllegalArgumentException",
    "AuthorizationException",
];
const REJECTED_CREDENTIALS: [&str; 3] = ["SaslException", "GSSException", "SecretManager$InvalidToken"];

/// A secured NameNode's words.
pub(super) const SIMPLE_IS_OFF: &str = "SIMPLE authentication is not enabled";
pub(super) const WANTS_KERBEROS: &str =
    "this HDFS wants Kerberos, and the settings do not say so; point HADOOP_CONF_DIR at the cluster's settings";

/// The cause of an error that the user must mend, where the client's own words would not help.
fn explanation(error: &HdfsError) -> Option<String> {
    let without_ticket = |detail: &str| {
        let detail = detail.lines().next().unwrap_or_default();
        format!("there is no valid Kerberos ticket or token ({detail}); run kinit, or check KRB5CCNAME")
    };
    match error {
        HdfsError::GSSAPIError(_, _, detail) | HdfsError::SASLError(detail) => Some(without_ticket(detail)),
        HdfsError::NoSASLMechanism => Some(without_ticket("the server takes none of ours")),
        HdfsError::RPCError(class, detail) | HdfsError::FatalRPCError(class, detail) => {
            if detail.contains(SIMPLE_IS_OFF) {
                return Some(WANTS_KERBEROS.into());
            }
            REJECTED_CREDENTIALS.iter().any(|name| class.ends_with(name)).then(|| without_ticket(detail))
        }
        HdfsError::OperationFailed(detail) if detail.contains("libgssapi") => {
            Some("Kerberos needs libgssapi_krb5.so.2; install libgssapi-krb5-2 or krb5-libs".into())
        }
        HdfsError::UnsupportedFeature(detail) if detail.contains("encryption zone") => Some(
            "it is in an encryption zone, and synpart cannot use Hadoop's key server; use a folder outside it".into(),
        ),
        _ => None,
    }
}

impl From<HdfsError> for Failure {
    fn from(error: HdfsError) -> Failure {
        if let Some(cause) = explanation(&error) {
            return Failure(Trouble::Refused, cause);
        }
        let trouble = match &error {
            HdfsError::FileNotFound(_) => Trouble::NotFound,
            HdfsError::RPCError(class, _) | HdfsError::FatalRPCError(class, _) => match class.rsplit('.').next() {
                Some("FileNotFoundException") => Trouble::NotFound,
                Some(name) if REFUSALS.contains(&name) => Trouble::Refused,
                _ => Trouble::Unavailable,
            },
            HdfsError::IOError(_)
            | HdfsError::DataTransferError(_)
            | HdfsError::ChecksumError
            | HdfsError::OperationFailed(_)
            | HdfsError::BlocksNotFound(_)
            | HdfsError::ErasureCodingError(_)
            | HdfsError::InternalError(_)
            | HdfsError::InvalidRPCResponse(_) => Trouble::Unavailable,
            _ => Trouble::Refused,
        };
        // A server's message goes on with a Java stack trace, and the client's with all it knows of the DataNodes.
        let text = error.to_string();
        let first_line = text.lines().next().and_then(|line| line.split(": [DatanodeInfo").next());
        let cause = if trouble == Trouble::NotFound { Some("no such file or folder") } else { first_line };
        Failure(trouble, cause.unwrap_or_default().into())
    }
}
