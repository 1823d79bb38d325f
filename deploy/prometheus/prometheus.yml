global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - safemon.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [127.0.0.1:9093]

scrape_configs:
  # The alert rules rely on this job name.
  - job_name: safemon
    # With `serve --protect-reads`:
    # authorization: {credentials_file: /etc/prometheus/safemon-token}
    static_configs:
      # List all the daemons of one project together, and give each project its own label.
      - targets: [127.0.0.1:6150]
        labels: {project: agv}
