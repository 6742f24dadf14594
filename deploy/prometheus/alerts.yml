# docs/operations.md says what to do for each.
groups:
  - name: ronde
    rules:
      - alert: RondeWebDown
        expr: up{job="ronde"} == 0
        for: 30s
        labels: { severity: page }
        annotations: { summary: "The web agent does not answer, so the console and all other alerts are out." }

      - alert: RondeBrokerUnreachable
        expr: ronde_broker_connected == 0
        for: 20s
        labels: { severity: page }
        annotations: { summary: "The broker cannot be reached." }

      - alert: RondeCoordinatorDown
        expr: ronde_agents_alive{role="coordinator"} == 0 and ignoring(role) ronde_broker_connected == 1
        for: 20s
        labels: { severity: page }
        annotations: { summary: "No coordinator: incidents get no reply." }

      - alert: RondeOptimiserDown
        expr: ronde_agents_alive{role="optimiser"} == 0 and ignoring(role) ronde_broker_connected == 1
        for: 30s
        labels: { severity: page }
        annotations: { summary: "No optimiser: incidents are stored, and must be assigned by hand." }

      - alert: RondeNotReady
        expr: ronde_ready == 0 and ronde_broker_connected == 1 unless ignoring(role) ronde_agents_alive == 0
        for: 30s
        labels: { severity: page }
        annotations: { summary: "All agents run, but work is not taken. The store's disk may be full." }

      # Also once it is taken: a driver is in danger until a dispatcher dismisses it.
      - alert: RondePanic
        expr: sum without (cause, priority, taken) (ronde_alarms{cause="panic"}) > 0
        labels: { severity: page }
        annotations: { summary: "A driver has pressed the panic button." }

      # The coordinator has already waited before it raises an alarm, so these three wait no longer.
      - alert: RondeUrgentIncidentUnanswered
        expr: >
          sum without (cause, taken)
          (ronde_alarms{priority="1", taken="false", cause=~"unanswered|stalled|driver_away|unplanned"}) > 0
        labels: { severity: page }
        annotations: { summary: "Nobody is known to be on the way to an urgent incident." }

      - alert: RondeUrgentIncidentLate
        expr: sum without (cause, taken) (ronde_alarms{priority="1", taken="false", cause="late"}) > 0
        labels: { severity: page }
        annotations: { summary: "An urgent incident will be reached too late." }

      # A refused incident has no priority, and may be a fire.
      - alert: RondeUrgentIncidentLeftOut
        expr: >
          sum without (cause, taken)
          (ronde_alarms{priority=~"1|none", taken="false", cause=~"left_out|refused|failed"}) > 0
        labels: { severity: page }
        annotations: { summary: "An urgent incident is left out or has failed, or an incident was refused." }

      - alert: RondeUrgentIncidentForgotten
        expr: >
          sum without (cause, taken)
          (ronde_alarms{priority="1", taken="true", cause=~"unanswered|stalled|driver_away|unplanned|left_out"}) > 0
        for: 10m
        labels: { severity: page }
        annotations: { summary: "An urgent incident's alarm was taken ten minutes ago, and still nobody is on the way." }

      - alert: RondeAlarmNotTaken
        expr: sum without (cause, priority, taken) (ronde_alarms{taken="false"}) > 0
        for: 5m
        labels: { severity: page }
        annotations: { summary: "An alarm has sounded for five minutes. The control room may be empty." }

      # A fleet that is meant to have one coordinator has never had a standby, and is left in peace.
      - alert: RondeStandbyLost
        expr: ronde_standby_ready == 0 and max_over_time(ronde_standby_ready[7d]) == 1
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: "No standby coordinator: if the leader fails, nobody takes over." }

      - alert: RondePushesFailing
        expr: increase(ronde_pushes_total{outcome="failed"}[30m]) > 3
        labels: { severity: ticket }
        annotations: { summary: "Pushes fail, so a locked phone may not hear of an incident." }

      - alert: RondeSlowPlanning
        expr: histogram_quantile(0.9, rate(ronde_incident_to_route_seconds_bucket[10m])) > 2.5
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: "One incident in ten waits over 2.5 s for a route." }

      - alert: RondePlansRefused
        expr: >
          rate(ronde_plans_total{outcome="refused"}[10m]) > 0
          and ignoring(outcome) rate(ronde_plans_total{outcome="taken"}[10m]) == 0
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: "The coordinator refuses every plan." }

      - alert: RondeMessagesRefused
        expr: increase(ronde_refused_messages_total[10m]) > 20
        labels: { severity: ticket }
        annotations: { summary: "A client keeps sending messages that are refused." }

      - alert: RondeJobsLeftOut
        expr: ronde_left_out_jobs > 0
        for: 10m
        labels: { severity: ticket }
        annotations: { summary: "{{ $value }} jobs are on no route." }

      - alert: RondeVehiclesSilent
        expr: ronde_alerts{kind="vehicle_silent"} > 0
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: "{{ $value }} vehicles with work to do are silent." }
