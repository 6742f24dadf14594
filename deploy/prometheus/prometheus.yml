global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: ronde
    scheme: https
    tls_config:
      ca_file: /run/secrets/ca
    authorization:
      credentials_file: /run/secrets/metrics_token
    static_configs:
      - targets: ["web:8080"]
