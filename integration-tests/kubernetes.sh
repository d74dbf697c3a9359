#!/usr/bin/env bash
# Applies deploy/kubernetes to a real API server on loopback, as the deployment guide says, under the
# restricted pod policy. The real controllers then make the pods. No kubelet runs them.
# It needs etcd, kube-apiserver, kube-controller-manager and kubectl. RTI names the program [rti].
set -euo pipefail
deploy=$(realpath "$(dirname "$0")/../deploy") work=$(mktemp -d) pids=()
export RTI=${RTI:-rti} KUBECONFIG=$work/kubeconfig KUBECACHEDIR=$work/cache

clean_up() {
    (($? == 0)) || tail -n 5 "$work"/*.log >&2
    ((${#pids[@]} == 0)) || kill -KILL "${pids[@]}"
    wait 2>/dev/null
    rm -rf "$work"
}
trap clean_up EXIT

serve() {
    "$@" >"$work/$1.log" 2>&1 &
    pids+=($!)
}

await() {
    for _ in {1..180}; do
        "$@" >/dev/null 2>&1 && return
        sleep 0.5
    done
    echo "gave up waiting for: $*" >&2
    return 1
}

free_port() {
    python3 -c 'import socket; s = socket.create_server(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

cd "$work"
store=http://127.0.0.1:$(free_port) port=$(free_port) token=$(openssl rand -hex 16)
openssl genrsa -out accounts.key 2048 2>/dev/null
echo "$token,admin,admin,system:masters" >tokens.csv
serve etcd --listen-client-urls "$store" --advertise-client-urls "$store" \
    --listen-peer-urls "http://127.0.0.1:$(free_port)"
serve kube-apiserver --etcd-servers "$store" --bind-address 127.0.0.1 --secure-port "$port" \
    --advertise-address 127.0.0.1 --endpoint-reconciler-type none --cert-dir certs \
    --token-auth-file tokens.csv --authorization-mode RBAC --service-cluster-ip-range 10.96.0.0/24 \
    --service-account-issuer https://test --service-account-key-file accounts.key \
    --service-account-signing-key-file accounts.key
await test -s certs/apiserver.crt
{
    kubectl config set-cluster test --server "https://127.0.0.1:$port" --certificate-authority certs/apiserver.crt
    kubectl config set-credentials admin --token "$token"
    kubectl config set-context test --cluster test --user admin
    kubectl config use-context test
} >/dev/null
await kubectl get --raw /readyz
serve kube-controller-manager --kubeconfig "$KUBECONFIG" --secure-port 0 --leader-elect=false \
    --controllers statefulset-controller,serviceaccount-controller

mkdir -p stack/site
"$RTI" init --room 6x4 stack/site/site.toml >/dev/null
"$deploy/prepare.sh" "$work/stack" broker.example.org >/dev/null
cp -R "$deploy/kubernetes" manifests
sed -i 's/^  # - /  - /' manifests/kustomization.yaml
manifests/prepare.sh "$work/stack" >/dev/null
await kubectl -n rti get serviceaccount default
kubectl apply --kustomize manifests --validate=strict --warnings-as-errors

# A pod that breaks the policy is refused, so the policy is in force. Each of ours is there.
kubectl -n rti run probe --image rti 2>&1 | grep -c 'violates PodSecurity "restricted' >/dev/null ||
    ((PIPESTATUS[1] == 0))
wanted=$(kubectl -n rti get statefulsets -o jsonpath='{range .items[*]}{.spec.replicas}+{end}0')
has_every_pod() { (($(kubectl -n rti get pods -o name | wc -l) == wanted)); }
await has_every_pod

# Without a kubelet, nothing else would notice a volume whose source is missing.
kubectl -n rti get pods -o jsonpath='{range .items[*].spec.volumes[*]}secret/{.secret.secretName}
configmap/{.configMap.name}
{end}' | grep -v '/$' | sort -u | xargs kubectl -n rti get -o name >/dev/null
echo "Kubernetes took $((wanted)) pods under the restricted policy."
