apiVersion: apps/v1
kind: Deployment
metadata:
  name: karst
spec:
  replicas: 3
  # Longer than a pod may take to start.
  progressDeadlineSeconds: 3900
  # A spare GPU for an extra pod cannot be counted on.
  strategy:
    rollingUpdate: {maxSurge: 0, maxUnavailable: 1}
  selector:
    matchLabels: {app: karst}
  template:
    metadata:
      labels: {app: karst}
    spec:
      # Otherwise a service's name would turn into KARST_* variables.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 20
      tolerations:
        - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
      containers:
        - name: karst
          image: karst
          args: [--require-gpu]
          envFrom:
            - configMapRef: {name: karst-limits}
          env:
            - name: KARST_STORE
              valueFrom:
                secretKeyRef: {name: karst, key: store}
            - {name: KARST_AUTH_KEY, value: /secrets/auth.key}
            - {name: KARST_DENY, value: /deny/names.txt}
            - {name: KARST_WEB, value: "0.0.0.0:8080"}
            - {name: KARST_METRICS, value: "0.0.0.0:9464"}
            - {name: KARST_LOG_FORMAT, value: json}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: web, containerPort: 8080}
            - {name: metrics, containerPort: 9464}
          resources:
            requests: {cpu: "2", memory: 2Gi, nvidia.com/gpu: 1}
            limits: {memory: 4Gi, nvidia.com/gpu: 1}
          # Before it listens a server replays its log and compiles kernels, for which it has an
          # hour. It stays healthy while the database is away, because viewing goes on.
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 1800
          # A server that stops or breaks fails its health check, and gets no more calls.
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          # A broken server exits by itself. This is for one that is too stuck to, and waits longer
          # than draining takes.
          livenessProbe:
            grpc: {port: 50051}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            # Not by subPath, which never sees a change.
            - {name: deny, mountPath: /deny, readOnly: true}
            - {name: data, mountPath: /data}
      volumes:
        - name: secrets
          secret:
            secretName: karst
            items: [{key: auth.key, path: auth.key}]
        - name: deny
          configMap: {name: karst-deny}
        - {name: data, emptyDir: {}}
---
# Headless, so that the proxy gets the address of each server.
apiVersion: v1
kind: Service
metadata:
  name: karst-nodes
spec:
  clusterIP: None
  selector: {app: karst}
  ports:
    - {name: grpc, port: 50051}
    - {name: web, port: 8080}
    - {name: metrics, port: 9464}
