# A Ray cluster for the KubeRay operator, with the job server in its head pod. See docs/server/deployment.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bnb-data
spec:
  accessModes: [ReadWriteOnce] # a block volume: SQLite's write-ahead log does not work on a network file system
  resources:
    requests:
      storage: 50Gi
---
apiVersion: v1
kind: Service
metadata:
  name: bnb
spec:
  selector:
    ray.io/cluster: bnb
    ray.io/node-type: head
  ports:
    - name: http
      port: 8642
      targetPort: 8642
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: bnb
spec:
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # the head's cores are for the server and the jobs' drivers
    template:
      spec:
        shareProcessNamespace: true # the jobs' drivers are processes of the head's Ray node
        terminationGracePeriodSeconds: 60
        securityContext:
          runAsNonRoot: true
          fsGroup: 1000
          fsGroupChangePolicy: OnRootMismatch
        containers:
          - name: ray-head # KubeRay starts Ray in the first container
            image: &image registry.example.org/bnb:latest
            env: &ray-token
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: { name: bnb-ray, key: token }
            resources:
              requests: { cpu: "1", memory: 4Gi }
              limits: { memory: 4Gi }
            volumeMounts:
              - { name: ray-session, mountPath: /tmp/ray }
          - name: server
            image: *image
            env: *ray-token
            command:
              - bash
              - -c
              - >-
                until ray health-check --address 127.0.0.1:6379; do sleep 1; done;
                exec bnb serve --data-dir /data/jobs --host 0.0.0.0 --port 8642 --address 127.0.0.1:6379
            ports:
              - { name: bnb, containerPort: 8642 }
            readinessProbe:
              httpGet: { path: /healthz, port: 8642 }
            resources:
              requests: { cpu: "2", memory: 8Gi }
              limits: { memory: 8Gi }
            volumeMounts:
              - { name: ray-session, mountPath: /tmp/ray } # a driver reaches its node through the sockets there
              - { name: data, mountPath: /data }
        volumes:
          - name: ray-session
            emptyDir: {}
          - name: data
            persistentVolumeClaim: { claimName: bnb-data }
  workerGroupSpecs:
    - groupName: solvers
      replicas: 2
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          securityContext:
            runAsNonRoot: true
          containers:
            - name: ray-worker
              image: *image
              env: *ray-token
              resources:
                requests: { cpu: "4", memory: 8Gi }
                limits: { cpu: "4", memory: 8Gi }
