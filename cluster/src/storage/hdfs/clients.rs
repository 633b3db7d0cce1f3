//! A client for each NameNode of a URL. The crate's own failover would wait for a frozen one for ever.

use super::settings::Settings;
use crate::Host;
use crate::storage::Failure;
use hdfs_native::{Client, ClientBuilder};
use std::time::Duration;
use tokio::runtime::Handle;

const DEFAULT_PORT: u16 = 8020;
const SOCKET_TIMEOUT: &str = "dfs.client.socket-timeout";

/// `authority` is a name service, `host` or `host:port`. `for_datanode` is how long a silent DataNode is waited for.
pub(super) fn clients(
    authority: &str,
    settings: &Settings,
    for_datanode: Duration,
    runtime: &Handle,
) -> Result<Vec<Client>, Failure> {
    let patience =
        (for_datanode.as_millis() as u64).min(settings.number(SOCKET_TIMEOUT).filter(|&it| it > 0).unwrap_or(u64::MAX));
    let is_by_dns = settings.get(&format!("dfs.client.failover.resolve-needed.{authority}")) == Some("true");
    let mut values = settings.all().clone();
    values.remove(&format!("dfs.client.failover.proxy.provider.{authority}"));
    values.insert(SOCKET_TIMEOUT.into(), patience.to_string());
    values.insert(
        "hadoop.security.authentication".into(),
        if settings.is_secured() { "kerberos" } else { "simple" }.into(),
    );
    // Where one name stands for several NameNodes, only the client can go through them.
    values.insert("dfs.client.failover.max.attempts".into(), if is_by_dns { "4" } else { "0" }.into());

    let build = |authority: &str, only: Option<(String, String)>| {
        // The client must not read the files again, so its folder is one that cannot exist.
        let builder =
            ClientBuilder::new().with_config_dir("/dev/null").with_config(values.clone().into_iter().chain(only));
        Ok(builder.with_io_runtime(runtime.clone()).with_url(format!("hdfs://{authority}")).build()?)
    };
    let key = format!("dfs.ha.namenodes.{authority}");
    match &settings.list(&key)[..] {
        [] => {
            let address = settings.get(&format!("dfs.namenode.rpc-address.{authority}")).unwrap_or(authority);
            Ok(vec![build(&as_its_token_names_it(with_port(address)), None)?])
        }
        namenodes => namenodes.iter().map(|&id| build(authority, Some((key.clone(), id.into())))).collect(),
    }
}

fn with_port(address: &str) -> String {
    let has_port = address.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    if has_port { address.into() } else { format!("{address}:{DEFAULT_PORT}") }
}

/// Hadoop files a delegation token under the NameNode's IP address, and the client looks for it under the URL's host.
fn as_its_token_names_it(address: String) -> String {
    let tokens = std::env::var_os("HADOOP_TOKEN_FILE_LOCATION").and_then(|file| std::fs::read(file).ok());
    let Some(tokens) = tokens else { return address };
    let has_token = |service: &String| tokens.windows(service.len()).any(|bytes| bytes == service.as_bytes());
    let resolved = address.parse::<Host>().ok().and_then(|host| host.addresses().ok()).unwrap_or_default();
    let mut names = std::iter::once(address.clone()).chain(resolved.iter().map(ToString::to_string));
    names.find(has_token).unwrap_or(address)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_address_without_a_port_gets_hadoops() {
        let expected = [("nn", "nn:8020"), ("nn:9000", "nn:9000"), ("[::1]", "[::1]:8020"), ("[::1]:7", "[::1]:7")];
        expected.iter().for_each(|(address, full)| assert_eq!(super::with_port(address), *full));
    }
}
