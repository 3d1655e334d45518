# A TUN device that you route traffic into. docs/guides/attaching.md has the routes, with rp_filter and NAT.
version: 1

links:
  - interface: aqm0
    mode: tun
    rate: 80mbit
    aqm: { type: fq_ovq, gamma: 10 }
