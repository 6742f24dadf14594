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

  - name: each kind of urgent alarm pages at once, and no longer when it is taken or gone
    interval: 1m
    input_series:
      - { series: 'ronde_alarms{cause="unanswered",priority="1",taken="false"}', values: "_ 1 stale" }
      - { series: 'ronde_alarms{cause="unanswered",priority="1",taken="true"}', values: "_ _ 1 stale" }
      - { series: 'ronde_alarms{cause="late",priority="1",taken="false"}', values: "_ _ _ 1 stale" }
      - { series: 'ronde_alarms{cause="left_out",priority="1",taken="false"}', values: "_ _ _ _ 1 stale" }
      - { series: 'ronde_alarms{cause="refused",priority="none",taken="false"}', values: "_ _ _ _ _ _ 1 stale" }
      - { series: 'ronde_alarms{cause="driver_away",priority="1",taken="false"}', values: "_ _ _ _ _ _ _ 1 stale" }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m, exp_samples: &unanswered [{ labels: '{alertname="RondeUrgentIncidentUnanswered"}', value: 1 }] }
      - { expr: *firing, eval_time: 2m, exp_samples: [] }
      - { expr: *firing, eval_time: 3m, exp_samples: [{ labels: '{alertname="RondeUrgentIncidentLate"}', value: 1 }] }
      - { expr: *firing, eval_time: 4m, exp_samples: &left_out [{ labels: '{alertname="RondeUrgentIncidentLeftOut"}', value: 1 }] }
      - { expr: *firing, eval_time: 5m, exp_samples: [] }
      - { expr: *firing, eval_time: 6m, exp_samples: *left_out }
      - { expr: *firing, eval_time: 7m, exp_samples: *unanswered }

  - name: a lesser alarm pages when nobody takes it, and an urgent one that was taken when nothing follows
    interval: 1m
    input_series:
      - { series: 'ronde_alarms{cause="unanswered",priority="2",taken="false"}', values: "1x6 stale" }
      - { series: 'ronde_alarms{cause="left_out",priority="1",taken="true"}', values: "1x11 stale" }
      - { series: 'ronde_alarms{cause="late",priority="1",taken="true"}', values: "1x15" }
    promql_expr_test:
      - { expr: *firing, eval_time: 4m, exp_samples: [] }
      - { expr: *firing, eval_time: 6m, exp_samples: [{ labels: '{alertname="RondeAlarmNotTaken"}', value: 1 }] }
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 11m, exp_samples: [{ labels: '{alertname="RondeUrgentIncidentForgotten"}', value: 1 }] }
      - { expr: *firing, eval_time: 13m, exp_samples: [] }

  - name: a panic pages at once, and until it is dismissed
    interval: 1m
    input_series:
      - { series: 'ronde_alarms{cause="panic",priority="1",taken="false"}', values: "_ 1 stale" }
      - { series: 'ronde_alarms{cause="panic",priority="1",taken="true"}', values: "_ _ 1 stale" }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m, exp_samples: &panic [{ labels: '{alertname="RondePanic"}', value: 1 }] }
      - { expr: *firing, eval_time: 2m, exp_samples: *panic }
      - { expr: *firing, eval_time: 3m, exp_samples: [] }

  - name: one failed push is no news, and a run of them is
    interval: 1m
    input_series:
      - { series: 'ronde_pushes_total{outcome="failed"}', values: "0 1 1 1 3 6" }
    promql_expr_test:
      - { expr: *firing, eval_time: 3m, exp_samples: [] }
      - { expr: *firing, eval_time: 5m, exp_samples: [{ labels: '{alertname="RondePushesFailing"}', value: 1 }] }

  - name: a standby is missed only once there has been one
    interval: 1m
    input_series:
      - { series: "ronde_standby_ready", values: "0x6 1 0x6" }
    promql_expr_test:
      - { expr: *firing, eval_time: 6m, exp_samples: [] }
      - { expr: *firing, eval_time: 13m, exp_samples: [{ labels: '{alertname="RondeStandbyLost"}', value: 1 }] }
