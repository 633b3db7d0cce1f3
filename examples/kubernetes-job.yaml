# Twenty pods that meet through HDFS. The project's tests have no Kubernetes, so this file has not been run.
# It needs an image with synpart in it, and:
#
#   kubectl create secret generic synpart --from-literal=secret="$(head -c 32 /dev/urandom | base64)"
#   kubectl create configmap hadoop --from-file=/etc/hadoop/conf
apiVersion: batch/v1
kind: Job
metadata:
  name: synpart
spec:
  # Without `completions`, no new pod starts once one has succeeded. Until then a lost one is replaced.
  parallelism: 20
  backoffLimit: 6
  podFailurePolicy:
    rules:
      - action: FailJob
        onExitCodes: { operator: In, values: [1, 2] }
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: synpart
          image: synpart
          command: [synpart, partition, "hdfs:///data/friends", -k, "32", -o, "hdfs:///results/run1"]
          args:
            - --work-dir=hdfs:///tmp/synpart
            - --rendezvous=hdfs:///tmp/synpart-meet
            - --world-size=20
            - --min-world-size=16
            - --retries=3
            - --listen=$(POD_IP)
            - --encrypt
          env:
            - { name: HADOOP_CONF_DIR, value: /etc/hadoop/conf }
            - { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
            - { name: SYNPART_SECRET, valueFrom: { secretKeyRef: { name: synpart, key: secret } } }
          resources:
            limits: { cpu: "8", memory: 16Gi }
          volumeMounts:
            - { name: hadoop, mountPath: /etc/hadoop/conf }
      volumes:
        - { name: hadoop, configMap: { name: hadoop } }
