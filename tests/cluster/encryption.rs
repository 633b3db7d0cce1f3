//! What someone on the path between two processes sees.

use crate::job::*;
use crate::support::Sandbox;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

/// Passes every connection on to `target`. Returns its own address, and all the bytes that it has carried.
fn tap(target: String) -> (String, Arc<Mutex<Vec<u8>>>) {
    let (listener, captured) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (address, shared) = (listener.local_addr().unwrap().to_string(), Arc::clone(&captured));
    std::thread::spawn(move || {
        for (near, far) in listener.incoming().filter_map(|near| near.ok().zip(TcpStream::connect(&target).ok())) {
            for (mut from, mut to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                let (captured, mut bytes) = (Arc::clone(&shared), [0; 1 << 14]);
                to.set_nodelay(true).unwrap();
                std::thread::spawn(move || {
                    while let Ok(count @ 1..) = from.read(&mut bytes) {
                        captured.lock().unwrap().extend(&bytes[..count]);
                        let _ = to.write_all(&bytes[..count]);
                    }
                    to.shutdown(Shutdown::Write)
                });
            }
        }
    });
    (address, captured)
}

#[test]
fn ids_cross_the_network_in_the_clear_unless_it_is_encrypted() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.edges", (0..20_000).map(|it| format!("person{it}\tperson{}\n", it * 7 % 9973)).collect::<String>());
    let job = "partition a.edges -k 4 --preset fast --quiet --overwrite";
    sandbox.succeed(&format!("{job} -o alone"));
    for (flag, shows_ids) in [("", true), ("--encrypt", false)] {
        let hosts = write_hosts(&sandbox, 2);
        let (detour, captured) = tap(hosts[0].clone());
        sandbox.write("detour", format!("{detour}\n{}", hosts[1]));
        let ranks = ["--hosts hosts --rank 0", "--hosts detour --rank 1"].map(|place| {
            let mut command = sandbox.command(&format!("{job} -o out {place} {flag}"));
            command.env("SYNPART_SECRET", "sesame");
            Running::start(command)
        });
        ranks.map(Running::finish).iter().for_each(|run| assert_eq!(run.code, Some(0), "{run:?}"));
        assert!(sandbox.read("out/a.parts.tsv") == sandbox.read("alone/a.parts.tsv"));
        let captured = captured.lock().unwrap();
        assert!(captured.len() > 100_000);
        assert_eq!(captured.windows(6).any(|bytes| bytes == b"person"), shows_ids);
    }
}

#[test]
fn a_secret_may_come_through_a_pipe() {
    let sandbox = with_inputs();
    let (secret, mut input) = std::io::pipe().unwrap();
    input.write_all(b"sesame").unwrap();
    drop(input);
    let flags = "--rendezvous meet --world-size 1 --listen 127.0.0.1 --encrypt --secret-file /dev/stdin";
    let run: crate::support::Run =
        sandbox.command(&format!("{JOB} -o out {flags}")).stdin(secret).output().unwrap().into();
    assert_eq!(run.code, Some(0), "{run:?}");
}

#[test]
fn a_process_that_encrypts_refuses_one_that_does_not() {
    let sandbox = with_inputs();
    write_hosts(&sandbox, 2);
    let _first = start_rank(&sandbox, 0, "sesame", "");
    assert_ends(&start_rank(&sandbox, 1, "sesame", "--encrypt").finish(), 2, "the command lines differ");
}
