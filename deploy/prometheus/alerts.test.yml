# Each alert fires for a link just past its threshold, not too early, and not for a link just short of it.
rule_files: [alerts.yml]
evaluation_interval: 30s
tests:
  - name: AqmdDown
    interval: 30s
    input_series:
      - { series: 'up{job="aqmd", instance="gw"}', values: 1 0x40 }
      - { series: 'up{job="aqmd", instance="blip"}', values: 1 1 1 0 1x40 }
      - { series: 'up{job="other", instance="db"}', values: 0x40 }
    alert_rule_test:
      - { alertname: AqmdDown, eval_time: 1m, exp_alerts: [] }
      - alertname: AqmdDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, instance: gw, job: aqmd }
            exp_annotations:
              summary: aqmd on gw does not answer
              description: In egress mode traffic flows on unshaped. In the other modes it has stopped.

  - name: AqmdNoLink
    interval: 30s
    input_series:
      - { series: 'aqmd_links{instance="gw"}', values: 1 0x40 }
      - { series: 'aqmd_links{instance="blip"}', values: 1 1 0 0 1x40 }
    alert_rule_test:
      - { alertname: AqmdNoLink, eval_time: 5m, exp_alerts: [] }
      - alertname: AqmdNoLink
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw }
            exp_annotations:
              summary: aqmd on gw has no link
              description: Nothing is shaped. The log says who removed the last one, and a reload restores those of the file.

  - name: AqmdLinkDetached
    interval: 30s
    input_series:
      - { series: 'aqmd_link_attached{instance="gw", link="bad"}', values: 1 0x40 }
      - { series: 'aqmd_link_attached{instance="gw", link="good"}', values: 1 1 1 0 1x40 }
    alert_rule_test:
      - { alertname: AqmdLinkDetached, eval_time: 1m, exp_alerts: [] }
      - alertname: AqmdLinkDetached
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, instance: gw, link: bad }
            exp_annotations:
              summary: bad on gw is not attached
              description: GET /readyz gives the reason, and aqmd doctor the cure.

  - name: AqmdWorkerRestarted
    interval: 30s
    input_series:
      - { series: 'aqmd_worker_restarts_total{instance="gw", link="bad"}', values: 0 0 0 1x40 }
      - { series: 'aqmd_worker_restarts_total{instance="gw", link="good"}', values: 3x40 }
    alert_rule_test:
      - { alertname: AqmdWorkerRestarted, eval_time: 1m, exp_alerts: [] }
      - alertname: AqmdWorkerRestarted
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: The worker of bad on gw was restarted
              description: It hung or failed, and the packets that it held were lost. The log has the cause.

  - name: AqmdFallingBehind
    interval: 30s
    input_series:
      - { series: 'aqmd_falling_behind{instance="gw", link="bad"}', values: 0x8 1x30 }
      - { series: 'aqmd_falling_behind{instance="gw", link="good"}', values: 0x9 1 0x30 }
    alert_rule_test:
      - { alertname: AqmdFallingBehind, eval_time: 4m, exp_alerts: [] }
      - alertname: AqmdFallingBehind
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: bad on gw cannot keep up with its traffic
              description: Measurements are distorted. Lower the rate, or give the worker a core of its own.

  - name: AqmdInterfaceRefusing
    interval: 30s
    input_series:
      - { series: 'aqmd_interface_refusing{instance="gw", link="bad"}', values: 0x8 1x30 }
      - { series: 'aqmd_interface_refusing{instance="gw", link="good"}', values: 0x9 1 0x30 }
    alert_rule_test:
      - { alertname: AqmdInterfaceRefusing, eval_time: 4m, exp_alerts: [] }
      - alertname: AqmdInterfaceRefusing
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: The interface of bad on gw refuses packets
              description: It is probably slower than the configured rate. Lower the rate.

  - name: AqmdKernelDrops
    interval: 30s
    input_series:
      - {
          series: 'aqmd_kernel_dropped_packets_total{instance="gw", link="bad", position="ahead"}',
          values: 0+7x40,
        }
      - {
          series: 'aqmd_kernel_dropped_packets_total{instance="gw", link="good", position="ahead"}',
          values: 0+4x40,
        }
      - {
          series: 'aqmd_kernel_dropped_packets_total{instance="gw", link="bad", position="behind"}',
          values: 0+7x40,
        }
      - {
          series: 'aqmd_kernel_dropped_packets_total{instance="gw", link="good", position="behind"}',
          values: 0+4x40,
        }
      - { series: 'aqmd_arrived_packets_total{instance="gw", link="bad"}', values: 0+10000x40 }
      - { series: 'aqmd_arrived_packets_total{instance="gw", link="good"}', values: 0+10000x40 }
    alert_rule_test:
      - { alertname: AqmdKernelDrops, eval_time: 2m, exp_alerts: [] }
      - alertname: AqmdKernelDrops
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: The kernel drops over 0.1% of the packets of bad on gw
              description: These losses happen outside the queue, so its loss rate does not show them.

  - name: AqmdLateDepartures
    interval: 30s
    input_series:
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="bad", le="0.001"}',
          values: 0+40x40,
        }
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="good", le="0.001"}',
          values: 0+60x40,
        }
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="bad", le="0.01"}',
          values: 0+100x40,
        }
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="good", le="0.01"}',
          values: 0+100x40,
        }
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="bad", le="+Inf"}',
          values: 0+100x40,
        }
      - {
          series: 'aqmd_departure_lateness_seconds_bucket{instance="gw", link="good", le="+Inf"}',
          values: 0+100x40,
        }
    alert_rule_test:
      - { alertname: AqmdLateDepartures, eval_time: 4m, exp_alerts: [] }
      - alertname: AqmdLateDepartures
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: Half the packets of bad on gw leave over 1 ms late
              description: The machine is too busy to pace packets. Set cpu and priority for the link.

  - name: AqmdHighQueueDelay
    interval: 30s
    input_series:
      - { series: 'aqmd_queue_delay_seconds_sum{instance="gw", link="bad"}', values: 0+110x40 }
      - { series: 'aqmd_queue_delay_seconds_sum{instance="gw", link="good"}', values: 0+90x40 }
      - { series: 'aqmd_queue_delay_seconds_count{instance="gw", link="bad"}', values: 0+1000x40 }
      - { series: 'aqmd_queue_delay_seconds_count{instance="gw", link="good"}', values: 0+1000x40 }
    alert_rule_test:
      - { alertname: AqmdHighQueueDelay, eval_time: 9m, exp_alerts: [] }
      - alertname: AqmdHighQueueDelay
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: The mean queue delay of bad on gw is over 100 ms
              description: Raise the price of delay or shrink the buffer, or look for a flow that ignores congestion.

  - name: AqmdHighLoss
    interval: 30s
    input_series:
      - { series: 'aqmd_dropped_packets_total{instance="gw", link="bad", reason="aqm"}', values: 0+60x40 }
      - { series: 'aqmd_dropped_packets_total{instance="gw", link="good", reason="aqm"}', values: 0+40x40 }
      - { series: 'aqmd_dropped_packets_total{instance="gw", link="good", reason="loss"}', values: 0+200x40 }
      - {
          series: 'aqmd_dropped_packets_total{instance="gw", link="bad", reason="overflow"}',
          values: 0+60x40,
        }
      - {
          series: 'aqmd_dropped_packets_total{instance="gw", link="good", reason="overflow"}',
          values: 0+40x40,
        }
      - { series: 'aqmd_arrived_packets_total{instance="gw", link="bad"}', values: 0+1000x40 }
      - { series: 'aqmd_arrived_packets_total{instance="gw", link="good"}', values: 0+1000x40 }
    alert_rule_test:
      - { alertname: AqmdHighLoss, eval_time: 9m, exp_alerts: [] }
      - alertname: AqmdHighLoss
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: gw, link: bad }
            exp_annotations:
              summary: bad on gw drops over 10% of its packets
              description: The link is overloaded, or a flow ignores congestion.

  - name: AqmdProbeFailing
    interval: 30s
    input_series:
      - { series: 'aqmd_probe_lost_packets_total{instance="gw", link="bad"}', values: 0+60x40 }
      - { series: 'aqmd_probe_lost_packets_total{instance="gw", link="good"}', values: 0+40x40 }
      - { series: 'aqmd_probe_sent_packets_total{instance="gw", link="bad"}', values: 0+100x40 }
      - { series: 'aqmd_probe_sent_packets_total{instance="gw", link="good"}', values: 0+100x40 }
      - { series: 'aqmd_probe_up{instance="gw", link="unable"}', values: 0x40 }
      - { series: 'aqmd_probe_up{instance="gw", link="good"}', values: 1x40 }
    alert_rule_test:
      - { alertname: AqmdProbeFailing, eval_time: 4m, exp_alerts: [] }
      - alertname: AqmdProbeFailing
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: info, instance: gw, link: bad }
            exp_annotations:
              summary: The probe of bad on gw cannot run or gets few replies
              description: The link's stats say why it cannot run. Otherwise check that its host answers pings.
          - exp_labels: { severity: info, instance: gw, link: unable }
            exp_annotations:
              summary: The probe of unable on gw cannot run or gets few replies
              description: The link's stats say why it cannot run. Otherwise check that its host answers pings.

  - name: AqmdRecordingFailing
    interval: 30s
    input_series:
      - { series: 'aqmd_recording_up{instance="bad"}', values: 0x10 }
      - { series: 'aqmd_recording_up{instance="good"}', values: 1x10 }
    alert_rule_test:
      - { alertname: AqmdRecordingFailing, eval_time: 30s, exp_alerts: [] }
      - alertname: AqmdRecordingFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: warning, instance: bad }
            exp_annotations:
              summary: aqmd on bad cannot write its recording
              description: Shaping goes on. The log names the file and the cause.
