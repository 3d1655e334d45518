# aqmd, Prometheus and Grafana on one gateway, all listening on its loopback only.
#
#   docker compose -f deploy/compose.yaml up -d                      all three
#   docker compose -f deploy/compose.yaml up -d prometheus grafana   beside a daemon or lab that runs already
#
# The dashboard is then at http://127.0.0.1:3000. Docker may stop a gateway from forwarding, by setting the policy
# of iptables' FORWARD chain to DROP: docs/guides/container.md has the cure.
name: aqmd

services:
  aqmd:
    build: ..
    image: aqmd
    pull_policy: build
    # It manages the host's own interfaces.
    network_mode: host
    cap_drop: [ALL]
    cap_add: [NET_ADMIN, NET_RAW]
    devices: [/dev/net/tun]
    security_opt: ["no-new-privileges:true"]
    read_only: true
    # For the daemon's socket.
    tmpfs: [/run/aqmd]
    environment: [AQMD_TOKEN]
    volumes:
      # The folder that holds aqmd.yaml. A mount of the file alone would miss an editor's changes.
      - ${AQMD_CONFIG_DIR:-/etc/aqmd}:/etc/aqmd:ro
      - recordings:/var/lib/aqmd
    # Longer than the longest drain.
    stop_grace_period: 70s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    network_mode: host
    # The image's own user, in root's group, which may read the token.
    user: "65534:0"
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      # If the daemon has a token, run compose with AQMD_TOKEN_FILE=/etc/aqmd/token.
      - ${AQMD_TOKEN_FILE:-./prometheus/aqmd-token}:/etc/prometheus/aqmd-token:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.2.0
    network_mode: host
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      # Viewing needs no login. Editing takes Grafana's first one, admin/admin, which it asks you to change.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/aqmd-dashboards/aqmd.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/aqmd-dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  recordings:
  prometheus:
  grafana:
