# Each pod is one shard. Change `replicas` and the number after the slash together.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: reconstructor
spec:
  serviceName: reconstructor
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: reconstructor }
  template:
    metadata:
      labels: { app.kubernetes.io/name: reconstructor }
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
        - name: reconstructor
          image: rti
          args: [reconstructor, "--shard=$(RTI_INSTANCE)/2"]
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
            requests: { cpu: 500m, memory: 128Mi }
            limits: { memory: 2Gi }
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
        - { name: certs, secret: { secretName: reconstructor } }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: reconstructor
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: reconstructor }
  ports:
    - { name: http, port: 8080 }
