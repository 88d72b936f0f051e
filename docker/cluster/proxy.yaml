apiVersion: apps/v1
kind: Deployment
metadata:
  name: karst-proxy
spec:
  replicas: 2
  selector:
    matchLabels: {app: karst-proxy}
  template:
    metadata:
      labels: {app: karst-proxy}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: haproxy
          image: haproxy:lts
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
            # In full, because HAProxy's resolver has no search list.
            - {name: KARST_NODES, value: "karst-nodes.$(NAMESPACE).svc.cluster.local"}
          ports:
            - {name: tls, containerPort: 8443}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
          readinessProbe:
            tcpSocket: {port: tls}
          livenessProbe:
            tcpSocket: {port: tls}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /usr/local/etc/haproxy, readOnly: true}
            - {name: tls, mountPath: /run/secrets, readOnly: true}
      volumes:
        - name: config
          configMap: {name: karst-proxy}
        - name: tls
          secret:
            secretName: karst
            items: [{key: tls.crt, path: tls.crt}, {key: tls.key, path: tls.key}]
---
apiVersion: v1
kind: Service
metadata:
  name: karst
spec:
  type: LoadBalancer
  # Keeps the clients' addresses, by which the proxy limits connections.
  externalTrafficPolicy: Local
  selector: {app: karst-proxy}
  ports:
    - {name: tls, port: 443, targetPort: tls}
