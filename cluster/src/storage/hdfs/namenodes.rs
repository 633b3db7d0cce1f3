//! A client for each NameNode of a URL. The crate's own failover would wait for a frozen one for ever.

use super::errors::SIMPLE_IS_OFF;
use super::settings::Settings;
use crate::Host;
use crate::storage::Failure;
use hdfs_native::{Client, ClientBuilder};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::OnceLock;
use std::time::Duration;
use tokio::runtime::Handle;

const DEFAULT_PORT: u16 = 8020;
const SOCKET_TIMEOUT: &str = "dfs.client.socket-timeout";

/// The start of a connection, with version 9 of Hadoop's RPC and no authentication.
const SIMPLE_GREETING: &[u8] = b"hrpc\x09\x00\x00";
const GREETING_TIME: Duration = Duration::from_secs(1);

pub(super) struct NameNode {
    pub client: Client,
    /// Its address, if the settings say that it needs no Kerberos.
    unsecured: Option<Host>,
    wants_kerberos: OnceLock<bool>,
}

impl NameNode {
    /// A secured NameNode says so and hangs up, and the client reports only the second. So this asks again, once.
    pub fn wants_kerberos_after_all(&self) -> bool {
        let ask = |host: &Host| {
            let mut socket = host.try_each_address(|address| TcpStream::connect_timeout(address, GREETING_TIME))?;
            socket.set_read_timeout(Some(GREETING_TIME)).and_then(|()| socket.write_all(SIMPLE_GREETING))?;
            let mut answer = Vec::new();
            let _ = socket.take(4096).read_to_end(&mut answer);
            std::io::Result::Ok(String::from_utf8_lossy(&answer).contains(SIMPLE_IS_OFF))
        };
        *self.wants_kerberos.get_or_init(|| self.unsecured.as_ref().is_some_and(|host| ask(host).unwrap_or(false)))
    }
}

/// `authority` is a name service, `host` or `host:port`. `for_datanode` is how long a silent DataNode is waited for.
pub(super) fn namenodes(
    authority: &str,
    settings: &Settings,
    for_datanode: Duration,
    runtime: &Handle,
) -> Result<Vec<NameNode>, Failure> {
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

    let build = |authority: &str, address: &str, only: Option<(String, String)>| {
        // The client must not read the files again, so its folder is one that cannot exist.
        let builder =
            ClientBuilder::new().with_config_dir("/dev/null").with_config(values.clone().into_iter().chain(only));
        let client = builder.with_io_runtime(runtime.clone()).with_url(format!("hdfs://{authority}")).build()?;
        let unsecured = address.parse().ok().filter(|_| !settings.is_secured());
        Ok(NameNode { client, unsecured, wants_kerberos: OnceLock::new() })
    };
    let address_key = format!("dfs.namenode.rpc-address.{authority}");
    let ids_key = format!("dfs.ha.namenodes.{authority}");
    let of_id = |id: &&str| {
        let address = settings.get(&format!("{address_key}.{id}")).unwrap_or_default();
        build(authority, address, Some((ids_key.clone(), id.to_string())))
    };
    match &settings.list(&ids_key)[..] {
        [] => {
            let address = as_its_token_names_it(with_port(settings.get(&address_key).unwrap_or(authority)));
            Ok(vec![build(&address, &address, None)?])
        }
        ids => ids.iter().map(of_id).collect(),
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
