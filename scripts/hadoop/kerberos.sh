# shellcheck shell=bash disable=SC2154 # hadoop.sh sets the variables
# A realm of its own, in which all servers are one principal and `analyst` is an ordinary user.

realm=SYNPART.TEST
principal=hadoop/localhost@$realm

start_kerberos() {
  local name
  export KRB5_CONFIG=$state/conf/krb5.conf KRB5_KDC_PROFILE=$state/conf/krb5.conf
  mkdir "$state/kdc"
  cat >"$KRB5_CONFIG" <<END
[libdefaults]
  default_realm = $realm
  dns_lookup_kdc = false
  dns_canonicalize_hostname = false
  qualify_shortname = ""
  rdns = false
  udp_preference_limit = 1
[realms]
  $realm = {
    kdc = $bind:$kdc_port
    kdc_listen = $bind:$kdc_port
    kdc_tcp_listen = $bind:$kdc_port
    database_name = $state/kdc/principals
    key_stash_file = $state/kdc/stash
  }
END
  /usr/sbin/kdb5_util create -s -P "$(head -c 24 /dev/urandom | base64)" >/dev/null
  for name in "$principal" HTTP/localhost analyst; do
    /usr/sbin/kadmin.local -p admin add_principal -randkey "$name"
    /usr/sbin/kadmin.local -p admin ktadd -q -k "$state/kdc/keytab" "$name" >/dev/null
  done
  in_background kdc /usr/sbin/krb5kdc -n -P "$state/kdc/pid"
  wait_for listens "$kdc_port"
  kinit -k -t "$state/kdc/keytab" -c "$state/admin.ticket" "$principal"
  kinit -k -t "$state/kdc/keytab" -c "$state/analyst.ticket" analyst
}
