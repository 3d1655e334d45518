# A bump in the wire between two interfaces that have no addresses. See docs/guides/attaching.md.
version: 1

links:
  # From lan0 to wan0.
  - interface: wan0
    peer: lan0
    mode: bridge
    rate: 40mbit
    aqm: { type: fq_ovq, gamma: 10 }

  # From wan0 to lan0. Leave it out to give this direction the same settings as the first.
  - interface: lan0
    peer: wan0
    mode: bridge
    rate: 200mbit
    aqm: { type: fq_ovq, gamma: 10 }
