# The site is a ConfigMap, so the editor cannot save here. The volume has the tokens and the log of changes.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: console
spec:
  serviceName: console
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: console }
  template:
    metadata:
      labels: { app.kubernetes.io/name: console }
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
        - name: console
          image: rti
          args: [console, --token-file=/token/console-token, --secrets=/var/lib/rti]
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
            - { name: token, mountPath: /token, readOnly: true }
            - { name: state, mountPath: /var/lib/rti }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
      volumes:
        - { name: site, configMap: { name: site } }
        - { name: token, secret: { secretName: console-token } }
        - { name: certs, secret: { secretName: console } }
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
  name: console
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: console }
  ports:
    - { name: http, port: 8080 }
