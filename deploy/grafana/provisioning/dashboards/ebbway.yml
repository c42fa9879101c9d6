apiVersion: 1
providers:
  - name: Ebbway
    folder: Ebbway
    type: file
    options: {path: /etc/grafana/dashboards}
