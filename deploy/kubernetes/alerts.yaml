# One replica: a second would send every message again.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: alerts
spec:
  serviceName: alerts
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: alerts }
  template:
    metadata:
      labels: { app.kubernetes.io/name: alerts }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: alerts
          image: rti
          args: [alerts, --secrets=/secrets]
          envFrom:
            - configMapRef: { name: environment }
          env:
            - name: RTI_INSTANCE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
          ports:
            - { name: http, containerPort: 8080 }
          readinessProbe:
            httpGet: { path: /healthz, port: http }
          resources:
            requests: { cpu: 20m, memory: 64Mi }
            limits: { memory: 256Mi }
          volumeMounts:
            - { name: site, mountPath: /site, readOnly: true }
            - { name: certs, mountPath: /certs, readOnly: true }
            - { name: secrets, mountPath: /secrets, readOnly: true }
            - { name: state, mountPath: /var/lib/rti }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - { name: site, configMap: { name: site } }
        - { name: certs, secret: { secretName: alerts } }
        - { name: secrets, secret: { secretName: notify, optional: true } }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 64Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: alerts
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: alerts }
  ports:
    - { name: http, port: 8080 }
