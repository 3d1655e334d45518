# Tested by: promtool test rules deploy/prometheus/alerts.test.yml
groups:
  - name: aqmd
    rules:
      - alert: AqmdDown
        expr: up{job="aqmd"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "aqmd on {{ $labels.instance }} does not answer"
          description: In egress mode traffic flows on unshaped. In the other modes it has stopped.

      - alert: AqmdNoLink
        expr: aqmd_links == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "aqmd on {{ $labels.instance }} has no link"
          description: Nothing is shaped. The log says who removed the last one, and a reload restores those of the file.

      - alert: AqmdLinkDetached
        expr: aqmd_link_attached == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.link }} on {{ $labels.instance }} is not attached"
          description: GET /readyz gives the reason, and aqmd doctor the cure.

      - alert: AqmdWorkerRestarted
        expr: increase(aqmd_worker_restarts_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The worker of {{ $labels.link }} on {{ $labels.instance }} was restarted"
          description: It hung or failed, and the packets that it held were lost. The log has the cause.

      - alert: AqmdFallingBehind
        expr: avg_over_time(aqmd_falling_behind[2m]) > 0.25
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.link }} on {{ $labels.instance }} cannot keep up with its traffic"
          description: Measurements are distorted. Lower the rate, or give the worker a core of its own.

      - alert: AqmdInterfaceRefusing
        expr: avg_over_time(aqmd_interface_refusing[2m]) > 0.25
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "The interface of {{ $labels.link }} on {{ $labels.instance }} refuses packets"
          description: It is probably slower than the configured rate. Lower the rate.

      - alert: AqmdKernelDrops
        expr: >-
          sum without (position) (rate(aqmd_kernel_dropped_packets_total[2m]))
          > 0.001 * rate(aqmd_arrived_packets_total[2m])
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: "The kernel drops over 0.1% of the packets of {{ $labels.link }} on {{ $labels.instance }}"
          description: These losses happen outside the queue, so its loss rate does not show them.

      - alert: AqmdLateDepartures
        expr: histogram_quantile(0.5, rate(aqmd_departure_lateness_seconds_bucket[2m])) > 0.001
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Half the packets of {{ $labels.link }} on {{ $labels.instance }} leave over 1 ms late"
          description: The machine is too busy to pace packets. Set cpu and priority for the link.

      - alert: AqmdHighQueueDelay
        expr: rate(aqmd_queue_delay_seconds_sum[2m]) / rate(aqmd_queue_delay_seconds_count[2m]) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The mean queue delay of {{ $labels.link }} on {{ $labels.instance }} is over 100 ms"
          description: Raise the price of delay or shrink the buffer, or look for a flow that ignores congestion.

      - alert: AqmdHighLoss
        expr: >-
          sum without (reason) (rate(aqmd_dropped_packets_total{reason!="loss"}[2m]))
          / rate(aqmd_arrived_packets_total[2m]) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.link }} on {{ $labels.instance }} drops over 10% of its packets"
          description: The link is overloaded, or a flow ignores congestion.

      - alert: AqmdProbeFailing
        expr: >-
          aqmd_probe_up == 0
          or rate(aqmd_probe_lost_packets_total[2m]) > 0.5 * rate(aqmd_probe_sent_packets_total[2m])
        for: 5m
        labels: { severity: info }
        annotations:
          summary: "The probe of {{ $labels.link }} on {{ $labels.instance }} cannot run or gets few replies"
          description: The link's stats say why it cannot run. Otherwise check that its host answers pings.

      - alert: AqmdRecordingFailing
        expr: aqmd_recording_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "aqmd on {{ $labels.instance }} cannot write its recording"
          description: Shaping goes on. The log names the file and the cause.
