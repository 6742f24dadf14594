# One namespace holds one fleet. Each agent also needs a Secret, ronde-ROLE, with `password` and `ca.crt`.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ronde
data:
  RONDE_FLEET: default
  # Where the fleet drives, like Europe/Amsterdam. No agent starts until this is a real zone.
  RONDE_CALENDAR_TIMEZONE: Your/Time_Zone
  RONDE_BROKER: mqtts://broker.example.org:8883
  RONDE_MQTT_CA_FILE: /secrets/ca.crt
  RONDE_MQTT_PASSWORD_FILE: /secrets/password
  RONDE_WEB_PUBLIC_URL: https://ronde.example.org
