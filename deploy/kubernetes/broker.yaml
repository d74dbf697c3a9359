apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: broker
spec:
  serviceName: broker
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: broker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: broker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1883
        runAsGroup: 1883
        fsGroup: 1883
        seccompProfile: { type: RuntimeDefault }
      # A secret's files are root's, and Mosquitto 2.1 wants its own.
      initContainers:
        - name: own-config
          image: eclipse-mosquitto:2.0
          command: [sh, -c, "install -m 600 /secret/* /mosquitto/config/"]
          volumeMounts:
            - { name: secret, mountPath: /secret, readOnly: true }
            - { name: config, mountPath: /mosquitto/config }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      containers:
        - name: broker
          image: eclipse-mosquitto:2.0
          command: [/usr/sbin/mosquitto, -c, /mosquitto/config/mosquitto.conf]
          ports:
            - { name: certificate, containerPort: 8883 }
            - { name: password, containerPort: 8884 }
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            limits: { memory: 2Gi }
          volumeMounts:
            - { name: config, mountPath: /mosquitto/config, readOnly: true }
            - { name: certs, mountPath: /mosquitto/certs, readOnly: true }
            - { name: state, mountPath: /mosquitto/data }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - { name: secret, secret: { secretName: mosquitto } }
        - { name: config, emptyDir: { medium: Memory } }
        - { name: certs, secret: { secretName: broker } }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Gi }
---
# Gateways connect here from outside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: broker
spec:
  type: LoadBalancer
  selector: { app.kubernetes.io/name: broker }
  ports:
    - { name: certificate, port: 8883 }
    - { name: password, port: 8884 }
