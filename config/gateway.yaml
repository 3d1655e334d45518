# A router with both directions managed:  aqmd run --config config/gateway.yaml
# Validate it with `aqmd check`. SIGHUP reloads it. docs/reference/parameters.md lists every key.
version: 1

# The API, the metrics and the live page. Any other address needs a token.
listen: 127.0.0.1:9464
# tokenFile: /etc/aqmd/token
# A Unix socket for `aqmd status` and `aqmd set`, which file permissions guard. Its folder must exist.
# socket: /run/aqmd/aqmd.sock

links:
  # A link manages what leaves by its interface.
  - name: upload
    interface: wan0
    # A little below the real link's rate, so that the queue forms here and not in the modem.
    rate: 38mbit
    aqm:
      # The recommended one. `aqmd algorithms` says when to use another.
      type: fq_ovq
      # The price of delay: at 10, a millisecond costs as much as 1% of utilization.
      gamma: 10
    # Count bytes as the real link does. The names are tc-cake's.
    # preset: pppoe-ptm

  - name: download
    interface: lan0
    rate: 190mbit
    # The hard limit. By default 100 ms at the rate.
    buffer: 2MB
    aqm: { type: fq_ovq, gamma: 10 }
