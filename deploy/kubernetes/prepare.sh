#!/usr/bin/env bash
# Makes the namespace `rti` under the restricted pod policy, with the site and the secrets from a
# folder that ../prepare.sh has filled. Run it again after any of them has changed.
set -euo pipefail
(($# == 1)) && [[ $1 != -* ]] || { echo "usage: $0 DIR" >&2; exit 2; }
dir=$1

# Applying on the server keeps no second copy in an annotation, where a large site would not fit.
put() {
    kubectl -n rti create "$@" --dry-run=client -o yaml | kubectl -n rti apply --server-side --force-conflicts -f -
}

put namespace rti
kubectl label --overwrite namespace rti pod-security.kubernetes.io/{enforce,warn}=restricted
put configmap site --from-file "$dir/site"
put secret generic mosquitto --from-file "$dir/mosquitto"
put secret generic console-token --from-file "$dir/console-token"
put secret generic notify --from-file "$dir/secrets"
for name in broker calibrator reconstructor tracker console alerts historian homeassistant; do
    put secret generic "$name" --from-file "$dir/certs/$name"
done
