# Needs Kubernetes 1.28 or later, for the pod-index label. prepare.sh creates the namespace, the
# site's ConfigMap and the Secrets.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rti

images:
  - name: rti
    newName: registry.example.org/rti
    newTag: 0.1.0

configMapGenerator:
  - name: environment
    literals:
      - RTI_BROKER=mqtts://broker:8883
      - RTI_CA_FILE=/certs/ca.pem
      - RTI_CERT_FILE=/certs/cert.pem
      - RTI_KEY_FILE=/certs/key.pem
      - RTI_HTTP=0.0.0.0:8080
      - RTI_LOG_FORMAT=json

resources:
  - broker.yaml
  - calibrator.yaml
  - reconstructor.yaml
  - tracker.yaml
  - console.yaml
  - alerts.yaml
  # - historian.yaml
  # - homeassistant.yaml
