# The volume holds the default 30 days of 200 rooms. docs/reference/history.md gives the bytes per room and day.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: historian
spec:
  serviceName: historian
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: historian }
  template:
    metadata:
      labels: { app.kubernetes.io/name: historian }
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
        - name: historian
          image: rti
          args: [historian]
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
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 256Mi }
          volumeMounts:
            - { name: site, mountPath: /site, readOnly: true }
            - { name: certs, mountPath: /certs, readOnly: true }
            - { name: state, mountPath: /var/lib/rti }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - { name: site, configMap: { name: site } }
        - { name: certs, secret: { secretName: historian } }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 4Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: historian
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: historian }
  ports:
    - { name: http, port: 8080 }
