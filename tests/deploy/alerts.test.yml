# For `promtool test rules`: each outage raises its own alert, and not the others.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - name: all is well, then no optimiser, a full disk, no coordinator, no broker, no web agent
    interval: 1m
    input_series:
      - { series: 'up{job="ronde"}', values: "1 1 1 1 1 1 1 1 1 1 0 0" }
      - { series: "ronde_broker_connected", values: "1 1 1 1 1 1 1 1 0 0 stale" }
      - { series: "ronde_ready", values: "1 1 0 0 0 0 0 0 0 0 stale" }
      - { series: 'ronde_agents_alive{role="optimiser"}', values: "1 1 0 0 1 1 1 1 0 0 stale" }
      - { series: 'ronde_agents_alive{role="coordinator"}', values: "1 1 1 1 1 1 0 0 0 0 stale" }
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: []
      - { expr: *firing, eval_time: 3m, exp_samples: [{ labels: '{alertname="RondeOptimiserDown"}', value: 1 }] }
      - { expr: *firing, eval_time: 5m, exp_samples: [{ labels: '{alertname="RondeNotReady"}', value: 1 }] }
      - { expr: *firing, eval_time: 7m, exp_samples: [{ labels: '{alertname="RondeCoordinatorDown"}', value: 1 }] }
      - { expr: *firing, eval_time: 9m, exp_samples: [{ labels: '{alertname="RondeBrokerUnreachable"}', value: 1 }] }
      - { expr: *firing, eval_time: 11m, exp_samples: [{ labels: '{alertname="RondeWebDown"}', value: 1 }] }
