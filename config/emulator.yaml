# A path with round-trip times and a capacity that varies, for experiments.
version: 1

# {time} becomes the time of the start. `aqmd export` reads the recording.
# record: run-{time}.aqmd

links:
  - name: bottleneck
    interface: wan0
    # In place of a schedule, `trace: FILE` follows a trace: Mahimahi's format, or rows of time and rate.
    schedule:
      steps:
        - { at: 0s, rate: 80mbit }
        - { at: 60s, rate: 20mbit }
        - { at: 110s, rate: 0mbit } # an outage
        - { at: 111s, rate: 20mbit }
      repeat: 120s
    buffer: 1MB
    aqm: { type: fq_ovq, gamma: 10 }

  # The way back has no rate, so it only delays.
  - name: return
    interface: lan0
    # Each flow gets its own fixed delay from the range...
    delay: 20ms..220ms
    # ...unless one of its ports is listed here.
    portDelays:
      - { port: 5201, delay: 40ms }
