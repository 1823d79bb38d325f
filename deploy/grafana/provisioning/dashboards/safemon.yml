apiVersion: 1
providers:
  - name: safemon
    type: file
    options:
      path: /etc/grafana/dashboards
