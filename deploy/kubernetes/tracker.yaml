# The second pod is a hot standby.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: tracker
spec:
  serviceName: tracker
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: tracker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: tracker }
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
        - name: tracker
          image: rti
          args: [tracker]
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
            limits: { memory: 512Mi }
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
        - { name: certs, secret: { secretName: tracker } }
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
  name: tracker
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: tracker }
  ports:
    - { name: http, port: 8080 }
