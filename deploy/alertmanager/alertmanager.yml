# Replace the two webhooks with your own pager and ticket system:
# https://prometheus.io/docs/alerting/latest/configuration/#receiver
route:
  receiver: tickets
  group_by: [alertname, project, hazard]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 24h
  routes:
    - matchers: [severity="critical"]
      receiver: pager
      group_wait: 0s
      repeat_interval: 4h
    - matchers: [severity="info"]
      receiver: record-only

inhibit_rules:
  # One breach gives one notification: the strongest alert stands for the weaker ones.
  - source_matchers: [alertname="SafemonBreachConfirmed"]
    target_matchers: [alertname="SafemonContractBroken"]
    equal: [project, hazard, component]
  - source_matchers: [alertname="SafemonContractBroken"]
    target_matchers: [alertname=~"SafemonReviewOpen|SafemonDiverged"]
    equal: [project, hazard, component]
  # A top event carries its components' flags, and the component's alert says more.
  - source_matchers: [component!=""]
    target_matchers: [component="", hazard!=""]
    equal: [alertname, project, hazard]

receivers:
  - name: pager
    webhook_configs:
      - url: http://127.0.0.1:5001/page
  - name: tickets
    webhook_configs:
      - url: http://127.0.0.1:5001/ticket
  - name: record-only
